"""The loss curve of a training run."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

_CURVES = (("", "training", "#0072b2"), ("validation_", "validation", "#d55e00"))


def loss_figure(history: pd.DataFrame, best_epoch: int) -> Figure:
    """Loss and pair accuracy by epoch, with the epoch that was kept."""
    figure = Figure(figsize=(9, 3.6), dpi=120, layout="constrained")
    losses, accuracies = figure.subplots(1, 2)
    for ax, metric, title in (
        (losses, "loss", "RankNet loss"),
        (accuracies, "accuracy", "Pair accuracy"),
    ):
        for prefix, label, colour in _CURVES:
            if history[prefix + metric].notna().any():
                ax.plot(history.epoch, history[prefix + metric], ".-", color=colour, label=label)
        ax.axvline(best_epoch, color="0.6", linestyle=":", zorder=0, label="kept")
        ax.set(xlabel="epoch", title=title)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        ax.spines[["top", "right"]].set_visible(False)
    accuracies.axhline(0.5, color="0.6", linewidth=0.8, zorder=0)
    accuracies.annotate(
        "chance", (1, 0.5), (0, 2), accuracies.get_yaxis_transform(), "offset points",
        ha="right", color="0.4",
    )  # fmt: skip
    accuracies.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    losses.legend(frameon=False)
    return figure

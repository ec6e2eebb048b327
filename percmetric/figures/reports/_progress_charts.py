"""Charts of optimisation: a training run's loss, and a gradient search's path."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from percmetric.raster import Design

_CURVES = (("", "training", "#0072b2"), ("validation_", "validation", "#d55e00"))
_COST_BANDS = 12
_RUN_COLOUR = "#d9480f"
_OTHER_RUN_COLOUR = "#444444"


def loss_figure(history: pd.DataFrame, best_epoch: int) -> Figure:
    """Loss and pair accuracy by epoch, with the epoch that was kept."""
    figure = Figure(figsize=(9, 3.6), dpi=120, layout="constrained")
    losses, accuracies = figure.subplots(1, 2)
    titles = {"loss": "RankNet loss", "accuracy": "Pair accuracy"}
    for ax, (metric, title) in zip((losses, accuracies), titles.items(), strict=True):
        for prefix, label, colour in _CURVES:
            if history[prefix + metric].notna().any():
                ax.plot(history.epoch, history[prefix + metric], ".-", color=colour, label=label)
        ax.axvline(best_epoch, color="0.6", linestyle=":", zorder=0, label="kept")
        ax.set(xlabel="epoch", title=title)
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        ax.spines[["top", "right"]].set_visible(False)
    accuracies.axhline(0.5, color="0.6", linewidth=0.8, zorder=0)
    accuracies.annotate(
        "chance", (1, 0.5), (0, 2), accuracies.get_yaxis_transform(), "offset points",
        ha="right", color="0.4",
    )  # fmt: skip
    accuracies.yaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
    losses.legend(frameon=False)
    return figure


def draw_landscape(ax: Axes, landscape: pd.DataFrame, path: pd.DataFrame, best: Design) -> None:
    """`landscape` scores a grid of sizes and opacities, with the rest as in `best`."""
    costs = landscape.pivot_table("cost", "opacity", "size")
    # Bands of equal area, since the valley is far shallower than the walls around it.
    bands = np.unique(np.quantile(costs, np.linspace(0, 1, _COST_BANDS + 1)))
    norm = BoundaryNorm(bands, 256) if len(bands) > 2 else None
    shades = colormaps["Blues"](np.linspace(0.02, 0.75, 256))
    ax.set(xscale="log", yscale="log", xlabel="size (px)", ylabel="opacity")
    look: dict[str, Any] = {"cmap": ListedColormap(shades), "norm": norm, "rasterized": True}
    mesh = ax.pcolormesh(costs.columns, costs.index, costs, shading="nearest", **look)
    ax.figure.colorbar(mesh, ax=ax, label="exact cost", format="%.2f")

    labels = {True: "runs over this landscape", False: "runs with another ramp or sample"}
    for _, run in path.groupby("run"):
        same = (run.ramp.iloc[0], run.rate.iloc[0]) == (best.ramp, best.rate)
        colour, alpha = (_RUN_COLOUR, 1) if same else (_OTHER_RUN_COLOUR, 0.45)
        style: dict[str, Any] = {"color": colour, "alpha": alpha, "clip_on": False}
        ax.plot(run["size"], run.opacity, ".-", lw=1.2, label=labels.pop(same, None), **style)
        ax.plot(run["size"].iloc[0], run.opacity.iloc[0], "o", mfc="white", **style)
    star: dict[str, Any] = {"ms": 16, "color": "gold", "mec": "black", "clip_on": False}
    ax.plot(best.size, best.opacity, "*", label="result", **star)
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), fontsize="small", frameon=False)

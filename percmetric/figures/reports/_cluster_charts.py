"""Charts of a plot's clusters: the count by threshold, and the merge tree."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from percmetric._errors import PercmetricError
from percmetric.figures._text import FRAME_COLOUR, shown
from percmetric.figures.axes import style_axes
from percmetric.figures.reports._gallery import describe
from percmetric.raster import Design
from percmetric.topology import CountRange, Floats, Indices, MergeTree, longest_step

_FIGURE: dict[str, Any] = {"figsize": (7.5, 4.8), "dpi": 130, "layout": "constrained"}
_FONT = 11
#: Noise makes dozens of short steps, so the chart stops here unless a count of interest is higher.
_MIN_COUNT_SHOWN = 12
_CURVE_GID = "threshold-curve"
_LONGEST_STEP_STYLE: dict[str, Any] = {"linewidth": 6, "solid_capstyle": "butt"}
_COUNT_STYLE: dict[str, Any] = {
    "marker": "o",
    "markersize": 8,
    "markerfacecolor": "white",
    "markeredgewidth": 1.8,
}
_MAX_BRANCHES = 60
_CLUSTER_COLOUR = "#1f5fa8"
_NOISE_COLOUR = "#b0b0b0"


def _styled_axes(figure: Figure) -> Axes:
    ax = figure.add_subplot()
    style_axes(ax, _FONT)
    return ax


def saved_chart() -> tuple[Figure, Axes]:
    """A chart that is only saved, and so needs neither pyplot nor a screen."""
    figure = Figure(**_FIGURE)
    return figure, _styled_axes(figure)


def chart_axes(ax: Axes | None) -> Axes:
    """The user's axes, or new ones in our style."""
    if ax is None:
        import matplotlib.pyplot as plt

        return _styled_axes(plt.figure(**_FIGURE))
    if not isinstance(ax, Axes):
        raise PercmetricError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax


def design_label(design: Design) -> str:
    return describe(design) + (f" {100 * design.rate:.3g}%" if design.sampler else "")


def _legend(ax: Axes, curves: list[Line2D]) -> None:
    keys = [
        Line2D([], [], color=FRAME_COLOUR, label="longest step (saliency)", **_LONGEST_STEP_STYLE),
        Line2D([], [], color=FRAME_COLOUR, label="predicted count", linestyle="", **_COUNT_STYLE),
    ]
    handles = [*curves, *keys]
    # The names are set afterwards, since matplotlib hides an entry that starts with "_".
    legend = ax.legend(handles, ["entry"] * len(handles), loc="upper right", fontsize="small")
    legend.get_frame().set(alpha=1, edgecolor="white")
    for text, handle in zip(legend.texts, handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False, usetex=False)


def draw_curve(
    ax: Axes | None, bars: Floats, count: int, within: CountRange, label: str, by_distance: bool
) -> Axes:
    """Add the curve of the persistences `bars`, with its longest step and the `count` marked."""
    ax = chart_axes(ax)
    earlier = [line for line in ax.lines if line.get_gid() == _CURVE_GID]
    right = 1.15 * bars[0] if len(bars) else 0.1
    # Count c holds from ends[c] to ends[c - 1]; a count that never holds has no width.
    ends = np.concatenate([[right], bars, np.zeros(count + 1)])
    (curve,) = ax.step(
        ends[: len(bars) + 2], np.arange(len(bars) + 2).clip(1), where="pre",
        label=shown(str(label)), gid=_CURVE_GID, linewidth=1.5,
    )  # fmt: skip
    salient, width = longest_step(bars, within)
    if width:
        span = ends[[salient, salient - 1]]
        ax.plot(span, [salient] * 2, color=curve.get_color(), **_LONGEST_STEP_STYLE)
    middle = ends[count - 1 : count + 1].mean()
    ax.plot(middle, count, color=curve.get_color(), zorder=3, clip_on=False, **_COUNT_STYLE)

    top = max(_MIN_COUNT_SHOWN, count + 2, salient + 2) + 0.5
    if earlier:
        right, top = max(right, ax.get_xlim()[1]), max(top, ax.get_ylim()[1])
    elif within:
        ax.axhspan(within[0] - 0.5, within[1] + 0.5, color="0.94", zorder=0)
    curves = [*earlier, curve]
    for each in curves:  # a count of 1 holds at every higher threshold
        each.set_xdata(np.append(right, np.asarray(each.get_xdata())[1:]))
    ax.set(xlim=(0, right), ylim=(0.5, top), ylabel="Clusters")
    ax.set_xlabel(f"Persistence threshold ({'pixels' if by_distance else 'brightness'})")
    ax.yaxis.set_major_locator(MaxNLocator(14, integer=True, steps=[1, 2, 5, 10]))
    _legend(ax, curves)
    return ax


def _places(tree: MergeTree, branches: int) -> Indices:
    """Each branch's x position. Those that merge sooner are nearer their parent, so none cross."""
    by_death = 1 + np.argsort(-tree.deaths[1:branches], kind="stable")
    order, waiting = [], [0]
    while waiting:
        order.append(branch := waiting.pop())
        waiting += by_death[tree.elders[by_death] == branch].tolist()
    return np.argsort(order)


def draw_tree(ax: Axes | None, tree: MergeTree, count: int, by_distance: bool) -> Axes:
    """Draw the tree, its `count` most persistent branches in colour."""
    ax = chart_axes(ax)
    branches = min(len(tree.births), _MAX_BRANCHES)
    places, births = _places(tree, branches), tree.births[:branches]
    highest = tree.deaths[1:branches].max(initial=births[0])
    top = highest + (0.08 * (highest - births[0]) or 0.1)
    for branch in reversed(range(branches)):
        death, elder = min(tree.deaths[branch], top), max(tree.elders[branch], 0)
        seen = branch < count
        ax.plot(
            places[[branch, branch, elder]], [births[branch], death, death], marker="o",
            markevery=[0], markersize=6 if seen else 3, linewidth=2 if seen else 1,
            color=_CLUSTER_COLOUR if seen else _NOISE_COLOUR, solid_joinstyle="miter",
        )  # fmt: skip
    ax.set(xticks=[], xlim=(-1, branches))
    ax.set_ylabel("Distance (pixels)" if by_distance else "Brightness (darkest first)")
    ax.spines["bottom"].set_visible(False)
    note = f"Predicted count: {count}"
    if branches < len(tree.births):
        note += f"; the {branches} most persistent of {len(tree.births):,} branches"
    ax.set_title(note, loc="right", fontsize="small", color=FRAME_COLOUR)
    return ax

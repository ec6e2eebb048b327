"""The merge tree: a branch for each cluster, from where it appears to where it joins another."""

import numpy as np
from matplotlib.axes import Axes

from percmetric.figures._text import FRAME_COLOUR
from percmetric.figures.reports._threshold_chart import chart_axes
from percmetric.topology import Indices, MergeTree

#: More branches than this are a thicket. The most persistent are kept.
MOST_BRANCHES = 60
_SEEN, _UNSEEN = "#1f5fa8", "#b0b0b0"


def _places(tree: MergeTree, branches: int) -> Indices:
    """Each branch's column. One that merges sooner stands nearer its elder, so none cross."""
    by_death = 1 + np.argsort(-tree.deaths[1:branches], kind="stable")
    order, waiting = [], [0]
    while waiting:
        order.append(branch := waiting.pop())
        waiting += by_death[tree.elders[by_death] == branch].tolist()
    return np.argsort(order)


def draw_tree(ax: Axes | None, tree: MergeTree, count: int, by_distance: bool) -> Axes:
    """Draw the tree, its `count` most persistent branches in colour."""
    ax = chart_axes(ax)
    branches = min(len(tree.births), MOST_BRANCHES)
    places, births = _places(tree, branches), tree.births[:branches]
    highest = tree.deaths[1:branches].max(initial=births[0])
    top = highest + (0.08 * (highest - births[0]) or 0.1)
    for branch in reversed(range(branches)):
        death, elder = min(tree.deaths[branch], top), max(tree.elders[branch], 0)
        seen = branch < count
        ax.plot(
            places[[branch, branch, elder]], [births[branch], death, death], marker="o",
            markevery=[0], markersize=6 if seen else 3, linewidth=2 if seen else 1,
            color=_SEEN if seen else _UNSEEN, solid_joinstyle="miter",
        )  # fmt: skip
    ax.set(xticks=[], xlim=(-1, branches))
    ax.set_ylabel("Distance (pixels)" if by_distance else "Brightness (darkest first)")
    ax.spines["bottom"].set_visible(False)
    note = f"Predicted count: {count}"
    if branches < len(tree.births):
        note += f"; the {branches} most persistent of {len(tree.births):,} branches"
    ax.set_title(note, loc="right", fontsize="small", color=FRAME_COLOUR)
    return ax

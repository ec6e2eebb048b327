"""The result of `cluster_profile`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from percmetric._errors import warn
from percmetric.points import Points, View
from percmetric.raster import Design, Grid, Scene
from percmetric.topology import (
    CELLS,
    CountFeatures,
    CountRange,
    Floats,
    Indices,
    Labeller,
    MergeTree,
    Regions,
    Threshold,
    births_of,
    by_cluster,
    cell_brightness,
    cell_edges,
    count_at,
    default_threshold,
    density_tree,
    flood,
    longest_step,
    row_labels,
    smoothed_regions,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: About five levels of an 8-bit grey. The count is relative to the darkest place, so it would
#: otherwise find clusters in a plot that looks blank.
_FAINTEST_INK = 0.02
#: The ink at which a lone marker's colour can be told.
_LEAST_COLOUR = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class ClusterProfile:
    """The clusters that a plot shows: how many, which rows are in each, and how plainly.

    Attributes
    ----------
    count
        The number of clusters that a viewer is predicted to see, 1 or more.
    design
        How the plot was drawn.

    Examples
    --------
    >>> import percmetric as pm
    >>> points, _ = pm.cluster_stimulus(clusters=3, spread=20, seed=1)
    >>> profile = pm.cluster_profile(points, x="x", y="y")
    >>> profile.count, profile.saliency > 0
    (3, True)
    >>> points.assign(seen=profile.labels).query("seen >= 0").seen.nunique()
    3
    """

    count: int
    design: Design
    _tree: MergeTree
    _points: Points
    _labeller: Labeller
    _range: CountRange = None
    #: Whether the tree is the distance model's, in pixels, and not the density model's.
    _by_distance: bool = False

    @property
    def view(self) -> View:
        """The axes on which the clusters were seen."""
        return self._points.view

    @cached_property
    def labels(self) -> Indices:
        """The cluster of each row of the table, from 0 to ``count - 1``.

        It is -1 for a row that is in none, or that cannot be plotted. A row that the design's
        sampler passes over has the cluster of its place. A streamed table is read once more.
        """
        return row_labels(self._points, self._labeller)

    @property
    def persistence(self) -> Floats:
        """How long each cluster but the last outlasts a rising threshold, largest first.

        In brightness, from 0 to 1; with `centres`, in pixels.
        """
        return self._tree.persistence

    @property
    def saliency(self) -> float:
        """The longest step of the threshold curve, or 0. Higher is plainer."""
        return longest_step(self.persistence, self._range)[1]

    @property
    def salient_count(self) -> int:
        """The count at the longest step, or 1. It predicts people less well than `count`."""
        return longest_step(self.persistence, self._range)[0]

    @property
    def area(self) -> float:
        """The area under the threshold curve, above one cluster. Like plots have like areas."""
        return float(self.persistence.sum())

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """Draw the threshold curve. Pass the axes to another profile to compare the two."""
        from percmetric.figures.reports import design_label, draw_curve

        label = design_label(self.design) if label is None else label
        return draw_curve(ax, self.persistence, self.count, self._range, label, self._by_distance)

    def plot_clusters(self, ax: Axes | None = None) -> Axes:
        """Draw every point in the colour of its cluster: in a new figure, or fitted to `ax`."""
        from percmetric.figures import plot_into, plot_new

        if ax is None:
            import matplotlib.pyplot as plt

            return plot_new(plt.figure(), *cluster_picture(self))
        return plot_into(ax, *cluster_picture(self))

    def plot_tree(self, ax: Axes | None = None) -> Axes:
        """Draw the merge tree, with its `count` most persistent branches in colour."""
        from percmetric.figures.reports import draw_tree

        return draw_tree(ax, self._tree, self.count, self._by_distance)

    def __repr__(self) -> str:
        return (
            f"ClusterProfile(count={self.count}, saliency={self.saliency:.4g}, "
            f"salient_count={self.salient_count}, area={self.area:.4g})"
        )


def clustered_points(profile: ClusterProfile) -> Points:
    """All the profile's points, with their clusters for a hue."""
    return by_cluster(profile._points, profile._labeller, profile.count)


def cluster_picture(profile: ClusterProfile) -> tuple[Scene, Design]:
    """What shows a profile's clusters: every row, and no marker too pale for its colour to show."""
    floor = max(profile.design.floor, _LEAST_COLOUR)
    design = replace(profile.design, sampler=None, rate=1.0, highlight=False, floor=floor)
    return Scene(clustered_points(profile)), design


def density_profile(
    scene: Scene,
    design: Design,
    within: CountRange = None,
    threshold: float | Threshold | None = None,
    cells: int = CELLS,
    cell_size: int | None = None,
) -> ClusterProfile:
    """The profile of a drawn plot under the density model."""
    ink, grid, n = scene.ink(design), Grid.of(design), scene.points.n
    brightness = cell_brightness(ink, cells, cell_size)
    tree = density_tree(brightness)
    if isinstance(threshold, float):
        count = count_at(tree.persistence, threshold)
        down, across = (cell_edges(side, cells, cell_size) for side in ink.shape)
        regions = Regions(flood(brightness, births_of(brightness, count)), (down, across), grid)
    else:
        if ink.max() < _FAINTEST_INK:
            warn("The plot is too faint to see, so its count means little. Raise the opacity.")
        count = (threshold or default_threshold()).count(CountFeatures.of(ink, n, design))
        regions = smoothed_regions(ink, n, count, grid)
    return ClusterProfile(count, design, tree, scene.whole.points, regions, within)

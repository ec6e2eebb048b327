"""`cluster_profile`, its result, and `cluster_stimulus`: how many clusters a viewer will see."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from percmetric._errors import MAX_SEED, PercmetricError, check_integer, check_number, warn
from percmetric._files import StrPath
from percmetric.points import Axis, Colouring, Limits, Points, View, request_view
from percmetric.raster import MAX_SIDE, MIN_SIDE, Design, Grid, Scene
from percmetric.search import PlotScenes, checked_design, equal_aspect, load_viewed
from percmetric.topology import (
    CELLS,
    NO_CLUSTER,
    SPREADS_APART,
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
    check_counts,
    count_at,
    default_threshold,
    density_tree,
    distance_tree,
    flood,
    longest_step,
    nearest_centre,
    row_labels,
    smoothed_regions,
    spread_around,
    study_design,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: About five levels of an 8-bit grey. The count is relative to the darkest place, so it would
#: otherwise find clusters in a plot that looks blank.
_FAINTEST_INK = 0.02
#: The least ink at which the colour of a lone marker can be recognised.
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
    """Make the plot of the clusters: every row, and no marker too pale to show its colour."""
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


#: Linking centres takes time quadratic in their number.
MAX_CENTRES = 10_000
MAX_STIMULUS_POINTS = 50_000_000


def _checked_threshold(threshold: float | StrPath | None) -> float | Threshold | None:
    if isinstance(threshold, str | os.PathLike):
        return Threshold.load(threshold)
    return None if threshold is None else check_number("threshold", threshold, 0)


def _unit_centres(centres: ArrayLike, points: Points) -> Floats:
    """The user's centres on the plot's unit square."""
    try:
        given = np.asarray(centres)
        if given.dtype.kind in "mMc":
            raise TypeError
        given = given.astype(np.float64)
    except (TypeError, ValueError):
        raise PercmetricError("centres must be numbers, one (x, y) for each cluster.") from None
    if given.ndim != 2 or given.shape[1] != 2 or not 1 <= len(given) <= MAX_CENTRES:
        raise PercmetricError(
            f"centres must be 1 to {MAX_CENTRES:,} rows of (x, y), but has shape {given.shape}."
        )
    with np.errstate(all="ignore"):
        unit = np.column_stack([*map(Axis.to_unit, (points.xaxis, points.yaxis), given.T)])
    # A centre may lie a little outside its points, but not a whole plot away.
    if len(astray := np.flatnonzero(~(np.abs(unit - 0.5) <= 1.5).all(axis=1))):
        x, y = given[astray[0]]
        raise PercmetricError(
            f"The centre ({x:g}, {y:g}) is not on the plot. Give centres in the units of x and y."
        )
    return unit


def cluster_profile(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    design: Design | StrPath | None = None,
    hue: Any = None,
    threshold: float | StrPath | None = None,
    clusters: tuple[int, int] | None = None,
    cells: int = CELLS,
    cell_size: int | None = None,
    centres: ArrayLike | None = None,
    view: View | StrPath = "plain",
    xscale: str | None = None,
    yscale: str | None = None,
    xlim: Limits = None,
    ylim: Limits = None,
    jitter: bool | None = None,
    seed: int = 0,
) -> ClusterProfile:
    """Predict the clusters that a viewer sees in a scatterplot: how many, which rows, how plainly.

    Parameters
    ----------
    data, x, y, view, xscale, yscale, xlim, ylim, jitter, seed
        As in `optimize`.
    design
        A `Design` or a saved one's path. None is the design that people were shown: 6 px opaque
        discs on 700 x 700 px, made paler in proportion beyond 5,000 points.
    hue
        The classes, for a design whose sampler uses them. The models see ink, not colour.
    threshold
        None predicts ``count`` with the threshold fitted on people's counts, and a path with one
        fitted on your own. A number counts as the paper does: 1 plus the persistences above it.
    clusters
        The least and the most clusters that ``saliency`` looks for.
    cells, cell_size
        The density model's grid: cells along each side or, in its place, a cell's side in pixels.
    centres
        The clusters' centres as rows of (x, y), to use the distance model. Its default threshold
        is twice the points' spread around them.

    Returns
    -------
    ClusterProfile
        The ``count``, each row's cluster in ``labels``, the paper's persistences and saliency, and
        their charts.

    Raises
    ------
    PercmetricError
        If the data or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> points, _ = pm.cluster_stimulus(clusters=3, spread=20, seed=1)
    >>> pm.cluster_profile(points, x="x", y="y").count
    3
    """
    given = None if design is None else checked_design(design)
    cut, within = _checked_threshold(threshold), check_counts(clusters)
    cells = check_integer("cells", cells, 1, MAX_SIDE)
    if cell_size is not None:
        cell_size = check_integer("cell_size", cell_size, 1, MAX_SIDE)
    if centres is not None and isinstance(cut, Threshold):
        raise PercmetricError("With centres, threshold is a distance in pixels, not a fitted file.")
    request = request_view(view, xscale, yscale, xlim, ylim, jitter)
    points = load_viewed(
        data, request, x=x, y=y, hue=hue, seed=seed, colouring=Colouring(as_classes=True)
    )
    design = given or study_design(points.n)
    if given is None and points.view.equal:
        design = replace(design, aspect=equal_aspect(points, design.width))
    scene = PlotScenes(points).scene(design)

    if centres is not None:
        pixels = np.array(Grid.of(design).inner[::-1])
        at = _unit_centres(centres, points) * pixels
        if not isinstance(cut, float):
            drawn = np.column_stack([scene.points.x, scene.points.y]) * pixels
            cut = SPREADS_APART * spread_around(at, drawn)
        tree = distance_tree(at)
        count, labeller = count_at(tree.persistence, cut), partial(nearest_centre, at, cut, pixels)
        return ClusterProfile(count, design, tree, points, labeller, within, True)

    return density_profile(scene, design, within, cut, cells, cell_size)


def cluster_stimulus(
    *,
    clusters: int = 5,
    n: int = 2500,
    spread: float = 40,
    width: int = 550,
    noise: float = 0.1,
    seed: int = 0,
) -> tuple[pd.DataFrame, Floats]:
    """Generate a stimulus of Quadri and Rosen 2020: equal normal clusters over uniform noise.

    Parameters
    ----------
    clusters, n
        The number of clusters, and of the points that they share. Those off the plot are dropped.
    spread, width
        The clusters' standard deviation and the side of the plot, in pixels. Centres keep one
        `spread` from the border.
    noise
        Uniform points added, as a share of `n`: one over the paper's signal-to-noise ratio.
    seed
        The seed of the centres and the points.

    Returns
    -------
    points : DataFrame
        ``x``, ``y``, and ``cluster``, which is -1 for noise.
    centres : ndarray of shape (clusters, 2)
        The clusters' centres.

    Raises
    ------
    PercmetricError
        If an option is out of range.

    Examples
    --------
    >>> import percmetric as pm
    >>> points, centres = pm.cluster_stimulus(clusters=4)
    >>> list(points.columns), centres.shape
    (['x', 'y', 'cluster'], (4, 2))
    """
    clusters = check_integer("clusters", clusters, 1, MAX_CENTRES)
    width = check_integer("width", width, MIN_SIDE, MAX_SIDE)
    n = check_integer("n", n, clusters, MAX_STIMULUS_POINTS)
    spread = check_number("spread", spread, 0, width / 2, above=True)
    noise = check_number("noise", noise, 0, MAX_STIMULUS_POINTS / n)
    random = np.random.default_rng(check_integer("seed", seed, 0, MAX_SEED))
    centres = random.uniform(spread, width - spread, (clusters, 2))
    labels = np.sort(np.arange(n) % clusters)
    points = random.normal(centres[labels], spread)
    # As in the paper, a point that falls off the plot is not drawn again.
    inside = ((points >= 0) & (points <= width)).all(axis=1)
    background = random.uniform(0, width, (round(n * noise), 2))
    x, y = np.concatenate([points[inside], background]).T
    labels = np.append(labels[inside], np.full(len(background), NO_CLUSTER))
    return pd.DataFrame({"x": x, "y": y, "cluster": labels}), centres

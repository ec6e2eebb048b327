"""`cluster_profile` and `cluster_stimulus`: how many clusters a viewer will see."""

import os
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from percmetric._errors import MAX_SEED, PercmetricError, check_integer, check_number
from percmetric._files import StrPath
from percmetric.api.exploring._profile import ClusterProfile, density_profile
from percmetric.points import Axis, Colouring, Limits, Points, View, request_view
from percmetric.raster import MAX_SIDE, MIN_SIDE, Design, Grid
from percmetric.search import PlotScenes, checked_design, equal_aspect, load_viewed
from percmetric.topology import (
    CELLS,
    SPREADS_APART,
    Floats,
    Threshold,
    check_counts,
    count_at,
    distance_tree,
    nearest_centre,
    spread_around,
    stimulus,
    study_design,
)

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
    xy, labels, centres = stimulus(
        clusters,
        n,
        check_number("spread", spread, 0, width / 2, above=True),
        width,
        check_number("noise", noise, 0, MAX_STIMULUS_POINTS / n),
        check_integer("seed", seed, 0, MAX_SEED),
    )
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "cluster": labels}), centres

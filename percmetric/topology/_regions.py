"""Where each cluster lies: the regions that a merge tree's most persistent branches flood."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from percmetric.points import MAX_CLASSES, MISSING_SLOT, HueMap, Points, Stream
from percmetric.raster import Grid, pixels_of
from percmetric.topology._persistence import Floats, Indices, critical_cells

_T = TypeVar("_T")

#: Gives each point in memory its cluster, from 0, or `NO_CLUSTER`. It can be pickled.
Labeller = Callable[[Points], Indices]
NO_CLUSTER = -1


def births_of(brightness: Floats, count: int) -> Indices:
    """The darkest cell of each of the `count` most persistent branches of a grid's merge tree."""
    return np.append(brightness.argmin(), critical_cells(brightness).birth)[:count]


def flood(brightness: Floats, births: Indices, faintest: float = 0.0) -> Indices:
    """The cluster of each cell, for the branches of the merge tree that start at `births`.

    A less persistent branch joins the first cluster that it touches. Cells no darker than
    `faintest`, and whatever they cut off, are in no cluster.
    """
    from skimage.segmentation import watershed

    seeds = np.zeros(brightness.shape, np.int64)
    seeds.flat[births] = 1 + np.arange(len(births))
    # The cutoff is lowered so that the faintest cluster keeps the cells around its peak.
    faintest = min(faintest, (1 - brightness.flat[births].max()) / 4)
    inked = (1 - brightness > faintest) | (seeds > 0)
    return watershed(brightness, seeds, connectivity=2, mask=inked) - 1


@dataclass(frozen=True, eq=False)
class Regions:
    """A `Labeller` for a plot that is cut into cells."""

    clusters: Indices
    #: The pixel edges of the cells, down and across.
    edges: tuple[Indices, Indices]
    grid: Grid

    def __call__(self, points: Points) -> Indices:
        down, across = (np.repeat(np.arange(len(e) - 1), np.diff(e)) for e in self.edges)
        row, column = np.divmod(pixels_of(points, self.grid), self.grid.width)
        return self.clusters[down[row], across[column]]


def _placed(labeller: Labeller, points: Points) -> list[tuple[Indices | slice, Indices]]:
    return [(slice(len(points.x)) if points.rows is None else points.rows, labeller(points))]


def row_labels(points: Points, labeller: Labeller) -> Indices:
    """The cluster of each row of the points' table; none for a row that is not plotted."""
    labels = np.full(points.n + points.dropped + points.outside + points.unlisted, NO_CLUSTER)
    for rows, found in points.reduce(partial(_placed, labeller), operator.add):
        labels[rows] = found
    return labels


def _coloured(labeller: Labeller, names: tuple[str, ...], gaps: bool, points: Points) -> Points:
    labels = labeller(points)
    labels = np.where(labels == NO_CLUSTER, len(names), np.minimum(labels, len(names) - 1))
    slots = (*range(len(names)), *[MISSING_SLOT] * gaps)
    return replace(
        points, labels=labels.astype(np.int32), classes=names + ("none",) * gaps, hue_values=None,
        hue=HueMap("classes", known=names, slots=slots, has_gaps=gaps), hue_name="cluster",
    )  # fmt: skip


def _each_coloured(
    colour: Callable[[Points], Points], each: Callable[[Points], _T], points: Points
) -> _T:
    return each(colour(points))


@dataclass(frozen=True)
class _ColouredStream:
    stream: Stream
    colour: Callable[[Points], Points]

    @property
    def n(self) -> int:
        return self.stream.n

    def reduce(self, each: Callable[[Points], _T], merge: Callable[[_T, _T], _T]) -> _T:
        return self.stream.reduce(partial(_each_coloured, self.colour, each), merge)


def by_cluster(points: Points, labeller: Labeller, count: int) -> Points:
    """The points with their clusters for a hue. Those in none are grey, as if it were missing."""
    names = [str(label) for label in range(min(count, MAX_CLASSES))]
    names[-1] += " and up" * (count > MAX_CLASSES)
    gaps = points.stream is not None or bool((labeller(points) == NO_CLUSTER).any())
    colour = partial(_coloured, labeller, tuple(names), gaps)
    stream = None if points.stream is None else _ColouredStream(points.stream, colour)
    return replace(colour(points), stream=stream)

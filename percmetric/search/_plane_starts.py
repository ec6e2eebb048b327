"""Where a projection's descent starts: planes that cheap statistics already find telling.

The rows come whitened, their coordinates in falling order of the variance that they had. A plane
is a (coordinates, 2) matrix.
"""

import math

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

#: Starts whose work grows with the cube of the coordinates look only among the leading ones.
_LEADING = 100
#: Two classes' means fix one direction only, and this much of their shapes chooses the other.
_TIE_BREAK = 1e-3
_GROUP_COUNTS = (3, 6, 12)
_MOST_SOURCES, _ROUNDS = 30, 20
#: In standard deviations. Closer values look like one, so that ties are not infinitely clumped.
_RESOLUTION = 0.02


def _top_two(symmetric: Matrix) -> Matrix:
    return np.linalg.eigh(symmetric)[1][:, :-3:-1]


def _padded(directions: Matrix, coordinates: int) -> Matrix:
    return np.pad(directions, ((0, coordinates - len(directions)), (0, 0)))


def class_means(rows: Matrix, labels: NDArray[np.integer]) -> Matrix:
    """The mean row of each class; zeros for a class without rows."""
    members = labels == np.arange(labels.max() + 1)[:, None]
    return members @ rows / np.maximum(members.sum(axis=1, keepdims=True), 1)


def between_classes(rows: Matrix, labels: NDArray[np.integer]) -> Matrix:
    """The covariance of the classes' means, for centred rows."""
    means = class_means(rows, labels)
    return (means.T * np.bincount(labels)) @ means / len(rows)


def class_starts(rows: Matrix, labels: NDArray[np.integer]) -> list[Matrix]:
    """Where the classes' means differ most (Fisher's discriminants), and where their shapes do."""
    leading = rows[:, :_LEADING]
    total = leading.T @ leading / len(rows)
    shapes = np.zeros_like(total)
    for label in np.flatnonzero(np.bincount(labels) > 1):
        own = leading[labels == label]
        unlike = np.cov(own.T, bias=True) - total
        shapes += len(own) / len(rows) * unlike @ unlike
    means = between_classes(rows, labels)
    means[:_LEADING, :_LEADING] += _TIE_BREAK * shapes
    return [_top_two(means), _padded(_top_two(shapes), rows.shape[1])]


def _sources(rows: Matrix, rng: np.random.Generator) -> Matrix:
    """Directions along which the rows are far from Gaussian, by FastICA's fixed-point rule."""
    directions = rng.normal(size=(rows.shape[1], min(rows.shape[1], _MOST_SOURCES)))
    directions = np.linalg.qr(directions)[0]
    for _ in range(_ROUNDS):
        bent = np.tanh(rows @ directions)
        moved = rows.T @ bent / len(rows) - directions * (1 - bent**2).mean(axis=0)
        left, _, right = np.linalg.svd(moved, full_matrices=False)
        directions = left @ right
    return directions


def _two_by_shape(rows: Matrix, directions: Matrix) -> list[Matrix]:
    """The two directions with the lightest tails, and the two with the least entropy."""
    values = rows @ directions
    values = np.sort(values / np.maximum(values.std(axis=0), _RESOLUTION), axis=0)
    lightness = np.logaddexp(values, -values).mean(axis=0)
    step = math.isqrt(len(values))
    entropy = np.log(values[step:] - values[:-step] + _RESOLUTION).mean(axis=0)
    return [directions[:, np.argsort(key)[:2]] for key in (-lightness, entropy)]


def _groups(rows: Matrix, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """A few rounds of k-means. scipy's warns of empty groups, which do no harm here."""
    centres = rows[rng.choice(len(rows), min(count, len(rows)), replace=False)]
    for _ in range(_ROUNDS // 2):
        labels = (rows @ centres.T - (centres**2).sum(axis=1) / 2).argmax(axis=1)
        centres = class_means(rows, labels)
    return labels


def cluster_starts(
    rows: Matrix, spreads: Matrix, columns: Matrix, rng: np.random.Generator
) -> list[Matrix]:
    """The principal plane, clumpy columns, independent components, and planes that part k-means.

    `spreads` undoes the whitening, and `columns` holds the direction of each of the table's own.
    """
    leading = rows[:, :_LEADING]
    planes = [np.eye(2), *_two_by_shape(leading, _sources(leading, rng))]
    planes += _two_by_shape(rows, columns)
    for space in (leading, leading * spreads[:_LEADING]):
        groupings = (_groups(space, count, rng) for count in _GROUP_COUNTS)
        planes += [_top_two(between_classes(leading, labels)) for labels in groupings]
    return [_padded(plane, rows.shape[1]) for plane in planes]

"""The plane in which a table's classes or clusters are seen best, by descent on its picture.

The descent starts from planes that cheap statistics suggest. It works on whitened rows, with the
coordinates in falling order of their original variance. A plane is a (coordinates, 2) matrix.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from percmetric._parallel import Progress
from percmetric.nn import DensityRenderer, class_mixing, diffuseness, one_thread

Matrix = NDArray[np.float64]

#: Starts whose work grows with the cube of the coordinates look only among the leading ones.
_LEADING = 100
#: The means of two classes fix only one direction. Their shapes, at this weight, choose the other.
_TIE_BREAK = 1e-3
#: The values of k for k-means.
_GROUP_COUNTS = (3, 6, 12)
_MAX_ICA_COMPONENTS = 30
#: The iterations of FastICA. k-means gets half as many.
_ROUNDS = 20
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


def _independent_components(rows: Matrix, rng: np.random.Generator) -> Matrix:
    """Directions along which the rows are far from Gaussian, by FastICA's fixed-point rule."""
    directions = rng.normal(size=(rows.shape[1], min(rows.shape[1], _MAX_ICA_COMPONENTS)))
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


def _k_means(rows: Matrix, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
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
    planes = [np.eye(2), *_two_by_shape(leading, _independent_components(leading, rng))]
    planes += _two_by_shape(rows, columns)
    for space in (leading, leading * spreads[:_LEADING]):
        groupings = (_k_means(space, count, rng) for count in _GROUP_COUNTS)
        planes += [_top_two(between_classes(leading, labels)) for labels in groupings]
    return [_padded(plane, rows.shape[1]) for plane in planes]


Labels = NDArray[np.integer] | None

#: The picture's width in pixels. Groups are seen at a glance, and finer pictures did no better.
_WIDTH = 32
_CLASS_MARKER_SIZE = 4.0
_CLUSTER_MARKER_SIZE = 3.0
#: The markers are so faint that their ink adds up, and no class hides another.
_OPACITY = 1e-3
#: Points are drawn at ``tanh(z / _REACH)``, so that a far one does not shrink all the others.
_REACH = 2.5
#: A small table is drawn several times over, each with its own noise, up to this many points.
_POINTS = 1024
#: The variance of the noise on each column, in units of columns over rows. It hides whatever only
#: fits these rows, as a ridge penalty does.
_CLASS_NOISE = 0.7
_CLUSTER_NOISE = 1.0
#: The variance within classes, or between them, counts as at least this share of the whole.
_LEAST_VARIANCE = 0.02
#: The number of steps for each coordinate and each class beyond the first.
_STEPS_EACH = 0.8
_LEAST_STEPS = 15
_MOST_STEPS = 400
#: A search for clusters takes as many steps as one for this many classes.
_CLUSTERS = 5
#: Classes beyond this number add no steps, since each class also slows a step.
_MOST_GROUPS = 10
#: The length of the first step, about a radian. It falls linearly to 0.
_LEARNING_RATE = 0.8
#: Adam's decay rates, for the mean of the gradient and for its square.
_BETA_1 = 0.8
_BETA_2 = 0.9
#: Clusters have more local minima, so this many of the best starts are descended.
_CLUSTER_RUNS = 2
_TINY = 1e-9


class _Whitened(NamedTuple):
    """Coordinates in which the rows with their noise have unit covariance."""

    rows: Matrix
    #: From columns to coordinates.
    basis: Matrix
    #: Each coordinate's standard deviation before whitening, in units of its noise.
    spreads: Matrix


def _noise(values: Matrix, labels: Labels) -> Matrix:
    """The standard deviation of the noise on each column."""
    crowding = values.shape[1] / len(values)
    if labels is not None:
        within = (values - class_means(values, labels)[labels]).var(axis=0)
        # A column whose spread comes from a few rows is known less well, as its kurtosis tells.
        squares = values**2
        tails = (squares**2).mean(axis=0) / (3 * squares.mean(axis=0) ** 2 + _TINY)
        return np.sqrt(_CLASS_NOISE * crowding * (within + _LEAST_VARIANCE) * tails.clip(1) ** 0.5)
    # Half a step blurs the levels of a count or a flag, whose stripes are not clusters.
    gaps = (np.diff(np.unique(column)) for column in values.T)
    steps = np.array([np.median(each) if len(each) else 0 for each in gaps])
    return np.sqrt(_CLUSTER_NOISE * crowding + (steps / 2) ** 2)


def _whitened(values: Matrix, noise: Matrix) -> _Whitened:
    scaled = values / noise
    # With more columns than rows, only the directions that the rows span can matter.
    span = np.linalg.qr(scaled.T)[0] if scaled.shape[1] > len(scaled) else None
    reduced = scaled if span is None else scaled @ span
    variances, axes = np.linalg.eigh(reduced.T @ reduced / len(scaled))
    spreads = np.sqrt(variances[::-1].clip(0) + 1)
    basis = (axes if span is None else span @ axes)[:, ::-1] / spreads / noise[:, None]
    return _Whitened(values @ basis, basis, spreads)


def _orthonormal(plane: Matrix) -> Matrix:
    left, _, right = np.linalg.svd(plane, full_matrices=False)
    return left @ right


class _Picture:
    """The rows as the renderer draws them in a plane, with fresh noise each time."""

    def __init__(self, space: _Whitened, labels: Labels, rng: np.random.Generator) -> None:
        copies = max(_POINTS // len(space.rows), 1)
        self._rows, self._rng = np.tile(space.rows, (copies, 1)).astype(np.float32), rng
        # Each drawing takes a stretch of this, which is much quicker than new random numbers.
        self._noise = rng.standard_normal((2 * len(self._rows), len(space.spreads)), np.float32)
        self._noise /= space.spreads.astype(np.float32)
        self._has_classes = labels is not None
        self._render = DensityRenderer(
            torch.from_numpy(self.noisy()[:, :2]),
            _WIDTH,
            labels=None if labels is None else np.tile(labels, copies),
        )

    def noisy(self) -> NDArray[np.float32]:
        start = self._rng.integers(len(self._rows))
        return self._rows + self._noise[start : start + len(self._rows)]

    def _loss(self, points: torch.Tensor) -> torch.Tensor:
        size = _CLASS_MARKER_SIZE if self._has_classes else _CLUSTER_MARKER_SIZE
        ink = self._render(size, _OPACITY, points=torch.tanh(points / _REACH))
        if self._has_classes:
            return class_mixing(ink)
        # A skewed column makes one tight clump and a thin tail, which leaves most of the plot's
        # middle unused. Clusters fill it, so the term is divided by the spread within the middle.
        return diffuseness(ink) / torch.tanh(points).std(0).prod()

    def best_first(self, planes: list[Matrix]) -> list[Matrix]:
        """The planes by their loss, all under the same noise."""
        rows = self.noisy()
        return sorted(planes, key=lambda p: float(self._loss(torch.from_numpy(rows @ p).float())))

    def gradient(self, plane: Matrix) -> Matrix:
        """The loss's gradient among orthonormal planes."""
        rows = self.noisy()
        points = torch.from_numpy(rows @ plane.astype(np.float32)).requires_grad_()
        slope = rows.T @ torch.autograd.grad(self._loss(points), points)[0].numpy()
        return slope - plane @ (plane.T @ slope + slope.T @ plane) / 2


def _descend(picture: _Picture, plane: Matrix, steps: int, stepped: Callable[[], None]) -> Matrix:
    """Adam, with one scale for all the coordinates so that none is favoured.

    torch.optim would take longer to import than most descents take to run.
    """
    mean, square = np.zeros_like(plane), 0.0
    for step in range(steps):
        slope = picture.gradient(plane)
        mean += (1 - _BETA_1) * (slope - mean)
        square += (1 - _BETA_2) * ((slope**2).sum() - square)
        length = np.sqrt(square / (1 - _BETA_2 ** (step + 1))) + _TINY
        plane = _orthonormal(plane - _LEARNING_RATE * (1 - step / steps) * mean / length)
        stepped()
    return plane


def _tidy(values: Matrix, weights: Matrix, labels: Labels) -> Matrix:
    """Decorrelate the axes, turn the best separation along x, and make large weights positive."""
    variances, axes = np.linalg.eigh(np.cov((values @ weights).T, bias=True))
    weights = weights @ (axes / np.sqrt(variances.clip(_TINY))) @ axes.T
    if labels is not None:
        between, axes = np.linalg.eigh(between_classes(values @ weights, labels))
        # Each axis is scaled by how well it separates the classes, so a useless one adds no noise.
        lengths = np.sqrt((between + _LEAST_VARIANCE) / (1 - between + _LEAST_VARIANCE))
        weights = weights @ (axes * lengths)[:, ::-1]
    return weights * np.sign(weights[np.abs(weights).argmax(axis=0), [0, 1]])


def best_plane(
    values: Matrix, labels: Labels, seed: int, progress: Progress | None = None
) -> Matrix:
    """The (columns, 2) weights that show standardised rows' classes, or else clusters, best."""
    rng, values = np.random.default_rng(seed), values - values.mean(axis=0)
    noise = _noise(values, labels)
    space = _whitened(values, noise)
    if labels is None:
        columns = (space.basis * noise[:, None] * space.spreads**2).T
        noisy = space.rows + rng.normal(size=space.rows.shape) / space.spreads
        starts, runs = cluster_starts(noisy, space.spreads, columns, rng), _CLUSTER_RUNS
    else:
        starts, runs = class_starts(space.rows, labels), 1
    groups = _CLUSTERS if labels is None else min(len(np.unique(labels)), _MOST_GROUPS)
    steps = int(np.clip(_STEPS_EACH * len(space.spreads) * (groups - 1), _LEAST_STEPS, _MOST_STEPS))
    done = iter(range(1, runs * steps + 1))

    def stepped() -> None:
        if progress:
            progress(next(done), runs * steps)

    # Gradients are needed also where the caller has turned them off.
    with one_thread(), torch.inference_mode(False), torch.enable_grad():
        picture = _Picture(space, labels, rng)
        starts = picture.best_first([_orthonormal(start) for start in starts])[:runs]
        ends = [_descend(picture, start, steps, stepped) for start in starts]
        plane = picture.best_first([*ends, starts[0]])[0]
    return _tidy(values, space.basis @ plane, labels)

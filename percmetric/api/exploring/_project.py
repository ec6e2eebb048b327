"""`project` and its result: the linear view in which a table's classes or clusters show best."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import MAX_SEED, check_integer, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.exploring._ranking import column_keys
from percmetric.measures import clumping, density_gains, neighbour_hits
from percmetric.points import Features, Standardizer, map_rows, read_features
from percmetric.tables import Table, open_table, quoted, says

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Matrix = NDArray[np.float64]
Labels = NDArray[np.intp] | None

#: The most rows that are fitted.
_MOST_ROWS = 5000
#: A table with more columns than this is fitted on only this many rows, to bound the time.
_MOST_ROWS_IF_WIDE = 2000
#: A sample keeps this many rows of each class, so that a rare one is still seen.
_MIN_ROWS_PER_CLASS = 15
_FOLDS = 3
_LEAST_ROWS = 2 * _FOLDS
#: With fewer rows per column, a fit always warns. With fewer than twice this, it is validated.
_FEW_ROWS_PER_COLUMN = 5
#: A validated fit warns if its held-out score is lower than its own score by more than this.
_MAX_SHORTFALL = 0.1
#: Rows lie on a line if they are closer to it than this, in standard deviations.
_FLAT = 1e-4


def _fitted_rows(table: Table, features: Features, seed: int) -> NDArray[np.intp]:
    """The rows with a value and a class, or a sample of them, in random order."""
    usable, labels = ~np.isnan(features.values).all(axis=1), features.labels
    if gaps := int(np.isnan(features.values[usable]).sum()):
        warn(says(table.name, f"filled {gaps:,} missing values from their rows' other columns."))
    if labels is not None:
        usable &= labels >= 0
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(usable))
    lacking = "any value" if labels is None else "a class or without any value"
    if len(rows) < _LEAST_ROWS:
        raise table.error(
            f"a projection needs {_LEAST_ROWS} rows, but there are {len(rows)}"
            + (f", besides those without {lacking}." if not usable.all() else ".")
        )
    if left := len(features.values) - len(rows):
        warn(says(table.name, f"did not fit the rows without {lacking}: {left:,} in all."))
    most = _MOST_ROWS if len(features.names) <= _MOST_ROWS_IF_WIDE else _MOST_ROWS_IF_WIDE
    if labels is None:
        return rows[:most]
    assert features.hue is not None
    if np.count_nonzero(np.bincount(labels[rows]) > 1) < 2:
        raise table.error(
            f"the hue, {quoted(features.hue.name)}, needs two classes with two rows or more. "
            "Without a hue, the projection shows clusters."
        )
    kept = np.arange(len(rows)) < most
    for label in np.unique(labels[rows]):
        kept[np.flatnonzero(labels[rows] == label)[:_MIN_ROWS_PER_CLASS]] = True
    return rows[kept]


def _lies_on_a_line(values: Matrix) -> bool:
    centred = values - values.mean(axis=0)
    widest = centred[:, centred.std(axis=0).argmax()]
    along = np.linalg.lstsq(widest[:, None], centred, rcond=None)[0]
    return bool((centred - widest[:, None] * along).std(axis=0).max() < _FLAT)


def _cross_validate(values: Matrix, labels: Labels, seed: int) -> float:
    """Score each row in a plane that was fitted without it. The rows must be in random order."""
    from percmetric.search import best_plane

    order = np.arange(len(values)) if labels is None else np.argsort(labels, kind="stable")
    figures: list[NDArray[Any]] = []
    for fold in range(_FOLDS):
        held = np.isin(np.arange(len(values)), order[fold::_FOLDS])
        points = values @ best_plane(values[~held], None if labels is None else labels[~held], seed)
        points -= points[~held].mean(axis=0)
        if labels is None:
            figures.append(density_gains(points[~held], points[held]))
        else:
            figures.append(neighbour_hits(points[~held], labels[~held], points[held], labels[held]))
    joined = np.concatenate(figures)
    return clumping(joined) if labels is None else float(joined.mean())


def _check_for_overfitting(found: Projection, labels: Labels, source: str) -> None:
    rows_each = found.n / len(found.loadings)
    if rows_each >= 2 * _FEW_ROWS_PER_COLUMN:
        return
    if found.score - found.held_out > _MAX_SHORTFALL or rows_each < _FEW_ROWS_PER_COLUMN:
        groups, figure = ("clusters", "clumping") if labels is None else ("classes", "accuracy")
        guess = ""
        if labels is not None:
            guess = f" (guessing the largest class gives {np.bincount(labels).max() / found.n:.2f})"
        message = (
            f"{found.n:,} rows are few for {len(found.loadings):,} columns, so the plot may "
            f"overfit and show {groups} that are not there. Its {figure} is {found.score:.2f} on "
            f"these rows, and {found.held_out:.2f} on held-out rows{guess}."
        )
        warn(says(source, message))


def project(
    data: Any,
    *,
    hue: Any = None,
    columns: Iterable[Any] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Projection:
    """Find the linear projection in which a table's classes, or its clusters, are seen best.

    The columns are standardised, and their weights descend a loss on the picture that the
    differentiable renderer draws: ``class_mixing`` with a hue, else ``diffuseness``. A missing
    value is predicted from its row. A large table is fitted on about 5,000 of its rows.

    Parameters
    ----------
    data
        A frame, a mapping of columns, a matrix or a file's path.
    hue
        The classes: a column's name, or an array. Rows without one are plotted but not fitted.
    columns
        The columns to weigh. Default: all with numbers or dates, but for constants and IDs.
    seed
        Seed of the sample, and of the noise that guards against overfitting.
    progress
        Called with the steps done and the steps in all.

    Returns
    -------
    Projection

    Raises
    ------
    PercmetricError
        If there are not two columns that vary apart, six rows, or with a hue two classes.

    Warns
    -----
    PercmetricWarning
        With the held-out score, where there are few rows for the number of columns.

    Examples
    --------
    >>> import percmetric as pm
    >>> penguins = pm.load_example("penguins").drop(columns=["island", "sex"])
    >>> found = pm.project(penguins, hue="species")
    >>> found.transform(penguins.head(3)).shape, found.score > 0.95
    ((3, 2), True)
    """
    seed, table = check_integer("seed", seed, 0, MAX_SEED), open_table(data)
    features = read_features(table, column_keys(columns), hue, seed)
    rows = _fitted_rows(table, features, seed)
    # A column that has no value in the fitted rows still needs a centre, so one row is added.
    lone = np.flatnonzero(np.isnan(features.values[rows]).all(axis=0))
    extra_rows = np.isfinite(features.values[:, lone]).argmax(axis=0)
    standardizer = Standardizer.of(features.values[np.append(rows, extra_rows)])
    values = standardizer.fenced(features.values[rows])
    labels = None if features.labels is None else features.labels[rows]
    if _lies_on_a_line(values):
        raise table.error("the columns all say the same, so there is no second axis to show.")

    from percmetric.search import best_plane

    weights = best_plane(values, labels, seed, progress)
    points = (values - values.mean(axis=0)) @ weights
    score = (
        clumping(density_gains(points)) if labels is None else neighbour_hits(points, labels).mean()
    )
    check = partial(_cross_validate, values, labels, seed)
    found = Projection(features, standardizer, weights, len(rows), float(score), check)
    _check_for_overfitting(found, labels, table.name)
    return found


AXES = ("x", "y")


class Projection:
    """Two weighted sums of a table's standardised columns, as `project` found them.

    Attributes
    ----------
    loadings : DataFrame
        Each column's weight in ``x`` and in ``y``.
    center, scale : Series
        What standardises each column: ``(table - center) / scale @ loadings`` is the projection.
    points : DataFrame
        The plotted rows' ``x``, ``y`` and, with a hue, ``hue``, by their positions in the table.
    score : float
        From 0 to 1, on the fitted rows. With a hue, the share of the rows whose five nearest
        neighbours in the plot vote for their class. Without, how tightly the rows clump: 0 for
        one Gaussian cloud.
    n : int
        The rows that were fitted.

    Examples
    --------
    >>> import percmetric as pm
    >>> penguins = pm.load_example("penguins").drop(columns=["island", "sex"])
    >>> found = pm.project(penguins, hue="species")
    >>> list(found.loadings.columns), found.held_out > 0.95
    (['x', 'y'], True)
    """

    def __init__(
        self,
        features: Features,
        standardizer: Standardizer,
        weights: NDArray[np.float64],
        n: int,
        score: float,
        cross_validate: Callable[[], float],
    ) -> None:
        self._names, self._standardizer, self._weights = features.names, standardizer, weights
        self.n, self.score, self._cross_validate = n, score, cross_validate
        names = pd.Index(features.names, tupleize_cols=False)
        self.loadings = pd.DataFrame(weights, names, list(AXES), copy=True)
        self.center = pd.Series(standardizer.center, names, copy=True)
        self.scale = pd.Series(standardizer.scale, names, copy=True)
        filled = ~np.isnan(features.values).all(axis=1)
        self.points = pd.DataFrame(self._apply(features.values), features.rows, list(AXES))
        self._hue_name = None if features.hue is None else str(features.hue.name)
        if features.hue is not None:
            self.points["hue"] = features.hue.astype("category").array
        self.points = self.points[filled]

    @cached_property
    def held_out(self) -> float:
        """`score` on rows that were kept out of the fit. Its first use fits three more times."""
        return self._cross_validate()

    def _apply(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return self._standardizer(values) @ self._weights

    def transform(self, data: Any) -> NDArray[np.float64]:
        """Project rows, new or old.

        Parameters
        ----------
        data
            A table with the fitted columns, by name and in any order. Others are ignored.

        Returns
        -------
        ndarray
            (n, 2), a row for each of `data`. A missing value counts as what the row's other
            values predict, so a row without any value lands at the centre.
        """
        return map_rows(open_table(data), self._names, self._apply)

    def plot(self, ax: Axes | None = None, *, loadings: int = 8) -> Axes:
        """Draw the points, with arrows for the heaviest columns.

        Parameters
        ----------
        ax
            The axes to draw in. Default: those of a new figure.
        loadings
            The most arrows to draw. Each shows which way a row moves as that column grows.

        Returns
        -------
        Axes
        """
        from percmetric.api.plotting import scatterplot
        from percmetric.figures.reports import MOST_ARROWS, draw_loadings, projection_axes

        most = check_integer("loadings", loadings, 0, MOST_ARROWS)
        if ax is None:
            import matplotlib.pyplot as plt

            ax = projection_axes(plt.figure())
        hue = None if self._hue_name is None else self.points["hue"].rename(self._hue_name)
        # Arrows are straight only on linear axes.
        held: dict[str, Any] = {"xscale": "linear", "yscale": "linear", "jitter": False}
        scatterplot(self.points, x="x", y="y", hue=hue, ax=ax, **held)
        draw_loadings(ax, self.loadings, most)
        return ax

    def save(self, path: StrPath) -> None:
        """Write the plot as .png, .svg or .pdf."""
        from matplotlib.figure import Figure

        from percmetric.figures import check_figure_path, save_figure
        from percmetric.figures.reports import projection_axes

        check_figure_path(path)
        figure = Figure()
        self.plot(projection_axes(figure))
        save_figure(figure, path)

    def __repr__(self) -> str:
        known = f", held_out={self.held_out:.3f}" if "held_out" in vars(self) else ""
        return f"Projection({len(self._names)} columns, n={self.n}, score={self.score:.3f}{known})"

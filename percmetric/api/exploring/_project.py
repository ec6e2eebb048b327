"""`project`: the linear view of a table in which its classes or clusters are seen best."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import MAX_SEED, check_integer, warn
from percmetric._parallel import Progress
from percmetric.api.exploring._projection import Projection
from percmetric.api.exploring._ranking import column_keys
from percmetric.measures import clumping, density_gains, neighbour_hits
from percmetric.points import Features, Standardizer, read_features
from percmetric.tables import Table, open_table, quoted, says

Matrix = NDArray[np.float64]
Labels = NDArray[np.intp] | None

#: The rows that are fitted; the fewer in a table with more columns than that, to bound the time.
_MOST_ROWS, _MOST_ROWS_IF_WIDE = 5000, 2000
#: A sample keeps this many rows of each class, so that a rare one is still seen.
_KEPT_OF_A_CLASS = 15
_FOLDS = 3
_LEAST_ROWS = 2 * _FOLDS
#: Under this many rows for each column a fit always warns. Under twice as many it is checked, and
#: warns if the held-out score falls this far short.
_FEW_ROWS_EACH, _SHORTFALL = 5, 0.1
#: Rows lie on a line where they stray from it by less than this, in standard deviations.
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
        kept[np.flatnonzero(labels[rows] == label)[:_KEPT_OF_A_CLASS]] = True
    return rows[kept]


def _lies_on_a_line(values: Matrix) -> bool:
    centred = values - values.mean(axis=0)
    widest = centred[:, centred.std(axis=0).argmax()]
    along = np.linalg.lstsq(widest[:, None], centred, rcond=None)[0]
    return bool((centred - widest[:, None] * along).std(axis=0).max() < _FLAT)


def _cross_validate(values: Matrix, labels: Labels, seed: int) -> float:
    """The score of rows in planes that were fitted without them. The rows come in random order."""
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
    if rows_each >= 2 * _FEW_ROWS_EACH:
        return
    if found.score - found.held_out > _SHORTFALL or rows_each < _FEW_ROWS_EACH:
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
    # A column whose few values the fitted rows miss still needs a centre.
    lone = np.flatnonzero(np.isnan(features.values[rows]).all(axis=0))
    witnesses = np.isfinite(features.values[:, lone]).argmax(axis=0)
    standardizer = Standardizer.of(features.values[np.append(rows, witnesses)])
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

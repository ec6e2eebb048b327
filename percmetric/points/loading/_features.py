"""A table's numeric columns as one matrix, and how they are standardised for a projection."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric.points._values import NotNumbers, to_values
from percmetric.points.hues import MAX_CLASSES, TooManyClasses, factorize
from percmetric.points.loading._plot_columns import evidence
from percmetric.points.loading._plottable import plottable
from percmetric.points.loading._source import is_name, name_of
from percmetric.tables import Chunk, Frame, Note, Table, Wanted, merge_notes, quoted, says, tell

Matrix = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Features:
    """The rows that are held, which for a large table are a sample."""

    names: list[Hashable]
    #: (rows, columns), with NaN for gaps.
    values: Matrix
    #: Each row's position in the table.
    rows: NDArray[np.intp]
    hue: pd.Series | None = None
    #: Each row's class from 0, or -1 where it is missing.
    labels: NDArray[np.intp] | None = None


def read_features(table: Table, keys: Sequence[Any] | None, hue: Any, seed: int) -> Features:
    """The named columns, or all that measure something. `hue` is a name, an array or None."""
    named = hue is not None and is_name(hue, table)
    found = plottable(
        table, keys, seed, hue=hue if named else None, identifiers=() if keys is None else None
    )
    values = np.column_stack([each.values for each in found.columns.values()])
    rows, column = np.arange(found.n) if found.rows is None else found.rows, found.hue
    if hue is not None and not named:
        column = Frame(["hue"], lambda _: hue).read([Wanted(0, as_classes=True)]).columns[0]
        if len(column) != found.n:
            raise table.error(f"the lengths differ: {found.n:,} rows and {len(column):,} hues.")
        column = column.iloc[rows].rename(name_of(hue, "hue"))
    if column is None:
        return Features(list(found.columns), values, rows)
    labels, classes = factorize(
        column, what := says(table.name, f"the hue, {quoted(column.name)},")
    )
    if len(classes) > MAX_CLASSES:
        raise TooManyClasses.of(what, numeric=column.dtype.kind in "iufM")
    return Features(list(found.columns), values, rows, column, labels.astype(np.intp))


def map_rows(
    table: Table, names: Sequence[Hashable], function: Callable[[Matrix], Matrix]
) -> Matrix:
    """`function` of the named columns as a matrix, chunk by chunk, for every row of the table."""
    wanted = [Wanted(table.find(name, "the projection")) for name in names]

    def numbers(name: Hashable, column: pd.Series, chunk: Chunk) -> Matrix:
        try:
            return to_values(column).floats()
        except NotNumbers as error:
            holds = evidence(error, column, chunk)
            raise table.error(f"column {quoted(name)} holds {holds}, not numbers.") from None

    def each(_: int, chunk: Chunk) -> list[tuple[Matrix, tuple[Note, ...]]]:
        if len({len(column) for column in chunk.columns}) > 1:
            raise table.error("the columns' lengths differ.")
        columns = [numbers(*named, chunk) for named in zip(names, chunk.columns, strict=True)]
        return [(function(np.column_stack(columns)), chunk.notes)]

    parts = (
        table.fold(wanted, each, list.__add__) if table.streamed else each(0, table.read(wanted))
    )
    tell(table.name, merge_notes(note for _, notes in parts for note in notes))
    return np.concatenate([mapped for mapped, _ in parts])


#: A fence lies beyond each of these quantiles, by the distance between the two.
_TAILS = (0.01, 0.99)
#: In a wider table a gap takes its column's mean, since regression would be slow and unsure.
_MOST_REGRESSED = 200
#: The number of rounds of filling the gaps and estimating the covariance again.
_ROUNDS = 4
_RIDGE = 0.01
#: The most matrix entries in one batch of regressions.
_BATCH = 4_000_000


@dataclass(frozen=True, eq=False)
class Standardizer:
    """Each column's centre and scale, from its values within the fences."""

    center: Matrix
    scale: Matrix
    #: The least and the greatest standardised value in a fit, which bound the effect of a typo.
    fences: Matrix
    #: The inverse covariance, from which a row's other values predict a missing one.
    precision: Matrix | None = None

    @classmethod
    def of(cls, values: Matrix) -> "Standardizer":
        """Fit (rows, columns) values, with NaN for gaps. Every column must have a value."""
        # In powers of two, which is exact, so that no square overflows or vanishes.
        unit = np.ldexp(1.0, np.frexp(np.nanmax(np.abs(values), axis=0))[1] - 1)
        ordered = np.sort(values / unit, axis=0)
        last = np.isfinite(ordered).sum(axis=0) - 1
        places = np.stack([np.ceil(_TAILS[0] * last), np.floor(_TAILS[1] * last)]).astype(np.intp)
        low, high = np.take_along_axis(ordered, places, axis=0)
        reach = np.where(high > low, high - low, np.inf)
        fences = np.stack([low - reach, high + reach])
        body = ordered.clip(*fences)
        center = np.nanmean(body, axis=0)
        size = np.nanmax(np.abs(body - center), axis=0)
        size[size == 0] = 1
        scale = size * np.nanstd((body - center) / size, axis=0)
        scale[scale == 0] = 1
        standard = cls(center * unit, scale * unit, (fences - center) / scale)
        if (columns := values.shape[1]) <= _MOST_REGRESSED:
            for _ in range(_ROUNDS if np.isnan(values).any() else 1):
                filled = standard.fenced(values)
                ridge = (_RIDGE + columns / len(values) / 10) * np.eye(columns)
                precision = np.linalg.inv(filled.T @ filled / len(values) + ridge)
                standard = replace(standard, precision=precision)
        return standard

    def __call__(self, values: Matrix) -> Matrix:
        """Standard values. A gap takes what the row's other values predict, or else 0."""
        with np.errstate(over="ignore"):
            standard = (values / 2 - self.center / 2) / self.scale * 2
        gaps = ~np.isfinite(standard)
        standard[gaps] = 0
        if self.precision is None:
            return standard
        counts = gaps.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            for rows in np.array_split(alike, 1 + len(alike) * count**2 // _BATCH):
                missing = np.nonzero(gaps[rows])[1].reshape(len(rows), count)
                pull = np.take_along_axis(
                    standard[rows].clip(*self.fences) @ self.precision, missing, axis=1
                )
                among = self.precision[missing[:, :, None], missing[:, None, :]]
                standard[rows[:, None], missing] = -np.linalg.solve(among, pull[..., None])[..., 0]
        return standard

    def fenced(self, values: Matrix) -> Matrix:
        """Standardise the values, and clip them to the fences."""
        return self(values).clip(*self.fences)

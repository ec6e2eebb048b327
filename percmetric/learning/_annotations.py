"""annotations.csv: the distinct plots that it names, and the votes on pairs of them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric._files import StrPath
from percmetric.learning._records import Record, Records
from percmetric.points import Columns, Points, numeric_columns, pair_points
from percmetric.tables import Table, TableFile, is_missing, open_table

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
#: A file, and the names of x and y in it, if the row gives them.
_Named = tuple[Path, tuple[str, str] | None]

SIDES = ("left", "right")
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".bmp", ".gif", ".tif", ".tiff")


@dataclass(frozen=True, eq=False)
class JudgedPlot:
    """An image, or two columns of a table."""

    path: Path
    columns: tuple[str, str] | None
    #: Plots of one source stay on one side of a split. It is the file, unless a row names it.
    source: str
    #: The first line that names the plot.
    line: int
    #: None for an image.
    points: Points | None

    @property
    def is_image(self) -> bool:
        return self.points is None


class Votes(NamedTuple):
    """One entry for each row."""

    #: A position in `Pairs`.
    pair: Indices
    #: The probability that the pair's first plot wins: 1, 0, 0.5 for a tie, or a soft label.
    p_first: Floats
    #: "" where none is named.
    rater: list[str]


class Pairs(NamedTuple):
    """One entry for each pair of plots that was judged, in whichever order."""

    #: Positions in the plots.
    first: Indices
    second: Indices
    #: The mean probability that the first wins.
    share: Floats
    votes: Indices
    #: 1 or 0 where most votes agree, 0.5 where they are even; the share, if a label is soft.
    majority: Floats


@dataclass(frozen=True, eq=False)
class Annotations:
    path: Path
    plots: list[JudgedPlot]
    pairs: Pairs
    votes: Votes


def tally(
    left: Sequence[int], right: Sequence[int], p_left: Sequence[float], raters: Sequence[str]
) -> tuple[Pairs, Votes]:
    """Gather the rows on each pair, in either order."""
    sides, p = np.array([left, right], np.intp), np.array(p_left, np.float64)
    (first, second), pair = np.unique(np.sort(sides, axis=0), axis=1, return_inverse=True)
    pair, p = pair.ravel(), np.where(sides[0] < sides[1], p, 1 - p)
    votes = np.bincount(pair)
    share = (np.bincount(pair, p) / votes).round(12)  # so that 0.3 against 0.3 is an exact tie
    soft = np.bincount(pair, ~np.isin(p, (0, 0.5, 1))) > 0
    majority = np.where(soft, share, (1 + np.sign(share - 0.5)) / 2)
    return Pairs(first, second, share, votes, majority), Votes(pair, p, list(raters))


def _named(records: Records, row: Record, side: str) -> _Named:
    path, x, y = records.file(row, side), row(f"{side}_x"), row(f"{side}_y")
    if path.suffix.lower() in IMAGE_SUFFIXES or not (x or y) or (is_missing(x) and x == y):
        return path, None
    if not (x and y):
        raise PercmetricError(f"give both {side}_x and {side}_y, or neither.")
    return path, (x, y)


def _check_image(path: Path, tables_only: bool) -> None:
    if tables_only:
        raise PercmetricError(f"{path.name} is an image, but the vector branch needs tables.")
    from percmetric.images import picture_to_ink

    picture_to_ink(path)


def first_two(table: Table, found: Columns) -> list[Hashable]:
    # A constant column is a numeric one: passing over it would plot what nobody judged.
    names = [
        name
        for name in table.columns
        if name in found.columns or found.skipped.get(name, "").startswith("constant")
    ]
    if len(names) < 2:
        raise table.error(f"a plot needs two numeric columns, but there are {len(names)}.")
    return names[:2]


def as_shown(points: Points, path: Path) -> Points:
    """A study's own tables hold places on the picture, which must not be stretched to fill it."""
    if not (path.parent.name == "plots" and (path.parent.parent / "study.json").is_file()):
        return points
    axes = points.xaxis, points.yaxis
    if any(axis.low < 0 or axis.high > 1 for axis in axes):
        return points
    xaxis, yaxis = (replace(axis, low=0.0, high=1.0) for axis in axes)
    x, y = points.xaxis.to_data(points.x), points.yaxis.to_data(points.y)
    return replace(points, x=x, y=y, xaxis=xaxis, yaxis=yaxis)


def _table_plot(table: Table, found: Columns, given: tuple[str, str] | None) -> Points:
    if given is None:
        names = first_two(table, found)
    else:
        names = [table.columns[table.find(*each)] for each in zip(given, "xy", strict=True)]
    for name in names:
        if name not in found.columns:
            reason = found.skipped.get(name, "empty")
            raise table.error(f"column {name!r} cannot be plotted ({reason}).")
    points = pair_points(*(found.columns[name] for name in names))
    if points is None:
        raise table.error(f"{names[0]!r} and {names[1]!r} have no two complete rows that differ.")
    return points


def _open_file(
    path: Path, wanted: Sequence[tuple[str, str] | None], tables_only: bool
) -> Sequence[Points | PercmetricError | None]:
    """Each wanted plot of one file, which is read once: its points, or why there are none."""
    try:
        if path.suffix.lower() in IMAGE_SUFFIXES:
            _check_image(path, tables_only)
            return [None]
        table = open_table(TableFile(path, name=path.name))
        named = {name for pair in wanted for name in pair or ()}
        exact = [name for name in table.columns if name in named]
        only_those = None not in wanted and len(exact) == len(named)
        found = numeric_columns(table, columns=exact if only_those else None)
    except PercmetricError as error:
        return [error] * len(wanted)
    opened: list[Points | PercmetricError] = []
    for given in wanted:
        try:
            opened.append(as_shown(_table_plot(table, found, given), path))
        except PercmetricError as error:
            opened.append(error)
    return opened


def read_annotations(source: StrPath | TableFile, *, tables_only: bool = False) -> Annotations:
    """Read the judgments and open every plot. One error tells of all the bad rows."""
    records = Records(source, SIDES)
    for side in SIDES:
        records.require(side)
    records.require("winner", "p_left")
    rows = [
        (row, [records.attempt(row.line, _named, records, row, side) for side in SIDES])
        for row in records.used
    ]
    by_file: dict[Path, list[tuple[str, str] | None]] = defaultdict(list)
    for path, columns in dict.fromkeys(named for _, both in rows for named in both if named):
        by_file[path].append(columns)
    opened = {
        (path, columns): result
        for path, wanted in by_file.items()
        for columns, result in zip(wanted, _open_file(path, wanted, tables_only), strict=True)
    }

    plots: list[JudgedPlot] = []
    positions: dict[_Named, int] = {}

    def position(row: Record, side: str, named: _Named) -> int:
        points = opened[named]
        if isinstance(points, PercmetricError):
            raise PercmetricError(str(points))
        key = named[0], None if points is None else (points.xaxis.name, points.yaxis.name)
        if key not in positions:
            positions[key] = len(plots)
            given = row(f"{side}_source")
            plots.append(
                JudgedPlot(*key, str(key[0]) if is_missing(given) else given, row.line, points)
            )
        return positions[key]

    judged = []
    for row, both in rows:
        p_left = records.attempt(row.line, row.p_left)
        left, right = (
            named and records.attempt(row.line, position, row, side, named)
            for side, named in zip(SIDES, both, strict=True)
        )
        if left is not None and left == right:
            records.complain(row.line, "left and right are the same plot.")
        judged.append((left, right, p_left, row.rater))
    records.check()
    return Annotations(records.path, plots, *tally(*zip(*judged, strict=True)))

"""Points of a table that is read in chunks: one pass to summarise it, and one for each use."""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import NamedTuple, TypeVar

from percmetric._errors import PercmetricError
from percmetric._parallel import slices
from percmetric.points._points import Points, join_points
from percmetric.points.loading import _reservoir
from percmetric.points.loading._plot_columns import PlotColumns, tallied
from percmetric.points.loading._reservoir import Reservoir, share_to_draw
from percmetric.points.loading._summary import PointMapping, RowSummary, sift
from percmetric.tables import Chunk, Note, Table, Wanted, merge_notes, says, tell

_T = TypeVar("_T")
#: Enough rows to outweigh the grid of counts that each slice allocates.
_SLICE_ROWS = 400_000


class _PlotScan(NamedTuple):
    """What a pass has found so far."""

    summary: RowSummary
    sample: Reservoir
    notes: tuple[Note, ...]
    #: Each chunk's rows, and how many of them are plotted.
    sizes: tuple[tuple[int, int], ...]


def _scan_chunk(plot: PlotColumns, share: float, size: int, number: int, chunk: Chunk) -> _PlotScan:
    rows, found = plot.summarise(chunk)
    sample = Reservoir.of(rows.take, len(rows), number, size=size, share=share, seed=plot.seed)
    return _PlotScan(found, sample, chunk.notes, ((len(chunk.columns[0]), len(rows)),))


def _merge_scans(plot: PlotColumns, first: _PlotScan, second: _PlotScan) -> _PlotScan:
    return _PlotScan(
        plot.merged(first.summary, second.summary),
        first.sample.merged(second.sample),
        merge_notes(first.notes + second.notes),
        first.sizes + second.sizes,
    )


@dataclass(frozen=True, eq=False)
class _Mapper:
    """Converts chunks to points. It holds no table, so that it can be sent to Dask workers."""

    plot: PlotColumns
    summary: RowSummary
    mapping: PointMapping
    sizes: tuple[tuple[int, int], ...]
    starts: tuple[int, ...]

    def changed(self) -> PercmetricError:
        return PercmetricError(
            says(self.plot.source, "the table changed while it was in use. Start again.")
        )

    def apply(
        self, each: Callable[[Points], _T], number: int, chunk: Chunk
    ) -> tuple[int, list[_T]]:
        """Return the chunk's number of points, and ``[each(points)]`` unless it is empty."""
        rows, found = sift(self.plot.rows(chunk), self.summary.requests)
        if self.sizes[number : number + 1] != ((len(chunk.columns[0]), len(rows)),):
            raise self.changed()
        if not len(rows):
            return 0, []
        for (low, high), (least, most) in zip(found.extents, self.summary.extents, strict=True):
            if low < least or high > most:
                raise self.changed()
        return len(rows), [each(self.mapping.points(rows, self.starts[number]))]


def _merge_any(
    merge: Callable[[_T, _T], _T], first: tuple[int, list[_T]], second: tuple[int, list[_T]]
) -> tuple[int, list[_T]]:
    results = first[1] + second[1]
    return first[0] + second[0], [merge(*results)] if len(results) == 2 else results


@dataclass(frozen=True, eq=False)
class TableStream:
    """The `Stream` of a file or a Dask frame."""

    table: Table
    wanted: Sequence[Wanted]
    mapper: _Mapper

    @property
    def n(self) -> int:
        return self.mapper.summary.n

    def reduce(self, each: Callable[[Points], _T], merge: Callable[[_T, _T], _T]) -> _T:
        count, results = self.table.fold(
            self.wanted, partial(self.mapper.apply, each), partial(_merge_any, merge)
        )
        if count != self.n:
            raise self.mapper.changed()
        return results[0]


class SlicedChunk(Table):
    """Columns in memory that are too long to copy. A pass takes them a slice at a time."""

    streamed = True

    def __init__(self, chunk: Chunk, name: str) -> None:
        self._chunk, self.name, self.length = chunk, name, len(chunk.columns[0])

    def read(self, wanted: Sequence[Wanted], rows: slice = slice(0, None)) -> Chunk:
        columns, notes, place = self._chunk
        some = [column.iloc[rows] for column in columns]
        return Chunk(some, () if rows.start else notes, lambda row: place(rows.start + row))

    def chunks(self, wanted: Sequence[Wanted]) -> Iterator[Callable[[], Chunk]]:
        return (partial(self.read, wanted, rows) for rows in slices(self.length or 0, _SLICE_ROWS))

    def most_rows_held(self) -> int:
        return _SLICE_ROWS


def _as_list(points: Points) -> list[Points]:
    return [points]


def all_points(source: Points | TableStream) -> Points:
    """Read every point of a stream into memory."""
    return join_points(*source.reduce(_as_list, operator.add))


def stream_points(table: Table, wanted: Sequence[Wanted], plot: PlotColumns) -> Points:
    """The points of a large table: all, if they are few enough, else a sample and a stream."""
    size = _reservoir.SAMPLE_ROWS

    def scan(length: int | None) -> _PlotScan:
        each = partial(_scan_chunk, plot, share_to_draw(size, length), size)
        return table.fold(wanted, each, partial(_merge_scans, plot))

    seen = scan(table.length)
    found = seen.summary
    tell(table.name, () if plot.quiet else seen.notes)
    starts = (0, *accumulate(length for length, _ in seen.sizes))
    mapping = plot.mapping(found)
    stream = TableStream(table, wanted, _Mapper(plot, found, mapping, seen.sizes, starts))
    if found.n <= table.most_rows_held() and len(seen.sample) < found.n:
        points = all_points(stream)
    else:
        if 2 * len(seen.sample) < min(size, found.n):  # most rows were left out
            seen = scan(found.n)
        sample = seen.sample if len(seen.sample) == found.n else seen.sample.trimmed()
        parts = [part for part in sample.parts if len(part.keys)]
        points = join_points(*[mapping.points(part.rows, starts[part.number]) for part in parts])
    return replace(
        tallied(points, found),
        rows=None if len(points.x) == starts[-1] else points.rows,
        stream=stream if len(points.x) < found.n else None,
    )

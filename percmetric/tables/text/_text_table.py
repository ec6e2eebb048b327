"""The base classes for tables whose cells need parsing: delimited files, workbooks and JSON."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from percmetric.tables._source import Source
from percmetric.tables._table import (
    MAX_EXAMPLES,
    Chunk,
    Loader,
    Note,
    Table,
    Wanted,
    from_arrow,
    in_threads,
    merge_notes,
    position,
    quoted,
    tell,
)
from percmetric.tables.text._codes import MAX_SPELLINGS
from percmetric.tables.text._header import Header, find_header, footer
from percmetric.tables.text._numbers import file_decimal_mark
from percmetric.tables.text._rows import Row, has_na_among_numbers
from percmetric.tables.text._typed import (
    TEXT,
    ColumnKind,
    FileConventions,
    TextColumn,
    trimmed,
    without_missing,
)
from percmetric.tables.text._words import looks_like_number

_T = TypeVar("_T")

#: A larger text file is streamed.
MOST_BYTES_HELD = 128 << 20
#: The number of rows from which the delimiter and the header are guessed.
SNIFFED_ROWS = 200
_CELLS_SNIFFED = 5000
#: The number of last rows that are searched for a footer. They also show whether "Total" is an
#: ordinary class.
LAST_ROWS = 10


class RawChunk(NamedTuple):
    """Some columns of consecutive rows as unparsed cells, with the line number of each row."""

    columns: list[pa.ChunkedArray]
    lines: NDArray[np.int64]
    notes: tuple[Note, ...] = ()


def _joined(parts: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    kinds = {part.type for part in parts} - {pa.null()}
    kind = TEXT
    if len(kinds) == 1 or kinds == {pa.int64(), pa.float64()}:
        kind = kinds.pop() if len(kinds) == 1 else pa.float64()
    return pa.chunked_array([c for p in parts for c in p.cast(kind, safe=False).chunks], kind)


class TextTable(Table):
    """A table that infers column types for the raw chunks that a subclass reads from its file."""

    #: The word for a line in messages: "line", "row" or "record".
    line_word = "line"

    def __init__(self, source: Source) -> None:
        self.source, self.name = source, source.name
        self.conventions = FileConventions(source.options)
        #: The distinct spellings seen so far in each column of classes, up to a limit.
        self._spellings: dict[Wanted, set[str]] = {}
        self._first_class_kinds: list[ColumnKind] = []

    @abstractmethod
    def raw_chunks(self, positions: Sequence[int]) -> Iterator[Callable[[], RawChunk]]:
        """Yield a loader for each raw chunk of the file. There is at least one."""

    def _column(self, want: Wanted, place: Callable[[int], str] = position) -> TextColumn:
        return TextColumn(self.columns[want.position], want, self.conventions, place)

    def _record_spellings(self, want: Wanted, cells: pa.Array) -> None:
        met = self._spellings.setdefault(want, set())
        # If the first cells already have too many spellings, the rest are skipped.
        for some in (cells[: 4 * MAX_SPELLINGS], cells[4 * MAX_SPELLINGS :]):
            if len(met) <= MAX_SPELLINGS:
                met.update(some.unique().drop_null()[: MAX_SPELLINGS + 1].to_pylist())

    def _kind_of_classes(self, want: Wanted) -> ColumnKind:
        return self._column(want).kind_of_codes(pa.array(sorted(self._spellings[want]), TEXT))

    def _typed(
        self, piece: RawChunk, wanted: Sequence[Wanted], kinds: Sequence[ColumnKind | None]
    ) -> tuple[Chunk, list[ColumnKind]]:
        def place(row: int) -> str:
            return f"{self.line_word} {lines[row]}"

        lines, columns, found, notes = piece.lines, [], [], list(piece.notes)
        for cells, want, kind in zip(piece.columns, wanted, kinds, strict=True):
            if cells.type in (TEXT, pa.string(), pa.null()):
                text, cells = self._column(want, place), trimmed(cells)
                if want.as_classes:
                    self._record_spellings(want, cells)
                if kind is None:
                    kind = (
                        self._kind_of_classes(want)
                        if want.as_classes
                        else text.kind_of_codes(cells)
                    )
                column, kind, more = text.read(cells, kind)
                notes += more
            else:
                column = without_missing(from_arrow(cells), self.conventions.options, want)
            columns.append(column)
            found.append(kind or ColumnKind())
        return Chunk(columns, tuple(dict.fromkeys(notes)), place), found

    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        with closing(in_threads(self.raw_chunks([want.position for want in wanted]))) as loaded:
            raw_chunks = list(loaded)
        whole = RawChunk(
            [
                _joined(parts)
                for parts in zip(*(piece.columns for piece in raw_chunks), strict=True)
            ],
            np.concatenate([piece.lines for piece in raw_chunks]),
            merge_notes(note for piece in raw_chunks for note in piece.notes),
        )
        return self._typed(whole, wanted, [None] * len(wanted))[0]

    def chunks(self, wanted: Sequence[Wanted]) -> Iterator[Loader]:
        """Yield a loader for each chunk. The first chunk decides the type of each column."""
        raw_chunks = self.raw_chunks([want.position for want in wanted])
        first, kinds = self._typed(next(raw_chunks)(), wanted, [None] * len(wanted))
        self._first_class_kinds = self._class_kinds(wanted)
        yield lambda: first
        for piece in raw_chunks:
            yield partial(lambda load: self._typed(load(), wanted, kinds)[0], piece)

    def _class_kinds(self, wanted: Sequence[Wanted]) -> list[ColumnKind]:
        return [self._kind_of_classes(want) for want in wanted if want in self._spellings]

    def fold(
        self,
        wanted: Sequence[Wanted],
        each: Callable[[int, Chunk], _T],
        merge: Callable[[_T, _T], _T],
    ) -> _T:
        """Run one pass, and repeat it if a later chunk changes whether classes are codes."""
        result = super().fold(wanted, each, merge)
        if self._first_class_kinds == self._class_kinds(wanted):
            return result
        return super().fold(wanted, each, merge)


class RowTable(TextTable):
    """A table of rows under a header that has to be found."""

    header: Header

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Yield the rows below the header, as they are written."""

    def find_columns(self, rows: Sequence[Row], expected: Collection[str], delimiter: str) -> None:
        """Set the header and the file's conventions from its first `rows`."""
        line = self.source.options.header
        if not rows or (line and rows[-1].line < line):
            raise self.error(
                f"there is nothing on or after {self.line_word} {line}, the header."
                if line
                else "the file is empty."
            )
        self.check_width(max(len(row.cells) for row in rows))
        self.header = header = find_header(rows, line, expected)
        self.columns, self.row_names, self.unnamed = header.names, header.row_names, header.unnamed
        cells = [cell for row in rows if row.line >= header.body for cell in row.cells]
        mark = file_decimal_mark(cells[:_CELLS_SNIFFED])
        self.conventions = replace(
            self.conventions,
            decimal=mark,
            delimiter=delimiter,
            na_among_numbers="NA" in cells and has_na_among_numbers(rows),
        )
        tell(self.name, header.notes)

    def is_row(self, row: Row) -> bool:
        """Return False for a comment, and for a repeated header where files were concatenated."""
        cells, names = row.cells, self.header.row.cells
        if cells[0].startswith("#") and len(cells) < len(self.columns):
            return False
        if cells in self.header.metadata_rows:
            return False
        again = names and cells[1:] == names[1:] and cells[0].lstrip("\ufeff") == names[0]
        return not again or all(looks_like_number(name) for name in names if name)

    def gather(self, found: Iterable[Row], positions: Sequence[int], is_last: bool) -> RawChunk:
        """Collect rows into a raw chunk. Every dropped or padded row is reported in a note."""
        rows, width, notes = list(filter(self.is_row, found)), len(self.columns), []
        if is_last and (below := footer(rows[-LAST_ROWS:], width)):
            del rows[-len(below) :]
            shown = [
                f"{quoted(next(filter(None, cells)))} ({self.line_word} {line})"
                for line, cells in below[:MAX_EXAMPLES]
            ]
            notes.append(
                Note("a total or a note under the table was left out", (*shown,), len(below))
            )
        named = max(set(range(width)).difference(self.unnamed), default=0) + 1
        short = []
        for line, cells in rows:
            if len(cells) == width:
                continue
            if any(cells[width:]):
                raise self.error(
                    f"{self.line_word} {line} has {len(cells)} cells, but the header has {width}. "
                    "Put quotes around a cell that holds the delimiter, or give the delimiter "
                    "(--delimiter) or the header's line (--header)."
                )
            if len(cells) < named:
                short.append(line)
            cells += [""] * (width - len(cells))
        if short:
            what = f"rows with fewer than {named} cells were filled up with missing values"
            notes.append(Note(what, tuple(f"line {n}" for n in short[:MAX_EXAMPLES]), len(short)))
        return RawChunk(
            [pa.chunked_array([[row.cells[at] for row in rows]], TEXT) for at in positions],
            np.array([row.line for row in rows], np.int64),
            tuple(notes),
        )

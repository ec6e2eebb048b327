"""JSON Lines, and plain JSON that holds a list of records or a mapping of columns."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import json as arrow_json

from percmetric.tables._table import Note
from percmetric.tables.text import _text_table
from percmetric.tables.text._decode import Block, Text
from percmetric.tables.text._text_table import RawChunk, TextTable
from percmetric.tables.text._typed import TEXT
from percmetric.tables.text._workbook import cell_text

#: Comments and code fences are not JSON, but people leave them in.
_COMMENT_STARTS = (b"#", b"//", b"```")
Records = list[tuple[int, dict[str, Any]]]


def _lines(block: Block) -> list[bytes]:
    """Split a block into lines. Comments are blanked, so that line numbers stay right."""
    return [
        b"" if line.lstrip().startswith(_COMMENT_STARTS) else line
        for line in block.text.split(b"\n")
    ]


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flatten a record, giving nested fields names such as ``position.x``."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _column(values: list[Any]) -> pa.ChunkedArray:
    kinds = set(map(type, values)) - {type(None)}
    if kinds in ({int}, {float}, {int, float}, {bool}):
        try:
            return pa.chunked_array([pa.array(values)])
        except (pa.ArrowException, OverflowError):
            pass
    return pa.chunked_array([[cell_text(v).encode(errors="replace") for v in values]], TEXT)


def _raw_chunk(records: Records, names: Sequence[Any]) -> RawChunk:
    columns = [_column([record.get(name) for _, record in records]) for name in names]
    return RawChunk(columns, np.array([line for line, _ in records], np.int64))


def _as_records(whole: Any) -> list[Any] | None:
    """Return the rows of a JSON value in a layout that pandas or web services write, or None."""
    if isinstance(whole, list):
        return [dict(enumerate(row)) if isinstance(row, list) else row for row in whole]
    values = list(whole.values())
    names, rows = whole.get("columns"), whole.get("data")
    if isinstance(names, list) and isinstance(rows, list) and set(map(type, rows)) <= {list}:
        return [dict(zip(map(str, names), row, strict=False)) for row in rows]
    lists = [v for v in values if isinstance(v, list) and v and isinstance(v[0], dict)]
    if len(lists) == 1:
        return lists[0]
    if values and all(isinstance(v, list) and len(v) == len(values[0]) for v in values):
        return [dict(zip(whole, row, strict=True)) for row in zip(*values, strict=True)]
    if values and all(isinstance(v, dict) and v.keys() == values[0].keys() for v in values):
        return [{name: column[key] for name, column in whole.items()} for key in values[0]]
    return None


class Json(TextTable):
    """A table of JSON records. In a streamed file, the first block names the columns."""

    def __init__(self, text: Text) -> None:
        super().__init__(text.source)
        self._text = text
        self._held: list[RawChunk] = []
        self.streamed = text.source.larger_than(_text_table.MOST_BYTES_HELD)
        first = next(text.blocks())
        line, _, rest = b"\n".join(_lines(first)).lstrip().partition(b"\n")
        if not (rest.strip() and line.startswith(b"{") and line.rstrip().endswith(b"}")):
            tables = [self._whole()]
        else:
            tables = list(map(self._parse, [first] if self.streamed else text.blocks()))
        self.columns = list(dict.fromkeys(name for names, _ in tables for name in names))
        self.check_width(len(self.columns))
        if not self.streamed:
            self._held = [self._select(*table, self.columns) for table in tables]

    def _loads(self, text: bytes, line: int) -> Any:
        try:
            return json.loads(text)
        except (ValueError, RecursionError) as error:
            line += getattr(error, "lineno", 1) - 1
            cause = getattr(error, "msg", "too long or too deeply nested")
            raise self.error(f"line {line} is not valid JSON: {cause}.") from None

    def _from_records(self, found: Sequence[tuple[int, Any]]) -> tuple[list[Any], RawChunk]:
        records: Records = []
        for line, record in found:
            if not isinstance(record, dict):
                raise self.error(f'{self.line_word} {line} is not a record such as {{"x": 1}}.')
            try:
                records.append((line, _flat({str(k): v for k, v in record.items()})))
            except RecursionError:
                raise self.error(f"{self.line_word} {line} is too deeply nested.") from None
        names = list(dict.fromkeys(name for _, record in records for name in record))
        self.check_width(len(names))
        return names, _raw_chunk(records, names)

    def _whole(self) -> tuple[list[Any], RawChunk]:
        if self.streamed:
            raise self.error(
                f"one JSON value of over {_text_table.MOST_BYTES_HELD >> 20} MB cannot be "
                "streamed. Save the table as JSON Lines or Parquet."
            )
        whole = self._loads(b"".join(b"\n".join(_lines(b)) for b in self._text.blocks()), 1)
        self.line_word = "record"
        return self._from_records(list(enumerate(_as_records(whole) or [whole] * bool(whole), 1)))

    def _parse(self, block: Block) -> tuple[list[Any], RawChunk]:
        if quick := self._read_with_arrow(block):
            return quick
        lines = enumerate(_lines(block), block.first_line)
        return self._from_records([(n, self._loads(line, n)) for n, line in lines if line.strip()])

    def _read_with_arrow(self, block: Block) -> tuple[list[Any], RawChunk] | None:
        """Parse a block with Arrow, or return None unless its records are flat and of one type."""
        try:
            first = json.loads(block.text[: block.text.find(b"\n")])
            # Without a schema, Arrow would parse dates and drop their time zones.
            texts = pa.schema([(k, pa.string()) for k, v in first.items() if isinstance(v, str)])
            if block.text.count(b"{") != block.lines or b"[[" in block.text:
                return None
            table = arrow_json.read_json(
                pa.BufferReader(block.text),
                arrow_json.ReadOptions(use_threads=False, block_size=len(block.text)),
                arrow_json.ParseOptions(explicit_schema=texts),
            )
            table.validate(full=True)
        except (ValueError, AttributeError, RecursionError, pa.ArrowException):
            return None
        plain = (pa.string(), pa.int64(), pa.float64(), pa.bool_(), pa.null())
        if table.num_rows != block.lines or any(kind not in plain for kind in table.schema.types):
            return None
        names = list(dict.fromkeys([*first, *table.column_names]))
        return names, RawChunk([table[n] for n in names], block.first_line + np.arange(block.lines))

    def _select(self, names: list[Any], piece: RawChunk, chosen: Sequence[Any]) -> RawChunk:
        columns = dict(zip(names, piece.columns, strict=True))
        absent = pa.chunked_array([pa.nulls(len(piece.lines))])
        late = [repr(name) for name in sorted(columns.keys() - set(self.columns))]
        note = Note(f"fields that the first lines lack were not read: {', '.join(late[:5])}.")
        return RawChunk([columns.get(n, absent) for n in chosen], piece.lines, (note,) * bool(late))

    def raw_chunks(self, positions: Sequence[int]) -> Iterator[Callable[[], RawChunk]]:
        chosen = [self.columns[at] for at in positions]
        if not self.streamed:
            return (partial(self._select, self.columns, piece, chosen) for piece in self._held)
        return (
            partial(lambda block: self._select(*self._parse(block), chosen), block)
            for block in self._text.blocks()
        )

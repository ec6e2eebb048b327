"""Read CSV, TSV and similar files, and guess their delimiter.

Arrow splits the regular blocks, and Python's csv module splits the rest.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from percmetric.tables.text import _text_table
from percmetric.tables.text._decode import MAX_LINE_BYTES, Block, Text
from percmetric.tables.text._header import footer
from percmetric.tables.text._rows import Row, usual_width
from percmetric.tables.text._text_table import LAST_ROWS, SNIFFED_ROWS, RawChunk, RowTable
from percmetric.tables.text._typed import TEXT
from percmetric.tables.text._words import looks_like_number

#: The delimiters in order of preference. A comma or a space also occurs inside cells.
_DELIMITERS = "\t;|, "
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\W*', re.IGNORECASE)
_FENCE = "```"

_SNIFFED_BYTES = 1 << 18


class UnclosedQuote(Exception):
    """A quote is never closed. The argument is the line of the row in which it opens."""


def split_rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """Yield the rows that are not blank. A space as delimiter means any run of white space."""
    field_limit = csv.field_size_limit()
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    while (start := reader.line_num) < len(lines):
        try:
            cells = next(reader)
        except csv.Error:
            whole = "\n".join(lines[start : reader.line_num])
            if field_limit <= len(whole) and field_limit < MAX_LINE_BYTES:
                # The csv module has only a process-wide limit, so raise it only when a cell needs
                # it.
                csv.field_size_limit(MAX_LINE_BYTES)
                yield from split_rows(lines[start:], delimiter, first_line + start)
                return
            # Text after a closing quote is harmless, unless the quote has swallowed other rows.
            loose = reader.line_num == start + 1 or re.search(r'" +([,;|\t]|$)', whole)
            if not loose or whole.count('"') % 2:
                raise UnclosedQuote(first_line + start) from None
            cells = next(csv.reader([whole], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        if any(cells) and not (len(cells) == 1 and cells[0].startswith(_FENCE)):
            yield Row(first_line + start, cells)


def first_rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> list[Row]:
    """Return the first rows for guessing the layout. They end silently at an unclosed quote."""
    rows: list[Row] = []
    with suppress(UnclosedQuote):
        rows.extend(islice(split_rows(lines, delimiter, first_line), SNIFFED_ROWS))
    return rows


def declared_delimiter(line: str) -> str | None:
    """Return the delimiter from a first line such as Excel's ``sep=;``, or None."""
    hint = _EXCEL_HINT.fullmatch(line)
    return hint[1] if hint and hint[1].isascii() and hint[1] != '"' else None


def guess_delimiter(lines: Sequence[str]) -> str:
    """Return the delimiter that splits the most rows into the same number of cells."""
    lines = [line for line in lines[: 5 * SNIFFED_ROWS] if not line.startswith("# ")] or lines

    def fit(delimiter: str) -> float:
        if not any(delimiter in line for line in lines):
            return 0
        rows = first_rows(lines, delimiter)
        split = [row for row in rows if len(row.cells) > 1]
        if not split:
            return 0
        width = usual_width(split)
        alike = sum(1 if len(row.cells) == width else 0.5 for row in split) / len(rows)
        last = split[-1].cells[:SNIFFED_ROWS]
        if delimiter == " ":
            numeric = any(map(looks_like_number, last))
            return 0.9 * alike if numeric and not any(c.endswith((",", ";")) for c in last) else 0
        # Decimal commas split as evenly as the true delimiter, but leave it inside the cells.
        torn = delimiter == "," and all(
            re.search(r"\d[;\t|]-?\d", ",".join(r.cells)) for r in split[-3:]
        )
        return alike * (0.95 if torn else 1)

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] > 0.25 else ","


def _lines(text: bytes) -> list[str]:
    return text.decode().split("\n")[:-1]


def _has_bare_na(text: str) -> bool:
    """Return whether codes are quoted but NA never is, which is how R writes a missing value."""
    if '"' not in text or '"NA"' in text or "NA" not in text:
        return False
    return bool(re.search(r'"[A-Z]{2}"', text) and re.search(r"(?m)(^|[,;\t ])NA([,;\t ]|$)", text))


def _from_line(block: Block, line: int) -> Block:
    skipped = min(max(line - block.first_line, 0), block.lines)
    if not skipped:
        return block
    text = block.text.split(b"\n", skipped)[-1]
    return Block(text, block.first_line + skipped, block.lines - skipped, block.is_last)


class Delimited(RowTable):
    """A text file with a row on each line."""

    def __init__(self, text: Text, expected: Collection[str] = ()) -> None:
        super().__init__(text.source)
        self._text, options = text, text.source.options
        start = options.header or 1
        lines = self._first_lines(start)
        declared = declared_delimiter(lines[0]) if lines else None
        if declared:
            lines, start = lines[1:], start + 1
        self._delimiter = options.delimiter or declared or guess_delimiter(lines)
        rows = first_rows(lines, self._delimiter, start)
        if not rows:  # the file is empty, or its first row has a bad quote
            block = Block("\n".join([*lines, ""]).encode(), start, len(lines), True)
            next(self._split(block), None)  # raises the error about the quote
        self.find_columns(rows, expected, self._delimiter)
        self.conventions = replace(self.conventions, bare_na=_has_bare_na("\n".join(lines)))
        self.streamed = text.source.larger_than(_text_table.MOST_BYTES_HELD)
        mark = f"\\x{ord(self._delimiter):02x}"
        # Arrow cannot split a blank or commented row, a code fence, or a space before a quote.
        odd = [rf'(^|\n)([\s"{mark}]*\n|#|```| +")', rf'{mark} +"']
        if self._delimiter == " ":
            odd.append(r"  |\t|(^|\n) | \n")
        self._irregular = "|".join(odd)

    def layout(self) -> tuple[str, list[str]]:
        """The delimiter, and the lines that hold no row: those over the header, and comments."""
        lines = [line for block in self._text.blocks() for line in _lines(block.text)]
        skipped = (row for row in self.rows() if not self.is_row(row))
        comments = [lines[line - 1] for line, cells in skipped if cells[0].startswith("#")]
        return self._delimiter, lines[: max(self.header.row.line - 1, 0)] + comments

    def _first_lines(self, start: int) -> list[str]:
        """Return enough lines for guessing the layout, from line `start` on."""
        lines: list[str] = []
        for block in self._text.blocks(_SNIFFED_BYTES):
            lines += _lines(_from_line(block, start).text)
            if sum(map(bool, lines)) >= LAST_ROWS:
                break
        return lines[: 20 * SNIFFED_ROWS]

    def _split(self, block: Block) -> Iterator[Row]:
        try:
            yield from split_rows(_lines(block.text), self._delimiter, block.first_line)
        except UnclosedQuote as error:
            raise self.error(
                f'a quote (") opens in the row on line {error.args[0]} and is not closed. '
                'Close it, or write a quote inside a quoted cell twice ("").'
            ) from None

    def _is_regular(self, block: Block) -> bool:
        """Return whether a block has only plain data rows, which Arrow can split."""
        text, names = block.text, self.header.row.cells
        whole = pa.array([text], pa.large_binary())
        again = r"\W*".join(re.escape(w) for w in re.findall(r"[A-Za-z0-9_]+", " ".join(names[:3])))
        pattern = self._irregular + (rf"|(^|\n)\W*{again}" if again else "")
        if not text or pc.match_substring_regex(whole, pattern)[0].as_py():
            return False
        if not block.is_last:
            return True
        lines = _lines(b"\n".join(text.rsplit(b"\n", LAST_ROWS + 1)[-LAST_ROWS - 1 :]))
        last = first_rows(lines, self._delimiter)
        return len(last) == len(lines) and not footer(last, len(self.columns))

    def _read_with_arrow(self, block: Block, positions: Sequence[int]) -> RawChunk | None:
        """Split a block with Arrow, or return None unless each line is one complete row."""
        if not positions or not self._is_regular(block):
            return None
        names = [str(at) for at in range(len(self.columns))]
        chosen = [names[at] for at in positions]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(block.text),
                arrow_csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(block.text)
                ),
                arrow_csv.ParseOptions(delimiter=self._delimiter, newlines_in_values=True),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(chosen, TEXT),
                    include_columns=list(dict.fromkeys(chosen)),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != block.lines:
            return None
        return RawChunk([table[name] for name in chosen], block.first_line + np.arange(block.lines))

    def _raw_chunk(self, block: Block, positions: Sequence[int]) -> RawChunk:
        quick = self._read_with_arrow(block, positions)
        return quick or self.gather(self._split(block), positions, block.is_last)

    def _body(self) -> Iterator[Block]:
        return (_from_line(block, self.header.body) for block in self._text.blocks())

    def raw_chunks(self, positions: Sequence[int]) -> Iterator[Callable[[], RawChunk]]:
        return (partial(self._raw_chunk, block, positions) for block in self._body())

    def rows(self) -> Iterator[Row]:
        for block in self._body():
            yield from self._split(block)

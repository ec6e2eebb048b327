"""CSV, TSV and their kin. Arrow splits the regular blocks, and Python's csv module the rest."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from percmetric.tables.text import _text_table
from percmetric.tables.text._decode import Block, Text
from percmetric.tables.text._header import footer
from percmetric.tables.text._rows import (
    SNIFFED_ROWS,
    Row,
    UnclosedQuote,
    declared_delimiter,
    first_rows,
    guess_delimiter,
    split_rows,
)
from percmetric.tables.text._text_table import LAST_ROWS, Piece, RowTable
from percmetric.tables.text._typed import TEXT

_SNIFFED_BYTES = 1 << 18


def _lines(text: bytes) -> list[str]:
    return text.decode().split("\n")[:-1]


def _has_bare_na(text: str) -> bool:
    """Whether codes stand in quotes and NA never does, which is how R marks it as missing."""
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
        lines, start = self._top(options.header or 1)
        declared = declared_delimiter(lines[0]) if lines else None
        if declared:
            lines, start = lines[1:], start + 1
        self._delimiter = options.delimiter or declared or guess_delimiter(lines)
        rows = first_rows(lines, self._delimiter, start)
        if not rows:  # the file is empty, or its first row has a bad quote
            next(
                self._split(Block("\n".join([*lines, ""]).encode(), start, len(lines), True)), None
            )
        self.find_columns(rows, expected, self._delimiter)
        self.conventions = replace(self.conventions, bare_na=_has_bare_na("\n".join(lines)))
        self.streamed = text.source.larger_than(_text_table.MOST_BYTES_HELD)
        mark = f"\\x{ord(self._delimiter):02x}"
        # A blank or commented row, a code fence, or a space before a quote.
        odd = [rf'(^|\n)([\s"{mark}]*\n|#|```| +")', rf'{mark} +"']
        if self._delimiter == " ":
            odd.append(r"  |\t|(^|\n) | \n")
        self._irregular = "|".join(odd)

    def _top(self, start: int) -> tuple[list[str], int]:
        """Enough lines to guess from, from the line `start` on."""
        lines: list[str] = []
        for block in self._text.blocks(_SNIFFED_BYTES):
            lines += _lines(_from_line(block, start).text)
            if sum(map(bool, lines)) >= LAST_ROWS:
                break
        return lines[: 20 * SNIFFED_ROWS], start

    def _split(self, block: Block) -> Iterator[Row]:
        try:
            yield from split_rows(_lines(block.text), self._delimiter, block.first_line)
        except UnclosedQuote as error:
            raise self.error(
                f'a quote (") opens in the row on line {error.args[0]} and is not closed. '
                'Close it, or write a quote inside a quoted cell twice ("").'
            ) from None

    def _is_regular(self, block: Block) -> bool:
        """Whether no line of a block needs more care than being split."""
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

    def _quickly(self, block: Block, positions: Sequence[int]) -> Piece | None:
        """The piece, if each line is one full row."""
        if not positions or not self._is_regular(block):
            return None
        names = [str(at) for at in range(len(self.columns))]
        chosen = [names[at] for at in positions]
        try:
            table = csv.read_csv(
                pa.BufferReader(block.text),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block.text)),
                csv.ParseOptions(delimiter=self._delimiter, newlines_in_values=True),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(chosen, TEXT),
                    include_columns=list(dict.fromkeys(chosen)),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != block.lines:
            return None
        return Piece([table[name] for name in chosen], block.first_line + np.arange(block.lines))

    def _piece(self, block: Block, positions: Sequence[int]) -> Piece:
        quick = self._quickly(block, positions)
        return quick or self.gather(self._split(block), positions, block.is_last)

    def _body(self) -> Iterator[Block]:
        return (_from_line(block, self.header.body) for block in self._text.blocks())

    def pieces(self, positions: Sequence[int]) -> Iterator[Callable[[], Piece]]:
        return (partial(self._piece, block, positions) for block in self._body())

    def rows(self) -> Iterator[Row]:
        for block in self._body():
            yield from self._split(block)

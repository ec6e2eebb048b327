"""Lines of text to rows of cells, and the delimiter that does it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from percmetric.tables.text._decode import MAX_LINE_BYTES
from percmetric.tables.text._words import looks_like_number

#: In order of trust: a comma or a space also turns up inside cells.
_DELIMITERS = "\t;|, "
#: So many rows decide the delimiter and the header.
SNIFFED_ROWS = 200
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\W*', re.IGNORECASE)
_FENCE = "```"


class Row(NamedTuple):
    """A row's cells without the space around them, and the line that it starts on, from 1."""

    line: int
    cells: list[str]


class UnclosedQuote(Exception):
    """The argument is the line of the row in which the quote opens."""


def split_rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that hold anything. A space as delimiter stands for any run of white space."""
    if csv.field_size_limit() < MAX_LINE_BYTES:
        csv.field_size_limit(MAX_LINE_BYTES)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    while (start := reader.line_num) < len(lines):
        try:
            cells = next(reader)
        except csv.Error:
            # Text after a closing quote is harmless, unless the quote has swallowed other rows.
            whole = "\n".join(lines[start : reader.line_num])
            loose = reader.line_num == start + 1 or re.search(r'" +([,;|\t]|$)', whole)
            if not loose or whole.count('"') % 2:
                raise UnclosedQuote(first_line + start) from None
            cells = next(csv.reader([whole], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        if any(cells) and not (len(cells) == 1 and cells[0].startswith(_FENCE)):
            yield Row(first_line + start, cells)


def first_rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> list[Row]:
    """The rows to guess from. A bad quote ends them; the real reading reports it."""
    rows: list[Row] = []
    with suppress(UnclosedQuote):
        rows.extend(islice(split_rows(lines, delimiter, first_line), SNIFFED_ROWS))
    return rows


def usual_width(rows: Sequence[Row]) -> int:
    """The most common number of cells, leaning to the later rows, which are not titles."""
    widths: Counter[int] = Counter()
    for place, row in enumerate(rows):
        widths[len(row.cells)] += len(rows) + place
    return widths.most_common(1)[0][0] if rows else 0


def declared_delimiter(line: str) -> str | None:
    """The delimiter of a first line such as ``sep=;``, which is there for Excel."""
    hint = _EXCEL_HINT.fullmatch(line)
    return hint[1] if hint and hint[1].isascii() and hint[1] != '"' else None


def guess_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that splits the most rows alike, and leaves the fewest others in the cells."""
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

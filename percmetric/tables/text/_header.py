"""Find a table's header and footer among titles and notes, and name its columns."""

import re
import unicodedata
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace

from percmetric.tables._table import MAX_EXAMPLES, Note, distinct_names, quoted
from percmetric.tables.text._rows import (
    MAX_PREAMBLE_ROWS,
    Body,
    Row,
    description_rows,
    is_units,
    is_value,
    n_filled,
    share_of_units,
    skip_metadata,
    usual_width,
)

_ROW_NAMES = ("", "Unnamed: 0", "rownames", "row.names")
_TOTALS = r"(grand |sub)?totals?|totale|sum|summe|gesamt|insgesamt|totaal|итого|合计|合計"
_TOTAL = re.compile(rf"({_TOTALS}):?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """The column names of a table, and where its data starts."""

    #: The row of names as it is written. If there is none, it has line 0 and no cells.
    row: Row
    names: list[Hashable]
    #: The first line that may hold data.
    body: int
    row_names: tuple[int, ...] = ()
    unnamed: tuple[int, ...] = ()
    notes: tuple[Note, ...] = ()
    #: Rows of units and metadata around the names. They recur where files were concatenated.
    metadata_rows: tuple[list[str], ...] = ()


def _first_of_table(rows: Sequence[Row], body: Body) -> int:
    """Return the position of the row of names or, if there is none, of the first data row."""
    at = next((at for at, row in enumerate(rows) if body.is_wide(row)), 0)
    # In a narrow table, "Exported, 1 May" is as wide as the data, but a gap sets it apart.
    for later in range(at + 1, min(len(rows) - 1, MAX_PREAMBLE_ROWS)):
        before, row = rows[later - 1], rows[later]
        if n_filled(before) > 2:
            break
        if row.line > _line_after(before) and body.only_words(row) and row.cells != rows[at].cells:
            # A single word below some data is more likely a stray cell than a header.
            plain = len(body.split(row)[1]) > 1 or not any(map(body.is_data, rows[at:later]))
            at = later if plain and body.is_wide(row) else at
    at = skip_metadata(rows, at, body)
    # Skip rows of group names above the column names. They repeat names or leave gaps.
    while at + 2 < len(rows) and body.only_words(below := rows[at + 1]) and not is_units(below):
        if len(set(below.cells) - {""}) <= len(set(rows[at].cells) - {""}):
            break
        at += 1
    return at


def _joined_names(upper: Row, lower: Row, body: Body) -> Row | None:
    """Join two rows of names, if the names are unique only when both rows are used."""
    if not (body.only_words(lower) and len(set(upper.cells) - {""}) > 1) or is_units(lower):
        return None
    groups = upper.cells[:1]
    for cell in (upper.cells + [""] * len(lower.cells))[1 : len(lower.cells)]:
        groups.append(cell or groups[-1])
    pairs = zip(groups, lower.cells, strict=False)
    names = [" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs]
    own = [[name for name in row if name] for row in (groups, lower.cells, names)]
    repeats = [len(set(row)) < len(row) for row in own]
    return Row(lower.line, names) if repeats == [True, True, False] else None


def _two_row_header(table: Sequence[Row], at: int, body: Body, notes: list[Note]) -> Header | None:
    """Return the header if row `at` is part of a two-row header, or else None."""
    for lower in (each for each in (at, at + 1) if 0 < each < len(table) - 1):
        upper = table[lower - 1]
        row = _joined_names(upper, table[lower], body)
        if row is None or _line_after(upper) != row.line:
            continue
        metadata_rows = upper.cells, table[lower].cells
        # pandas gives the name of the index a row of its own.
        if (
            n_filled(after := table[lower + 1]) == 1
            and after.cells[0]
            and not is_value(after.cells[0])
        ):
            row, lower = Row(after.line, after.cells[:1] + row.cells[1:]), lower + 1
        header = _header_over(row, table[lower + 1 :], body, notes)
        return replace(header, metadata_rows=(*metadata_rows, *header.metadata_rows))
    return None


def _build_header(row: Row, rows: Sequence[Row], body: int, notes: list[Note]) -> Header:
    """Build the header from a `row` of names and the `rows` of data under it."""
    names = [" ".join(unicodedata.normalize("NFC", cell).split()) for cell in row.cells]
    width = usual_width(rows)
    full = [each.cells for each in rows if len(each.cells) == width]
    if width == len(names) + 1 and any(cells[-1] for cells in full):
        # R writes no name for the column of row names, whose values are unique.
        firsts = [cells[0] for cells in full]
        if len(set(firsts)) == len(firsts) == len(rows) and any(names[1:]):
            names.insert(0, "")
    elif width > len(names):
        names += [""] * (width - len(names)) * (not any(any(c[len(names) :]) for c in full))
    firsts = [each.cells[0] for each in rows]
    has_index = len(names) > 1 and names[0] in _ROW_NAMES and all(firsts)
    if has_index:
        names[0] = names[0] or "index"
    unnamed = tuple(at for at, name in enumerate(names) if not name)
    names = [name or f"column {at + 1}" for at, name in enumerate(names)]
    return Header(row, distinct_names(names, notes), body, (0,) * has_index, unnamed, tuple(notes))


def _without_names(rows: Sequence[Row], notes: list[Note]) -> Header:
    width = max(len(row.cells) for row in rows)
    return Header(Row(0, []), list(range(width)), rows[0].line, notes=tuple(notes))


def _uncommented(row: Row) -> Row:
    if row.cells[0].lower().startswith("# of "):
        return row
    first = row.cells[0].lstrip("#").strip()
    return Row(row.line, [first] * bool(first) + row.cells[1:])


def _line_after(row: Row) -> int:
    """Return the line after a row, whose quoted cells may span several lines."""
    return row.line + 1 + sum(cell.count("\n") for cell in row.cells)


def _note_skipped(rows: Sequence[Row], notes: list[Note]) -> None:
    shown = [f"{quoted(' '.join(filter(None, cells)))} (line {line})" for line, cells in rows]
    if shown:
        what = "a row of units or notes under the header was left out"
        notes.append(Note(what, tuple(shown[:MAX_EXAMPLES]), len(shown)))


def _header_over(row: Row, below: Sequence[Row], body: Body, notes: list[Note]) -> Header:
    """Build the header from a `row` of names, skipping any units or notes `below` it."""
    described = description_rows(below, body)
    _note_skipped(described, notes)
    header = _build_header(row, below[len(described) :], _line_after([row, *described][-1]), notes)
    return replace(
        header, metadata_rows=tuple(each.cells for each in described if share_of_units(each) > 0.5)
    )


def _commented_names(comments: Sequence[Row], width: int) -> int | None:
    """Return the position of the column names, if the `comments` end with names and units."""
    at = len(comments) - 1
    while at > 0 and len(_uncommented(above := comments[at - 1]).cells) == width:
        row = comments[at]
        # "# year month count" may follow a three-word title, so a definite unit is needed.
        has_unit = above.cells[0] != "#" or any(
            is_units(Row(0, [cell])) and len(cell) > 1 for cell in row.cells
        )
        if not (is_units(row) or (has_unit and share_of_units(row) >= 0.5)):
            break
        if share_of_units(row) < share_of_units(above):
            break
        at -= 1
    return at if at >= 0 and len(_uncommented(comments[at]).cells) == width > 1 else None


def find_header(rows: Sequence[Row], line: int | None, expected: Collection[str] = ()) -> Header:
    """Find the header among a table's first `rows`.

    It is on the given `line`, or is the row with the `expected` names, or else is guessed. A `line`
    of 0 means that there is no header.
    """
    notes: list[Note] = []
    if line == 0:
        return _without_names(rows, notes)
    for at, row in enumerate(rows):
        known = expected and set(expected) <= {cell.casefold() for cell in row.cells}
        if line and row.line >= line and not expected:
            return _header_over(row, rows[at + 1 :], Body(rows[at:]), notes)
        if row.line >= line if line else known:
            return _build_header(row, rows[at + 1 :], _line_after(row), notes)
    comments = next((at for at, row in enumerate(rows) if not row.cells[0].startswith("#")), 0)
    table = rows[comments:]
    body = Body(table)
    at = _first_of_table(table, body)
    first = table[at]
    if lost := [
        f"line {row.line}" for row in table[:at] if body.is_data(row) and body.is_wide(row)
    ]:
        what = f"the table was taken to start on line {first.line} (--header), without"
        notes.append(Note(what, tuple(lost[:3]), len(lost)))
    if grouped := _two_row_header(table, at, body, notes):
        return grouped
    named = None if at else _commented_names(rows[:comments], body.width)
    # Short names such as "t,v" look like units, so under a comment a unit needs /, % or °.
    has_units = body.only_words(first) and is_units(first) and re.search("[/%°]", str(first.cells))
    if named is not None and (body.is_data(first) or has_units):
        _note_skipped(rows[named + 1 : comments + bool(has_units)], notes)
        start = _line_after(first) if has_units else first.line
        return _build_header(_uncommented(rows[named]), table[bool(has_units) :], start, notes)
    # A row of numbers, such as wavelengths, is the header if a row of units follows it.
    below = table[at + 1 : at + 2]
    over_units = any(body.only_words(row) and share_of_units(row) > 0.5 for row in below)
    is_data = body.is_data(first) and not (over_units and len(body.numeric) > 1)
    if is_data or (comments and not body.numeric and len(rows[0].cells) == body.width):
        above = rows[comments + at - 1] if comments + at else Row(0, [""])
        if len(_uncommented(above).cells) == body.width > 1 and above.cells[0].startswith("#"):
            above = _uncommented(above)
        is_remark = above.cells[0].startswith("#") or above.cells[0].endswith(":")
        touches = _line_after(above) == first.line and not is_remark
        if n_filled(above) > 1 and (touches or len(above.cells) == body.width):
            return _build_header(above, table[at:], first.line, notes)
        notes.append(
            Note(
                f"line {first.line} holds data and no names, so the columns are called 0, 1 and "
                f"so on. If it is the header, say so (--header {first.line})."
            )
        )
        return _without_names(table[at:], notes)
    values, words = body.values(first), body.split(first)[1]
    if values and not words and not all(len(value) == 4 for value in values):  # not for years
        what = f"the numbers on line {first.line} were taken as the columns' names"
        notes.append(Note(f"{what}. If they are data, say that there is no header (--header 0)."))
    header = _header_over(first, table[at + 1 :], body, notes)
    details = [row.cells for row in table[:at] if len(row.cells) > len(header.names)]
    return replace(header, metadata_rows=(*details, *header.metadata_rows))


def footer(rows: Sequence[Row], width: int) -> list[Row]:
    """Return those of a table's last `rows` that are a total or a footnote."""
    end = len(rows)
    while end > 1 and width > 1 and n_filled(last := rows[end - 1]) == 1 and last.cells[0]:
        apart = last.line > rows[end - 2].line + 1
        if is_value(last.cells[0]) or not (apart or re.search(r"^[*#(]|: ", last.cells[0])):
            break
        end -= 1
    if end > 1:
        at, label = next((at, cell) for at, cell in enumerate(rows[end - 1].cells) if cell)
        again = any(row.cells[at : at + 1] == [label] for row in rows[: end - 1])
        end -= bool(_TOTAL.fullmatch(label)) and not again
    return list(rows[end:])

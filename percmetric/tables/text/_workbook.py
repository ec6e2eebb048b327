"""One sheet of an Excel or OpenDocument workbook, as rows of text like those of a CSV file."""

import datetime
import re
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from percmetric._errors import PercmetricError, suggest, warn
from percmetric.tables._source import Source
from percmetric.tables.text._rows import Row
from percmetric.tables.text._text_table import SNIFFED_ROWS, RawChunk, RowTable

MAX_UNPACKED_BYTES = 1 << 30
#: A sheet is held in memory, with every cell of the rectangle that its values span.
MAX_SHEET_CELLS = 50_000_000
_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,7})"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')


def _cells_spanned(corners: list[tuple[bytes, bytes]]) -> int:
    letters = max((letters for letters, _ in corners), key=lambda c: (len(c), c), default=b"")
    width = sum((letter - ord("@")) * 26**power for power, letter in enumerate(letters[::-1]))
    return width * max((int(row) for _, row in corners), default=0)


def _check_size(source: Source) -> None:
    if not zipfile.is_zipfile(source.path):
        return
    with zipfile.ZipFile(source.path) as book:
        if sum(part.file_size for part in book.infolist()) > MAX_UNPACKED_BYTES:
            raise source.error(
                f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GB. "
                "Save the sheet as CSV."
            )
        for name in book.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            with book.open(name) as part:
                claimed = _cells_spanned(_DIMENSION.findall(part.read(4096)))
            # Formatting alone can stretch the stated range, so the values decide.
            n_filled = _FILLED_CELL.findall(book.read(name)) if claimed > MAX_SHEET_CELLS else []
            if _cells_spanned(n_filled) > MAX_SHEET_CELLS:
                raise source.error(
                    f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells. "
                    "Delete any stray cell far from the table, or save the sheet as CSV."
                )


def cell_text(value: Any, decimal: str = ".") -> str:
    """Format a typed value as text that parses to the same value with the `decimal` mark."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # Add a zero after three decimals, or the mark could be read as a thousands separator.
        return (text + "0" * (text[-4:-3] == ".")).replace(".", decimal)
    if isinstance(value, datetime.timedelta):
        return cell_text(value.total_seconds(), decimal)
    return "" if value is None else str(value).strip()


def _values(sheet: Any) -> list[list[Any]]:
    """Return a sheet's values, repeating a vertically merged cell in each of its data rows."""
    values = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for row in values[top + 1 : bottom + 1]:
            if left < len(row) and any(cell != "" for cell in row[:left] + row[right + 1 :]):
                row[left] = values[top][left]
    return values


class Workbook(RowTable):
    """The chosen sheet, or the first visible one that holds a table."""

    line_word = "row"

    def __init__(self, source: Source, expected: Collection[str] = ()) -> None:
        super().__init__(source)
        from python_calamine import CalamineWorkbook

        try:
            _check_size(source)
            with source.path.open("rb") as file:
                values = self._chosen(CalamineWorkbook.from_filelike(file))
        except (PercmetricError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in calamine's Rust is not an Exception
            raise source.error(
                f"cannot read it as a workbook: it is damaged, locked or something else ({error})."
            ) from None
        decimal = source.options.decimal or ("," if source.options.thousands == "." else ".")
        rows = [Row(n, [cell_text(v, decimal) for v in row]) for n, row in enumerate(values, 1)]
        rows = [row for row in rows if any(row.cells) and row.line >= (source.options.header or 1)]
        margin = min((next(at for at, c in enumerate(row.cells) if c) for row in rows), default=0)
        self._rows = [Row(line, cells[margin:]) for line, cells in rows]
        self.find_columns(self._rows[:SNIFFED_ROWS], expected, "")

    def _chosen(self, book: Any) -> list[list[Any]]:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        names, asked = book.sheet_names, self.source.options.sheet
        if asked is not None:
            by_key = {str(number): name for number, name in enumerate(names, 1)}
            by_key |= {name.casefold(): name for name in names}
            if (name := by_key.get(str(asked).casefold())) is None:
                raise self.error(f"there is no sheet {asked!r}. {suggest(asked, names)}")
            return _values(book.get_sheet_by_name(name))
        shown = [
            about.name
            for about in book.sheets_metadata
            if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
        ]
        sheets = (book.get_sheet_by_name(name) for name in shown)
        tables = (sheet for sheet in sheets if sheet.height > 1 and sheet.width > 1)
        if (sheet := next(tables, None)) is None:
            sheet = book.get_sheet_by_name((shown or names)[0])
        elif (other := next(tables, None)) is not None:
            warn(
                f"{self.name}: read the sheet {sheet.name!r}. To read another, such as "
                f"{other.name!r}, name it (--sheet)."
            )
        return _values(sheet)

    def rows(self) -> Iterator[Row]:
        return (row for row in self._rows if row.line >= self.header.body)

    def raw_chunks(self, positions: Sequence[int]) -> Iterator[Callable[[], RawChunk]]:
        yield lambda: self.gather(self.rows(), positions, is_last=True)

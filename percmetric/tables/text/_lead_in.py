"""Rows beside the names that are no data: units, types, questions and a station's details."""

import re
from collections.abc import Sequence

from percmetric.tables.text._body import Body, extent, filled, is_value
from percmetric.tables.text._rows import Row
from percmetric.tables.text._words import UNITS, is_missing

#: A title and the details of an export end within this many rows.
LONGEST_PREAMBLE = 40
_MOST_ROWS_UNDER_NAMES = 8
_MORE_UNITS = (
    "deg degc degf degt degrees_north degrees_east celsius kelvin rad pct ppb ppt psu ntu psi mbar "
    "dbar mmhg atm kt kts knots nmi rpm bpm db ma kj kcal mol mmol ns km2 ha unitless smp cfs au"
)
#: These may be units or types, but are also what people call their columns.
_ALSO_NAMES = (
    "yr mo dy mn yyyy dd hh ss d day days year years month months hour hours minutes seconds utc "
    "degree degrees c f k n j a percent volts amps us m2 m3 meters metres feet usd eur gbp count "
    "counts unit units ts rn avg tot max std int integer long float double real number numeric "
    "decimal str string text char varchar bool boolean date time datetime timestamp factor "
    "inches pounds miles acres tonnes abs "
    "category continuous discrete int32 int64 float32 float64 object"
)
_UNITS = UNITS - frozenset("htvw") | frozenset(_MORE_UNITS.split())
_MAYBE_UNITS = UNITS | _UNITS | frozenset(_ALSO_NAMES.split())
#: In brackets, with a sign, a ratio such as mg/L, a product such as m s-1, or a date's layout.
_UNIT_FORM = re.compile(
    r"[(\[%‰°µμ].*|<\D.*>|[$€£]\D*|[^\W_]{1,5}(/[\w^%²³]{1,5})+"
    r"|(.* )?[a-z]{1,3}(\^-?\d|-[123]|[²³])"
    r"|10\^.*|yyyy\W.*|deg .*|degrees?[ _].*"
    r"|(micro|milli|centi|kilo)?(meter|metre|gram|liter|litre|watt|pascal)s"
)
#: What a row of data says in place of a number.
_NO_READING = re.compile(
    r"[<>≤≥~$€£] ?[\d.,].*|<? ?(n\.?d\.?|b?[dl]l|lo[dq])|(not|no|below) (det|meas|rec|data|lim).*"
    r"|trace|unknown|error|failed|pending|refused",
    re.IGNORECASE,
)
_TIME_NAME = re.compile(r"time|date", re.IGNORECASE)
#: What no row of data consists of: settings in braces, a ruled line, or widths with their types.
_MACHINE_FORMS = [re.compile(form) for form in (r'\{".*\}', r":?[-=_]{3,}:?", r"\d+[sdn]")]


def share_of_units(row: Row, known: frozenset[str] = _MAYBE_UNITS) -> float:
    """The share of a row's cells that may name a unit or a type."""
    cells = [cell.lstrip("# ").lower() for cell in row.cells]
    cells = [cell for cell in cells if not is_missing(cell)]
    return sum(c in known or bool(_UNIT_FORM.fullmatch(c)) for c in cells) / max(len(cells), 1)


def is_units(row: Row) -> bool:
    """Whether a row surely holds units, and not names."""
    return share_of_units(row, _UNITS) > 0.5


def _is_for_machines(row: Row, body: Body) -> bool:
    def fits(form: re.Pattern[str], cells: list[str]) -> bool:
        return all(form.fullmatch(cell) for cell in cells if cell)

    last = body.rows[-1].cells if body.rows else []
    return any(fits(form, row.cells) and not fits(form, last) for form in _MACHINE_FORMS)


def _describes(row: Row, body: Body, is_first: bool) -> bool:
    """Whether a row under the names says something about the columns."""
    values, words = body.split(row)
    if not words:  # a dash may stand for no unit
        return not values and set(row.cells) == {"", "-"}
    if any(map(_NO_READING.fullmatch, words)):
        return False
    if values:  # a ratio has the unit 1, and a count may be in 1000 t
        scales = all(re.fullmatch(r"10*( \D+)?", value) for value in values)
        return scales and share_of_units(Row(0, words)) > 0.5 and not body.shares_cells(row)
    if share_of_units(row) > 0.5 or (is_first and len(words) > 1):
        return True
    if body.shares_cells(row):
        return False
    # A lone word is a stray, unless it is a phrase or its row lacks what the others hold.
    is_sparse = filled(row) < body.filled and not row.cells[0]
    return len(words) > 1 or is_sparse or words[0].endswith("?") or words[0].count(" ") > 1


def under_names(rows: Sequence[Row], body: Body) -> Sequence[Row]:
    """The first of the `rows` below the names, as far as they are no data."""
    count = 0
    for at, row in enumerate(rows[:-1][:_MOST_ROWS_UNDER_NAMES]):
        if _is_for_machines(row, body) or (at == count and _describes(row, body, at == 0)):
            count = at + 1
        elif body.holds(row) or at > count:
            break
    return rows[:count]


def past_details(rows: Sequence[Row], at: int, body: Body) -> int:
    """The position of the names, where the row `at` may only give details of the file."""

    def is_detail(row: Row, below: Sequence[Row]) -> bool:
        if len(row.cells) > body.width or extent(row) < body.extent:
            return True
        # A spreadsheet pads every row to the longest, but names may also head empty columns.
        overhangs = extent(row) > body.extent + 1
        if overhangs and any(map(is_value, row.cells[body.extent :])):
            return True
        if len(below) > 1 and share_of_units(below[1]) > 0.5:
            names_time = [bool(_TIME_NAME.search(each.cells[0])) for each in (row, below[0])]
            if overhangs or names_time == [False, True]:
                return True
        return not all(re.fullmatch(r"(1[89]|2[01])\d\d", value) for value in body.values(row))

    def is_names(row: Row) -> bool:
        cells = [cell for cell in row.cells if cell]
        fits = len(row.cells) <= body.width and extent(row) >= body.extent
        distinct = len(set(cells)) == len(cells) >= max(body.extent - 1, 2)
        is_prose = any(cell.endswith("?") or cell.startswith("{") for cell in cells)
        return fits and distinct and body.only_words(row) and not (is_prose or is_units(row))

    detailed = False
    for later in range(at, min(len(rows) - 1, LONGEST_PREAMBLE)):
        row = rows[later]
        # Over two columns, each detail with its label is as wide as the names, which come last.
        is_label = body.width == 2 and is_names(rows[later + 1])
        if detailed and is_names(row) and not (is_label or body.shares_cells(row)):
            return later
        # Details may pass for one row of data, but not for two, nor under names that fit.
        if body.holds(row) and later > at and (not detailed or body.holds(rows[later - 1])):
            break
        if not detailed and later > at and (not body.values(row) or body.width > 2):
            break
        detailed = detailed or is_detail(row, rows[later + 1 : later + 3])
    return at

"""Parse single cells as people type them: missing values, and numbers with signs and units."""

import re
import unicodedata
from typing import NamedTuple

#: These exact spellings mean a missing value in a column of any kind.
ALWAYS_MISSING = ("", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "#N/A", "<NA>", "\\N")
#: These mean a missing number or date, in upper or lower case. In a text column, "none" or "-" may
#: be a real value.
MISSING_NUMBERS = frozenset(
    {word.lower() for word in ALWAYS_MISSING}
    | {"none", "nil", "missing", "n.a.", "n.a", "nat", "-nan", "#na", "#nv", "k.a."}
    | {"-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "?", ":", ".", "..", "...", "\u2026"}
    | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)
_UNITS = (
    "mm cm m km in ft mi mg g kg t lb lbs oz ml l ms s sec min h hr hrs kb mb gb hz khz mhz ghz "
    "w kw kwh v mv pa hpa kpa bar mph km/h m/s px ppm \u03bcm \u03bcg nm"
)
UNITS = frozenset(_UNITS.split())
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪฿₫₴₦₱]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY|kr\.?|zł|Kč)"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(])? ?"
    r"(?P<digits>[0-9](?:[0-9.,' ]*[0-9])?\.?|[.,][0-9]+)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?P<minus>-)?(?P<shut>\))?(?P<gap> ?)(?:(?P<after>{_CURRENCY})|"
    r"(?P<unit>[%‰]|°[CF]?|[^\W\d_]{1,8}(?:/[^\W\d_]{1,4})?\^?))?(?P<close>\))?"
)
#: The letters that statistics offices put after a value, in order: p is provisional, e estimated.
_LETTERS = r"(?:(?=[a-z])b?c?d?e?f?n?p?r?s?u?z?|[EPR])"
_MARK = r"[*†‡§ᵃᵇᶜᵈᵉᵖʳ]{1,3}|\([A-Za-z]{1,2}\)|\[[a-z ]{1,6}\d?\]"
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")
_DIGIT = re.compile(r"\d")
_FLAGGED = (
    re.compile(rf"(.*?[\d%)]) ?({_MARK})"),
    re.compile(rf"(.*?[\d%)]) +({_LETTERS})"),
    # More letters are allowed after a fraction, which cannot be a seat (12 A) or a format (720p).
    re.compile(r"(.*?\d[.,]\d+) ?([eprEPR])"),
    re.compile(r"(.*?\d[.,]\d+) +([aijoqxyzAC-JLN-Z]|[bdepru]{2})"),
)
#: Matches a flag that stands in place of a value and says why it is missing, such as (D).
WITHHELD = r"^(: ?[a-z]{1,3}|\((?:[A-Z]|NA)\)|\[[a-z]\])$"
_MAX_NUMBER_LENGTH = 400
_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
    # NFKC normalization would turn ten squared into 102.
    | dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "^")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
)
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<by>[{group}' ])(?:[0-9]{{3}}(?P=by))*[0-9]{{3}}"
        rf"{lakhs})(?:[{mark}](?P<fraction>[0-9]*))?"
    )
    for mark, group, lakhs in ((".", ",", r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), (",", ".", ""))
}


class Number(NamedTuple):
    """A number in Python's syntax, and the currency or unit that was written with it."""

    text: str
    unit: str = ""
    is_money: bool = False


def is_missing(cell: str) -> bool:
    """Return whether a cell is one of the usual spellings of a missing value."""
    return cell.strip().lower() in MISSING_NUMBERS


def is_withheld(cell: str) -> bool:
    return bool(re.match(WITHHELD, cell))


def split_flag(cell: str) -> tuple[str, str]:
    """Split a cell into its value and the flag or footnote mark after it, which may be empty."""
    if cell[-1:].isdecimal() or len(cell) > _MAX_NUMBER_LENGTH or not _DIGIT.search(cell):
        return cell, ""
    spaced = cell.replace("\xa0", " ")
    parts = next(filter(None, (form.fullmatch(spaced) for form in _FLAGGED)), None)
    return (parts[1], parts[2]) if parts else (cell, "")


def is_known_unit(unit: str) -> bool:
    """Return whether `unit` is a known unit, which can be dropped without a warning."""
    return (
        not unit[:1].isalpha()
        or "/" in unit
        or bool(re.fullmatch(_CURRENCY, unit))
        or (unit.lower().removesuffix("^") in UNITS and unit not in ("W", "S", "M"))
    )


def may_be_unit(flag: str) -> bool:
    """Return whether a flag also spells a unit, as s, d and bp do."""
    return flag.endswith("s") or flag in ("bp", "db", *"abcdfnyACDFGHJLNSTVW")


def read_number(cell: str, decimal: str, thousands: str | None = None) -> Number | None:
    """Parse the number in a cell with the given decimal mark, or return None."""
    if len(cell) > _MAX_NUMBER_LENGTH:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_TYPOGRAPHY))
    # A spreadsheet puts an apostrophe before a number that it stores as text.
    if not (parts := _NUMBER.fullmatch(cell := cell.removeprefix("'"))):
        word = cell.lower().replace("\N{INFINITY}", "inf")
        return Number(word) if re.fullmatch(r"[-+]?inf(inity)?", word) else None
    digits = _DIGITS[decimal].fullmatch(parts["digits"])
    if not digits or (thousands is not None and digits["by"] not in (None, thousands)):
        return None
    signs = "".join(parts[name] or "" for name in ("open", "sign", "inner", "minus"))
    if len(signs) > 1 or cell.count("(") != cell.count(")"):
        return None
    unit, money = parts["unit"] or "", parts["before"] or parts["after"]
    # 3rd, 4WD and 10k are words, and so is 5M, where the letter may be a factor.
    if unit and (money or (unit[0].isalpha() and not parts["gap"] and unit not in UNITS)):
        return None
    text = "-" * (signs in ("-", "(")) + (re.sub(r"\D", "", digits["whole"]) or "0")
    text += f".{digits['fraction']}" if digits["fraction"] else ""
    return Number(text + (parts["power"] or ""), money or unit, bool(money))


def looks_like_number(cell: str) -> bool:
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    cell = split_flag(cell)[0]
    return bool(read_number(cell, ".") or read_number(cell, ","))


def cell_number(cell: str) -> float | None:
    """Parse a number with either decimal mark, reading 70% as 0.7. Return None for other text."""
    for decimal in ".,":
        if (number := read_number(cell.strip(), decimal, "")) and number.unit in ("", "%"):
            return float(number.text) / (100 if number.unit else 1)
    return None


def lower_words(name: object) -> str:
    """Convert a column name to lower case, with spaces between the words of camelCase."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()

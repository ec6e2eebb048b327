"""Parse text columns as numbers, with their decimal marks, units, flags and affixes."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from percmetric.tables.text._words import (
    Number,
    is_missing,
    looks_like_number,
    lower_words,
    may_be_unit,
    read_number,
    split_flag,
)

_MAX_EXACT_INTEGER = 2**53
#: Multiplier units. In a column with 50% or 5 k, a bare 0.5 or 5000 may be on another scale.
_MULTIPLIER_UNITS = ("%", "‰", "k", "K", "M", "B", "bn")

#: Matches a coordinate with a compass direction, such as 12.5°S.
_COMPASS = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?([°º]?) ?([NSEWnsew])")
_COORDINATE_NAME = re.compile(
    r"(?<![a-z])(lat|lon|lng|long)(itude|gitude)?s?(?![a-z])|breite|länge"
)
_POWERS = {
    **dict.fromkeys(("k", "K", "thousand"), 3),
    **dict.fromkeys(("m", "M", "mn", "million", "Million"), 6),
    **dict.fromkeys(("b", "B", "bn", "billion", "Billion"), 9),
    **dict.fromkeys(("T", "tn", "trillion", "Trillion"), 12),
}
_MULTIPLIER = re.compile(rf"(.*\d) ?({'|'.join(_POWERS)})( ?[$€£]|)")
_LIMIT = re.compile(r"(?:[<>]=?|[≤≥]) ?(.*\d.*)")
_ANY_AFFIX = rf"^[<>≤≥]|\d ?[°º]? ?([NSEWnsew]|{'|'.join(_POWERS)}) ?[$€£]?$"
#: The share of a column's rows that must be numbers, with or without the affix.
_MIN_MATCHING_SHARE = 0.9
#: The share of rows that must have no < or >. With fewer, the cells are ranges, not measurements.
_MIN_MEASURED_SHARE = 0.25


def _unambiguous_pattern(mark: str, other: str) -> str:
    """Build a pattern for cells that are numbers only if `mark` is the decimal mark."""
    return (
        rf"^[^\d.,]*0?[{mark}]\d|[{mark}](\d{{1,2}}|\d{{4,}})([^\d.,]|$)|\d{{4}}[{mark}]\d+([^.,]|$)"
        rf"|[{mark}]\d+[eE][-+]?\d|\d[^\d{mark}]\d{{3}}[{mark}]\d|[{other}]\d+[{other}]\d{{3}}(\D|$)"
    )


#: Matches the common case of an unambiguous decimal point, to avoid parsing the cell twice.
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,20}\.([0-9]{1,2}|[0-9]{4,20})")
_UNAMBIGUOUS = {".": _unambiguous_pattern(".", ","), ",": _unambiguous_pattern(",", ".")}


def column_decimal_mark(cells: pa.Array) -> str | None:
    """Return the decimal mark that most unambiguous cells use, or None if there are none."""
    point, comma = (
        pc.sum(pc.match_substring_regex(cells, _UNAMBIGUOUS[m])).as_py() or 0 for m in ".,"
    )
    return None if not point + comma else "." if point >= comma else ","


def file_decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that cells from all columns agree on, or None."""
    proven = set()
    for cell in set(cells):
        if _PLAIN_DECIMAL.fullmatch(cell):
            proven.add(".")
        elif "." in cell or "," in cell:
            point, comma = (read_number(split_flag(cell)[0], mark) for mark in ".,")
            if bool(point) != bool(comma):
                proven.add("." if point else ",")
    return proven.pop() if len(proven) == 1 else None


def first_ambiguous(cells: pa.Array) -> int:
    """Return the first row with an ambiguous cell such as 1,234 or 1.234, or -1."""
    found = pc.match_substring_regex(cells, r"^[^\d.,]*\d{1,3}[.,]\d{3}[^\d.,]*$")
    return pc.index(found, True).as_py()


def plain_numbers(cells: pa.Array) -> pd.Series | None:
    """Parse the cells if all are numbers in Python's syntax, keeping integers exact."""
    try:
        cells[:100].cast(pa.float64())  # a failing cast of the whole column is slow
        floats = cells.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    except pa.ArrowInvalid:
        return None
    has_fractions = (floats[:100] > np.floor(floats[:100])).any()
    if has_fractions or (cells.null_count and not (np.abs(floats) > _MAX_EXACT_INTEGER).any()):
        return pd.Series(floats, copy=False)
    for kind, nullable in ((pa.int64(), pd.Int64Dtype()), (pa.uint64(), pd.UInt64Dtype())):
        try:
            cells[:100].cast(kind)
            whole = cells.cast(kind)
        except pa.ArrowInvalid:
            continue
        return whole.to_pandas(
            types_mapper={kind: nullable}.get if cells.null_count else None
        ).copy()
    return pd.Series(floats, copy=False)


def _usual_unit(
    numbers: list[Number | None], flags: list[str], counts: list[int], bare: int
) -> str:
    """Return the most common unit. A letter such as s is a unit unless others are flags."""
    has_flags = any(flag.isalpha() and not may_be_unit(flag) for flag in flags)
    units, total = Counter({"": bare}), bare + sum(counts)
    for number, flag, count in zip(numbers, flags, counts, strict=True):
        if number:
            unit = number.unit or flag * (may_be_unit(flag) and not has_flags)
            # A currency is often written on the first row alone.
            units[unit] += count + number.is_money * count * total
    return units.most_common(1)[0][0]


def read_numbers(
    cells: pa.Array, decimal: str, thousands: str | None, unit: str | None
) -> tuple[pd.Series, str, NDArray[np.intp]]:
    """Parse text as numbers. Cells that are not numbers, or have another unit, become missing.

    Return the numbers, their unit (`unit` if given, or else the most common one), and the rows
    whose number is followed by a flag.
    """
    plain = pc.match_substring_regex(
        cells, rf"^-?(\d+[{decimal}]?\d*|[{decimal}]\d+)([eE][-+]?\d+)?$"
    )
    nothing = pa.scalar(None, cells.type)
    others = pc.if_else(plain, nothing, cells).dictionary_encode()
    split = [split_flag(cell) for cell in others.dictionary.to_pylist()]
    numbers = [read_number(rest, decimal, thousands) for rest, _ in split]
    flags = [flag for _, flag in split]
    if unit is None:
        counts = np.bincount(others.indices.drop_null().to_numpy(), minlength=len(numbers))
        unit = _usual_unit(numbers, flags, counts.tolist(), plain.true_count)
    for at, number in enumerate(numbers):
        # In a column with "5 ms", the s of "2 s" is a unit and not a flag.
        if number and unit.isalpha() and not number.unit and may_be_unit(flags[at]):
            numbers[at], flags[at] = number._replace(unit=flags[at]), ""
    fitting = {unit} if unit in _MULTIPLIER_UNITS else {unit, ""}
    if unit in _MULTIPLIER_UNITS:
        plain = pc.match_substring_regex(cells, r"^0([.,]0*)?$")
    texts = pa.array([n.text if n and n.unit in fitting else None for n in numbers], cells.type)
    if decimal != ".":
        cells = pc.replace_substring(cells, decimal, ".")
    column = plain_numbers(pc.if_else(plain, cells, texts.take(others.indices)))
    assert column is not None
    if not any(flags):
        return column, unit, np.empty(0, np.intp)
    flagged = pa.array(map(bool, flags), pa.bool_()).take(others.indices).fill_null(False)
    return column, unit, np.flatnonzero(flagged.to_numpy(zero_copy_only=False) & column.notna())


class Rewritten(NamedTuple):
    cells: pa.Array
    #: The name of the rule that was applied, for use on the column's later chunks.
    rule: str
    #: The message for the user, if any, and a mask of the rows that it is about.
    what: str
    changed: pa.Array


class _Change(NamedTuple):
    #: The new text of each cell that changes, and the message for the user.
    texts: dict[str, str]
    what: str
    #: Whether the same rule applies to later chunks.
    keeps_rule: bool = True


_Counts = dict[str, int]


def _fits(counts: _Counts, found: dict[str, re.Match[str]]) -> bool:
    if not found:
        return False
    rows = sum(n for cell, n in counts.items() if cell in found or looks_like_number(cell))
    return rows >= _MIN_MATCHING_SHARE * sum(counts.values())


def _compass(counts: _Counts, name: str, known: bool, decimal: str) -> _Change | None:
    """Rewrite compass directions as signs, so that 12.5 S becomes -12.5."""
    found = {cell: parts for cell in counts if (parts := _COMPASS.fullmatch(cell))}
    letters = {parts[3] for parts in found.values()}
    is_place = known or _COORDINATE_NAME.search(name) or any(parts[2] for parts in found.values())
    most = 90 if letters <= {*"NSns"} else 180
    if not _fits(counts, found) or any(
        float(parts[1].replace(",", ".")) > 2 * most for parts in found.values()
    ):
        return None
    is_sure = is_place or letters in ({"N", "S"}, {"E", "W"})
    is_likely = letters == {"S"} and len(found) == len(counts)
    if not (is_sure or is_likely):
        return None
    signed = {cell: "-" * (parts[3] in "SWsw") + parts[1] for cell, parts in found.items()}
    what = "" if is_sure else "ends in S, which was read as south, and so negative"
    return _Change(signed, what)


def _multipliers(counts: _Counts, name: str, known: bool, decimal: str) -> _Change | None:
    """Multiply out suffixes such as K and M, so that 1.2K becomes 1200."""
    found = {cell: parts for cell in counts if (parts := _MULTIPLIER.fullmatch(cell))}
    marks = (decimal, ",."[decimal == ","])
    numbers = {
        cell: number
        for cell, parts in found.items()
        if (number := read_number(parts[1], marks[0]) or read_number(parts[1], marks[1]))
        and (number.is_money or not number.unit)
    }
    found = {cell: found[cell] for cell in numbers}
    if not _fits(counts, found):
        return None
    letters = {parts[2] for parts in found.values()}
    is_money = any(n.is_money for n in numbers.values()) or any(p[3] for p in found.values())
    is_sure = is_money or any(len(letter) > 1 for letter in letters)
    is_mixed = len({_POWERS[letter] for letter in letters}) > 1 and bool(letters & {*"kKM"})
    # In a column such as 1.2K and 850, only values of 1000 or more are abbreviated.
    bare = [read_number(cell, decimal) for cell in counts if cell not in found]
    is_short = letters <= {*"kK"} and bool(bare) and all(n and float(n.text) < 1000 for n in bare)
    if not (known or is_sure or is_mixed or is_short):
        if letters not in ({"k"}, {"K"}, {"M"}) or len(found) < len(counts):
            return None
        what = f"ends in {min(letters)}, which may be a unit or a factor, and was read without it"
        return _Change({cell: parts[1] for cell, parts in found.items()}, what, keeps_rule=False)
    values = {c: Decimal(n.text).scaleb(_POWERS[found[c][2]]) for c, n in numbers.items()}
    texts = {c: f"{v:f}".replace(".", decimal) for c, v in values.items() if abs(v.adjusted()) < 99}
    what = "" if is_sure else "has letters that were read as thousands, millions or billions"
    return _Change(texts, what)


def _limits(counts: _Counts, name: str, known: bool, decimal: str) -> _Change | None:
    """Strip the sign from detection limits, so that <0.5 becomes 0.5."""
    found = {
        c: parts for c in counts if (parts := _LIMIT.fullmatch(c)) and looks_like_number(parts[1])
    }
    measured = sum(n for cell, n in counts.items() if cell not in found)
    if not _fits(counts, found) or not (
        known or measured >= _MIN_MEASURED_SHARE * sum(counts.values())
    ):
        return None
    texts = {cell: parts[1] for cell, parts in found.items()}
    return _Change(texts, "has limits, read as their numbers")


_RULES: dict[str, Callable[[_Counts, str, bool, str], _Change | None]] = {
    "compass": _compass,
    "factors": _multipliers,
    "limits": _limits,
}


def without_affixes(cells: pa.Array, name: Hashable, rule: str, decimal: str) -> Rewritten | None:
    """Rewrite cells with a compass direction, a multiplier or a limit as plain numbers.

    These affixes can be recognized only from the whole column, so this runs before it is parsed.
    `rule` is the rule that an earlier chunk used. Return None if no rule applies.
    """
    if not pc.match_substring_regex(cells, _ANY_AFFIX).true_count:
        return None
    coded = cells.dictionary_encode()
    distinct = coded.dictionary.to_pylist()
    sizes = pc.value_counts(cells.drop_null()).field("counts").to_pylist()
    counts = {cell: n for cell, n in zip(distinct, sizes, strict=True) if not is_missing(cell)}
    words = lower_words(name)
    for each, rewrite in _RULES.items():
        if change := rewrite(counts, words, each == rule, decimal):
            texts, what, keeps_rule = change
            new = pa.array([texts.get(cell, cell) for cell in distinct], cells.type)
            changed = pa.array([cell in texts for cell in distinct]).take(coded.indices)
            kept = each if keeps_rule else ""
            return Rewritten(new.take(coded.indices), kept, what, changed.fill_null(False))
    return None

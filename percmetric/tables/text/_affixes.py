"""Signs beside numbers that change them: points of the compass, factors such as K, and limits.

Each can be told only from the whole column, so these rewrite it before it is read as numbers.
"""

import re
from collections.abc import Callable, Hashable
from decimal import Decimal
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from percmetric.tables.text._words import is_missing, looks_like_number, lower_words, read_number

_COMPASS = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?([°º]?) ?([NSEWnsew])")
_PLACE = re.compile(r"(?<![a-z])(lat|lon|lng|long)(itude|gitude)?s?(?![a-z])|breite|länge")
_POWERS = {
    **dict.fromkeys(("k", "K", "thousand"), 3),
    **dict.fromkeys(("m", "M", "mn", "million", "Million"), 6),
    **dict.fromkeys(("b", "B", "bn", "billion", "Billion"), 9),
    **dict.fromkeys(("T", "tn", "trillion", "Trillion"), 12),
}
_FACTOR = re.compile(rf"(.*\d) ?({'|'.join(_POWERS)})( ?[$€£]|)")
_LIMIT = re.compile(r"(?:[<>]=?|[≤≥]) ?(.*\d.*)")
_ANY = rf"^[<>≤≥]|\d ?[°º]? ?([NSEWnsew]|{'|'.join(_POWERS)}) ?[$€£]?$"
#: The share of a column that must fit; and that is no limit, or else its cells are bands.
_FITTING, _MEASURED = 0.9, 0.25


class Rewritten(NamedTuple):
    cells: pa.Array
    #: How they were read, for the column's later chunks.
    way: str
    #: What to tell the user, if anything, and of which rows.
    what: str
    changed: pa.Array


class _Change(NamedTuple):
    #: The new text of some cells, and what to tell.
    texts: dict[str, str]
    what: str
    #: Whether later chunks are read this way too.
    sets_way: bool = True


_Counts = dict[str, int]


def _fits(counts: _Counts, found: dict[str, re.Match[str]]) -> bool:
    if not found:
        return False
    rows = sum(n for cell, n in counts.items() if cell in found or looks_like_number(cell))
    return rows >= _FITTING * sum(counts.values())


def _compass(counts: _Counts, name: str, known: bool, decimal: str) -> _Change | None:
    found = {cell: parts for cell in counts if (parts := _COMPASS.fullmatch(cell))}
    letters = {parts[3] for parts in found.values()}
    is_place = known or _PLACE.search(name) or any(parts[2] for parts in found.values())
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


def _factors(counts: _Counts, name: str, known: bool, decimal: str) -> _Change | None:
    found = {cell: parts for cell in counts if (parts := _FACTOR.fullmatch(cell))}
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
    # 1.2K beside 850: thousands are cut short, and only they.
    bare = [read_number(cell, decimal) for cell in counts if cell not in found]
    is_short = letters <= {*"kK"} and bool(bare) and all(n and float(n.text) < 1000 for n in bare)
    if not (known or is_sure or is_mixed or is_short):
        if letters not in ({"k"}, {"K"}, {"M"}) or len(found) < len(counts):
            return None
        what = f"ends in {min(letters)}, which may be a unit or a factor, and was read without it"
        return _Change({cell: parts[1] for cell, parts in found.items()}, what, sets_way=False)
    values = {c: Decimal(n.text).scaleb(_POWERS[found[c][2]]) for c, n in numbers.items()}
    texts = {c: f"{v:f}".replace(".", decimal) for c, v in values.items() if abs(v.adjusted()) < 99}
    what = "" if is_sure else "has letters that were read as thousands, millions or billions"
    return _Change(texts, what)


def _limits(counts: _Counts, name: str, known: bool, decimal: str) -> _Change | None:
    found = {
        c: parts for c in counts if (parts := _LIMIT.fullmatch(c)) and looks_like_number(parts[1])
    }
    measured = sum(n for cell, n in counts.items() if cell not in found)
    if not _fits(counts, found) or not (known or measured >= _MEASURED * sum(counts.values())):
        return None
    texts = {cell: parts[1] for cell, parts in found.items()}
    return _Change(texts, "has limits, read as their numbers")


_WAYS: dict[str, Callable[[_Counts, str, bool, str], _Change | None]] = {
    "compass": _compass,
    "factors": _factors,
    "limits": _limits,
}


def without_affixes(cells: pa.Array, name: Hashable, way: str, decimal: str) -> Rewritten | None:
    """The cells as plain numbers, if they have such signs. `way` is that of an earlier chunk."""
    if not pc.match_substring_regex(cells, _ANY).true_count:
        return None
    coded = cells.dictionary_encode()
    distinct = coded.dictionary.to_pylist()
    sizes = pc.value_counts(cells.drop_null()).field("counts").to_pylist()
    counts = {cell: n for cell, n in zip(distinct, sizes, strict=True) if not is_missing(cell)}
    words = lower_words(name)
    for each, rewrite in _WAYS.items():
        if change := rewrite(counts, words, each == way, decimal):
            texts, what, sets_way = change
            new = pa.array([texts.get(cell, cell) for cell in distinct], cells.type)
            changed = pa.array([cell in texts for cell in distinct]).take(coded.indices)
            kept = each if sets_way else ""
            return Rewritten(new.take(coded.indices), kept, what, changed.fill_null(False))
    return None

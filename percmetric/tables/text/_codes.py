"""Columns of codes, whose spelling is their meaning: 007 is not 7, and NA may be Namibia."""

import re
from collections.abc import Hashable
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from percmetric.tables.text._words import split_flag

#: Classes with more spellings than this are not looked at one by one.
MOST_SPELLINGS = 1000
#: So few values are levels; among more, 1.5 beside 1.50 is only loose typing.
_FEW = 40
#: A smaller share of cells with a leading zero is a slip, unless all cells are equally long.
_LEAST_PADDED = 0.1
#: Digits that no integer type holds.
_TOO_LONG = 20
_GLANCE = 200
#: The parts of a date or a time are padded, and are numbers all the same.
_TIME_PART = re.compile(
    r"(.*[\W_])?(y+|m+|d+|h+|s+|yr|mo|mon|dy|hr|mn|min|sec|doy|wk|(year|month|week|day|hour|minute"
    r"|second)s?|jahr|monat|stunde|mois|jour|heure|mes|d[ií]a|hora|\d+)",
    re.IGNORECASE,
)
#: As in version 3.10 or item 2.12. Measurements also have fractions such as .05 and .87.
_COUNTED = r"^\d+(\.(\d|[1-3]\d))?$"
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_TWO_CAPITALS = re.compile(r"[A-Z]{2}")
_ANSWERS = frozenset({"NO", "SI", "JA", "OK", "ON"})
#: ISO 3166 countries, and the codes of continents and unions that are listed among them.
_PLACES = re.compile(
    "A[DEFGILMNOQRSTUWXZ]|B[ABD-JL-OQ-TVWYZ]|C[ACDFGHIK-ORU-Z]|D[EJKMOZ]|E[ACEGHLRSTU]|F[IJKMOR]"
    "|G[ABD-ILMNP-UWY]|H[KMNRTU]|I[DEL-OQ-T]|J[EMOP]|K[EGHIMNPRWYZ]|L[ABCIKR-VY]|M[AC-HK-Z]"
    "|N[CEFGILOPRUZ]|O[CM]|P[AE-HK-NRSTWY]|QA|R[EOSUW]|S[A-EG-ORSTVXYZ]|T[CDFGHJ-ORTVWZ]"
    "|U[AGKMSYZ]|V[ACEGINU]|W[FS]|XK|Y[ET]|Z[AMW]"
)
_LEAST_PLACES = 0.8
#: Beside these, NA is North America.
_REGIONS = frozenset({"EMEA", "APAC", "APJ", "LATAM", "MENA", "EUW"})


def _count(cells: pa.Array, pattern: str) -> int:
    return pc.match_substring_regex(cells, pattern).true_count


def _are_padded(name: Hashable, cells: pa.Array) -> bool:
    """Whether whole numbers have leading zeros, or more digits than a number keeps."""
    lengths = pc.binary_length(cells)
    widths = pc.min_max(lengths).as_py()
    if widths["max"] >= _TOO_LONG and 2 * _count(cells[:_GLANCE], r"^\d+$") > len(cells[:_GLANCE]):
        return _count(cells, rf"^\d{{{_TOO_LONG},}}$") > 0
    # The first two bytes rule out nearly every cell, much sooner than a pattern would.
    starts = np.frombuffer(cells.buffers()[1], np.int64)[cells.offset :][: len(cells)]
    text = np.frombuffer(cells.buffers()[2], np.uint8)
    zeros = np.flatnonzero(text[starts] == ord("0"))
    zeros = zeros[lengths.to_numpy()[zeros] > 1]
    zeros = zeros[text[starts[zeros] + 1] >= ord("0")]
    if not len(zeros) or not (padded := _count(cells.take(zeros), r"^0\d+$")):
        return False
    if _count(cells, r"^-\d") or (widths["max"] <= 3 and _TIME_PART.fullmatch(str(name))):
        return False
    return padded >= _LEAST_PADDED * len(cells) or (
        _count(cells, rf"^\d{{{len(cells[zeros[0]].as_py())}}}$") == _count(cells, r"^[\d.,]+$")
    )


def _are_counted(cells: pa.Array) -> bool:
    """Whether the digits after the point count on past nine: 3.10 beside 3.9 or 3.1."""
    if not all(re.match(_COUNTED, cell) for cell in cells[:_FEW].to_pylist()):
        return False
    if b".10" not in cells.buffers()[2].to_pybytes():
        return False
    tens = cells.filter(pc.ends_with(cells, ".10")).unique().to_pylist()
    if not tens or _count(distinct := cells.unique(), _COUNTED) < len(distinct):
        return False
    return not {ten[:-2] + last for ten in tens for last in "19"}.isdisjoint(distinct.to_pylist())


def are_number_codes(name: Hashable, cells: pa.Array) -> bool:
    """Whether `cells`, none of them blank, are codes that look like numbers."""
    return len(cells) > 0 and (_are_padded(name, cells) or _are_counted(cells))


def would_merge(spellings: list[str]) -> bool:
    """Whether a few classes, if read as numbers, would lose what tells them apart."""
    if len(spellings) > _FEW:
        return False
    plain = [cell for cell in spellings if _PLAIN.fullmatch(cell)]
    # Rounding writes both 0.0 and -0.0.
    plain = [cell for cell in plain if not re.fullmatch(r"-[0.,]+", cell)]
    lettered = any(flag and rest.isdecimal() for rest, flag in map(split_flag, spellings))
    padded = any(re.match(r"0\d+\.", cell) for cell in plain)
    return lettered or padded or len({Decimal(c.replace(",", ".")) for c in plain}) < len(plain)


def code_like_na(others: list[str], na_elsewhere: bool) -> str | None:
    """One of a column's `others` which shows that NA is a code like them, if they do.

    Where the file's other columns write NA for a missing value, only places show it.
    """
    if regions := _REGIONS.intersection(others):
        return min(regions)
    alike = [cell for cell in others if _TWO_CAPITALS.fullmatch(cell) and cell not in _ANSWERS]
    if na_elsewhere and sum(map(bool, map(_PLACES.match, alike))) < _LEAST_PLACES * len(others):
        return None
    return min(alike) if 3 * len(alike) > 2 * len(others) else None

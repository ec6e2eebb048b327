"""Detect columns of codes, which must keep their spelling: 007 is not 7, NA may be Namibia."""

import re
from collections.abc import Hashable
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from percmetric.tables.text._words import split_flag

#: A column of classes with more distinct spellings than this is not checked for codes.
MAX_SPELLINGS = 1000
#: Up to this many distinct values are class levels. Among more, 1.5 and 1.50 are one number.
_MAX_LEVELS = 40
#: The share of cells that must have a leading zero, unless all cells are equally long.
_MIN_PADDED_SHARE = 0.1
#: An integer with this many digits may not fit in 64 bits.
_OVERFLOW_DIGITS = 20
_SAMPLE_CELLS = 200
#: Matches column names such as "month", whose values are zero-padded but are still numbers.
_TIME_PART = re.compile(
    r"(.*[\W_])?(y+|m+|d+|h+|s+|yr|mo|mon|dy|hr|mn|min|sec|doy|wk|(year|month|week|day|hour|minute"
    r"|second)s?|jahr|monat|stunde|mois|jour|heure|mes|d[ií]a|hora|\d+)",
    re.IGNORECASE,
)
#: Matches numbering such as version 3.10 or item 2.12, but not fractions such as .05 or .87.
_VERSION_NUMBER = r"^\d+(\.(\d|[1-3]\d))?$"
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_TWO_CAPITALS = re.compile(r"[A-Z]{2}")
_YES_NO_WORDS = frozenset({"NO", "SI", "JA", "OK", "ON"})
#: ISO 3166 countries, and the codes of continents and unions that are listed among them.
_REGION_CODES = re.compile(
    "A[DEFGILMNOQRSTUWXZ]|B[ABD-JL-OQ-TVWYZ]|C[ACDFGHIK-ORU-Z]|D[EJKMOZ]|E[ACEGHLRSTU]|F[IJKMOR]"
    "|G[ABD-ILMNP-UWY]|H[KMNRTU]|I[DEL-OQ-T]|J[EMOP]|K[EGHIMNPRWYZ]|L[ABCIKR-VY]|M[AC-HK-Z]"
    "|N[CEFGILOPRUZ]|O[CM]|P[AE-HK-NRSTWY]|QA|R[EOSUW]|S[A-EG-ORSTVXYZ]|T[CDFGHJ-ORTVWZ]"
    "|U[AGKMSYZ]|V[ACEGINU]|W[FS]|XK|Y[ET]|Z[AMW]"
)
_MIN_REGION_SHARE = 0.8
#: In a column with any of these regions, NA means North America.
_REGIONS = frozenset({"EMEA", "APAC", "APJ", "LATAM", "MENA", "EUW"})


def _count(cells: pa.Array, pattern: str) -> int:
    return pc.match_substring_regex(cells, pattern).true_count


def _are_padded(name: Hashable, cells: pa.Array) -> bool:
    """Return whether integers have leading zeros, or too many digits for an integer type."""
    lengths = pc.binary_length(cells)
    widths = pc.min_max(lengths).as_py()
    if widths["max"] >= _OVERFLOW_DIGITS and 2 * _count(cells[:_SAMPLE_CELLS], r"^\d+$") > len(
        cells[:_SAMPLE_CELLS]
    ):
        return _count(cells, rf"^\d{{{_OVERFLOW_DIGITS},}}$") > 0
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
    return padded >= _MIN_PADDED_SHARE * len(cells) or (
        _count(cells, rf"^\d{{{len(cells[zeros[0]].as_py())}}}$") == _count(cells, r"^[\d.,]+$")
    )


def _are_versions(cells: pa.Array) -> bool:
    """Return whether the cells are version numbers, such as 3.10 together with 3.9 or 3.1."""
    if not all(re.match(_VERSION_NUMBER, cell) for cell in cells[:_MAX_LEVELS].to_pylist()):
        return False
    if b".10" not in cells.buffers()[2].to_pybytes():
        return False
    tens = cells.filter(pc.ends_with(cells, ".10")).unique().to_pylist()
    if not tens or _count(distinct := cells.unique(), _VERSION_NUMBER) < len(distinct):
        return False
    return not {ten[:-2] + last for ten in tens for last in "19"}.isdisjoint(distinct.to_pylist())


def are_number_codes(name: Hashable, cells: pa.Array) -> bool:
    """Return whether `cells`, which must not be blank, are codes that look like numbers."""
    return len(cells) > 0 and (_are_padded(name, cells) or _are_versions(cells))


def would_merge(spellings: list[str]) -> bool:
    """Return whether reading these classes as numbers would lose part of their spelling."""
    if len(spellings) > _MAX_LEVELS:
        return False
    plain = [cell for cell in spellings if _PLAIN.fullmatch(cell)]
    # Rounding writes both 0.0 and -0.0.
    plain = [cell for cell in plain if not re.fullmatch(r"-[0.,]+", cell)]
    lettered = any(flag and rest.isdecimal() for rest, flag in map(split_flag, spellings))
    padded = any(re.match(r"0\d+\.", cell) for cell in plain)
    return lettered or padded or len({Decimal(c.replace(",", ".")) for c in plain}) < len(plain)


def code_like_na(others: list[str], na_elsewhere: bool) -> str | None:
    """Return a value among `others` that shows NA to be a code in this column, or None.

    If other columns use NA for missing values, only country and region codes count as evidence.
    """
    if regions := _REGIONS.intersection(others):
        return min(regions)
    alike = [cell for cell in others if _TWO_CAPITALS.fullmatch(cell) and cell not in _YES_NO_WORDS]
    if na_elsewhere and sum(map(bool, map(_REGION_CODES.match, alike))) < _MIN_REGION_SHARE * len(
        others
    ):
        return None
    return min(alike) if 3 * len(alike) > 2 * len(others) else None

"""A column of text as numbers, under the decimal mark that it or the rest of its file shows."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from percmetric.tables.text._words import Number, may_be_unit, read_number, split_flag

_EXACT = 2**53
#: Beside 50% or 5 k, a bare 0.5 or 5000 may be on another scale.
_FACTORS = ("%", "‰", "k", "K", "M", "B", "bn")


def _proof(mark: str, other: str) -> str:
    """A pattern for cells that are numbers only if `mark` is the decimal mark."""
    return (
        rf"^[^\d.,]*0?[{mark}]\d|[{mark}](\d{{1,2}}|\d{{4,}})([^\d.,]|$)|\d{{4}}[{mark}]\d+([^.,]|$)"
        rf"|[{mark}]\d+[eE][-+]?\d|\d[^\d{mark}]\d{{3}}[{mark}]\d|[{other}]\d+[{other}]\d{{3}}(\D|$)"
    )


#: The usual proof of a decimal point, which spares reading the cell in both ways.
_PLAIN_PROOF = re.compile(r"-?[0-9]{1,20}\.([0-9]{1,2}|[0-9]{4,20})")
_PROOFS = {".": _proof(".", ","), ",": _proof(",", ".")}


def proven_mark(cells: pa.Array) -> str | None:
    """The decimal mark that more cells prove, or None if none proves one."""
    point, comma = (pc.sum(pc.match_substring_regex(cells, _PROOFS[m])).as_py() or 0 for m in ".,")
    return None if not point + comma else "." if point >= comma else ","


def mark_of_file(cells: Iterable[str]) -> str | None:
    """The decimal mark that some cells of all columns prove, unless they prove both."""
    proven = set()
    for cell in set(cells):
        if _PLAIN_PROOF.fullmatch(cell):
            proven.add(".")
        elif "." in cell or "," in cell:
            point, comma = (read_number(split_flag(cell)[0], mark) for mark in ".,")
            if bool(point) != bool(comma):
                proven.add("." if point else ",")
    return proven.pop() if len(proven) == 1 else None


def first_undecided(cells: pa.Array) -> int:
    """The first row with a cell such as 1,234 or 1.234, or -1."""
    found = pc.match_substring_regex(cells, r"^[^\d.,]*\d{1,3}[.,]\d{3}[^\d.,]*$")
    return pc.index(found, True).as_py()


def plain_numbers(cells: pa.Array) -> pd.Series | None:
    """The numbers, if every cell is one as Python writes it. Integers stay exact."""
    try:
        cells[:100].cast(pa.float64())  # a failing cast of the whole column is slow
        floats = cells.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    except pa.ArrowInvalid:
        return None
    has_fractions = (floats[:100] > np.floor(floats[:100])).any()
    if has_fractions or (cells.null_count and not (np.abs(floats) > _EXACT).any()):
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
    """The unit of most cells. Letters such as s count as one, unless other cells have flags."""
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
    """The numbers, missing where a cell holds none; their `unit`, as given or the usual one; and
    the rows whose number has a flag after it.

    A number in another unit is not on the column's scale, so it counts as none.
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
        # Beside 5 ms, the s of 2 s is no flag.
        if number and unit.isalpha() and not number.unit and may_be_unit(flags[at]):
            numbers[at], flags[at] = number._replace(unit=flags[at]), ""
    fitting = {unit} if unit in _FACTORS else {unit, ""}
    if unit in _FACTORS:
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

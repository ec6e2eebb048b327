"""Parse text columns as dates and times, inferring the order of day and month."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {"sept": 9} | {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, None)
}
_TIME = (
    r"(?:(?:T|,? +)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY = r"(?P<d>\d{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<m>[a-z]{3,9})\.?"
_YEAR = r"(?P<y>\d\d|\d{4})"
_FORMS = [
    re.compile(_WEEKDAY + date + _TIME, re.IGNORECASE | re.ASCII)
    for date in (
        r"(?P<y>\d{4})(?P<by>[-/.])(?P<m>\d{1,2})(?P=by)(?P<d>\d{1,2})",
        r"(?P<a>\d{1,2})(?P<by>[-/.])(?P<b>\d{1,2})(?P=by)(?P<c>\d{4})",
        r"(?P<a>\d{1,2})(?P<by>[-/])(?P<b>\d{1,2})(?P=by)(?P<c>\d\d)",
        r"(?P<a>\d\d)(?P<by>\.)(?P<b>\d\d)\.(?P<c>\d\d)",
        rf"{_DAY}\.?[-/ ]?{_MONTH}[-/ ,]*{_YEAR}",
        rf"{_MONTH}[- ]{_DAY}[-, ]+{_YEAR}",
        rf"{_MONTH}[- ](?P<y>\d{{4}})",
        r"(?P<y>[12]\d{3})-(?P<m>0[1-9]|1[0-2])",
    )
]
#: Two-digit years from this one on are in the 1900s, as in POSIX.
_CENTURY_PIVOT = 69
_MAX_DATE_LENGTH = 60
_SEASON = re.compile(r"[12]\d(\d\d)-(\d\d)")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))? ?([AP]M)?", re.IGNORECASE)


class Dates(NamedTuple):
    #: The dates, with NaT where a cell is not a date.
    column: pd.Series
    #: The orders of day and month that fit. The first was used.
    orders: list[str]
    #: The column's offset from UTC, or "" if it has none.
    zone: str
    #: The rows that are written with a different offset.
    others: NDArray[np.intp]


def _parts(cell: str) -> dict[str, str] | None:
    if len(cell) <= _MAX_DATE_LENGTH:
        for form in _FORMS:
            if match := form.fullmatch(cell):
                return match.groupdict("")
    return None


def _iso(parts: dict[str, str] | None, order: str) -> str | None:
    """Format a date and time in ISO 8601, or return None if there is no such day."""
    if parts is None:
        return None
    if "a" in parts:
        parts = parts | dict(zip(order, (parts["a"], parts["b"], parts["c"]), strict=True))
    year = int(parts["y"])
    if len(parts["y"]) <= 2:
        year += 1900 if year >= _CENTURY_PIVOT else 2000
    month = int(parts["m"]) if parts["m"].isdigit() else _MONTHS.get(parts["m"].lower(), 0)
    try:
        day = datetime.date(year, month, int(parts.get("d", 1)))
    except ValueError:
        return None
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    second = parts["second"].replace(",", ".") or "00"
    if (hour, parts["minute"], float(second)) == (24, "00", 0) and day < datetime.date.max:
        day, hour = day + datetime.timedelta(1), 0
    return f"{day}T{hour:02}:{parts['minute'] or '00'}:{second}"


def _zone(parts: dict[str, str]) -> str:
    zone = parts["zone"].replace(":", "")
    return "+0000" if zone.isalpha() or zone in ("-00", "-0000") else zone and zone.ljust(5, "0")


def are_seasons(cells: Iterable[str]) -> bool:
    """Return whether the cells are spans of two years, such as 2003-04 and 2011-12."""
    found = {parts.groups() for cell in cells if (parts := _SEASON.fullmatch(cell))}
    return len(found) > 1 and all((int(first) + 1) % 100 == int(last) for first, last in found)


def _hours(cell: str) -> float | None:
    if not (parts := _CLOCK.fullmatch(cell)):
        return None
    hour, half = int(parts[1]), parts[4]
    hour = hour % 12 + 12 * (half.upper() == "PM") if half and hour <= 12 else hour
    hours = hour + int(parts[2]) / 60 + float((parts[3] or "0").replace(",", ".")) / 3600
    return hours if hours <= 24 else None


def looks_like_time(cell: str) -> bool:
    return _hours(cell) is not None


def read_times(cells: pa.Array) -> tuple[pd.Series, bool]:
    """Parse times of day. If 24:00 is among them, they are returned as numbers of hours.

    The second result is False if a cell such as 3:45 could also mean minutes and seconds.
    """
    coded = cells.dictionary_encode()
    texts = coded.dictionary.to_pylist()
    distinct = pd.Series([*map(_hours, texts), None], dtype=float)
    if distinct.max() < 24:
        distinct = (pd.Timestamp(0) + pd.to_timedelta(distinct, "h").dt.round("us")).dt.time
    is_sure = any(re.match(r"0\d|.*(:.*:|M)", text.upper()) for text in texts)
    codes = coded.indices.fill_null(len(texts)).to_numpy()
    return distinct.take(codes).reset_index(drop=True), is_sure


def looks_like_date(cell: str) -> bool:
    parts = _parts(cell)
    return any(_iso(parts, order) for order in ("dmy", "mdy", "ymd")) if parts else False


def _iso_dates(cells: pa.Array) -> pd.Series | None:
    """Parse the dates if all are in ISO 8601, and either all are in UTC or none has a zone."""
    zoned = pc.all(pc.ends_with(cells, "Z")).as_py()
    for unit in ("us", "ns"):
        try:
            kind = pa.timestamp(unit, "UTC" if zoned else None)
            cells[:100].cast(kind)  # a failing cast of the whole column is slow
            return cells.cast(kind).to_pandas().copy()
        except pa.ArrowInvalid:
            continue
    return None


def _possible_orders(found: list[dict[str, str] | None]) -> list[str]:
    """Return the orders of day, month and year that make the most dates like 01/02/03 valid."""
    days = {(p["a"], p["b"], p["c"], p["by"]): p for p in found if p and "a" in p}
    if not days:
        return []
    _, _, last, by = next(iter(days))
    # Dates with dots have the day first. A two-digit year comes first mostly with dashes.
    orders = ["dmy", "mdy"] + ["ymd"] * (len(last) == 2)
    dates = {order: tuple(_iso(parts, order) for parts in days.values()) for order in orders}
    fewest = min(each.count(None) for each in dates.values())
    best = [order for order in orders if dates[order].count(None) == fewest]
    if by == "/" and len(best) > 1:
        best = [order for order in best if order != "ymd"]
    if by == "." or len({dates[o] for o in best}) == 1:
        return best[:1]
    return best


def read_dates(cells: pa.Array, order: str | None, zone: str | None) -> Dates:
    """Parse dates, keeping each local time as written.

    `order` and `zone` are those found in an earlier chunk, if any.
    """
    if (dates := _iso_dates(cells)) is not None:
        own = "+0000" * (dates.dt.tz is not None)
        if zone in (None, own):
            return Dates(dates, [], own, np.empty(0, np.intp))
    coded = cells.dictionary_encode()
    found = [_parts(cell) for cell in coded.dictionary.to_pylist()]
    orders = [order] if order else _possible_orders(found)
    texts = [_iso(parts, orders[0] if orders else "ymd") for parts in found]
    zones = [
        _zone(parts) if parts and text else None for parts, text in zip(found, texts, strict=True)
    ]
    known = [each for each in zones if each is not None] or [""]
    usual = known[0] if zone is None else zone
    zone = usual * (len(set(known)) == 1) if zone is None else zone
    stamped = pd.Series([*(text and text + zone for text in texts), None], dtype=object)
    distinct = pd.to_datetime(stamped, format="ISO8601", errors="coerce")
    codes = coded.indices.fill_null(len(texts)).to_numpy()
    others = np.array([each not in (None, usual) for each in (*zones, None)])[codes]
    return Dates(distinct.take(codes).reset_index(drop=True), orders, zone, np.flatnonzero(others))

"""Detect the column layout of a judgments file, and interpret its rows."""

import math
import re
from collections.abc import Mapping
from typing import Any

from percmetric._errors import PercmetricError, check_choice, warn
from percmetric.learning._records import WINNERS, Record, Records, column_key, normalize_text
from percmetric.points import listed
from percmetric.tables import cell_number, is_missing, quoted

#: Each layout is identified by the columns that name its plots.
SIDES = ("left", "right")
OUTCOME = ("winner", "loser")
RATED = ("plot",)
PICKS = ("lineup",)
Layout = tuple[str, ...]
#: The columns of vote counts, and the probability that each such vote gives the left plot.
_COUNTS = {"left_votes": 1.0, "right_votes": 0.0, "tie_votes": 0.5}
#: The optional details that a row may give for each of its plots.
_DETAILS = ("x", "y", "hue", "source")
_MAX_VOTES = 1_000_000_000
#: Words that often name the column of raters, although they may mean something else.
_RATER_WORDS = {
    "participant",
    "subject",
    "subj",
    "worker",
    "workerid",
    "annotator",
    "observer",
    "user",
}
_RATER_WORDS |= {"judge", "respondent", "person", "pid", "rater"}
_LAYOUTS = (
    "left, right and winner (or p_left, or left_votes and right_votes); winner and loser; plot and "
    "rating; or lineup and picked"
)


def detail(layout: Layout, side: str, what: str) -> str:
    """Return the name of the column that holds one of a plot's `_DETAILS`."""
    return what if layout == RATED else f"{side}_{what}"


def own_columns(layout: Layout) -> list[str]:
    if layout == PICKS:
        return ["lineup", "picked"]
    more: dict[Layout, list[str]] = {
        SIDES: ["winner", "p_left", *_COUNTS],
        OUTCOME: ["votes", "tie"],
        RATED: ["rating"],
    }
    return [
        *layout,
        *more[layout],
        *(detail(layout, side, what) for side in layout for what in _DETAILS),
    ]


ROLES = {name for each in (SIDES, OUTCOME, RATED, PICKS) for name in own_columns(each)}
ROLES |= {"rater", "exclude"}
#: Columns of the plots' long table.
_LONG_TABLE_ROLES = ("id", "panel")


def check_roles(columns: Any) -> dict[str, str]:
    """Check the `columns` option, which maps each role to the user's name for its column."""
    if columns is not None and not isinstance(columns, Mapping):
        raise PercmetricError(f"columns must map roles to names, not be {quoted(columns)}.")
    roles = [*sorted(ROLES), *_LONG_TABLE_ROLES]
    return {check_choice("role", role, roles): str(name) for role, name in (columns or {}).items()}


def _find_raters(records: Records, layout: Layout) -> None:
    """Find the column of raters in a file of ratings, which are compared only within a rater."""
    if layout != RATED or "rater" in records.columns:
        return
    if "participant" in records.columns:
        records.rename("participant", "rater")
    elif likely := [name for name in records.columns if set(name.split("_")) & _RATER_WORDS]:
        raise records.error(
            f"ratings are compared within a rater, and {likely[0]!r} may hold the raters. If so, "
            f"name it (--column rater={likely[0]}); if not, leave that column out."
        )


def choose_layout(records: Records, named: Mapping[str, str]) -> Layout:
    """Return the layout that the columns fit. Columns that the user `named` break a tie."""
    has = set(records.columns)
    chosen, counted = bool({"winner", "p_left"} & has), {"left_votes", "right_votes"} <= has
    fits: list[Layout] = [each for each in (SIDES, OUTCOME) if set(each) <= has]
    fits = [each for each in fits if each != SIDES or chosen or counted]
    fits += [RATED] if {"plot", "rating"} <= has else []
    # For compatibility with earlier releases, another layout that fits takes precedence.
    if {"lineup", "picked"} <= has and (not fits or set(named) & set(own_columns(PICKS))):
        fits = [PICKS]
    fits = [each for each in fits if set(named) & set(own_columns(each))] or fits
    if SIDES in fits and OUTCOME in fits:  # a winner must then be one of the two sides
        fits.remove(SIDES if "loser" in named else OUTCOME)
    if len(fits) > 1:
        both = f"it holds both ratings and choices between {' and '.join(fits[0])}"
        if fits[0] != SIDES or not chosen:
            raise records.error(f"{both}. Name a column of those to use (--column rating=rating).")
        # Release 0.1.0 read the choices from such a file, so that remains the default.
        warn(f"{records.name}: {both}. The choices are used, unless you name the rating column.")
    if not fits:
        if has & set(SIDES):
            for side in SIDES:
                records.require(side)
            for column in ("left_votes", "right_votes") if has & set(_COUNTS) else ():
                records.require(column)
            records.require("winner", "p_left")
        raise records.error(
            f"judgments need the columns {_LAYOUTS}. "
            f"It has {listed([quoted(name) for name in records.written])}. "
            "Say which is which, as in --column winner=chosen --column loser=other."
        )
    _find_raters(records, fits[0])
    for column in {*own_columns(fits[0]), "rater"} & has:
        records.require(column)  # refuses a duplicate column
    return fits[0]


def _with_side(row: Record, named: Mapping[str, str]) -> Record:
    """Replace a winner that names one side's plot or column with "left" or "right"."""
    word = row("winner")
    if is_missing(word):
        return row
    meant = {side for side in SIDES if word == row(side)}
    meant |= {side for side in SIDES if column_key(word) == column_key(named.get(side, side))}
    if len(meant) > 1 and row("left") != row("right"):
        raise PercmetricError(f"winner is {quoted(word)}, which may mean either side.")
    if not meant and normalize_text(word) not in WINNERS:
        raise PercmetricError(
            f"winner is {quoted(word)}, but must be left, right or tie, or one of the row's plots."
        )
    return Record(row.line, {**row.cells, "winner": meant.pop()}) if meant else row


def _count(row: Record, column: str) -> int:
    if column == "tie_votes" and is_missing(row(column)):
        return 0
    count = cell_number(row(column))
    # 1,000 and 1.000 mean a thousand in some locales and one in others.
    unclear = re.fullmatch(r"[1-9]\d{0,2}[.,]000", row(column))
    if count is None or not 0 <= count <= _MAX_VOTES or count % 1 or unclear:
        raise PercmetricError(
            f"{column} is {quoted(row(column))}, but must be a whole number of votes, in digits "
            "alone. A share of the votes goes in p_left."
        )
    return int(count)


def row_votes(row: Record, layout: Layout, named: Mapping[str, str]) -> list[tuple[float, int]]:
    """Return a row's votes, as (probability that the first plot wins, number of votes)."""
    if layout == OUTCOME:
        times = _count(row, "votes") if "votes" in row.cells else 1
        return [(0.5 if row.marked("tie") else 1.0, times)] if times else []
    row = _with_side(row, named)
    counted = "left_votes" in row.cells and "right_votes" in row.cells
    stated = not (is_missing(row("winner")) and is_missing(row("p_left")))
    if not counted or (stated and all(is_missing(row(column)) for column in _COUNTS)):
        return [(row.p_left(), 1)]
    left, right, ties = (_count(row, column) for column in _COUNTS)
    if stated and (row.p_left() - 0.5) * (left - right) < 0:
        raise PercmetricError(f"the votes are {left} to {right}, but the other side is the winner.")
    return [(p, n) for p, n in zip(_COUNTS.values(), (left, right, ties), strict=True) if n]


def row_rating(row: Record) -> float:
    rating = cell_number(row("rating"))
    if rating is None or not math.isfinite(rating):
        raise PercmetricError(f"rating is {quoted(row('rating'))}, but must be a number.")
    return rating

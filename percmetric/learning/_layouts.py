"""The ways in which studies store judgments: which one a file has, and what a row of it says."""

import math
import re
from collections.abc import Mapping
from typing import Any

from percmetric._errors import PercmetricError, check_choice, warn
from percmetric.learning._records import WINNERS, Record, Records, column_key, folded
from percmetric.points import listed
from percmetric.tables import cell_number, is_missing, quoted

#: A layout is known by the columns that name its plots.
SIDES, OUTCOME, RATED = ("left", "right"), ("winner", "loser"), ("plot",)
PICKS = ("lineup",)
Layout = tuple[str, ...]
#: The columns of counts, and the probability that each of their votes gives the left plot.
_COUNTS = {"left_votes": 1.0, "right_votes": 0.0, "tie_votes": 0.5}
#: What a row may say of each of its plots.
_DETAILS = ("x", "y", "hue", "source")
_MOST_VOTES = 1_000_000_000
#: Names that studies give to the column of raters, though they may mean something else.
_PEOPLE = {"participant", "subject", "subj", "worker", "workerid", "annotator", "observer", "user"}
_PEOPLE |= {"judge", "respondent", "person", "pid", "rater"}
_LAYOUTS = (
    "left, right and winner (or p_left, or left_votes and right_votes); winner and loser; plot and "
    "rating; or lineup and picked"
)


def detail(layout: Layout, side: str, what: str) -> str:
    """The column that holds one of a plot's `_DETAILS`."""
    return what if layout == RATED else f"{side}_{what}"


def _own_columns(layout: Layout) -> list[str]:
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


ROLES = {name for each in (SIDES, OUTCOME, RATED, PICKS) for name in _own_columns(each)}
ROLES |= {"rater", "exclude"}
#: Columns of the plots' long table.
_OF_PLOTS = ("id", "panel")


def check_roles(columns: Any) -> dict[str, str]:
    """The `columns` option: the user's name for each of our columns, or of the plots' own."""
    if columns is not None and not isinstance(columns, Mapping):
        raise PercmetricError(f"columns must map roles to names, not be {quoted(columns)}.")
    roles = [*sorted(ROLES), *_OF_PLOTS]
    return {check_choice("role", role, roles): str(name) for role, name in (columns or {}).items()}


def _find_raters(records: Records, layout: Layout) -> None:
    """Ratings must not be compared across raters, so their column must not be overlooked."""
    if layout != RATED or "rater" in records.columns:
        return
    if "participant" in records.columns:
        records.rename("participant", "rater")
    elif likely := [name for name in records.columns if set(name.split("_")) & _PEOPLE]:
        raise records.error(
            f"ratings are compared within a rater, and {likely[0]!r} may hold the raters. If so, "
            f"name it (--column rater={likely[0]}); if not, leave that column out."
        )


def choose_layout(records: Records, named: Mapping[str, str]) -> Layout:
    """The one layout that the columns fit. Those that the user `named` settle a doubt."""
    has = set(records.columns)
    chosen, counted = bool({"winner", "p_left"} & has), {"left_votes", "right_votes"} <= has
    fits: list[Layout] = [each for each in (SIDES, OUTCOME) if set(each) <= has]
    fits = [each for each in fits if each != SIDES or chosen or counted]
    fits += [RATED] if {"plot", "rating"} <= has else []
    # Earlier releases read a file by its other columns, whatever else it held.
    if {"lineup", "picked"} <= has and (not fits or set(named) & set(_own_columns(PICKS))):
        fits = [PICKS]
    fits = [each for each in fits if set(named) & set(_own_columns(each))] or fits
    if SIDES in fits and OUTCOME in fits:  # a winner must then be one of the two sides
        fits.remove(SIDES if "loser" in named else OUTCOME)
    if len(fits) > 1:
        both = f"it holds both ratings and choices between {' and '.join(fits[0])}"
        if fits[0] != SIDES or not chosen:
            raise records.error(f"{both}. Name a column of those to use (--column rating=rating).")
        # 0.1.0 read such a file by its choices, so it still must be.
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
    for column in {*_own_columns(fits[0]), "rater"} & has:
        records.require(column)  # once only
    return fits[0]


def _with_side(row: Record, named: Mapping[str, str]) -> Record:
    """The row with left or right as its winner, where it has that side's plot or column."""
    word = row("winner")
    if is_missing(word):
        return row
    meant = {side for side in SIDES if word == row(side)}
    meant |= {side for side in SIDES if column_key(word) == column_key(named.get(side, side))}
    if len(meant) > 1 and row("left") != row("right"):
        raise PercmetricError(f"winner is {quoted(word)}, which may mean either side.")
    if not meant and folded(word) not in WINNERS:
        raise PercmetricError(
            f"winner is {quoted(word)}, but must be left, right or tie, or one of the row's plots."
        )
    return Record(row.line, {**row.cells, "winner": meant.pop()}) if meant else row


def _count(row: Record, column: str) -> int:
    if column == "tie_votes" and is_missing(row(column)):
        return 0
    count = cell_number(row(column))
    # 1,000 and 1.000 are a thousand to some and one to others.
    unclear = re.fullmatch(r"[1-9]\d{0,2}[.,]000", row(column))
    if count is None or not 0 <= count <= _MOST_VOTES or count % 1 or unclear:
        raise PercmetricError(
            f"{column} is {quoted(row(column))}, but must be a whole number of votes, in digits "
            "alone. A share of the votes goes in p_left."
        )
    return int(count)


def row_votes(row: Record, layout: Layout, named: Mapping[str, str]) -> list[tuple[float, int]]:
    """The probability that the row's first plot wins, and how many votes give it so."""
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

"""The columns and axes that a user asked for, and the verdict on what a summary found in them."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, warn
from percmetric.points._points import Points
from percmetric.points._values import NANOSECONDS_A_DAY, NotNumbers, Values, to_values
from percmetric.points.hues import (
    USUAL_COLOURS,
    Colouring,
    HueMap,
    class_names,
    factorize,
    is_missing,
    lookup,
    map_hue,
)
from percmetric.points.loading._summary import (
    BEYOND,
    MISSING,
    NOT_POSITIVE,
    UNLISTED,
    PointMapping,
    Rows,
    RowSummary,
    summarise,
)
from percmetric.points.views import LETTERS, MOST_LEVELS, AxisRequest, Scale, View, axis_views
from percmetric.tables import Chunk, first_word, quoted, says

#: The axis around a constant reaches this share of it to either side, as in matplotlib.
_AROUND = 0.05


class NoPoints(PercmetricError):
    """Too few rows are left to plot."""


class NotOnAxis(PercmetricError):
    """The column of x or y, as `letter` says, holds neither numbers nor dates."""

    letter = ""


@dataclass(frozen=True, eq=False)
class PlotColumns:
    """One plot's columns. `names` and `described` hold x and y, then hue and outliers if given."""

    #: The file's name, or "".
    source: str
    #: For axes and legends.
    names: dict[str, str]
    #: For messages: "column 'price'", or "the array y".
    described: dict[str, str]
    view: View
    seed: int
    colouring: Colouring = USUAL_COLOURS
    #: Whether the user has been told of these rows already, under another view.
    quiet: bool = False
    #: Whether a single point, or a constant column, is drawn on an axis made up around it.
    lenient: bool = False

    @property
    def _hue(self) -> str:
        return says(self.source, f"the hue, {self.described.get('hue')},")

    def _error(self, message: str) -> PercmetricError:
        return PercmetricError(says(self.source, message))

    def _numbers(self, column: pd.Series, letter: str, chunk: Chunk) -> Values:
        try:
            return to_values(column)
        except NotNumbers as error:
            holds = f"{self.described[letter]} holds {evidence(error, column, chunk)}"
            advice = " It can be the hue." if error.holds == "text" else ""
            message = f"{holds}, but {letter} needs numbers or dates.{advice}"
            refusal = NotOnAxis(says(self.source, message))
            refusal.letter = letter
            raise refusal from None

    def rows(self, chunk: Chunk) -> Rows:
        """A chunk whose columns are in the order of `names`."""
        for note in chunk.notes:
            if note.unclear is not None:
                raise self._error(str(note))
        columns = dict(zip(self.names, chunk.columns, strict=True))
        x, y = (self._numbers(columns[letter], letter, chunk) for letter in LETTERS)
        hue, unlisted = columns.get("hue"), self._unlisted(columns.get("hue"))
        if "unlisted" in columns:
            unlisted = columns["unlisted"].to_numpy() | (False if unlisted is None else unlisted)
        return Rows((x, y), hue, columns.get("outliers"), unlisted=unlisted)

    def _unlisted(self, hue: pd.Series | None) -> NDArray[np.bool_] | None:
        if hue is None or self.colouring.hue_order is None:
            return None
        codes, values = factorize(hue, self._hue)
        order = [value for value in self.colouring.hue_order if not is_missing(value)]
        unlisted = np.append(np.less(lookup(list(values), order), 0), False)
        return unlisted[codes] if unlisted.any() else None

    def _hue_map(self, found: RowSummary) -> tuple[HueMap, list[Any]]:
        asked = self.colouring
        if found.hue is None:
            for name in ("palette", "hue_order", "hue_norm"):
                if getattr(asked, name) is not None and not self.quiet:
                    warn(f"{name} has no effect without a hue.")
            return HueMap(colouring=asked), []
        return map_hue(found.hue, asked, self._hue, self.quiet)

    def summarise(self, chunk: Chunk) -> tuple[Rows, RowSummary]:
        """A chunk's plottable rows, and what they hold."""
        rows = self.rows(chunk)
        requests = tuple(map(AxisRequest.of, LETTERS, axis_views(self.view), rows.xy))
        return summarise(rows, requests, self._hue, bool(self.view.jitter))

    def merged(self, first: RowSummary, second: RowSummary) -> RowSummary:
        for letter, one, other in zip(LETTERS, first.like, second.like, strict=True):
            if first.n and second.n and bool(one.tick) != bool(other.tick):
                raise self._error(f"{self.described[letter]} holds both dates and numbers.")
        return first.merged(second, self._hue)

    def _causes(self, found: RowSummary) -> list[str]:
        causes = []
        if gaps := found.left_out[MISSING, None]:
            where = [self.described[LETTERS[at]] for at in (0, 1) if found.left_out[MISSING, at]]
            causes.append(f"{gaps:,} with a missing or infinite value in {' or '.join(where)}")
        for axis, letter in enumerate(LETTERS):
            what = self.described[letter]
            if count := found.left_out[NOT_POSITIVE, axis]:
                causes.append(f"{count:,} where {what} is not positive, as a log axis needs")
            if count := found.left_out[BEYOND, axis]:
                causes.append(f"{count:,} beyond {letter}lim")
        return causes

    def _scale(self, axis: int, found: RowSummary) -> Scale:
        scale = Scale.of(found.requests[axis], found.extents[axis])
        low = scale.low
        if low > scale.high:
            raise self._error(f"there is no point within {LETTERS[axis]}lim.")
        if low == scale.high and self.lenient:
            reach = NANOSECONDS_A_DAY if found.like[axis].tick else _AROUND * (abs(low) or 1)
            scale = Scale.of(found.requests[axis], (low - reach, low + reach))
        if scale.low == scale.high:
            value = "the same date" if found.like[axis].tick else f"{low:.10g}"
            raise self._error(
                f"{self.described[LETTERS[axis]]} is constant: every plotted row holds {value}."
            )
        if not scale.asked.view.jitter:
            return scale
        seed = np.random.SeedSequence([self.seed, axis]).generate_state(1, np.uint64)[0]
        return scale.jittered(found.distinct[axis], found.n, int(seed))

    def _check_spelling(self, names: tuple[str, ...]) -> None:
        seen: dict[str, str] = {}
        for name in names:
            key = unicodedata.normalize("NFKC", name).casefold().strip(" .")
            # Short codes such as "Aa" and "aa" differ on purpose.
            if len(key) > 2 and (other := seen.setdefault(key, name)) != name:
                warn(
                    f"{self._hue} has both {other!r} and {name!r}, which are drawn as two classes."
                )

    def mapping(self, found: RowSummary) -> PointMapping:
        """Refuse what makes no plot, and tell the user of the rows that are left out."""
        causes, lost = self._causes(found), sum(losses(found))
        if found.left_out[UNLISTED, None] and found.hue and found.hue.plotted in (set(), {None}):
            held = class_names(sorted((found.hue.values or set()) - {None}, key=str)[:5])
            such = f" It holds {', '.join(map(repr, held))}." if held else ""
            raise NoPoints(f"{self._hue} holds none of the classes in hue_order.{such}")
        if found.n < (1 if self.lenient else 2):
            if not found.n + lost:
                raise NoPoints(says(self.source, "the table is empty: it has no rows."))
            why = f" Left out: {'; '.join(causes)}." if causes else ""
            count = "only a single point" if found.n else "no point"
            needs = "" if self.lenient else ", and a plot needs two"
            raise NoPoints(says(self.source, f"there is {count} to plot{needs}.{why}"))
        scales = tuple(self._scale(axis, found) for axis in (0, 1))
        if causes and not self.quiet:
            warn(
                says(
                    self.source,
                    f"left out {lost:,} of {found.n + lost:,} rows: {'; '.join(causes)}.",
                )
            )
        (hue, classes), name = self._hue_map(found), self.names.get("hue", "")
        mapping = PointMapping(
            scales,
            tuple(scales[at].axis(self.names[LETTERS[at]], found.like[at]) for at in (0, 1)),
            classes,
            class_names(classes),
            "" if (name, self.described.get("hue")) == ("hue", "the array hue") else name,
            hue,
            says(self.source, self.described.get("outliers", "outliers")),
            self.view,
        )
        if self.quiet:
            return mapping
        self._check_spelling(mapping.class_names)
        if self.view.jitter and not mapping.jittered:
            warn(
                "No jitter was added: it is for a column that repeats at most "
                f"{MOST_LEVELS} different values, and neither x nor y does."
            )
        return mapping


def evidence(error: NotNumbers, column: pd.Series, chunk: Chunk) -> str:
    """What a column holds in place of numbers, with a cell that shows it."""
    if error.holds != "text":
        return error.holds
    row = first_word(column)
    return f"text, such as {quoted(column.iloc[row])} ({chunk.place(row)})"


def losses(found: RowSummary) -> tuple[int, int]:
    """The rows left out as missing, and those left out by a log axis or by limits."""
    causes = (NOT_POSITIVE, BEYOND)
    outside = sum(count for (cause, _), count in found.left_out.items() if cause in causes)
    return found.left_out[MISSING, None], outside


def tallied(points: Points, found: RowSummary) -> Points:
    """The points, with the counts of the whole table's rows that are not drawn where they lie."""
    dropped, outside = losses(found)
    unlisted = found.left_out[UNLISTED, None]
    return replace(
        points, dropped=dropped, outside=outside, unlisted=unlisted, clipped=found.clipped
    )

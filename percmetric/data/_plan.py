"""The columns and axes that a user asked for, and the verdict on what a survey found in them."""

from dataclasses import dataclass

import numpy as np

from percmetric._errors import warn
from percmetric.data._classes import class_names, order_classes
from percmetric.data._scales import MOST_LEVELS, Request, Scale
from percmetric.data._survey import BEYOND, MISSING, NOT_POSITIVE, Layout, Survey
from percmetric.data._table import Table
from percmetric.data._values import Values

LETTERS = ("x", "y")


@dataclass(frozen=True, eq=False)
class Plan:
    """One plot's columns. `names` and `described` hold x and y, then hue and outliers if given."""

    #: For axes and legends.
    names: dict[str, str]
    #: For messages: "column 'price'", or "y" for a bare array.
    described: dict[str, str]
    requests: tuple[Request, ...]
    #: No rows of x and of y: their kinds, time zones and units.
    like: tuple[Values, ...]
    jitter: bool
    seed: int

    @property
    def hue(self) -> str:
        return f"The hue, {self.described['hue']}," if "hue" in self.described else ""

    def _causes(self, found: Survey) -> list[str]:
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

    def _scale(self, axis: int, found: Survey, table: Table) -> Scale:
        asked, (least, greatest) = self.requests[axis], found.extents[axis]
        low = least if asked.low is None else asked.low
        high = greatest if asked.high is None else asked.high
        if low == high:
            value = "the same date" if self.like[axis].tick else f"{low:.10g}"
            raise table.error(
                f"{self.described[LETTERS[axis]]} is constant: every plotted row holds {value}."
            )
        scale = Scale(low, high, asked.log)
        if not self.jitter:
            return scale
        seed = np.random.SeedSequence([self.seed, axis]).generate_state(1, np.uint64)[0]
        return scale.jittered(found.distinct[axis], found.n, int(seed))

    def layout(self, found: Survey, table: Table) -> Layout:
        """Refuse what makes no plot, and tell the user of the rows that are left out."""
        causes, lost = self._causes(found), sum(losses(found))
        if found.n < 2:
            if not found.n + lost:
                raise table.error("the table is empty: it has no rows.")
            why = f" Left out: {'; '.join(causes)}." if causes else ""
            count = "only a single point" if found.n else "no point"
            raise table.error(f"there is {count} to plot, and a plot needs two.{why}")
        scales = tuple(self._scale(axis, found, table) for axis in (0, 1))
        if causes:
            warn(table.says(f"left out {lost:,} of {found.n + lost:,} rows: {'; '.join(causes)}."))
        classes = order_classes(found.classes, found.declared)
        layout = Layout(
            scales,
            tuple(scales[at].axis(self.names[LETTERS[at]], self.like[at]) for at in (0, 1)),
            classes,
            class_names(classes),
            self.names.get("hue", ""),
            table.says(self.described.get("outliers", "outliers")),
        )
        if self.jitter and not layout.jittered:
            warn(
                "No jitter was added: it is for a column that repeats at most "
                f"{MOST_LEVELS} different values, and neither x nor y does."
            )
        return layout


def losses(found: Survey) -> tuple[int, int]:
    """The rows left out as missing, and those left out by a log axis or by limits."""
    outside = sum(count for (cause, _), count in found.left_out.items() if cause != MISSING)
    return found.left_out[MISSING, None], outside

"""Whether a pair of scales would bend a straight relation, and scales that keep it straight."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.points import (
    Axis,
    AxisView,
    ViewedColumn,
    scaled,
)

Floats = NDArray[np.float64]

#: A relation is judged from about this many rows.
LOOKED_AT = 10_000


def _correlation(x: Floats, y: Floats) -> float:
    return float(np.nan_to_num(np.corrcoef(x, y)[0, 1]))


class Relation:
    """What two columns' relation asks of their scales."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.x, self.y = (values[:: 1 + len(values) // LOOKED_AT] for values in (x, y))
        self.plain = abs(_correlation(self.x, self.y))
        self._known: dict[Any, float] = {}

    @cached_property
    def has_like_units(self) -> bool:
        """As a prediction and the truth have, or a value before and after."""
        x, y = self.x, self.y
        if len(np.unique(equal := x[x == y])) > tuning.FEW_VALUES and (
            len(equal) >= tuning.ON_THE_DIAGONAL * len(x)
        ):
            return True
        narrow, wide = sorted([x.std(), y.std()])
        is_near = abs(x.mean() - y.mean()) < tuning.LIKE_MEANS * wide
        is_near &= wide < tuning.LIKE_SPREADS * narrow
        return bool(is_near) and _correlation(x, y) > tuning.LIKE_CORRELATION

    def on(self, views: Sequence[AxisView]) -> float:
        """The strength of the correlation on these axes."""
        across, up = scales = tuple((view.scale, view.linthresh) for view in views)
        if scales not in self._known:
            self._known[scales] = abs(_correlation(scaled(self.x, *across), scaled(self.y, *up)))
        return self._known[scales]

    def is_straightened(self, views: Sequence[AxisView]) -> bool:
        return 1 - self.on(views) ** 2 < tuning.STRAIGHTENED * (1 - self.plain**2)

    def is_bent(self, views: Sequence[AxisView]) -> bool:
        """Whether these axes would draw a straight relation, or the line x = y, as a curve."""
        if all(view.scale == "linear" for view in views):
            return False
        are_unlike = len({(view.scale, view.linthresh) for view in views}) > 1
        if are_unlike and self.has_like_units:
            return True
        if self.plain < tuning.STRAIGHT or self.on(views) >= self.plain:
            return False
        if are_unlike:
            return True
        x, y = self.x, self.y
        along = np.quantile(x, np.linspace(0.005, 0.995, 100))
        fitted = y.mean() + _correlation(x, y) * y.std() / x.std() * (along - x.mean())
        inside = (fitted >= y.min()) & (fitted <= y.max())
        across, up = (
            Axis("", v.min(), v.max(), view.scale, linthresh=view.linthresh).to_unit(line[inside])
            for v, line, view in zip((x, y), (along, fitted), views, strict=True)
        )
        if not len(path := across + 1j * up) or path[0] == path[-1]:
            return False
        turned = (path - path[0]) * abs(path[-1] - path[0]) / (path[-1] - path[0])
        return bool(np.abs(turned.imag).max() > tuning.MOST_BOW)


@np.errstate(all="ignore")
def kept_straight(
    x: ViewedColumn, y: ViewedColumn, may_be_log: bool = True
) -> tuple[ViewedColumn, ViewedColumn]:
    """Two columns of a panel, on one scale where their own would bend a straight line."""
    rows = ~np.isnan(x.plain) & ~np.isnan(y.plain)
    if rows.sum() < 3 or x.view.scale == y.view.scale == "linear":
        return x, y
    relation = Relation(x.plain[rows], y.plain[rows])
    if not relation.is_bent((x.view, y.view)):
        return x, y
    is_positive = min(np.nanmin(x.plain), np.nanmin(y.plain)) > 0
    is_log = may_be_log and is_positive and not (x.column.is_date or y.column.is_date)
    scale = "log" if is_log and not relation.is_bent([AxisView("log")] * 2) else "linear"
    first, second = (
        each
        if each.view.scale == scale
        else replace(each, view=AxisView(scale, jitter=each.view.jitter, spread=each.view.spread))
        for each in (x, y)
    )
    return first, second


def all_kept_straight(columns: Mapping[Hashable, ViewedColumn]) -> dict[Hashable, ViewedColumn]:
    """The columns of a matrix, with a linear axis for each whose own would bend a line anywhere."""
    kept, is_settled = dict(columns), False
    while not is_settled:
        before = dict(kept)
        for a, b in combinations(kept, 2):
            kept[a], kept[b] = kept_straight(kept[a], kept[b], may_be_log=False)
        is_settled = all(kept[name] is before[name] for name in kept)
    return kept

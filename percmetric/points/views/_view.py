"""A view: what decides where on the plot a column's values go."""

import datetime
import math
import numbers
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, NamedTuple

from percmetric._errors import PercmetricError, check_choice, check_number
from percmetric._files import StrPath, read_json, write_json

VIEW_VERSION = 2
SCALES = ("linear", "log", "symlog")
LETTERS = ("x", "y")

Limits = tuple[Any, Any] | None


def plain_limit(what: str, end: Any) -> Any:
    """One end as JSON can hold it. Whether it suits its column is known only with the column."""
    import numpy as np
    import pandas as pd

    if end is None or isinstance(end, str):
        return end
    if isinstance(end, datetime.date | np.datetime64):
        return pd.Timestamp(end).isoformat()
    if isinstance(end, datetime.timedelta | np.timedelta64):
        return pd.Timedelta(end).total_seconds()
    number = check_number(what, end)
    return int(end) if isinstance(end, numbers.Integral) else number


def _limits(what: str, limits: Any) -> Limits:
    if limits is None:
        return None
    listed = isinstance(limits, tuple | list) or getattr(limits, "shape", None) == (2,)
    if not listed or len(limits) != 2:
        raise PercmetricError(f"{what} must be a pair (low, high), not {limits!r}.")
    first, last = (plain_limit(what, end) for end in limits)
    return first, last


@dataclass(frozen=True)
class View:
    """The axes of a scatterplot: where each value goes. `optimize` finds one as ``best.view``.

    Attributes
    ----------
    xscale, yscale
        ``"linear"``, ``"log"``, or ``"symlog"``, which is linear near 0 and logarithmic beyond.
    xlim, ylim
        The values at the axis's start and end, so ``(16, 0)`` reverses it. None, for both or for
        one, is the data's own. Dates are held as ISO text.
    jitter
        Spread the points of a discrete column a little: True, False, or only ``"x"`` or ``"y"``.
    xlinthresh, ylinthresh
        How far from 0 a symlog axis is linear. None is chosen from the data.
    xpin, ypin
        Whether points beyond the limits are drawn at the edge. Otherwise they are left out.
    equal
        Whether a unit is as long on one axis as on the other.
    xspread, yspread
        Under jitter, the farthest that a point moves, in the column's units (days, for dates). It
        then never moves below 0 in a column without negative values, nor above a greatest value of
        1 or 100. None is about a third of the way to the nearest other value.

    Examples
    --------
    >>> import percmetric as pm
    >>> view = pm.View(xscale="log", ylim=(20_000, 0))
    >>> pm.optimize(pm.load_example("diamonds"), x="carat", y="price", view=view).view
    View(xscale='log', ylim=(20000, 0))
    """

    xscale: str = "linear"
    yscale: str = "linear"
    xlim: Limits = None
    ylim: Limits = None
    jitter: bool | str = False
    xlinthresh: float | None = None
    ylinthresh: float | None = None
    xpin: bool = False
    ypin: bool = False
    equal: bool = False
    xspread: float | None = None
    yspread: float | None = None

    def __post_init__(self) -> None:
        clean: dict[str, Any] = {}
        for letter in LETTERS:
            scale, lim, linthresh = (f"{letter}{part}" for part in ("scale", "lim", "linthresh"))
            check_choice(scale, getattr(self, scale), SCALES)
            clean[lim] = _limits(lim, getattr(self, lim))
            if (width := getattr(self, linthresh)) is not None:
                width = check_number(linthresh, width, 0, above=True)
            clean[linthresh] = width if getattr(self, scale) == "symlog" else None
        for flag in ("xpin", "ypin", "equal"):
            if getattr(self, flag) not in (True, False):
                raise PercmetricError(f"{flag} must be True or False, not {getattr(self, flag)!r}.")
            clean[flag] = bool(getattr(self, flag))
        one_axis = isinstance(self.jitter, str) and check_choice("jitter", self.jitter, LETTERS)
        for letter in LETTERS:
            if (spread := getattr(self, name := f"{letter}spread")) is not None:
                is_jittered = one_axis == letter if one_axis else self.jitter
                clean[name] = check_number(name, spread, 0, above=True) if is_jittered else None
        for name, value in {**clean, "jitter": one_axis or bool(self.jitter)}.items():
            object.__setattr__(self, name, value)
        if self.equal and (self.xscale != self.yscale or self.xscale == "symlog"):
            raise PercmetricError('aspect="equal" needs two linear axes, or two log axes.')

    def __repr__(self) -> str:
        return f"View({', '.join(f'{k}={v!r}' for k, v in view_settings(self).items())})"

    def save(self, path: StrPath) -> None:
        """Write the view as JSON."""
        stored, version = asdict(self), VIEW_VERSION
        if self.xspread is None and self.yspread is None:  # which earlier releases can read
            del stored["xspread"], stored["yspread"]
            version = 1
        write_json(path, "view", version, stored)

    @classmethod
    def load(cls, path: StrPath) -> "View":
        """Read a view that `save` wrote."""
        stored = read_json(path, "view", VIEW_VERSION)
        try:
            for name in stored:
                check_choice("field", name, (field.name for field in fields(cls)))
            return cls(**stored)
        except PercmetricError as error:
            raise PercmetricError(f"{path}: {error}") from error


#: Linear axes from the least value to the greatest.
PLAIN = View()


def view_settings(view: View) -> dict[str, Any]:
    """The fields that differ from the plain view's."""
    return {f.name: v for f in fields(view) if (v := getattr(view, f.name)) != f.default}


class AxisView(NamedTuple):
    """One axis's part of a view."""

    scale: str = "linear"
    lim: Limits = None
    linthresh: float | None = None
    pin: bool = False
    jitter: bool = False
    spread: float | None = None


PLAIN_AXIS = AxisView()


def axis_views(view: View) -> tuple[AxisView, AxisView]:
    across, up = (view.jitter in (True, letter) for letter in LETTERS)
    return (
        AxisView(view.xscale, view.xlim, view.xlinthresh, view.xpin, across, view.xspread),
        AxisView(view.yscale, view.ylim, view.ylinthresh, view.ypin, up, view.yspread),
    )


def view_of(x: AxisView, y: AxisView, equal: bool = False) -> View:
    jitter = x.jitter if x.jitter == y.jitter else LETTERS[y.jitter]
    ends = x.lim, y.lim, jitter, x.linthresh, y.linthresh, x.pin, y.pin
    return View(x.scale, y.scale, *ends, equal, x.spread, y.spread)


class ViewRequest(NamedTuple):
    """A view, and those of its fields that are left to be chosen."""

    view: View = PLAIN
    free: frozenset[str] = frozenset()
    auto: bool = False
    #: The letters of the axes that hold names.
    named: str = ""
    #: Gives the points of each panel, where panels have limits of their own.
    panels: Callable[[Any], list[Any]] | None = None

    def without(self, *parts: str) -> "ViewRequest":
        """The request with these fields no longer left to be chosen."""
        return self._replace(free=self.free - set(parts))


def request_view(
    view: View | StrPath = "plain",
    xscale: str | None = None,
    yscale: str | None = None,
    xlim: Limits = None,
    ylim: Limits = None,
    jitter: bool | str | None = None,
    aspect: Any = None,
) -> ViewRequest:
    """What the public verbs' arguments ask for. Whatever is not None is held."""
    auto = isinstance(view, str) and view == "auto"
    if isinstance(view, str) and not os.path.exists(view) and "." not in view:  # noqa: PTH110
        check_choice("view", view, ("auto", "plain"))
    if isinstance(view, str) and view in ("auto", "plain"):
        view = PLAIN
    elif isinstance(view, str | os.PathLike):
        view = View.load(view)
    elif not isinstance(view, View):
        raise PercmetricError(f'view must be "auto", "plain", a View or its path, not {view!r}.')
    given = {"xscale": xscale, "yscale": yscale, "xlim": xlim, "ylim": ylim, "jitter": jitter}
    held: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    held |= {f"{letter}pin": False for letter in LETTERS if f"{letter}lim" in held}
    if aspect is not None:
        if isinstance(aspect, str):
            check_choice("aspect", aspect, ("equal",))
        held["equal"] = isinstance(aspect, str)
    view = replace(view, **held)
    fixed = {*held, "xscale", "yscale"} if view.equal else set(held)
    return ViewRequest(view, frozenset(given.keys() - fixed if auto else ()), auto)


#: matplotlib's `linscale` at which a symlog axis has no kink to put a step in the density.
SYMLOG_LINSCALE = 0.9 / math.log(10)

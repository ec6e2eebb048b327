"""The mapping from hue values to colours, shared by painting, markers and the legend."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from percmetric.points.hues._classes import MISSING_CLASS, class_names, is_missing, lookup
from percmetric.points.hues._palettes import (
    GREYS,
    INKS,
    RGB,
    USUAL_COLOURS,
    Colouring,
    Colours,
    default_scale,
    distinct_colours,
    to_rgb,
)

if TYPE_CHECKING:
    from matplotlib.colors import Colormap, Normalize

HueKind = Literal["none", "classes", "ordered", "numbers", "dates"]
#: The slot for missing values. Their colour comes after those of the known classes.
MISSING_SLOT = -1


@dataclass(frozen=True, eq=False)
class HueMap:
    """The colours of a plot. They depend on the whole hue column, and not on x or y."""

    kind: HueKind = "none"
    colouring: Colouring = USUAL_COLOURS
    #: All known classes, plotted or not, in the order of their colours.
    known: tuple[Any, ...] = ()
    #: The position in `known` of each plotted class.
    slots: tuple[int, ...] = ()
    #: Maps numbers, or dates as days since 1970, to the colour scale.
    norm: "Normalize | None" = None
    #: Where each known class lies on the scale, if its value decides that.
    known_hue_values: tuple[float, ...] = ()
    #: The colour bar's ``extend``: which ends of the scale have values beyond them.
    extend: str = "neither"
    timezone: Any = None
    #: The unit of the numbers, if the column's name does not give it.
    unit: str = ""
    #: Whether the hue is missing in any plotted row.
    has_gaps: bool = False
    #: A number that nearly all rows hold. Averaging it in would wash out the other colours, so its
    #: points are drawn behind the rest, like those with a missing value.
    common: float | None = None

    @property
    def is_scale(self) -> bool:
        """Whether overlapping points are averaged, and the key is a colour bar."""
        return self.kind in ("numbers", "dates")

    @property
    def is_plain(self) -> bool:
        """Whether colour is free to show density: there is no hue, and no colour was asked for."""
        return self.kind == "none" and self.colouring.color is None

    @property
    def dark(self) -> bool:
        return self.colouring.dark

    @property
    def missing_label(self) -> int:
        """The label of the class of missing values, or -1."""
        return self.slots.index(MISSING_SLOT) if MISSING_SLOT in self.slots else -1

    def restyled(self, **changes: Any) -> "HueMap":
        """Return the same mapping with another `dark`, `color`, `cycle` or `taken`."""
        return replace(self, colouring=replace(self.colouring, **changes))

    @property
    def cmap(self) -> "Colormap":
        palette = self.colouring.palette
        n_classes = 0 if self.is_scale or self.norm is not None else len(self.known)
        return default_scale(self.dark, n_classes) if palette is None else palette.as_scale()

    @property
    def grey(self) -> Colours:
        """The colour of a missing value."""
        palette = self.colouring.palette
        for key, colour in ((palette and palette.by_class) or {}).items():
            if is_missing(key):
                return np.array(colour)
        if palette and self.norm and self.common is not None and not self.has_gaps:
            return np.array(self.cmap(self.norm(self.common))[:3])
        return GREYS[int(self.dark)]

    @cached_property
    def known_colours(self) -> Colours:
        palette, count = self.colouring.palette, len(self.known)
        if not count:
            return np.empty((0, 3))
        if palette is not None and palette.by_class is not None:
            colours = list(palette.by_class.values())
            return np.array([colours[at] for at in lookup(self.known, palette.by_class)])
        if self.known_hue_values:
            return self.colours_at(np.array(self.known_hue_values))
        if palette is not None:
            return palette.colours(count)
        if self.kind == "ordered" and not {*class_names(self.known)} <= {*self.taken_elsewhere}:
            return self.colours_at(np.linspace(0, 1, count))
        return self._distinct()

    def _distinct(self) -> Colours:
        """Pick distinct colours, reusing those that classes have elsewhere in the figure."""
        taken, names = self.taken_elsewhere, class_names(self.known)
        count, cycle = len({*taken, *names}), self.colouring.cycle
        pool = [to_rgb(colour, "The style's colour cycle") for colour in cycle]
        if len(set(pool)) < count:
            pool = list(map(tuple, distinct_colours(count, self.dark).tolist()))
        free = (colour for colour in pool if colour not in taken.values())
        return np.array([taken[name] if name in taken else next(free) for name in names])

    @property
    def taken_elsewhere(self) -> dict[str, RGB]:
        return dict(self.colouring.taken or {})

    @property
    def taken(self) -> dict[str, RGB]:
        """The colours in use, to pass as `Colouring.taken` to the figure's next plot."""
        own = zip(class_names(self.known), map(tuple, self.known_colours.tolist()), strict=True)
        return self.taken_elsewhere | dict(own)

    def class_colours(self, count: int) -> Colours:
        """Return the colours of the points' `count` classes, or one colour if there are none."""
        if self.slots:
            return np.vstack([self.known_colours, self.grey])[list(self.slots)]
        if self.is_scale:
            return self.colours_at(np.array([0.5]))
        if count > 1:
            return distinct_colours(count, self.dark)
        color = self.colouring.color
        return np.array([INKS[int(self.dark)] if color is None else color])

    def hue_values(self, numbers: NDArray[np.float64]) -> NDArray[np.float32]:
        """Map numbers to positions from 0 to 1 on the scale, or to NaN if they have none."""
        assert self.norm is not None
        hue_values, present = np.full(len(numbers), np.nan, np.float32), np.isfinite(numbers)
        if self.common is not None:
            present &= numbers != self.common
        if present.any():
            at = np.ma.asarray(self.norm(numbers[present]))
            if at.dtype.kind == "i":  # a BoundaryNorm returns indices into the colormap
                at = (at + 0.5) / self.cmap.N
            hue_values[present] = at.filled(np.nan).clip(0, 1)
        return hue_values

    def colours_at(self, hue_values: NDArray[np.floating]) -> Colours:
        colours = self.cmap(hue_values)[:, :3]
        colours[np.isnan(hue_values)] = self.grey
        return colours

    def entries(self, classes: tuple[str, ...]) -> list[tuple[str, Colours]]:
        """Return the legend's labels and colours. As in seaborn, all of `hue_order` is listed."""
        gaps = [(MISSING_CLASS, self.grey)] * self.has_gaps
        if self.common is not None and self.colouring.palette is None:
            return [(f"{self.common:g}" + " or missing" * self.has_gaps, self.grey)]
        if self.is_scale:
            return gaps
        if self.colouring.hue_order is not None and self.known:
            return [*zip(class_names(self.known), self.known_colours, strict=True), *gaps]
        return list(zip(classes, self.class_colours(len(classes)), strict=False))


NO_HUE = HueMap()

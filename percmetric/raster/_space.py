"""A design space: every combination of some values of each design parameter.

Thumbnails skip the search, and get their design from a formula.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError
from percmetric.points import Points
from percmetric.raster._cover import cover_of
from percmetric.raster._design import EQUALISED, MAX_SIDE, Design
from percmetric.raster._ink import MIX_SPAN, Shading, draw

MAX_DESIGNS = 1_000_000
#: Sizes that are stated per mille of the width are in pixels at this width.
REFERENCE_WIDTH = 1000

#: The design parameter that each of a space's fields lists values of.
PARAMETERS = {
    "sizes": "size",
    "opacities": "opacity",
    "aspects": "aspect",
    "floors": "floor",
    "samplers": "sampler",
    "rates": "rate",
    "shapes": "shape",
    "ramps": "ramp",
    "highlights": "highlight",
    "rims": "rim",
}


@dataclass(frozen=True)
class DesignSpace:
    """The designs that a search chooses from: every combination of these values.

    Combinations that look the same count once. A floor below the opacity has no effect, the
    equalised ramp treats all opacities under a tenth of the floor alike, and a rate of 1 or a
    sampler of None draws every row. A rim applies only at an opacity of 1 without sampling.

    Attributes
    ----------
    sizes, opacities, aspects, floors, samplers, rates, shapes, ramps, highlights, rims
        Values of the `Design` attribute of the same name; one value may stand alone.

    Examples
    --------
    >>> len(DesignSpace(sizes=[4, 8], opacities=[0.1, 0.5], floors=[0, 0.3]))
    6
    """

    sizes: Sequence[float]
    opacities: Sequence[float]
    aspects: Sequence[float] = (1.0,)
    floors: Sequence[float] = (0.0,)
    samplers: Sequence[str | None] = (None,)
    rates: Sequence[float] = (1.0,)
    shapes: Sequence[str] = ("disc",)
    ramps: Sequence[str] = ("blend",)
    highlights: Sequence[bool] = (False,)
    rims: Sequence[float] = (0.0,)

    def __post_init__(self) -> None:
        listed = {field.name: _listed(getattr(self, field.name)) for field in fields(self)}
        if (count := math.prod(len(values) for values in listed.values())) > MAX_DESIGNS:
            raise PercmetricError(f"{count:,} designs are over the limit of {MAX_DESIGNS:,}.")
        for name, values in listed.items():
            if len(values) == 0:
                raise PercmetricError(f"A design space needs at least one value in {name}.")
            clean = [
                (_cached_check if type(v) is float else _checked)(PARAMETERS[name], v)
                for v in values
            ]
            object.__setattr__(self, name, tuple(dict.fromkeys(clean)))
        if set(self.samplers) == {None} and min(self.rates) < 1:
            raise PercmetricError("Rates under 1 need samplers, such as ['random'].")

    @classmethod
    def published(cls, width: int = REFERENCE_WIDTH) -> "DesignSpace":
        """The 4,851 designs of Micallef et al., with sizes in proportion to `width`."""
        return cls(
            sizes=[(3 + 2.5 * step) * width / REFERENCE_WIDTH for step in range(21)],
            opacities=[(5 + 12.5 * step) / 255 for step in range(21)],
            aspects=[tenths / 10 for tenths in range(5, 16)],
        )

    def designs(self, width: int = REFERENCE_WIDTH, seed: int = 0) -> Iterator[Design]:
        """Every design of the space, at one width."""
        for geometry, shading in product(geometries(self, width, seed), shadings(self)):
            if shading.opacity == 1 or not geometry.rim:
                yield replace(geometry, **shading._asdict())

    def __len__(self) -> int:
        stamps = len(self.sizes) * len(self.aspects) * len(self.shapes) * len(self.highlights)
        return stamps * sum(1 if rim else len(shadings(self)) for *_, rim in _kinds(self))


def _listed(values: Any) -> Any:
    if isinstance(values, np.ndarray):
        return values.ravel()
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    return values if isinstance(values, Sequence) else list(values)


def _checked(parameter: str, value: Any) -> Any:
    """`value` as a design holds it. Whether a size fits is known only with the width."""
    width = MAX_SIDE if parameter == "size" else MAX_SIDE // 10
    given: dict[str, Any] = {"size": 1, "opacity": 1, "width": width, parameter: value}
    if parameter == "rate":
        given["sampler"] = "random"
    return getattr(Design(**given), parameter)


#: Every search builds several spaces from mostly the same numbers.
_cached_check = lru_cache(maxsize=1024)(_checked)


def _kinds(space: DesignSpace) -> list[tuple[str | None, float, float]]:
    """The different combinations of a sampler, a rate and a rim."""
    pairs = product(space.samplers, space.rates)
    samples = [(s, r) if s and r < 1 else (None, 1.0) for s, r in pairs]
    rims = space.rims if 1 in space.opacities else (0.0,)
    return list(dict.fromkeys((s, r, 0.0 if s else rim) for rim in rims for s, r in samples))


def shadings(space: DesignSpace) -> tuple[Shading, ...]:
    """The space's distinct combinations of opacity, floor and ramp."""
    distinct: dict[Shading, Shading] = {}
    for ramp, floor, opacity in product(space.ramps, space.floors, space.opacities):
        shading = Shading(
            opacity, floor if floor > opacity else 0.0, ramp if opacity < 1 else "blend"
        )
        least = floor / MIX_SPAN if shading.ramp == EQUALISED else 0
        look = shading._replace(opacity=max(opacity, least))
        distinct.setdefault(look, shading)
    return tuple(distinct.values())


def geometries(space: DesignSpace, width: int, seed: int) -> list[Design]:
    """One opaque design for each cover of the space. Those that share counts are adjacent."""
    return [
        Design(size, 1.0, aspect, 0.0, width, sampler, rate, shape, "blend", highlight, seed, rim)
        for (sampler, rate, rim), aspect, shape, highlight, size in product(
            _kinds(space), space.aspects, space.shapes, space.highlights, space.sizes
        )
    ]


def suited_size(places: int, side: float, singly: bool = False) -> float:
    """The marker diameter in pixels for `places` distinct positions in a plot `side` pixels wide.

    With `singly`, for markers that are read one by one, it grows only as the square root of `side`.
    """
    share = tuning.SIZE_OF_ONE * places**tuning.SIZE_POWER
    share = min(max(share, tuning.LEAST_SIZE_SHARE), tuning.MOST_SIZE_SHARE)
    return share * (math.sqrt(side * tuning.NEUTRAL_SIDE) if singly else side)


def usual_width(width: float, aspect: float) -> float:
    """A plot's width; for a flat plot, the width of one of the usual shape and the same area."""
    return width * min(math.sqrt(aspect / tuning.USUAL_ASPECT), 1)


def _thumbnail_size(points: Points, width: int) -> float:
    size = suited_size(len(points.x), width, singly=True) * tuning.PANEL_SIZE
    return max(size, tuning.LEAST_SIZE)


def class_design(points: Points, width: int) -> Design:
    """The design of a thumbnail with a hue, where colour matters more than density."""
    size = _thumbnail_size(points, width)
    return Design(size, tuning.PANEL_CLASS_OPACITY, floor=tuning.PANEL_CLASS_FLOOR, width=width)


def thumbnail_design(plots: Sequence[Points], width: int) -> Design:
    """One design for similar plots, under which a lone point shows and denser looks darker."""
    crowd = max(1.0, len(plots[0].x) / tuning.PANEL_FEW)
    size = _thumbnail_size(plots[0], width)
    covers = (cover_of(points, Design(size, 1, width=width)) for points in plots)
    depths = [np.quantile(cover[cover > 0], 1 - tuning.PANEL_SOLID_SHARE) for cover in covers]
    depth = max(tuning.PANEL_LEAST_DEPTH, float(np.median(depths)))
    floor = max(tuning.PANEL_PALEST_FLOOR, tuning.PANEL_DARKEST_FLOOR / crowd**tuning.PANEL_PALING)
    return Design(size, 1 / depth, floor=floor, width=width, ramp="root")


def thumbnail(points: Points, width: int) -> NDArray[np.float64]:
    """The square ink of the points in memory."""
    return draw(points, thumbnail_design([points], width))

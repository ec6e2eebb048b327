"""A design's marker settings in other plotting libraries' own units."""

from dataclasses import replace
from typing import Any

import numpy as np

from percmetric._errors import warn
from percmetric.raster import Design, Scene, Tone, ToneCurve, ink_of

POINTS_PER_INCH = 72
#: Canvases blend in 8 bits, so a paler marker draws the wrong grey, or nothing.
_LEAST_ALPHA = 0.01
_ALPHAS = np.geomspace(_LEAST_ALPHA, 1, 101)


def nearest_plain(scene: Scene, design: Design) -> Design:
    """The design of plain alpha blending whose ink is nearest, by least squares over the pixels."""
    if design.ramp == "blend" and design.opacity >= max(design.floor, _LEAST_ALPHA):
        return design
    cover = scene.cover(design)
    k, pixels = np.unique(cover[cover > 0], return_counts=True)
    wanted = ToneCurve.of(design, cover).ink(k)
    errors = np.array([(ink_of(k, Tone(alpha)) - wanted) ** 2 @ pixels for alpha in _ALPHAS])
    return replace(design, opacity=float(f"{_ALPHAS[errors.argmin()]:.2g}"), floor=0, ramp="blend")


def exportable(scene: Scene, design: Design, library: str) -> Design:
    """The nearest design that `library` can draw, with a warning of whatever it loses."""
    plain = nearest_plain(scene, design)
    needs = {
        "an opacity floor": design.floor > design.opacity,
        f"the {design.ramp} ramp": design.ramp != "blend",
        "so low an opacity": design.ramp == "blend" and design.opacity < _LEAST_ALPHA,
        "highlighted outliers": design.highlight,
        "a sample of the rows": design.sampler is not None,
    }
    if lost := [what for what, needed in needs.items() if needed]:
        warn(
            f"{library}'s marker settings cannot express {' or '.join(lost)}. These are the "
            f"nearest plain ones (opacity {plain.opacity:.2g}); plot() draws the design itself."
        )
    return plain


def for_matplotlib(design: Design, points_per_pixel: float) -> dict[str, Any]:
    return {
        "s": (design.size * points_per_pixel) ** 2,
        "alpha": design.opacity,
        "marker": "o" if design.shape == "disc" else "s",
        "linewidth": 0,
    }


def for_plotly(design: Design) -> dict[str, Any]:
    symbol = "circle" if design.shape == "disc" else "square"
    return {"size": design.size, "opacity": design.opacity, "symbol": symbol, "line": {"width": 0}}


def for_vega_lite(design: Design) -> dict[str, Any]:
    # Vega's size is the area of the marker's bounding square, for circles too.
    mark = "circle" if design.shape == "disc" else "square"
    return {"type": mark, "size": design.size**2, "opacity": design.opacity}

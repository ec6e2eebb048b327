"""The colour scale of equalised shading: teal to navy, which shows more steps than one blue."""

import numpy as np
from numpy.typing import NDArray

from percmetric.raster._colours import INK
from percmetric.raster._design import EQUALISED
from percmetric.raster._scene import Scene

LUMA = np.array([0.299, 0.587, 0.114])
#: The scale on white paper passes through these, from no ink to full ink.
_STOPS = ("ffffff", "b4e6dc", "6cccc4", "2fa9bd", "1f7bb4", "224d9c", "162a78", "070f48")
_ABSORBED = 1 - np.array([list(bytes.fromhex(code)) for code in _STOPS]) / 255
#: How many times as dark as the one blue the scale is on white, at any ink.
_DEPTH = float(_ABSORBED[-1] @ LUMA / (1 - INK @ LUMA))


def _scale() -> NDArray[np.uint8]:
    """RGBA for each ink from 0 to 255. On white, its darkness is in proportion to the ink."""
    stops = _ABSORBED
    wanted = np.linspace(0, stops[-1] @ LUMA, 256)[1:]
    absorbed = np.column_stack([np.interp(wanted, stops @ LUMA, channel) for channel in stops.T])
    # As clear as the colour allows, so that grid lines show through the outskirts.
    alpha = absorbed.max(axis=1, keepdims=True)
    scale = np.rint(255 * np.hstack([1 - absorbed / alpha, alpha])).astype(np.uint8)
    return np.vstack([scale[0] * np.array([1, 1, 1, 0], np.uint8), scale])


_SCALE = _scale()


def shades(ink: NDArray[np.float64]) -> NDArray[np.uint8]:
    """The RGBA of each ink on the scale, along a new last axis."""
    return _SCALE.take(np.rint(255 * ink).astype(np.uint8), axis=0)


def is_shaded(scene: Scene, ramp: str) -> bool:
    """Whether the plot is drawn on the scale: colour is free for it without a hue or a colour."""
    return ramp == EQUALISED and scene.points.hue.is_plain and len(scene.points.classes) < 2


def ink_depth(scene: Scene, ramp: str) -> float:
    """How many times as dark some ink looks under this ramp as in the plot's own colours."""
    return _DEPTH if is_shaded(scene, ramp) else 1.0

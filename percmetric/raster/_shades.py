"""The colour scale of equalised shading: teal to navy, which shows more steps than one blue."""

import numpy as np
from numpy.typing import NDArray

from percmetric.raster._colours import INK

LUMA = np.array([0.299, 0.587, 0.114])
#: The scale on white paper passes through these, from no ink to full ink.
_STOPS = ("ffffff", "b4e6dc", "6cccc4", "2fa9bd", "1f7bb4", "24509f", "172478")


def _scale() -> NDArray[np.uint8]:
    """RGBA for each ink from 0 to 255. On white, each is as dark as that much of the one blue, so
    the terms need not know which of the two is drawn."""
    stops = 1 - np.array([list(bytes.fromhex(code)) for code in _STOPS]) / 255
    wanted = np.linspace(0, 1, 256)[1:] * (1 - INK @ LUMA)
    absorbed = np.column_stack([np.interp(wanted, stops @ LUMA, channel) for channel in stops.T])
    # As clear as the colour allows, so that grid lines show through the outskirts.
    alpha = absorbed.max(axis=1, keepdims=True)
    scale = np.rint(255 * np.hstack([1 - absorbed / alpha, alpha])).astype(np.uint8)
    return np.vstack([scale[0] * np.array([1, 1, 1, 0], np.uint8), scale])


_SCALE = _scale()


def shades(ink: NDArray[np.float64]) -> NDArray[np.uint8]:
    """The RGBA of each ink on the scale, along a new last axis."""
    return _SCALE.take(np.rint(255 * ink).astype(np.uint8), axis=0)

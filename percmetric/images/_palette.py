"""The few colours that the markers of some pictures have."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

#: Each channel of an ink at full strength is counted in this many steps.
_STEPS = 13
#: Hues nearer than this, in radians, are one colour. Matplotlib's red and orange lie 0.5 apart.
_SHADE = 0.42
#: An ink whose channels span no more than the first is grey. Up to the second it may be a colour
#: that a lossy format has washed out, or a blend of two, and is not counted.
_GREY, _VIVID = 0.1, 0.3
#: The least share of the ink that a colour holds: a few marked points. Grey needs more, since
#: what is left of a legend or a label is grey too.
_LEAST_SHARE, _LEAST_GREY = 0.003, 0.1
#: A hue within this of a colour, with under this share of its ink, is that colour's noisy fringe.
_FRINGE, _FRINGE_SHARE = 1.1, 0.08
_MOST_COLOURS = 12
_CENTRES = np.indices((_STEPS,) * 3).reshape(3, -1).T / (_STEPS - 1)


def ink_shares(inks: NDArray[np.float32]) -> NDArray[np.float64]:
    """The share of a picture's (3, row, column) ink that has each colour."""
    strength = inks.max(axis=0)
    # The rims of markers, and a lossy format's ringing, have no true colour.
    solid = strength > max(0.25 * strength.max(), 0)
    steps = np.rint(inks[:, solid] / strength[solid] * (_STEPS - 1)).astype(np.intp)
    counts = np.bincount(np.ravel_multi_index(tuple(steps), (_STEPS,) * 3), minlength=_STEPS**3)
    return counts / max(1, counts.sum())


def main_inks(pictures: Iterable[NDArray[np.float64]]) -> tuple[tuple[float, ...], ...]:
    """The colours in the `ink_shares` of some pictures, the commonest first."""
    shares = sum(pictures, np.zeros(_STEPS**3))
    span, (red, green, blue) = np.ptp(_CENTRES, axis=1), _CENTRES.T
    hues = np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue)
    total, grey = shares.sum(), shares[span <= _GREY].sum()
    found = [(grey, (1.0, 1.0, 1.0))] if grey > _LEAST_GREY * total else []
    shares[span < _VIVID] = 0
    fringes = np.zeros(len(shares))
    while shares.any():
        peak = shares.argmax()
        gaps = np.arccos(np.cos(hues - hues[peak]))
        if (share := shares[gaps < _SHADE].sum()) >= max(_LEAST_SHARE * total, fringes[peak]):
            found.append((share, tuple(_CENTRES[peak].round(3).tolist())))
            fringes = np.maximum(fringes, _FRINGE_SHARE * share * (gaps < _FRINGE))
        shares[gaps < _SHADE] = 0
    return tuple(ink for _, ink in sorted(found, reverse=True)[:_MOST_COLOURS])

"""The few colours that the markers of some pictures have."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

#: Each channel of an ink at full strength is counted in this many steps.
_STEPS = 13
#: Inks nearer than this are shades of one colour. Matplotlib's ten lie 0.3 to 1.3 apart.
_SHADE = 0.28
#: A colour holds at least this share of the ink: less is where two blend, or a legend's remains.
_LEAST_SHARE = 0.03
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
    least = _LEAST_SHARE * shares.sum()
    inks: list[tuple[float, ...]] = []
    while shares.any() and len(inks) < _MOST_COLOURS:
        peak = _CENTRES[shares.argmax()]
        near = np.linalg.norm(_CENTRES - peak, axis=1) < _SHADE
        if shares[near].sum() >= least:
            inks.append(tuple(peak.round(3).tolist()))
        shares[near] = 0
    return tuple(inks)

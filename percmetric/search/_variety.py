"""Runners-up that are worth showing: good designs that do not look like better ones."""

import numpy as np
import pandas as pd

from percmetric.raster import EQUALISED

#: Two designs differ to the eye if their markers' diameters are this many times apart, or a lone
#: point's ink is this far apart. Other opacities and ramps change little but the core.
_SIZES_APART, _INKS_APART = 1.45, 0.4


def distinct_places(ranking: pd.DataFrame, count: int, has_hue: bool = False) -> list[int]:
    """The first places of a ranking that differ to the eye; if those are too few, the next too."""
    size = np.log(ranking["size"].to_numpy(float))
    lone = np.maximum(ranking["floor"].to_numpy(float), ranking["opacity"].to_numpy(float))
    equalised = (ranking["ramp"] == EQUALISED).to_numpy() & (not has_hue)  # its own colours
    others = ranking[["sampler", "aspect", "shape", "rim"]]
    kind = 2 * others.groupby(list(others), dropna=False).ngroup().to_numpy() + equalised
    fresh, places = np.ones(len(ranking), bool), list[int]()
    while len(places) < count and fresh.any():
        places.append(at := int(fresh.argmax()))
        fresh &= (
            (kind != kind[at])
            | (np.abs(size - size[at]) >= np.log(_SIZES_APART))
            | (np.abs(lone - lone[at]) >= _INKS_APART)
        )
    rest = [at for at in range(min(2 * count, len(ranking))) if at not in places]
    return sorted(places + rest[: count - len(places)])

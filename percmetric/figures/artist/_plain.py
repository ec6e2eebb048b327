"""Plain collections that an artist draws in its own place. They are in no axes."""

from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from numpy.typing import NDArray

_AS_THE_ARTIST = (
    "figure", "transform", "clip_on", "clip_box", "clip_path", "sketch_params", "path_effects",
    "snap", "url",
)  # fmt: skip
_BY_ROW = ("paths", "sizes", "facecolor", "edgecolor", "linewidth", "antialiased", "urls")


def plain_like(artist: PathCollection, **parts: Any) -> PathCollection:
    """A collection of these parts, which is clipped as the artist is."""
    plain, like = (
        PathCollection(**parts),
        {k: getattr(artist, f"get_{k}")() for k in _AS_THE_ARTIST},
    )
    plain.set_sketch_params(*like.pop("sketch_params") or ())
    plain.set(**like)
    plain.set_sizes(plain.get_sizes(), like["figure"].dpi)
    return plain


def rows_of(
    artist: PathCollection, rows: NDArray[np.intp], places: Any, **parts: Any
) -> PathCollection:
    """These rows of the artist, in this order, at these places."""

    def picked(values: Any) -> Any:
        if len(values) < 2:
            return values
        at = rows % len(values)
        return values[at] if isinstance(values, np.ndarray) else [values[each] for each in at]

    artist.update_scalarmappable()
    own = {name: picked(getattr(artist, f"get_{name}")()) for name in _BY_ROW}
    own |= {name: "none" for name in ("facecolor", "edgecolor") if not len(own[name])}
    own |= {"hatch": artist.get_hatch(), "offset_transform": artist.get_offset_transform()}
    return plain_like(artist, offsets=places, **(own | parts))

"""Sets and scales of colours: our own, and those that a caller names or lists.

matplotlib is loaded only for a caller's colours or a scale, so a plain search does without it.
"""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError

if TYPE_CHECKING:
    from matplotlib.colors import Colormap

RGB = tuple[float, float, float]
Colours = NDArray[np.float64]


def from_hex(*codes: str) -> Colours:
    return np.array([list(bytes.fromhex(code)) for code in codes]) / 255


#: Each pair is for a light background and a dark one. Ink is far from its background, so that it
#: has nearly the whole range of lightness to show density with.
INKS, GREYS = from_hex("002c8f", "a8dcff"), from_hex("b8b8b8", "5c5c5c")
#: Okabe and Ito's colour-blind-safe set, less black and the yellow that vanishes on white.
_SAFE = from_hex("0072b2", "d55e00", "009e73", "e69f00", "cc79a7", "56b4e9")
#: Linear RGB as seen with full colour vision, deuteranopia, protanopia and tritanopia (Machado).
_VISIONS = np.array(
    [
        np.eye(3),
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
)
#: Most readers see every colour, so a gap has to be wider for them to count the same.
_VISION_WEIGHTS = np.array([[0.4], [1], [1], [1]])
#: No more colours than this can be kept apart for a colour-blind reader.
_MOST_SAFE = 12
_GAMMA = 2.2
#: Linear RGB to CIE XYZ, as shares of the white point's.
_XYZ = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0178, 0.1095, 0.8727]])
#: Further colours are far from the background, from grey, and from black, to which small dark
#: markers all tend: CIELAB lightness, and chroma.
_LIGHTNESS, _CHROMA = ((33, 72), (45, 90)), (25, 70)
#: The usual scale on each background, which grows lighter all the way and never fades into it.
_SCALES = (
    from_hex("1a1480", "5c0fa3", "9c179e", "cc4778", "ed7953", "f7ab2f"),
    from_hex("5a55e8", "a94fdc", "e55aa5", "fb8a6a", "fdbf45", "f0f55a"),
)
#: Scales that go on to green, for more grades than `_MOST_ON_SCALE`, which those cannot keep apart.
_LONG_SCALES = (
    np.vstack([_SCALES[0], from_hex("a8d23c", "6fe8c4")]),
    from_hex("4a48e0", "9446d8", "d84fa8", "f7706a", "f7a23c", "c8d83c", "8ff58f", "b8fff5"),
)
_MOST_ON_SCALE = 6
#: A colormap of no more colours than this is a set of them, such as "tab20".
_LARGEST_SET = 20


def _lab(linear: Colours) -> Colours:
    """CIELAB. scikit-image has it too, but takes longer to import than a plot takes to design."""
    xyz = linear @ _XYZ.T
    x, y, z = np.moveaxis(np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


@lru_cache
def distinct_colours(count: int, dark: bool = False) -> Colours:
    """`count` colours, of which a shorter set is the start. Past the safe six, each is the
    farthest from those before it."""
    if count <= len(_SAFE):
        return _SAFE[:count]
    cube = np.indices((12, 12, 12)).reshape(3, -1).T / 11
    lightness, a, b = _lab(cube**_GAMMA).T
    chroma = np.hypot(a, b)
    fit = (lightness == lightness.clip(*_LIGHTNESS[dark])) & (chroma == chroma.clip(*_CHROMA))
    pool = np.vstack([_SAFE, cube[fit]])
    seen = _lab((pool**_GAMMA @ _VISIONS.transpose(0, 2, 1)).clip(0, 1))
    gaps, chosen = np.full(seen.shape[:2], np.inf), list[int]()
    for at in range(count):
        room = (gaps * _VISION_WEIGHTS).min(axis=0) if at < _MOST_SAFE else gaps[0]
        chosen.append(at if at < len(_SAFE) else int(room.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(seen - seen[:, chosen[-1], None], axis=-1))
    return pool[chosen]


def scale_through(colours: Colours) -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("hue", np.resize(colours, (max(2, len(colours)), 3)))


@lru_cache
def usual_scale(dark: bool, grades: int = 0) -> "Colormap":
    """The scale for numbers, or for so many ordered classes."""
    return scale_through((_LONG_SCALES if grades > _MOST_ON_SCALE else _SCALES)[dark])


def to_rgb(colour: Any, what: str) -> RGB:
    from matplotlib import colors

    try:
        red, green, blue, alpha = colors.to_rgba(colour)
    except (ValueError, TypeError):
        shown = repr(colour) if len(repr(colour)) < 60 else f"a {type(colour).__name__}"
        advice = " To colour by a column, give it as hue." if what == "color" else ""
        raise PercmetricError(
            f"{what} must be one colour, such as 'teal' or '#008080', not {shown}.{advice}"
        ) from None
    if not alpha:
        raise PercmetricError(f"{what} is {colour!r}, which would draw nothing.")
    return red, green, blue


@dataclass(frozen=True, eq=False)
class Palette:
    """A caller's palette. It is a dict, a list, a scale or a circle."""

    by_class: dict[Any, RGB] | None = None
    listed: Colours | None = None
    scale: "Colormap | None" = None
    #: The name of one of seaborn's circles of hues, which is cut anew for each number of classes.
    circle: str = ""
    #: Whether the list is a colormap's, whose steps are not blended.
    stepped: bool = False

    def colours(self, count: int) -> Colours:
        """`count` colours as seaborn picks them: a scale without its ends, a list over again."""
        if self.circle:
            return np.array(sys.modules["seaborn"].color_palette(self.circle, count))
        if self.scale is not None:
            return self.scale(np.linspace(0, 1, count + 2)[1:-1])[:, :3]
        assert self.listed is not None
        return np.resize(self.listed, (count, 3))

    def as_scale(self) -> "Colormap":
        from matplotlib.colors import ListedColormap

        if self.scale is not None:
            return self.scale
        if self.stepped and self.listed is not None:
            return ListedColormap(self.listed)
        return scale_through(self.colours(_LARGEST_SET) if self.listed is None else self.listed)


def _named(name: str) -> Palette:
    from matplotlib import colormaps

    if name in colormaps:
        return palette_of(colormaps[name])
    # seaborn's names work for those who have loaded it; it is never loaded for them.
    if (seaborn := sys.modules.get("seaborn")) is not None:
        if name in ("hls", "husl"):
            return Palette(circle=name)
        try:
            return palette_of(seaborn.color_palette(name, as_cmap=True))
        except (ValueError, KeyError):
            pass
    close = get_close_matches(name, list(colormaps), 1)
    raise PercmetricError(
        f"palette {name!r} is no matplotlib colormap, such as {(*close, 'tab10')[0]!r}."
        + ("" if seaborn else " seaborn's own names work once seaborn is imported.")
    )


def palette_of(given: Any) -> Palette:
    from matplotlib.colors import Colormap, ListedColormap

    if isinstance(given, str):
        return _named(given)
    if isinstance(given, Colormap):
        if isinstance(given, ListedColormap) and given.N <= _LARGEST_SET:
            return Palette(listed=given(np.arange(given.N))[:, :3], stepped=True)
        return Palette(scale=given)
    if isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex):
        given = given.to_dict()
    if isinstance(given, Mapping) and given:
        return Palette({key: to_rgb(c, f"palette[{key!r}]") for key, c in given.items()})
    if isinstance(given, Iterable) and (listed := [to_rgb(c, "Each of palette") for c in given]):
        return Palette(listed=np.array(listed))
    raise PercmetricError(
        f"palette must be a name, a list of colours, a dict or a colormap, not {given!r}."
    )

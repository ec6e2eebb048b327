"""The default palettes and colour scales, and the colour options that a caller gives.

matplotlib is imported only for a caller's colours or a scale, so a plain search does not load it.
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


#: The default marker colour on a light and on a dark background. Each is far from its background,
#: so that nearly the whole range of lightness can show density.
INKS = from_hex("002c8f", "a8dcff")
#: The colour of missing values on a light and on a dark background.
GREYS = from_hex("b8b8b8", "5c5c5c")
#: Okabe and Ito's colour-blind-safe set, without black and the yellow that vanishes on white.
_OKABE_ITO = from_hex("0072b2", "d55e00", "009e73", "e69f00", "cc79a7", "56b4e9")
#: Linear RGB as seen with full colour vision, deuteranopia, protanopia and tritanopia (Machado).
VISIONS = np.array(
    [
        np.eye(3),
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
)
#: The weight of colour distances under each vision. Most readers have full colour vision, so
#: distances must be larger there to count the same.
_VISION_WEIGHTS = np.array([[0.4], [1], [1], [1]])
#: No more colours than this can be kept apart for a colour-blind reader.
MAX_SAFE_COLOURS = 12
_GAMMA = 2.2
#: Linear RGB to CIE XYZ, as shares of the white point's.
XYZ = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0178, 0.1095, 0.8727]])
#: The CIELAB lightness range of further colours on a light and on a dark background. It keeps them
#: away from the background, and from black, which small dark markers all resemble.
LIGHTNESS_RANGES = ((33, 72), (45, 90))
#: The CIELAB chroma range of further colours, which keeps them away from grey.
_CHROMA_RANGE = (25, 70)
#: The default scale on each background. Lightness rises throughout, and never nears the background.
_SCALES = (
    from_hex("1a1480", "5c0fa3", "9c179e", "cc4778", "ed7953", "f7ab2f"),
    from_hex("5a55e8", "a94fdc", "e55aa5", "fb8a6a", "fdbf45", "f0f55a"),
)
#: Longer scales that continue to green, for more than `_MAX_SHORT_SCALE_CLASSES` ordered classes.
_LONG_SCALES = (
    np.vstack([_SCALES[0], from_hex("a8d23c", "6fe8c4")]),
    from_hex("4a48e0", "9446d8", "d84fa8", "f7706a", "f7a23c", "c8d83c", "8ff58f", "b8fff5"),
)
_MAX_SHORT_SCALE_CLASSES = 6
#: A colormap with at most this many colours is qualitative, such as "tab20".
_MAX_QUALITATIVE_COLOURS = 20


def _lab(linear: Colours) -> Colours:
    """Convert linear RGB to CIELAB. scikit-image can too, but it is too slow to import."""
    xyz = linear @ XYZ.T
    x, y, z = np.moveaxis(np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def as_seen(colours: Colours) -> Colours:
    """Return RGB colours in CIELAB under each of `VISIONS`: (vision, colour, 3)."""
    return _lab((colours**_GAMMA @ VISIONS.transpose(0, 2, 1)).clip(0, 1))


@lru_cache
def distinct_colours(count: int, dark: bool = False) -> Colours:
    """Return `count` distinct colours. A smaller count gives a prefix of the same list.

    After the six colour-blind-safe ones, each colour is the farthest from those before it.
    """
    if count <= len(_OKABE_ITO):
        return _OKABE_ITO[:count]
    cube = np.indices((12, 12, 12)).reshape(3, -1).T / 11
    lightness, a, b = _lab(cube**_GAMMA).T
    chroma = np.hypot(a, b)
    fit = (lightness == lightness.clip(*LIGHTNESS_RANGES[dark])) & (
        chroma == chroma.clip(*_CHROMA_RANGE)
    )
    pool = np.vstack([_OKABE_ITO, cube[fit]])
    seen = as_seen(pool)
    gaps, chosen = np.full(seen.shape[:2], np.inf), list[int]()
    for at in range(count):
        room = (gaps * _VISION_WEIGHTS).min(axis=0) if at < MAX_SAFE_COLOURS else gaps[0]
        chosen.append(at if at < len(_OKABE_ITO) else int(room.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(seen - seen[:, chosen[-1], None], axis=-1))
    return pool[chosen]


def scale_through(colours: Colours) -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("hue", np.resize(colours, (max(2, len(colours)), 3)))


@lru_cache
def default_scale(dark: bool, n_classes: int = 0) -> "Colormap":
    """Return the default colormap for numbers, or for `n_classes` ordered classes."""
    return scale_through((_LONG_SCALES if n_classes > _MAX_SHORT_SCALE_CLASSES else _SCALES)[dark])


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
    """A palette that the caller gave: a dict, a list, a colormap or a seaborn hue circle."""

    by_class: dict[Any, RGB] | None = None
    listed: Colours | None = None
    scale: "Colormap | None" = None
    #: "hls" or "husl": a seaborn palette whose colours depend on the number of classes.
    circle: str = ""
    #: Whether the list comes from a qualitative colormap, whose colours are not blended.
    stepped: bool = False
    #: Whether the colours are chosen for the points: freely, or `among` another palette's. Until
    #: they are in `by_class`, the default ones stand in.
    optimized: bool = False
    among: "Palette | None" = None

    def colours(self, count: int) -> Colours:
        """Pick `count` colours as seaborn does: skip a colormap's ends, or repeat a list."""
        if self.circle:
            return np.array(sys.modules["seaborn"].color_palette(self.circle, count))
        if self.scale is not None:
            return self.scale(np.linspace(0, 1, count + 2)[1:-1])[:, :3]
        return (
            distinct_colours(count) if self.listed is None else np.resize(self.listed, (count, 3))
        )

    def as_scale(self) -> "Colormap":
        from matplotlib.colors import ListedColormap

        if self.scale is not None:
            return self.scale
        if self.stepped and self.listed is not None:
            return ListedColormap(self.listed)
        return scale_through(
            self.colours(_MAX_QUALITATIVE_COLOURS) if self.listed is None else self.listed
        )


def _named(name: str) -> Palette:
    from matplotlib import colormaps

    if name in ("optimized", "optimised"):
        return Palette(optimized=True)
    if name in colormaps:
        return palette_of(colormaps[name])
    # seaborn's palette names work only if the caller has imported it. It is never imported here.
    if (seaborn := sys.modules.get("seaborn")) is not None:
        if name in ("hls", "husl"):
            return Palette(circle=name)
        try:
            return palette_of(seaborn.color_palette(name, as_cmap=True))
        except (ValueError, KeyError):
            pass
    close = get_close_matches(name, [*colormaps, "optimized"], 1)
    raise PercmetricError(
        f"palette {name!r} is no matplotlib colormap, such as {(*close, 'tab10')[0]!r}."
        + ("" if seaborn else " seaborn's own names work once seaborn is imported.")
    )


def palette_of(given: Any) -> Palette:
    from matplotlib.colors import Colormap, ListedColormap

    if isinstance(given, str):
        return _named(given)
    if isinstance(given, Colormap):
        if isinstance(given, ListedColormap) and given.N <= _MAX_QUALITATIVE_COLOURS:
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


@dataclass(frozen=True, eq=False)
class Colouring:
    """The colour options of a plot, checked before any table is read.

    The first four fields are seaborn's arguments of the same names.
    """

    #: The colour of a plot without a hue.
    color: Any = None
    #: A name, a list of colours, a dict from class to colour, or a colormap.
    palette: Any = None
    #: The classes to draw, in the order of their colours and of the legend.
    hue_order: Any = None
    #: The values at the ends of the colour scale, or a matplotlib ``Normalize``.
    hue_norm: Any = None
    #: Whether the plot lies on a dark background.
    dark: bool = False
    #: The style sheet's colour cycle. Classes use it if it is long enough and there is no palette.
    cycle: tuple[Any, ...] = ()
    #: The colours that classes have, by name, in the other plots of the same figure.
    taken: Mapping[str, RGB] | None = None
    #: Whether the caller needs classes, even if the hue holds numbers or dates.
    as_classes: bool = False
    #: Whether "chr2" comes before "chr10".
    natural: bool = True

    @property
    def is_optimized(self) -> bool:
        """Whether the colours are chosen for the points."""
        return self.palette is not None and self.palette.optimized

    def __post_init__(self) -> None:
        if self.color is not None:
            object.__setattr__(self, "color", to_rgb(self.color, "color"))
        if self.palette is not None and not isinstance(self.palette, Palette):
            object.__setattr__(self, "palette", palette_of(self.palette))
        if self.hue_order is not None:
            object.__setattr__(self, "hue_order", _checked_order(self.hue_order))
        if self.hue_norm is not None:
            _check_norm(self.hue_norm)


def _checked_order(order: Any) -> tuple[Any, ...]:
    if not isinstance(order, str | bytes) and isinstance(order, Iterable):
        try:
            if listed := tuple(dict.fromkeys(order)):
                return listed
        except TypeError:
            pass
    raise PercmetricError(f"hue_order must be a list of classes, not {order!r}.")


def _check_norm(norm: Any) -> None:
    from matplotlib.colors import Normalize

    is_pair = not isinstance(norm, str | Mapping) and hasattr(norm, "__len__") and len(norm) == 2
    if not (is_pair or isinstance(norm, Normalize)):
        raise PercmetricError(
            f"hue_norm must be a pair (low, high) or a matplotlib Normalize, not {norm!r}."
        )


#: The default colour options.
USUAL_COLOURS = Colouring()
#: Options for using the hue as class labels: every value is a class, in `sorted` order.
AS_LABELS = Colouring(as_classes=True, natural=False)

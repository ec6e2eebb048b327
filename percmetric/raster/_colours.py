"""The colours of a scene's ink, classes and outliers.

Equalised shading needs more distinct shades than alpha alone gives. Without a hue it runs from teal
to navy, and any other colour keeps darkening after it has become opaque.
"""

import numpy as np
from numpy.typing import NDArray

from percmetric.points import INKS, Colours, from_hex
from percmetric.raster._design import EQUALISED, Design
from percmetric.raster._scene import Binned, Scene

INK = INKS[0]
_OUTLIER = from_hex("d9480f")[0]
#: Among other colours, an outlier is black on a light background and white on a dark one.
_OUTLIER_AMONG_COLOURS = from_hex("000000", "ffffff")
#: Raising class weights to this power lets the leading class show, where a plain mean is muddy.
MIX_POWER = 3
#: A faint mark shows less on black than on white, since screens and rooms add their own light.
_CONTRAST_ON_DARK = 0.75
_SCALE_SAMPLES = np.linspace(0, 1, 9)
LUMA = np.array([0.299, 0.587, 0.114])
#: The scale on white paper passes through these, from no ink to full ink.
_STOPS = ("ffffff", "b4e6dc", "6cccc4", "2fa9bd", "1f7bb4", "224d9c", "162a78", "070f48")
_ABSORBED = 1 - np.array([list(bytes.fromhex(code)) for code in _STOPS]) / 255
#: The darkness of the scale on white, relative to that of `INK` at the same ink.
_DEPTH = float(_ABSORBED[-1] @ LUMA / (1 - INK @ LUMA))
#: The scale on a dark background, where the ink is also the alpha.
_DARK_STOPS = from_hex("6f9bff", "5aa5ff", "3fc8e8", "8ff0d8", "fbffe8")
#: A class colour is opaque from an ink of 1 / `_CLASS_DEPTH`, and then moves `_DEEPENING` of the
#: way to black. So a colour of medium lightness darkens in proportion to the ink throughout.
_CLASS_DEPTH = 1.5
_DEEPENING = 0.45
_LEGEND_INK = 0.6
#: Solid markers on a light and on a dark background. The first is matplotlib's own blue.
_SOLID = from_hex("1f77b4", "3fa0d8")


def _class_colours(scene: Scene) -> Colours:
    return scene.points.hue.class_colours(len(scene.points.classes))


def class_colours(scene: Scene) -> Colours:
    """Each class's colour, or the one colour of a plot that has no classes."""
    return scene.once(_class_colours)


def colours_on_white(scene: Scene) -> Colours:
    """Colours that stand out from white as much as the plot's do from their background."""
    hue = scene.points.hue
    colours = hue.colours_at(_SCALE_SAMPLES) if hue.is_scale else class_colours(scene)
    return 1 - _CONTRAST_ON_DARK * colours if hue.dark else colours


def outlier_colour(scene: Scene) -> Colours:
    points = scene.points
    plain = points.hue.kind == "none" and len(points.classes) < 2
    if plain and not points.hue.is_plain:  # orange shows best against a blue
        red, _, blue = class_colours(scene)[0]
        plain = blue > 2 * red
    return _OUTLIER if plain else _OUTLIER_AMONG_COLOURS[int(points.hue.dark)]


def class_sizes(binned: Binned) -> NDArray[np.int64]:
    return binned.by_class.sizes


def class_weights(scene: Scene, sizes: NDArray[np.int64]) -> NDArray[np.float64]:
    """The weight of one marker of each class when colours are mixed, before `MIX_POWER`."""
    weights = 1 / np.maximum(sizes, 1)
    if (missing := scene.points.hue.missing_label) >= 0:
        weights[missing] = 0
    return weights


def is_shaded(scene: Scene, ramp: str) -> bool:
    """Whether density changes the colour. It never does if colours are read off a colour bar."""
    return ramp == EQUALISED and not scene.points.hue.is_scale


def is_on_scale(scene: Scene, ramp: str) -> bool:
    """Whether the plot is drawn from teal to navy, since nothing else decides its colour."""
    return ramp == EQUALISED and scene.points.hue.is_plain and not scene.points.classes


def _scale() -> NDArray[np.uint8]:
    """RGBA for each ink from 0 to 255. On white, its darkness is in proportion to the ink."""
    darkness = _ABSORBED @ LUMA
    wanted = np.linspace(0, _ABSORBED[-1] @ LUMA, 256)[1:]
    absorbed = np.column_stack([np.interp(wanted, darkness, channel) for channel in _ABSORBED.T])
    # Use the lowest alpha that gives the colour, so that grid lines show through sparse areas.
    alpha = absorbed.max(axis=1, keepdims=True)
    scale = np.rint(255 * np.hstack([1 - absorbed / alpha, alpha])).astype(np.uint8)
    return np.vstack([scale[0] * np.array([1, 1, 1, 0], np.uint8), scale])


_SCALE = _scale()


def shades(ink: NDArray[np.float64], dark: bool = False) -> NDArray[np.uint8]:
    """The RGBA of each ink on the scale, along a new last axis."""
    if dark:
        stops = np.linspace(0, 1, len(_DARK_STOPS))
        channels = [*(np.interp(ink, stops, channel) for channel in _DARK_STOPS.T), ink]
        return np.rint(255 * np.stack(channels, axis=-1)).astype(np.uint8)
    return _SCALE.take(np.rint(255 * ink).astype(np.uint8), axis=0)


def typical_colour(scene: Scene, design: Design) -> NDArray[np.float64]:
    """The one colour that stands for a plot's ink, as in a legend; and that of solid markers."""
    if design.rim and scene.points.hue.is_plain:
        return _SOLID[int(scene.points.hue.dark)]
    if not is_on_scale(scene, design.ramp):
        return class_colours(scene)[0]
    *colour, alpha = shades(np.array([_LEGEND_INK]), scene.points.hue.dark)[0] / 255
    return alpha * np.array(colour) + (1 - alpha) * (not scene.points.hue.dark)


def ink_depth(scene: Scene, ramp: str) -> float:
    """How much darker ink looks under this ramp than in the plot's own colours, as a factor."""
    if not is_shaded(scene, ramp):
        return 1.0
    if is_on_scale(scene, ramp):
        return _DEPTH
    if scene.points.classes:
        return _CLASS_DEPTH
    # A colour that is nearly black has little to gain by deepening.
    light = float(LUMA @ class_colours(scene)[0])
    own = max(light if scene.points.hue.dark else 1 - light, 1 / 255)
    return min(1 + _DEEPENING * (1 - own) / own, _CLASS_DEPTH)


def deepening(scene: Scene, ramp: str) -> NDArray[np.float64]:
    """For each ink from 0 to 255: a factor and an offset for a colour's RGB, and its alpha."""
    ink, depth = np.arange(256), ink_depth(scene, ramp)
    share = np.interp(ink, [255 / depth, 255], [0, _DEEPENING * (depth > 1)])
    # On a dark background, deeper is nearer white.
    offset = 255 * share * scene.points.hue.dark
    return np.column_stack([1 - share, offset, (ink * depth).clip(max=255)])


def ink_colours(
    scene: Scene, ramp: str, ink: NDArray[np.float64], paper: tuple[float, ...]
) -> NDArray[np.float64]:
    """The RGB that each ink has on this `paper`. A grey stands for the colours of a hue."""
    hue = scene.points.hue
    if is_on_scale(scene, ramp):
        rgba = shades(ink, hue.dark) / 255
        colours, alpha = rgba[:, :3], rgba[:, 3:]
    else:
        own = class_colours(scene)[0] if hue.kind == "none" else np.full(3, 0.4 + 0.3 * hue.dark)
        steps = deepening(scene, ramp)[np.rint(255 * ink).astype(np.uint8)]
        colours, alpha = steps[:, :1] * own + steps[:, 1:2] / 255, steps[:, 2:] / 255
    return alpha * colours + (1 - alpha) * np.array(paper)

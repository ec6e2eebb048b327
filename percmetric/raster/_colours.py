"""The colours of a scene's ink, classes and outliers."""

import numpy as np
from numpy.typing import NDArray

from percmetric.points import INKS, Colours, from_hex
from percmetric.raster._scene import Binned, Scene

INK = INKS[0]
#: Among other colours, an outlier is as far from the background as can be.
_OUTLIER, _OUTLIER_AMONG_COLOURS = from_hex("d9480f")[0], from_hex("000000", "ffffff")
#: Raising class weights to this power lets the leading class show, where a plain mean is muddy.
MIX_POWER = 3
#: A faint mark shows less on black than on white, since screens and rooms add their own light.
_SEEN_ON_DARK = 0.75
_SCALE_SAMPLES = np.linspace(0, 1, 9)


def _class_colours(scene: Scene) -> Colours:
    return scene.points.hue.class_colours(len(scene.points.classes))


def class_colours(scene: Scene) -> Colours:
    """Each class's colour, or the one colour of a plot that has no classes."""
    return scene.once(_class_colours)


def colours_on_white(scene: Scene) -> Colours:
    """Colours that stand out from white as much as the plot's do from their background."""
    hue = scene.points.hue
    colours = hue.colours_at(_SCALE_SAMPLES) if hue.is_scale else class_colours(scene)
    return 1 - _SEEN_ON_DARK * colours if hue.dark else colours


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
    """What one marker of each class counts for in a mix, before `MIX_POWER`."""
    hue = scene.points.hue
    weights = 1 / np.maximum(sizes, 1)
    if hue.missing_label >= 0:
        weights[hue.missing_label] = 0
    return weights

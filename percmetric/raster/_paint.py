"""The colours of a plot: the ink is the alpha, and the hue decides the rest."""

import numpy as np
from numpy.typing import NDArray

from percmetric.points import Colours
from percmetric.raster._colours import class_colours, class_sizes, class_weights, outlier_colour
from percmetric.raster._counts import TINT_STEPS, Grid
from percmetric.raster._cover import Cover, stencil
from percmetric.raster._design import Design
from percmetric.raster._ink import ToneCurve
from percmetric.raster._mixing import mix_classes, mix_tints
from percmetric.raster._scene import Scene
from percmetric.raster._shades import deepening, is_on_scale, shades

Image = NDArray[np.uint8]


def _rgba(colour: Colours, ink: NDArray[np.float64]) -> Image:
    pixels = np.empty((len(ink), 4), np.uint8)
    pixels[:, :3], pixels[:, 3] = np.rint(255 * colour), np.rint(255 * ink)
    return pixels


def _sizes(scene: Scene) -> NDArray[np.int64]:
    points = scene.points
    assert points.labels is not None
    return np.bincount(points.labels, points.weights, len(points.classes)).astype(np.int64)


def _ground(scene: Scene, design: Design, cover: Cover, curve: ToneCurve) -> Image:
    """The ink in the colour of whatever lies behind. Blank pixels keep that colour too, or a
    viewer that smooths the image would give it dark fringes."""
    hue, deepest = scene.points.hue, int(cover.max())
    by_table = deepest < cover.size
    ink = curve.ink(np.arange(deepest + 1) if by_table else cover.ravel())
    if is_on_scale(scene, design.ramp):
        pixels = shades(ink, hue.dark)
    elif hue.is_scale or scene.points.classes:
        pixels = _rgba(hue.grey if hue.is_scale else class_colours(scene)[-1], ink)
    else:
        steps = deepening(scene, design.ramp)
        colours = steps[:, :1] * class_colours(scene) + steps[:, 1:2] / 255
        pixels = _rgba(colours, steps[:, 2] / 255)[np.rint(255 * ink).astype(np.uint8)]
    if by_table:
        pixels = pixels.view(np.uint32).ravel().take(cover.ravel()).view(np.uint8)
    return pixels.reshape(*cover.shape, 4)


def paint(scene: Scene, design: Design, curve: ToneCurve | None = None) -> Image:
    """The plot area as RGBA, row 0 on top.

    Where classes overlap, each weighs in with the share of its own points that lie there, so a
    small class is not drowned by a large one. Numbers are averaged. A point without a hue shows
    only where no other does. Panels that share a `curve` give equal ink to equal cover.
    """
    binned, hue = scene.binned(Grid.of(design)), scene.points.hue
    cover, spans = binned.cover(design.size, design.shape), stencil(design.size, design.shape)
    image = _ground(scene, design, cover, curve or ToneCurve.of(design, cover))
    if binned.tally.tints is not None:
        table = np.rint(255 * hue.cmap(np.arange(hue.cmap.N))[:, :3]).astype(np.uint8)
        mix_tints(binned.tally.tints.reshape(*cover.shape, 2), spans, TINT_STEPS, table, image)
    elif scene.points.classes:
        weights = class_weights(
            scene, class_sizes(binned) if scene.whole is scene else scene.whole.once(_sizes)
        )
        shading = deepening(scene, design.ramp)
        mix_classes(binned.by_class, spans, weights, class_colours(scene), shading, image)
    if design.highlight:
        image[scene.highlighted(design)] = _rgba(outlier_colour(scene), np.ones(1))
    return image

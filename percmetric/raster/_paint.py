"""The colours of a plot: only the pixels that a marker touches are worked on."""

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.raster._colours import (
    MIX_POWER,
    Colours,
    class_colours,
    class_sizes,
    outlier_colour,
)
from percmetric.raster._counts import Grid
from percmetric.raster._cover import Cover
from percmetric.raster._design import EQUALISED, Design
from percmetric.raster._ink import ink_image
from percmetric.raster._scene import Scene
from percmetric.raster._shades import shades


@kernel
def _add_class(
    cover: Cover, at: NDArray[np.intp], size: int, colour: Colours, sums: Colours
) -> None:
    for i in range(len(at)):
        markers = cover[at[i]]
        if markers:
            weight = (markers / size) ** MIX_POWER
            for channel in range(3):
                sums[i, channel] += colour[channel] * weight
            sums[i, 3] += weight


@kernel
def _mix(sums: Colours, pixels: NDArray[np.uint8]) -> None:
    for i in range(len(sums)):
        if sums[i, 3]:
            for channel in range(3):
                pixels[i, channel] = np.rint(255 * sums[i, channel] / sums[i, 3])


def _opaque(colour: Colours, count: int) -> NDArray[np.uint8]:
    word = np.rint(255 * np.append(colour, 1)).astype(np.uint8).view(np.uint32)
    return np.full((count, 1), word[0]).view(np.uint8)


def inked_pixels(scene: Scene, design: Design) -> tuple[NDArray[np.bool_], NDArray[np.uint8]]:
    """Which pixels of the plot area are inked, and the RGBA of each of those, row by row.

    The ink is the alpha. Where classes overlap, each weighs in with the share of its own points
    that lie there. So no order of drawing exists, and a small class is not drowned by a large one.
    """
    colours, cover = class_colours(scene), scene.cover(design)
    on_top = scene.highlighted(design) if design.highlight else None
    inked = cover > 0 if on_top is None else (cover > 0) | on_top
    at = np.flatnonzero(inked)
    ink = ink_image(cover.ravel()[at], design)
    if design.ramp == EQUALISED and len(colours) == 1:
        pixels = shades(ink)
    else:
        pixels = _opaque(colours[0], len(at))
        pixels[:, 3] = np.rint(255 * ink)
    if len(colours) > 1:
        sizes, sums = scene.binned(Grid.of(design)).once(class_sizes), np.zeros((len(at), 4))
        for label in np.flatnonzero(sizes).tolist():
            _add_class(scene.cover(design, label).ravel(), at, sizes[label], colours[label], sums)
        _mix(sums, pixels)
    if on_top is not None:
        pixels[on_top.ravel()[at]] = _opaque(outlier_colour(scene), 1)
    return inked, pixels


def paint(scene: Scene, design: Design) -> NDArray[np.uint8]:
    """The plot area as RGBA, row 0 on top."""
    inked, pixels = inked_pixels(scene, design)
    # Blank pixels keep a colour, or a viewer that smooths the image would give it dark fringes.
    image = _opaque(class_colours(scene)[0], inked.size).reshape(*inked.shape, 4)
    image[..., 3] = 0
    image[inked] = pixels
    return image

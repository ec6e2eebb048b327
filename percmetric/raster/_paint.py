"""The colours of a plot: the ink is the alpha, and the hue decides the rest.

Where several markers cover a pixel their colours are mixed, so there is no order of drawing.
"""

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.points import Colours
from percmetric.raster._colours import (
    MIX_POWER,
    class_colours,
    class_sizes,
    class_weights,
    deepening,
    is_on_scale,
    outlier_colour,
    shades,
)
from percmetric.raster._counts import HUE_STEPS, ClassCounts, Grid, Keys, Sizes
from percmetric.raster._cover import Cover, Stencil, stencil
from percmetric.raster._design import Design
from percmetric.raster._ink import ShadingCurve
from percmetric.raster._scene import Scene

Image = NDArray[np.uint8]


@kernel(
    keys="cells", counts="cells", starts="lines", spans="rows 3", scales="classes",
    colours="classes 4", shading="256 3", steps="width+1", sums="width 4", image="height width 4",
)  # fmt: skip
def _mix(
    keys: Keys,
    counts: Sizes,
    starts: NDArray[np.intp],
    spans: Stencil,
    scales: NDArray[np.float64],
    colours: Colours,
    shading: NDArray[np.float64],
    steps: NDArray[np.int64],
    sums: Colours,
    image: NDArray[np.uint8],
) -> None:
    """Mix class colours row by row. `steps` is scratch for a row's changes in cover, and `sums`
    for its weighted colours. Indices are unsigned, so that numba skips its negative-index check."""
    height, width = image.shape[0], image.shape[1]
    for row in range(height):
        for label in range(len(scales)):
            low, high = width, 0
            for span in range(len(spans)):
                source = row - spans[span, 0]
                if source < 0 or source >= height:
                    continue
                line = label * height + source
                for i in range(starts[line], starts[line + 1]):
                    first = keys[i] - line * width + spans[span, 1]
                    stop = keys[i] - line * width + spans[span, 2] + 1
                    steps[np.uint64(first)] += counts[i]
                    steps[np.uint64(stop)] -= counts[i]
                    low, high = first if first < low else low, stop if stop > high else high
            cover = 0
            for column in range(low, high + 1):
                at = np.uint64(column)
                cover += steps[at]
                steps[at] = 0
                if cover:
                    weight = (cover * scales[label]) ** MIX_POWER
                    for channel in range(4):
                        sums[at, channel] += weight * colours[label, channel]
        for column in range(width):
            if sums[column, 3]:
                ink = image[row, column, 3]
                scale, offset = 255 * shading[ink, 0] / sums[column, 3], shading[ink, 1] + 0.5
                image[row, column, 3] = shading[ink, 2] + 0.5
                for channel in range(3):
                    image[row, column, channel] = sums[column, channel] * scale + offset
                    sums[column, channel] = 0
                sums[column, 3] = 0


def mix_classes(
    by_class: ClassCounts,
    spans: Stencil,
    scales: NDArray[np.float64],
    colours: Colours,
    shading: NDArray[np.float64],
    image: NDArray[np.uint8],
) -> None:
    """Colour the pixels that a class covers. Each class weighs in with its cover times its scale,
    to the power `MIX_POWER`. The image's alpha is the ink, for `deepening`."""
    if by_class.shape != (len(scales), *image.shape[:2]):
        raise IndexError(f"Counts of shape {by_class.shape} do not fit the classes and the image.")
    width, cells = image.shape[1], (by_class.keys, by_class.counts, by_class.starts)
    row = np.zeros(width + 1, np.int64), np.zeros((width, 4))
    _mix(*cells, spans, scales, np.insert(colours, 3, 1, axis=1), shading, *row, image)


@kernel(
    starts="area", labels="cells", counts="cells", reaches="rows 2", pixels="n", covers="n classes"
)
def _class_covers(
    starts: NDArray[np.int32],
    labels: NDArray[np.int32],
    counts: Sizes,
    reaches: NDArray[np.int64],
    pixels: NDArray[np.intp],
    covers: NDArray[np.float64],
) -> None:
    for at in range(len(pixels)):
        for span in range(len(reaches)):
            first, stop = pixels[at] - reaches[span, 1], pixels[at] - reaches[span, 0] + 1
            for i in range(starts[first], starts[stop]):
                covers[at, np.uint32(labels[np.uint32(i)])] += counts[np.uint32(i)]


def own_shares(
    by_class: ClassCounts,
    spans: Stencil,
    scales: NDArray[np.float64],
    places: NDArray[np.intp],
    owners: NDArray[np.intp],
) -> NDArray[np.float64]:
    """At each (row, column) in `places`, the share of the mixed colour due to its owner class."""
    width, weights = by_class.shape[2], np.zeros((len(places), len(scales)))
    _class_covers(
        *by_class.by_pixel, spans[:, :1] * width + spans[:, 1:], places @ (width, 1), weights
    )
    weights *= scales
    total = np.einsum(",".join(["ij"] * MIX_POWER) + "->i", *[weights] * MIX_POWER)
    return weights[np.arange(len(places)), owners] ** MIX_POWER / total


@kernel(hue_values="height width 2", spans="rows 3", table="colours 3", image="height width 4")
def mix_hue_values(
    hue_values: NDArray[np.int64],
    spans: Stencil,
    steps: int,
    table: NDArray[np.uint8],
    image: NDArray[np.uint8],
) -> None:
    """Set the RGB of the pixels that a tinted marker covers to `table`'s colour for the mean of
    the hue values there, which run up to `steps`."""
    height, width = image.shape[:2]
    # A ring buffer of the rows that one row's markers reach, holding where spans start and end.
    ring = np.zeros((len(spans), width + 1, 2), np.int64)
    for source in range(height - spans[0, 0]):
        for column in range(width if source < height else 0):
            count, total = hue_values[source, column]
            for i in range(len(spans) if count else 0):
                slot = (source + i) % len(spans)
                ring[slot, column + spans[i, 1], 0] += count
                ring[slot, column + spans[i, 1], 1] += total
                ring[slot, column + spans[i, 2] + 1, 0] -= count
                ring[slot, column + spans[i, 2] + 1, 1] -= total
        row, line, count, total = source + spans[0, 0], ring[source % len(spans)], 0, 0
        for column in range(width):
            count += line[column, 0]
            total += line[column, 1]
            if count:
                entry = min(int(total / (count * steps) * len(table)), len(table) - 1)
                for channel in range(3):
                    image[row, column, channel] = table[entry, channel]
        line[:] = 0


def _rgba(colour: Colours, ink: NDArray[np.float64]) -> Image:
    pixels = np.empty((len(ink), 4), np.uint8)
    pixels[:, :3], pixels[:, 3] = np.rint(255 * colour), np.rint(255 * ink)
    return pixels


def _total_class_sizes(scene: Scene) -> NDArray[np.int64]:
    points = scene.points
    assert points.labels is not None
    return np.bincount(points.labels, points.weights, len(points.classes)).astype(np.int64)


def _base_image(scene: Scene, design: Design, cover: Cover, curve: ShadingCurve) -> Image:
    """The ink in the base colour, before hues are mixed in. Blank pixels get that colour too, or a
    viewer that smooths the image would draw dark fringes."""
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


def paint(scene: Scene, design: Design, curve: ShadingCurve | None = None) -> Image:
    """The plot area as RGBA, row 0 on top.

    Where classes overlap, each weighs in with the share of its own points that lie there, so a
    small class is not drowned by a large one. Numbers are averaged. A point without a hue shows
    only where no other does. Panels that share a `curve` give equal ink to equal cover.
    """
    binned, hue = scene.binned(Grid.of(design)), scene.points.hue
    cover, spans = binned.cover(design.size, design.shape), stencil(design.size, design.shape)
    image = _base_image(scene, design, cover, curve or ShadingCurve.of(design, cover))
    if binned.tally.hue_values is not None:
        table = np.rint(255 * hue.cmap(np.arange(hue.cmap.N))[:, :3]).astype(np.uint8)
        mix_hue_values(
            binned.tally.hue_values.reshape(*cover.shape, 2), spans, HUE_STEPS, table, image
        )
    elif scene.points.classes:
        whole = scene.whole
        sizes = class_sizes(binned) if whole is scene else whole.once(_total_class_sizes)
        weights = class_weights(scene, sizes)
        shading = deepening(scene, design.ramp)
        mix_classes(binned.by_class, spans, weights, class_colours(scene), shading, image)
    if design.highlight:
        image[scene.highlighted(design)] = _rgba(outlier_colour(scene), np.ones(1))
    return image

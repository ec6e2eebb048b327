"""The colour of a pixel that several markers cover. No order of drawing exists."""

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.points import Colours
from percmetric.raster._class_counts import ClassCounts, Keys, Sizes
from percmetric.raster._colours import MIX_POWER
from percmetric.raster._cover import Stencil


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
    """Row by row and class by class. `steps` and `sums` hold one row: where each marker begins and
    ends, and the weighted colours. Indices are unsigned, which spares a test of each sign."""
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
    """The share that its own class has in the mix at the (row, column) of each of some points."""
    width, weights = by_class.shape[2], np.zeros((len(places), len(scales)))
    _class_covers(
        *by_class.by_pixel, spans[:, :1] * width + spans[:, 1:], places @ (width, 1), weights
    )
    weights *= scales
    total = np.einsum(",".join(["ij"] * MIX_POWER) + "->i", *[weights] * MIX_POWER)
    return weights[np.arange(len(places)), owners] ** MIX_POWER / total


@kernel(tints="height width 2", spans="rows 3", table="colours 3", image="height width 4")
def mix_tints(
    tints: NDArray[np.int64],
    spans: Stencil,
    steps: int,
    table: NDArray[np.uint8],
    image: NDArray[np.uint8],
) -> None:
    """Set the RGB of the pixels that a tinted marker covers to `table`'s colour for the mean of
    the tints there, which run up to `steps`."""
    height, width = image.shape[:2]
    # A ring of the rows that markers on one row can reach, with where each span begins and ends.
    ring = np.zeros((len(spans), width + 1, 2), np.int64)
    for source in range(height - spans[0, 0]):
        for column in range(width if source < height else 0):
            count, total = tints[source, column]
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

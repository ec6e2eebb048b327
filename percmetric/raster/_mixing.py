"""The colour of a pixel that several markers cover. No order of drawing exists."""

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.points import RGB, Colours
from percmetric.raster._class_counts import ClassCounts, Keys, Sizes
from percmetric.raster._colours import MIX_POWER
from percmetric.raster._cover import Stencil


@kernel
def _weigh(sums: Colours, at: np.uint64, share: float, rgb: RGB) -> None:
    weight = share**MIX_POWER
    sums[at, 0] += weight * rgb[0]
    sums[at, 1] += weight * rgb[1]
    sums[at, 2] += weight * rgb[2]
    sums[at, 3] += weight


@kernel
def _finish(sums: Colours, shading: NDArray[np.float64], pixels: NDArray[np.uint8]) -> None:
    """Turn one row's weighted sums of colour into pixels, and clear them."""
    for column in range(len(sums)):
        if sums[column, 3]:
            ink = pixels[column, 3]
            scale, offset = 255 * shading[ink, 0] / sums[column, 3], shading[ink, 1] + 0.5
            pixels[column, 3] = int(shading[ink, 2] + 0.5)
            for channel in range(3):
                pixels[column, channel] = int(sums[column, channel] * scale + offset)
                sums[column, channel] = 0
            sums[column, 3] = 0


@kernel
def _mix(
    keys: Keys,
    counts: Sizes,
    starts: NDArray[np.intp],
    spans: Stencil,
    scales: NDArray[np.float64],
    colours: Colours,
    shading: NDArray[np.float64],
    image: NDArray[np.uint8],
) -> None:
    """Row by row and class by class. Indices are unsigned, which spares a test of each sign."""
    height, width = image.shape[:2]
    steps, sums = np.zeros(width + 1, np.int64), np.zeros((width, 4))
    across = (spans[:, 2] - spans[:, 1]).sum() // len(spans) + 1
    touched = np.empty(width + 1, np.uint64)
    for row in range(height):
        top, bottom = max(row - spans[-1, 0], 0), min(row - spans[0, 0], height - 1)
        for label in range(len(scales)):
            near = starts[label * height + bottom + 1] - starts[label * height + top]
            if not near or not scales[label]:
                continue
            # A few markers are laid down whole; of many, only where each begins and ends.
            few, laid, low, high = 2 * near * across < width, 0, width, 0
            for source in range(top, bottom + 1):
                line, (_, left, right) = label * height + source, spans[row - source - spans[0, 0]]
                for i in range(starts[line], starts[line + 1]):
                    first, stop = keys[i] - line * width + left, keys[i] - line * width + right + 1
                    if few:
                        for column in range(first, stop):
                            touched[laid] = at = np.uint64(column)
                            laid += steps[at] == 0
                            steps[at] += counts[i]
                    else:
                        steps[np.uint64(first)] += counts[i]
                        steps[np.uint64(stop)] -= counts[i]
                        low, high = min(low, first), max(high, stop)
            rgb, cover = (colours[label, 0], colours[label, 1], colours[label, 2]), 0
            for i in range(laid):
                _weigh(sums, touched[i], steps[touched[i]] * scales[label], rgb)
                steps[touched[i]] = 0
            for column in range(low, high + 1):
                at = np.uint64(column)
                cover += steps[at]
                steps[at] = 0
                if column < high:
                    _weigh(sums, at, cover * scales[label], rgb)
        _finish(sums, shading, image[row])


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
    _mix(by_class.keys, by_class.counts, by_class.starts, spans, scales, colours, shading, image)


@kernel
def _own_shares(
    starts: NDArray[np.int32],
    labels: NDArray[np.int32],
    counts: Sizes,
    width: int,
    spans: Stencil,
    scales: NDArray[np.float64],
    places: NDArray[np.intp],
    owners: NDArray[np.intp],
) -> NDArray[np.float64]:
    shares, weights = np.empty(len(places)), np.empty(len(scales))
    for at in range(len(places)):
        weights[:] = 0
        for down, left, right in spans:
            pixel = (places[at, 0] - down) * width + places[at, 1]
            for i in range(starts[pixel - right], starts[pixel - left + 1]):
                weights[labels[i]] += counts[i]
        total = 0.0
        for label in range(len(scales)):
            weights[label] = (weights[label] * scales[label]) ** MIX_POWER
            total += weights[label]
        shares[at] = weights[owners[at]] / total
    return shares


def own_shares(
    by_class: ClassCounts,
    spans: Stencil,
    scales: NDArray[np.float64],
    places: NDArray[np.intp],
    owners: NDArray[np.intp],
) -> NDArray[np.float64]:
    """The share that its own class has in the mix at the (row, column) of each of some points."""
    return _own_shares(*by_class.by_pixel, by_class.shape[2], spans, scales, places, owners)


@kernel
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
            count, total = tints[source * width + column]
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

"""Separate a plot's markers from its background, axes, ticks, titles, grid and legend.

The helpers look for horizontal features, and find vertical ones in the transposed image. Their
`reach` is the greatest thickness of a line, in pixels.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Pixels = NDArray[np.float32]
Mask = NDArray[np.bool_]

#: Two colours that differ by less than this in every channel count as the same.
_COLOUR_TOLERANCE = 0.02
#: A colour whose channels span less than this is grey, as axes and grid lines are.
_MAX_GREY_SPAN = 0.12
#: An axis or a grid line runs along at least this share of the picture.
_MIN_LINE_SHARE = 0.4
#: A line must have this much more ink than the pixels on both of its sides.
_MIN_LINE_CONTRAST = 0.025
#: The maximum length of a tick, and the maximum gap between a grid line and the edge, as a share of
#: the plot area.
_MAX_TICK_SHARE = 0.03


class _Line(NamedTuple):
    row: int
    start: int
    stop: int
    ink: float


def _dominant_colour(colours: Pixels) -> Pixels:
    flat = colours.reshape(-1, 3)
    codes = np.rint(flat * 63).astype(np.intp) @ (1, 64, 64**2)
    return np.median(flat[codes == np.bincount(codes).argmax()], axis=0)


def _border(values: NDArray, inset: int = 0) -> NDArray:
    return np.concatenate(
        [side[at] for side in (values, values.swapaxes(0, 1)) for at in (inset, -1 - inset)]
    )


def _channel_max(channels: Pixels) -> Pixels:
    return np.maximum(np.maximum(channels[..., 0], channels[..., 1]), channels[..., 2])


def _ink(pixels: Pixels, background: Pixels, noise: float) -> Pixels:
    """Measure how far each pixel is from the background colour.

    White lines on a pale panel count as no ink.
    """
    if background.min() > 0.75:
        ink = _channel_max((background - pixels) / background)
    elif background.max() < 0.25:
        ink = _channel_max((pixels - background) / (1 - background))
    else:
        ink = (
            _channel_max(np.abs(pixels - background)) / np.maximum(background, 1 - background).max()
        )
    return np.where(ink > noise, ink, 0).astype(np.float32)


def _panel(pixels: Pixels, background: Pixels) -> tuple[Pixels, Pixels] | None:
    """Find a large panel that has its own background colour. Return its pixels and that colour."""
    sample = pixels[::3, ::3]
    other = sample[_channel_max(np.abs(sample - background)) > _COLOUR_TOLERANCE]
    if len(other) < 0.2 * sample[..., 0].size:
        return None
    colour = _dominant_colour(other)
    filled = _channel_max(np.abs(pixels - colour)) <= _COLOUR_TOLERANCE
    rows, columns = (np.flatnonzero(filled.mean(axis=axis) > 0.25) for axis in (1, 0))
    if min(len(rows), len(columns)) < 8:
        return None
    box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    if _border(filled[box], 2).mean() < 0.7:
        return None
    # A solid block of markers is a rectangle too, but only blends its colour with the background.
    offsets, away = pixels[box][::2, ::2] - background, colour - background
    blend = (offsets @ away / (away @ away)).clip(0, 1)[..., None] * away
    outside = _channel_max(np.abs(sample - background)) > 0.25
    outside[rows[0] // 3 : rows[-1] // 3 + 2, columns[0] // 3 : columns[-1] // 3 + 2] = False
    marked = (_channel_max(np.abs(offsets - blend)) > 0.15).sum() > 8
    if marked and (
        np.abs(away).max() < 0.25 or np.ptp(colour) < 2 * _MAX_GREY_SPAN or not outside.any()
    ):
        return pixels[box], colour
    return None


def _ridges(ink: Pixels, reach: int) -> Mask:
    """Return a mask of the pixels in thin horizontal strokes."""
    padded = np.pad(ink, ((reach, reach), (0, 0)))
    return ink - np.maximum(padded[: -2 * reach], padded[2 * reach :]) > np.maximum(
        _MIN_LINE_CONTRAST, ink / 2
    )


def _lines(ink: Pixels, grey: Mask, reach: int, min_length: float) -> list[_Line]:
    """Find thin, grey, unbroken horizontal lines of a minimum length, even under markers."""
    thin, lines = _ridges(ink, reach) & grey, []
    for row in np.flatnonzero(thin.sum(axis=1) > 0.4 * min_length):
        level = float(np.median(ink[row, thin[row]]))
        edges = np.flatnonzero(np.diff(ink[row] > level / 2, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            if stop - start >= min_length and thin[row, start:stop].mean() > 0.4:
                lines.append(_Line(int(row), int(start), int(stop), level))
    return lines


def _span(along: list[_Line], across: list[_Line], size: int, reach: int) -> slice:
    """Return the plot area's extent in the direction of the lines `along`, within the axes."""
    if along:
        longest = max(line.stop - line.start for line in along)
        full = [line for line in along if line.stop - line.start > 0.8 * longest]
        start, stop = (
            int(np.median(ends)) for ends in zip(*(line[1:3] for line in full), strict=True)
        )
    else:
        rows = [line.row for line in across]
        spare = round(_MAX_TICK_SHARE * size) if len(rows) > 1 else size
        return slice(max(0, min(rows) - spare), max(rows) + spare)
    tick = _MAX_TICK_SHARE * (stop - start)
    first = [line.row + 2 for line in across if -reach <= line.row - start <= tick]
    last = [line.row - 1 for line in across if -reach <= stop - line.row <= tick]
    return slice(max(first, default=start), min(last, default=stop))


def _plot_area(ink: Pixels, grey: Mask, reach: int) -> tuple[slice, slice] | None:
    """Return the rectangle that the axes or grid lines enclose, or None if there are none."""
    height, width = ink.shape
    horizontal = _lines(ink, grey, reach, _MIN_LINE_SHARE * width)
    vertical = _lines(ink.T, grey.T, reach, _MIN_LINE_SHARE * height)
    if not horizontal and not vertical:
        return None
    box = _span(vertical, horizontal, height, reach), _span(horizontal, vertical, width, reach)
    if min(ink[box].shape) < 8:
        return None
    if horizontal and vertical:
        return box
    # Lines in only one direction may be the markers of a discrete column, unless they are labelled.
    beside = np.delete(ink, box[1], axis=1) if horizontal else np.delete(ink, box[0], axis=0)
    faint = max(line.ink for line in horizontal + vertical) < 0.6 * ink.max()
    return box if faint and (beside > 0.5 * ink.max()).sum() > 10 * reach**2 else None


def _erase_grid(ink: Pixels, grey: Mask, reach: int) -> None:
    """Paint over thin lines, solid or dashed, that run from edge to edge."""
    thin = _ridges(ink, reach) & grey
    end = max(2, round(_MAX_TICK_SHARE * ink.shape[1]))
    ruled = (thin.mean(axis=1) > 0.15) & thin[:, :end].any(axis=1) & thin[:, -end:].any(axis=1)
    bands, _ = ndimage.label(ndimage.binary_dilation(ruled))
    padded = np.pad(ink, ((1, 1), (0, 0)))
    for (band,) in ndimage.find_objects(bands):
        level = np.percentile(ink[band][thin[band]], 90)
        beside = np.minimum(padded[band.start], padded[band.stop + 1])
        # Pixels that are much darker than the line belong to a marker, and are kept.
        ink[band] = np.where(
            ink[band] > 1.5 * level + _MIN_LINE_CONTRAST, ink[band], np.minimum(ink[band], beside)
        )


def _erase_ticks(ink: Pixels, grey: Mask, reach: int) -> None:
    """Remove short strokes that point inward from the left and right edges."""
    length = max(3, round(_MAX_TICK_SHARE * ink.shape[1]))
    for side, neutral in ((ink, grey), (ink[:, ::-1], grey[:, ::-1])):
        strip = side[:, : length + 1]
        for box in ndimage.find_objects(ndimage.label(strip > 0.1)[0]):
            rows, columns = box
            short = columns.start == 0 and columns.stop <= length
            if short and rows.stop - rows.start <= reach and neutral[box].all():
                strip[max(0, rows.start - 1) : rows.stop + 1, : columns.stop + 1] = 0


def _erase_legend(ink: Pixels, grey: Mask, reach: int) -> None:
    """Remove a small box with a border on all four sides, and everything in it."""
    height, width = ink.shape
    lines = _lines(ink, grey, reach, max(8 * reach, 0.06 * width))
    lines = [line for line in lines if line.stop - line.start < 0.6 * width][:40]
    vertical = _ridges(ink.T, reach).T & grey
    for top in lines:
        for bottom in lines:
            level = max(abs(top.start - bottom.start), abs(top.stop - bottom.stop)) <= 2 * reach
            if level and 4 * reach < bottom.row - top.row < 0.7 * height:
                rows = slice(max(0, top.row - reach), bottom.row + reach + 1)
                ends = [slice(max(0, at - reach), at + reach + 1) for at in (top.start, top.stop)]
                if all(vertical[rows, end].mean(axis=0).max() > 0.6 for end in ends):
                    ink[rows, ends[0].start : ends[1].stop] = 0


def _erase_title(ink: Pixels, grey: Mask) -> None:
    """Remove a line of grey text at the top or bottom of a plot that has no axes."""
    bands = [band for (band,) in ndimage.find_objects(ndimage.label(ink.any(axis=1))[0])]
    for band in {0: bands[0], len(bands) - 1: bands[-1]}.values() if len(bands) > 1 else ():
        strokes, tall = ink[band] > 0.5 * ink[band].max(), band.stop - band.start
        letters = ndimage.find_objects(ndimage.label(strokes, np.ones((3, 3)))[0])
        if len(letters) < 4 or not 7 <= tall < 0.1 * len(ink) or not grey[band][strokes].all():
            continue
        heights = np.array([rows.stop - rows.start for rows, _ in letters])
        solid = np.median([strokes[box].mean() for box in letters])
        gaps = np.diff(sorted(columns.start for _, columns in letters))
        if solid < 0.62 and np.median(heights) > 0.45 * tall and np.median(gaps) < tall:
            ink[band] = 0


def _coloured(ink: Pixels, pixels: Pixels, background: Pixels) -> Pixels:
    """Split the ink into (3, row, column) channels, as if the markers were drawn on white."""
    if background.min() > 0.75:
        shift = (pixels - background) / background
    else:
        shift = (pixels - background) / np.maximum(background, 1 - background)
    lightness = shift + _channel_max(-shift)[..., None]
    return (ink[..., None] - lightness).clip(0).transpose(2, 0, 1).astype(np.float32)


def marker_ink(pixels: Pixels, noise: float) -> Pixels:
    """Extract the markers' ink from (row, column, RGB) pixels, within any plot area found.

    The result has the shape (3, row, column). Its maximum over the channels is the greyscale ink.
    """
    reach = max(3, round(max(pixels.shape) / 250))
    background, ruled = _dominant_colour(_border(pixels, min(2, min(pixels.shape[:2]) // 2))), False
    # Look twice, because a screenshot may show a window around the figure around the panel.
    for _ in range(2):
        if panel := _panel(pixels, background):
            (pixels, background), ruled = panel, True
    ink = _ink(pixels, background, noise)
    tint = pixels - background
    grey = _channel_max(tint) + _channel_max(-tint) < _MAX_GREY_SPAN + noise
    if box := _plot_area(ink, grey, reach):
        ink, grey, pixels, ruled = ink[box], grey[box], pixels[box], True
    if not ruled:
        _erase_title(ink, grey)
        return _coloured(ink, pixels, background)
    for erase in (_erase_grid, _erase_ticks):
        erase(ink, grey, reach)
        erase(ink.T, grey.T, reach)
    _erase_legend(ink, grey, reach)
    return _coloured(ink, pixels, background)

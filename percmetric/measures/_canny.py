"""Canny's edge finder, as scikit-image defines it at sigma 1 with its default thresholds.

Images are flat and padded, so that each step is one long loop over shifted views, which the
compiler turns into vector instructions.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled, kernel

Flat = NDArray[np.float32]

LOW_THRESHOLD = np.float32(0.1)
HIGH_THRESHOLD = np.float32(0.2)
_RADIUS = 4
_BELL = np.exp(-0.5 * np.arange(-_RADIUS, _RADIUS + 1) ** 2)
_BELL /= _BELL.sum()
_W0, _W1, _W2, _W3, _W4 = (np.float32(weight) for weight in _BELL[_RADIUS:])
#: Blank rows above and below: the blur, the gradient and its comparison each reach further out.
_PAD = _RADIUS + 2
_WEAK = np.uint8(1)
_STRONG = np.uint8(2)
#: Tests eight marks at once for a weak one.
_WEAK_IN_WORD = np.uint64(0x0101010101010101)


@compiled
def _blur(source: Flat, target: Flat, start: int, stop: int, step: int) -> None:
    out, c = target[start:stop], source[start:]
    a1, a2 = source[start - step :], source[start - 2 * step :]
    a3, a4 = source[start - 3 * step :], source[start - 4 * step :]
    b1, b2 = source[start + step :], source[start + 2 * step :]
    b3, b4 = source[start + 3 * step :], source[start + 4 * step :]
    for i in range(len(out)):
        near = _W0 * c[i] + _W1 * (a1[i] + b1[i]) + _W2 * (a2[i] + b2[i])
        out[i] = near + (_W3 * (a3[i] + b3[i]) + _W4 * (a4[i] + b4[i]))


@compiled
def _sobel(
    image: Flat, down: Flat, right: Flat, size: Flat, start: int, stop: int, stride: int
) -> None:
    nw, n, ne = image[start - stride - 1 :], image[start - stride :], image[start - stride + 1 :]
    sw, s, se = image[start + stride - 1 :], image[start + stride :], image[start + stride + 1 :]
    w, e = image[start - 1 :], image[start + 1 :]
    dys, dxs, out = down[start:], right[start:], size[start:stop]
    two = np.float32(2)
    for i in range(len(out)):
        falling, rising = se[i] - nw[i], sw[i] - ne[i]
        dys[i] = dy = (falling + rising) + two * (s[i] - n[i])
        dxs[i] = dx = (falling - rising) + two * (e[i] - w[i])
        out[i] = np.sqrt(dy * dy + dx * dx)


@compiled
def _thin(
    down: Flat,
    right: Flat,
    size: Flat,
    marks: NDArray[np.uint8],
    start: int,
    stop: int,
    stride: int,
) -> None:
    """Mark the pixels whose gradient is a peak along its own direction."""
    nws, ns, nes = size[start - stride - 1 :], size[start - stride :], size[start - stride + 1 :]
    sws, ss, ses = size[start + stride - 1 :], size[start + stride :], size[start + stride + 1 :]
    ws, ms, es = size[start - 1 :], size[start:], size[start + 1 :]
    dys, dxs, out = down[start:], right[start:], marks[start:stop]
    for i in range(len(out)):
        nw, n, ne = nws[i], ns[i], nes[i]
        w, m, e = ws[i], ms[i], es[i]
        sw, s, se = sws[i], ss[i], ses[i]
        dy, dx = dys[i], dxs[i]
        steep, falling = abs(dy) > abs(dx), dy * dx >= 0
        major, minor = (abs(dy), abs(dx)) if steep else (abs(dx), abs(dy))
        ahead = (s if falling else n) if steep else e
        behind = (n if falling else s) if steep else w
        # Interpolation between the straight and the diagonal neighbour, with no division.
        over_ahead = (m - ahead) * major >= ((se if falling else ne) - ahead) * minor
        over_behind = (m - behind) * major >= ((nw if falling else sw) - behind) * minor
        peak = over_ahead & over_behind & (m >= LOW_THRESHOLD)
        out[i] = (_STRONG if m >= HIGH_THRESHOLD else _WEAK) if peak else np.uint8(0)


@compiled
def _follow(marks: NDArray[np.uint8], stack: NDArray[np.int64], stride: int) -> None:
    """Make strong every weak mark that is connected to a strong one."""
    around = (-stride - 1, -stride, -stride + 1, -1, 1, stride - 1, stride, stride + 1)
    words = marks.view(np.uint64)
    for word in range(len(words)):
        if not words[word] & _WEAK_IN_WORD:
            continue
        for at in range(8 * word, 8 * word + 8):
            if marks[at] != _WEAK:
                continue
            near = 0
            for step in around:
                near |= marks[np.uint64(at + step)]
            if near & _STRONG:
                marks[at], stack[0], depth = _STRONG, at, 1
                while depth:
                    depth -= 1
                    here = stack[depth]
                    for step in around:
                        if marks[np.uint64(here + step)] == _WEAK:
                            marks[here + step], stack[depth] = _STRONG, here + step
                            depth += 1


@kernel(images="count rows columns", gain="rows columns")
def _edges(images: NDArray[np.float32], gain: NDArray[np.float32]) -> NDArray[np.uint8]:
    count, rows, columns = images.shape
    stride = (columns + _RADIUS + 15) // 16 * 16
    length = (rows + 2 * _PAD) * stride
    marks = np.zeros((count, length), np.uint8)
    padded, scratch = np.zeros(length, np.float32), np.zeros(length, np.float32)
    smooth, down = np.zeros(length, np.float32), np.zeros(length, np.float32)
    right, stack = np.zeros(length, np.float32), np.empty(length, np.int64)
    start, stop = _PAD * stride, (_PAD + rows) * stride
    for t in range(count):
        for row in range(rows):
            source, target = images[t, row], padded[start + row * stride :]
            for column in range(columns):
                target[column] = source[column]
        _blur(padded, scratch, start, stop, stride)
        _blur(scratch, smooth, start, stop, 1)
        # The blur is corrected for the blank beyond the border; the gradient mirrors the border.
        for row in range(rows):
            at = start + row * stride
            source, target = gain[row], smooth[at:]
            for column in range(columns):
                target[column] *= source[column]
            smooth[at - 1], smooth[at + columns] = smooth[at], smooth[at + columns - 1]
        for at in range(-1, columns + 1):
            smooth[start - stride + at] = smooth[start + at]
            smooth[stop + at] = smooth[stop - stride + at]
        _sobel(smooth, down, right, scratch, start, stop, stride)
        _thin(down, right, scratch, marks[t], start + stride, stop - stride, stride)
        for row in range(rows):
            at = start + row * stride
            marks[t, at + columns - 1 : at + stride + 1] = 0
        _follow(marks[t], stack, stride)
    return marks.reshape(count, rows + 2 * _PAD, stride)


@lru_cache(maxsize=32)
def _gain(rows: int, columns: int) -> NDArray[np.float32]:
    down, across = (np.convolve(np.ones(n), _BELL)[_RADIUS:-_RADIUS] for n in (rows, columns))
    return (1 / np.outer(down, across)).astype(np.float32)


def canny(images: NDArray[np.float32]) -> NDArray[np.bool_]:
    """The edges of each of a stack of images."""
    _, rows, columns = images.shape
    return _edges(images, _gain(rows, columns))[:, _PAD:-_PAD, :columns] == _STRONG


@kernel(marks="count rows stride")
def _covariances(marks: NDArray[np.uint8]) -> NDArray[np.float64]:
    covariances = np.zeros((len(marks), 3))
    for t in range(len(marks)):
        n = sx = sy = sxx = sxy = syy = 0
        for row in range(marks.shape[1]):
            line, y = marks[t, row], -row
            found, first, second = np.int32(0), np.int32(0), 0
            for column in range(len(line)):
                edge = np.int32(line[column] >> 1)
                x = np.int32(edge * np.int32(column))
                found, first = np.int32(found + edge), np.int32(first + x)
                second += int(np.int32(x * x))
            n, sx, sxx = n + int(found), sx + int(first), sxx + second
            sy, sxy, syy = sy + int(found) * y, sxy + int(first) * y, syy + int(found) * y * y
        if n > 1:
            x0, y0 = sx / n, sy / n
            covariances[t, 0] = sxx / n - x0 * x0
            covariances[t, 1] = sxy / n - x0 * y0
            covariances[t, 2] = syy / n - y0 * y0
    return covariances


def edge_covariances(images: NDArray[np.float32]) -> NDArray[np.float64]:
    """The covariance (xx, xy, yy), y upward, of each image's edge pixels; zero with no edges."""
    return _covariances(_edges(images, _gain(*images.shape[1:])))

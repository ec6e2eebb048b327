"""The shipped networks, and a forward pass of the image ones. Nothing here loads torch.

Importing torch takes far longer than ranking a typical table. This module computes what
`ImageBranch` does in evaluation mode, for the shipped architecture only. A test compares the two.

Images are (row, column, channel, lane). The lanes hold the same pixel of different images side by
side, so that the compiler can turn a loop over them into vector instructions.
"""

import json
import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open

from percmetric._errors import check_choice
from percmetric._files import StrPath, bundled
from percmetric._parallel import kernel, slices, thread_map
from percmetric.nn._drawing import Drawing
from percmetric.nn._symmetry import TRANSPOSE, VIEWS
from percmetric.points import Points

#: Each network's name, and what a figure calls its score.
SHIPPED = {
    "image": "Apparent relation (image branch)",
    "vector": "Apparent relation (vector branch)",
    "pattern": "How much a pattern stands out",
}


def shipped(name: str) -> Path:
    return bundled("checkpoints") / f"{check_choice('network', name, SHIPPED)}.safetensors"


def checkpoint_of(model: StrPath) -> StrPath:
    """Return the path `model`, or the shipped checkpoint of that name if no such file exists."""
    is_name = str(model) in SHIPPED and not Path(model).is_file()
    return shipped(str(model)) if is_name else model


Singles = NDArray[np.float32]

#: The number of plots in one pass of one thread. More would not fit in the processor's cache.
_BATCH = 8
LANES = _BATCH * VIEWS
#: The positions of the residual blocks in the trunk. The modules before them are the stem.
_BLOCKS = range(3, 7)
_STEM_PADDING = 2
# These three are the constants of `ImageBranch.sense` and `image_moments`.
_HALF_VISIBLE_INK = 0.03
_MIN_VARIANCE = 1e-4
_TINY = 1e-6
# These two are torch's defaults.
_BATCH_NORM_EPSILON = 1e-5
_LEAKY_RELU_SLOPE = 0.01


@kernel(
    images="side row_length",
    weights="groups size patch_width 4",
    out=f"steps steps groups {4 * LANES}",
)
def _convolve(images: Singles, weights: Singles, stride: int, padding: int, out: Singles) -> None:
    """Add the convolution of `images` to `out`, four inputs to four outputs at a time.

    The arrays are partly flat, since the compiler vectorises best where offsets are constants. A
    matrix product is half as fast at these sizes, and BLAS would start threads under ours.
    """
    side, size = len(images), weights.shape[1]
    channels = weights.shape[2] // size
    for row in range(len(out)):
        top = row * stride - padding
        for column in range(len(out)):
            left = column * stride - padding
            # The part of the patch that lies on the padding is skipped.
            first, last = max(-left, 0) * channels, min(size, side - left) * channels
            for group in range(len(weights)):
                sums = out[row, column, group]
                for down in range(max(-top, 0), min(size, side - top)):
                    for start in range(first, last, 4):
                        inputs = images[top + down, (left * channels + start) * LANES :]
                        factors = weights[group, down, start:]
                        for i in range(LANES):
                            a, b = sums[i], sums[LANES + i]
                            c, d = sums[2 * LANES + i], sums[3 * LANES + i]
                            for k in range(4):
                                value = inputs[k * LANES + i]
                                a += factors[k, 0] * value
                                b += factors[k, 1] * value
                                c += factors[k, 2] * value
                                d += factors[k, 3] * value
                            sums[i], sums[LANES + i] = a, b
                            sums[2 * LANES + i], sums[3 * LANES + i] = c, d


def _aligned(*shape: int) -> Singles:
    """Make an empty array that starts on a cache line, where vectors load fastest."""
    size = math.prod(shape)
    spare = np.empty(size + 16, np.float32)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + size].reshape(shape)


class Convolution:
    """A square convolution, made from weights in torch's order: (output, input, row, column)."""

    def __init__(self, weights: Singles, bias: Singles, stride: int, padding: int) -> None:
        self.channels, self.size = weights.shape[1:3]
        if (self.channels if padding else self.channels * self.size) % 4:
            raise ValueError("The rows of a patch must be multiples of 4 long.")
        groups = weights.reshape(-1, 4, *weights.shape[1:]).transpose(0, 3, 4, 2, 1)
        self.weights = groups.reshape(len(groups), self.size, -1, 4).copy()
        self.bias, self.stride, self.padding = bias[:, None].repeat(LANES, 1), stride, padding

    def __call__(self, images: Singles) -> Singles:
        side = len(images)
        if images.shape != (side, side, self.channels, LANES):
            raise ValueError(f"Images of the shape {images.shape} do not fit this convolution.")
        steps = (side + 2 * self.padding - self.size) // self.stride + 1
        out = _aligned(steps, steps, len(self.bias), LANES)
        out[:] = self.bias
        flat = out.reshape(steps, steps, -1, 4 * LANES)
        _convolve(images.reshape(side, -1), self.weights, self.stride, self.padding, flat)
        return out


@kernel(ink="side side", line="side+2", out="half half")
def _halve(ink: NDArray[np.float64], line: NDArray[np.float64], out: Singles) -> None:
    """Halve the rows and columns of `ink`, with torch's antialiased bilinear filter.

    `line` is scratch space for one row between two zeros.
    """
    if len(ink) != 2 * len(out):
        raise IndexError("_halve: out must be half as wide as ink.")
    last = len(out) - 1
    for row in range(len(out)):
        before, after = 1.0 * (row > 0), 1.0 * (row < last)
        a, d = ink[2 * row - (row > 0)], ink[2 * row + 1 + (row < last)]
        b, c, share = ink[2 * row], ink[2 * row + 1], 1 / (6 + before + after)
        for i in range(len(a)):
            line[i + 1] = (before * a[i] + 3 * (b[i] + c[i]) + after * d[i]) * share
        for i in range(len(out)):
            out[row, i] = (
                line[2 * i] + 3 * (line[2 * i + 1] + line[2 * i + 2]) + line[2 * i + 3]
            ) / 8
        out[row, 0] *= 8 / 7
        out[row, last] *= 8 / 7


def _sense(squares: Singles) -> Singles:
    """Compute the three input channels of `ImageBranch.sense` for each plot, at half its size."""
    both = np.stack([squares, squares / (squares + np.float32(_HALF_VISIBLE_INK))], axis=1)
    both = both[:, :, 0::2] + both[:, :, 1::2]
    both = (both[..., 0::2] + both[..., 1::2]) / 4
    ink, squared = both[:, :1], both[:, :1] ** 2
    total, power = (each.sum(axis=(2, 3), keepdims=True) for each in (ink, squared))
    return np.concatenate([both, squared / (squared + (power / (total + _TINY)) ** 2 + _TINY)], 1)


@cache
def _view_sources(side: int, channels: int) -> NDArray[np.intp]:
    """For each (row, column, channel, view), find its flat position in the unflipped image."""
    places = np.arange(side * side * channels).reshape(side, side, channels)
    flips = (places[:: -1 if v & 2 else 1, :: -1 if v & 1 else 1] for v in range(VIEWS))
    views = [each.swapaxes(0, 1) if v & TRANSPOSE else each for v, each in enumerate(flips)]
    return np.stack(views, axis=-1)


def _stem_input(readings: Singles) -> Singles:
    """Turn (plot, channel, row, column) into images in all views, with the stem's padding."""
    side, channels = readings.shape[-1] + 2 * _STEM_PADDING, readings.shape[1]
    padded = np.zeros((side, side, channels, _BATCH), np.float32)
    inner = slice(_STEM_PADDING, -_STEM_PADDING)
    padded[inner, inner] = readings.transpose(2, 3, 1, 0)
    images = _aligned(side, side, channels, VIEWS, _BATCH)
    # In the default mode, `take` would write through a buffer.
    padded.reshape(-1, _BATCH).take(_view_sources(side, channels), 0, images, mode="wrap")
    return images.reshape(side, side, channels, LANES)


def _moments(readings: Singles) -> Singles:
    """Compute `image_moments` for each view, as (feature, image)."""
    side = readings.shape[-1]
    at = np.linspace(-1, 1, side, dtype=np.float32)
    margins = np.stack([readings.sum(-2), readings.sum(-1)])
    mass = margins[1].sum(-1, keepdims=True) + _TINY
    share = margins / mass
    mean = (share * at).sum(-1, keepdims=True)
    spread = np.sqrt((share * (at - mean) ** 2).sum(-1, keepdims=True) + _MIN_VARIANCE)
    z, share = (at - mean) / spread, share[..., None, :]
    waves = [z, np.tanh(1.5 * z), np.cos(1.2 * z), np.sin(2 * z), np.cos(2.6 * z), np.sin(3.6 * z)]
    values = np.stack(waves, axis=-2)
    values -= (share * values).sum(-1, keepdims=True)
    values /= np.sqrt((share * values**2).sum(-1, keepdims=True) + _MIN_VARIANCE)
    correlations = values[1] @ readings @ values[0].swapaxes(-1, -2) / mass[..., None]
    strengths = 3 * np.sqrt(correlations**2 + 1e-3) - 0.6
    x, y = np.concatenate([2 * mean**2, np.log(spread) / 2 + 0.5], axis=-1)
    log_mass = np.log(mass / side + _MIN_VARIANCE) / 4
    both = [
        np.concatenate([table.reshape(*x.shape[:2], -1), first, second, log_mass], axis=-1)
        for table, first, second in ((strengths, x, y), (strengths.swapaxes(-1, -2), y, x))
    ]
    return np.stack(both).repeat(TRANSPOSE, axis=0).reshape(VIEWS * len(x), -1).T


def _padded(values: Singles, axes: int = 1) -> Singles:
    """Add zeros to the leading `axes`, up to the multiples of four that `_convolve` needs."""
    spare = [(0, -length % 4 if axis < axes else 0) for axis, length in enumerate(values.shape)]
    return np.pad(values, spare)


def _rectified(images: Singles) -> Singles:
    # NumPy compares with an array of zeros several times faster than with a scalar.
    return np.maximum(images, np.zeros(images.shape[1:], np.float32), out=images)


class CompiledNetwork:
    """A shipped image network, with each batch normalisation folded into its convolution."""

    def __init__(self, name: str) -> None:
        with safe_open(shipped(name), "np") as stored:
            self.drawing = Drawing(**json.loads(stored.metadata()["drawing"]))
            tensors = {key: stored.get_tensor(key) for key in stored.keys()}  # noqa: SIM118

        def folded(layer: str, norm: str, stride: int, padding: int) -> Convolution:
            gain, shift, mean, variance = (
                tensors[f"trunk.{norm}.{part}"]
                for part in ("weight", "bias", "running_mean", "running_var")
            )
            gain = gain / np.sqrt(variance + _BATCH_NORM_EPSILON)
            weights = tensors[f"trunk.{layer}.weight"] * gain[:, None, None, None]
            return Convolution(weights, shift - mean * gain, stride, padding)

        self.stem, self.blocks = folded("0", "1", 4, 0), []
        for at in _BLOCKS:
            halves = at > _BLOCKS[0]
            first = folded(f"{at}.conv1", f"{at}.bn1", 1 + halves, 1)
            second = folded(f"{at}.conv2", f"{at}.bn2", 1, 1)
            shortcut = folded(f"{at}.downsample.0", f"{at}.downsample.1", 2, 0) if halves else None
            self.blocks.append((first, second, shortcut))
        self.head = []
        for at in (0, 2, 4):
            weights, bias = tensors[f"head.{at}.weight"], tensors[f"head.{at}.bias"]
            self.head.append(Convolution(_padded(weights, 2)[..., None, None], _padded(bias), 1, 0))

    def _score(self, plots: Sequence[Points]) -> NDArray[np.float64]:
        # A short batch is filled up with blank plots.
        side = self.drawing.width // 2
        squares, line = np.zeros((_BATCH, side, side), np.float32), np.zeros(2 * side + 2)
        for points, square in zip(plots, squares, strict=False):
            _halve(self.drawing.ink(points, turn=True), line, square)
        readings = _sense(squares)
        images = _rectified(self.stem(_stem_input(readings)))
        for first, second, shortcut in self.blocks:
            added = second(_rectified(first(images)))
            added += images if shortcut is None else shortcut(images)
            images = _rectified(added)
        pooled = images.transpose(2, 0, 1, 3).reshape(-1, LANES)
        features = _padded(np.concatenate([pooled, _moments(readings)]))[None, None]
        for layer in self.head[:-1]:
            features = layer(features)
            features = np.maximum(features, _LEAKY_RELU_SLOPE * features)
        logits = self.head[-1](features)[0, 0, 0].reshape(VIEWS, _BATCH)
        return 0.5 + np.tanh(logits.mean(axis=0, dtype=np.float64)[: len(plots)] / 2) / 2

    def score_points(self, plots: Sequence[Points]) -> NDArray[np.float64]:
        """Score the in-memory points of each plot, on all cores."""
        batches = (plots[some] for some in slices(len(plots), _BATCH))
        return np.concatenate([np.empty(0), *thread_map(self._score, batches)])


@cache
def compiled_network(name: str = "image") -> CompiledNetwork:
    return CompiledNetwork(name)

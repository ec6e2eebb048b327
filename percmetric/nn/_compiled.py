"""The shipped image networks' scores of points, without torch.

Importing torch takes far longer than ranking a usual table. This is `ImageBranch` in evaluation
mode, for the shipped layout of layers alone; a test holds the two together.
"""

import json
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open

from percmetric._parallel import compiled, thread_map
from percmetric.nn._convolution import LANES, Convolution, Singles, aligned
from percmetric.nn._drawing import Drawing
from percmetric.nn._shipped import shipped
from percmetric.nn._symmetry import TRANSPOSE, VIEWS
from percmetric.points import Points

#: Plots in one pass of one thread; more would fall out of the processor's cache.
_BATCH = 8
_PLOTS_A_VECTOR = LANES // VIEWS
#: The trunk's modules that are residual blocks. Those before them are the stem.
_BLOCKS = range(3, 7)
#: As in `ImageBranch.sense`, `image_moments`, and torch's BatchNorm2d and LeakyReLU.
_VISIBLE, _BLUR, _TINY, _EPSILON, _LEAK = 0.03, 1e-4, 1e-6, 1e-5, 0.01


@compiled
def _halve(ink: NDArray[np.float64], line: NDArray[np.float64], out: Singles) -> None:
    """Half as many rows and columns, by torch's antialiased bilinear filter. `line` has room for a
    row, between two zeros."""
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
    """The three readings of each plot's ink, at half its size."""
    both = np.stack([squares, squares / (squares + np.float32(_VISIBLE))], axis=1)
    both = both[:, :, 0::2] + both[:, :, 1::2]
    both = (both[..., 0::2] + both[..., 1::2]) / 4
    ink, squared = both[:, :1], both[:, :1] ** 2
    total, power = (each.sum(axis=(2, 3), keepdims=True) for each in (ink, squared))
    return np.concatenate([both, squared / (squared + (power / (total + _TINY)) ** 2 + _TINY)], 1)


@cache
def _lane_sources(side: int) -> NDArray[np.intp]:
    """For each (row, column, channel, lane), its place among the readings of a vector's plots."""
    places = np.arange(_PLOTS_A_VECTOR * 3 * side**2).reshape(-1, 3, side, side)
    flips = (places[..., :: -1 if v & 2 else 1, :: -1 if v & 1 else 1] for v in range(VIEWS))
    views = [each.swapaxes(2, 3) if v & TRANSPOSE else each for v, each in enumerate(flips)]
    return np.stack(views, axis=1).transpose(3, 4, 2, 0, 1).ravel()


def _in_lanes(readings: Singles) -> Singles:
    """The eight views of each plot, side by side."""
    count, side = len(readings) // _PLOTS_A_VECTOR, readings.shape[-1]
    images = aligned(count, side, side, 3)
    for plots, image in zip(readings.reshape(count, -1), images, strict=True):
        plots.take(_lane_sources(side), out=image.ravel(), mode="wrap")
    return images


def _moments(readings: Singles) -> Singles:
    """`image_moments` of each view: (plot, view, feature)."""
    side = readings.shape[-1]
    at = np.linspace(-1, 1, side, dtype=np.float32)
    margins = np.stack([readings.sum(-2), readings.sum(-1)])
    mass = margins[1].sum(-1, keepdims=True) + _TINY
    share = margins / mass
    mean = (share * at).sum(-1, keepdims=True)
    spread = np.sqrt((share * (at - mean) ** 2).sum(-1, keepdims=True) + _BLUR)
    z, share = (at - mean) / spread, share[..., None, :]
    waves = [z, np.tanh(1.5 * z), np.cos(1.2 * z), np.sin(2 * z), np.cos(2.6 * z), np.sin(3.6 * z)]
    values = np.stack(waves, axis=-2)
    values -= (share * values).sum(-1, keepdims=True)
    values /= np.sqrt((share * values**2).sum(-1, keepdims=True) + _BLUR)
    correlations = values[1] @ readings @ values[0].swapaxes(-1, -2) / mass[..., None]
    strengths = 3 * np.sqrt(correlations**2 + 1e-3) - 0.6
    x, y = np.concatenate([2 * mean**2, np.log(spread) / 2 + 0.5], axis=-1)
    heft = np.log(mass / side + _BLUR) / 4
    both = [
        np.concatenate([table.reshape(*x.shape[:2], -1), first, second, heft], axis=-1)
        for table, first, second in ((strengths, x, y), (strengths.swapaxes(-1, -2), y, x))
    ]
    return np.stack(both, axis=1).reshape(len(x), 2, -1).repeat(TRANSPOSE, axis=1)


def _rectified(images: Singles) -> Singles:
    return np.maximum(images, np.float32(0), out=images)


class CompiledNetwork:
    """The layers of a shipped image network, each batch normalisation folded in."""

    def __init__(self, name: str) -> None:
        with safe_open(shipped(name), "np") as stored:
            self.drawing = Drawing(**json.loads(stored.metadata()["drawing"]))
            tensors = {key: stored.get_tensor(key) for key in stored.keys()}  # noqa: SIM118

        def folded(layer: str, norm: str, stride: int, padding: int) -> Convolution:
            gain, shift, mean, variance = (
                tensors[f"trunk.{norm}.{part}"]
                for part in ("weight", "bias", "running_mean", "running_var")
            )
            gain = gain / np.sqrt(variance + _EPSILON)
            weights = tensors[f"trunk.{layer}.weight"] * gain[:, None, None, None]
            return Convolution.of(weights, shift - mean * gain, stride, padding)

        self.stem, self.blocks = folded("0", "1", 4, 2), []
        for at in _BLOCKS:
            halves = at > _BLOCKS[0]
            self.blocks.append((
                folded(f"{at}.conv1", f"{at}.bn1", 1 + halves, 1),
                folded(f"{at}.conv2", f"{at}.bn2", 1, 1),
                folded(f"{at}.downsample.0", f"{at}.downsample.1", 2, 0) if halves else None,
            ))  # fmt: skip
        self.head = [
            Convolution.of(
                tensors[f"head.{at}.weight"][..., None, None], tensors[f"head.{at}.bias"]
            )
            for at in (0, 2, 4)
        ]

    def _score(self, plots: Sequence[Points]) -> NDArray[np.float64]:
        side, padded = self.drawing.width // 2, len(plots) + -len(plots) % _PLOTS_A_VECTOR
        squares, line = np.zeros((padded, side, side), np.float32), np.zeros(2 * side + 2)
        for points, square in zip(plots, squares, strict=False):
            _halve(self.drawing.ink(points, turn=True), line, square)
        readings = _sense(squares)
        count = len(readings) // _PLOTS_A_VECTOR
        images = _rectified(self.stem(_in_lanes(readings)))
        for first, second, shortcut in self.blocks:
            added = second(_rectified(first(images)))
            added += images if shortcut is None else shortcut(images)
            images = _rectified(added)
        pooled = images.transpose(0, 3, 1, 2, 4).reshape(count, -1, LANES)
        moments = _moments(readings).reshape(count, LANES, -1).swapaxes(1, 2)
        features = np.concatenate([pooled, moments], axis=1)[:, None, None]
        for layer in self.head[:-1]:
            features = layer(features)
            features = np.maximum(features, _LEAK * features)
        logits = self.head[-1](features)[:, 0, 0, 0].reshape(-1, VIEWS)[: len(plots)]
        return 0.5 + np.tanh(logits.mean(axis=1, dtype=np.float64) / 2) / 2

    def score_points(self, plots: Sequence[Points]) -> NDArray[np.float64]:
        """The score of each plot's points in memory, on all cores."""
        batches = (plots[start : start + _BATCH] for start in range(0, len(plots), _BATCH))
        return np.concatenate([np.empty(0), *thread_map(self._score, batches)])


@cache
def compiled_network(name: str = "image") -> CompiledNetwork:
    return CompiledNetwork(name)

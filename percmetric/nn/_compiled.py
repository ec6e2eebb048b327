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

from percmetric._parallel import kernel, thread_map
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


@kernel
def _halved(ink: NDArray[np.floating]) -> Singles:
    """Half as many rows by torch's antialiased bilinear filter, transposed."""
    rows, columns = ink.shape
    out = np.empty((rows // 2, columns), np.float32)
    for row in range(rows // 2):
        before, after = 1.0 * (row > 0), 1.0 * (2 * row + 2 < rows)
        a, b = ink[max(2 * row - 1, 0)], ink[2 * row]
        c, d = ink[2 * row + 1], ink[min(2 * row + 2, rows - 1)]
        share = 1 / (6 + before + after)
        for i in range(columns):
            out[row, i] = (before * a[i] + 3 * (b[i] + c[i]) + after * d[i]) * share
    return np.ascontiguousarray(out.T)


@kernel
def _sense(square: Singles) -> Singles:
    """The three readings of the ink, at half its size."""
    side = len(square) // 2
    seen = square / (square + np.float32(_VISIBLE))
    readings = np.empty((3, side, side), np.float32)
    total = squares = 0.0
    for row in range(side):
        for column in range(side):
            r, c = 2 * row, 2 * column
            ink = (square[r, c] + square[r + 1, c] + square[r, c + 1] + square[r + 1, c + 1]) / 4
            readings[0, row, column] = ink
            readings[1, row, column] = (
                seen[r, c] + seen[r + 1, c] + seen[r, c + 1] + seen[r + 1, c + 1]
            ) / 4
            total, squares = total + ink, squares + ink * ink
    usual = np.float32((squares / (total + _TINY)) ** 2 + _TINY)
    for row in range(side):
        for column in range(side):
            squared = readings[0, row, column] * readings[0, row, column]
            readings[2, row, column] = squared / (squared + usual)
    return readings


@kernel
def _turn(readings: Singles, out: Singles) -> None:
    """Fill the lanes with the eight views of each plot."""
    end = readings.shape[-1] - 1
    for image in range(len(out)):
        for row in range(end + 1):
            for column in range(end + 1):
                for channel in range(3):
                    for lane in range(LANES):
                        r, c = (column, row) if lane & TRANSPOSE else (row, column)
                        out[image, row, column, channel, lane] = readings[
                            image * _PLOTS_A_VECTOR + lane // VIEWS,
                            channel,
                            end - r if lane & 2 else r,
                            end - c if lane & 1 else c,
                        ]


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
        inks = (self.drawing.ink(points, turn=True) for points in plots)
        sensed = [_sense(_halved(_halved(ink))) for ink in inks]
        readings = np.stack(sensed + sensed[: -len(sensed) % _PLOTS_A_VECTOR])
        count = len(readings) // _PLOTS_A_VECTOR
        _turn(readings, images := aligned(count, *readings.shape[2:], 3))
        images = _rectified(self.stem(images))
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

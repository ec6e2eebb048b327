"""Smooth forms of the legibility terms, and of merge-tree saliency."""

import math

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from percmetric.measures import (
    ACUITY,
    AT_PLACES,
    AT_POINTS,
    CLASS_DARKNESS,
    FORGIVEN,
    LONE_DARKNESS,
    OUTLIER_DARKNESS,
    PLAIN_RIPPLE,
    SIZE_SPAN,
    SOLID_INK,
    Comparison,
    best_size,
    blending,
    class_probes,
    even_field,
    lone_darkness,
    occupied,
    patch_window,
    probes,
    size_by_room,
    slopes_of,
    unequal_pairs,
)
from percmetric.nn._soft_batch import SmoothTerm, SoftBatch
from percmetric.raster import (
    MIX_POWER,
    Binned,
    class_sizes,
    class_weights,
    ink_depth,
)
from percmetric.topology import CELLS, critical_cells, longest_step

_TINY = 1e-12


def _seen(batch: SoftBatch, places: np.ndarray, patch: float) -> Tensor:
    """The ink in the patch around each place: (design, place)."""
    stride, side = batch.stride, batch.ink.shape[-1]
    reach = len(patch_window(patch, batch.grid.width)) // 2 / stride
    axes = []
    for pixels, scale in zip(places.T, (batch.stretch, batch.constant(1)), strict=True):
        far = math.ceil(reach / float(scale.detach().min()))
        samples = (pixels[:, None] + stride // 2) // stride + np.arange(-far, far + 1)
        offsets = batch.tensor(samples * stride - pixels[:, None]) / (patch * batch.grid.width)
        weights = torch.softmax(-0.5 * (offsets * scale[:, None, None]) ** 2, dim=2)
        axes.append((torch.from_numpy(samples.clip(0, side - 1)).to(weights.device), weights))
    (rows, down), (columns, across) = axes
    flat = rows[:, :, None] * side + columns[:, None]
    patches = batch.ink.flatten(1).index_select(1, flat.flatten()).unflatten(1, flat.shape)
    ink = ((patches * across[:, :, None]).sum(3) * down).sum(2)
    return ink * ink_depth(batch.scene, batch.designs.ramp)


def _flatness(batch: SoftBatch, comparison: Comparison) -> Tensor:
    pairs = batch.binned.once(unequal_pairs, comparison)
    # Every pair of a few hundred probes is dear, so a coarser drawing gets fewer of them.
    step = batch.stride if len(pairs.places) > 200 else 1
    kept = np.arange(len(pairs.places))[step // 2 :: step]
    unequal = batch.tensor(kept < pairs.sparser[kept, None])
    seen = _seen(batch, pairs.places[kept], comparison.patch) / (
        comparison.plain - comparison.missed
    )
    plain = seen - comparison.plain / (comparison.plain - comparison.missed)
    missed = functional.hardtanh(seen[:, None] - plain[:, :, None], 0, 1)
    return (
        missed.flatten(1) @ unequal.flatten() * (len(pairs.places) / len(kept)) ** 2 / pairs.total
    )


def _murk(batch: SoftBatch) -> Tensor:
    missed = torch.stack(
        [batch.once(_flatness, comparison) for comparison in (AT_POINTS, AT_PLACES)]
    )
    return (missed - FORGIVEN).clamp(min=0).mean(0)


def _mottle(batch: SoftBatch) -> Tensor:
    field = batch.binned.once(even_field)
    if not field.weight:
        return batch.constant(0)
    places = batch.binned.once(unequal_pairs, AT_POINTS).places[field.inside]
    seen = _seen(batch, places, AT_POINTS.patch)
    ripple = (seen.var(1, correction=0) + _TINY).sqrt()
    return field.weight * ripple / (ripple + PLAIN_RIPPLE * seen.mean(1))


def _sharpness(batch: SoftBatch, size: Tensor) -> Tensor:
    return -torch.expm1(-0.5 * (size / 2 / (ACUITY * batch.grid.width)) ** 2)


def _palest(batch: SoftBatch, binned: Binned) -> Tensor:
    places = np.column_stack(np.divmod(binned.once(occupied, None).pixels, batch.grid.width))
    return batch.shade_of(batch.at(batch.cover, places).amin(1))


def _faintness(batch: SoftBatch) -> Tensor:
    dark = _sharpness(batch, batch.designs.size) * lone_darkness(batch.scene)
    dark = dark * ink_depth(batch.scene, batch.designs.ramp)
    return 1 - _palest(batch, batch.binned) * dark / LONE_DARKNESS


def _outlier_faintness(batch: SoftBatch) -> Tensor:
    if not batch.scene.outliers.n:
        return batch.constant(0)
    if batch.highlight:
        return 1 - _sharpness(batch, batch.highlight_size) / OUTLIER_DARKNESS
    palest = _palest(batch, batch.scene.binned_outliers(batch.grid))
    return 1 - palest * _sharpness(batch, batch.designs.size) / OUTLIER_DARKNESS


def _solidity(batch: SoftBatch) -> Tensor:
    places = batch.binned.once(probes, None)
    ink = batch.shade_of(batch.at(batch.cover, places))
    if batch.highlighted is not None:
        ink = ink * (1 - batch.at(batch.highlighted, places))
    return ((ink - SOLID_INK) / (1 - SOLID_INK)).clamp(min=0).mean(1)


def _oversize(batch: SoftBatch) -> Tensor:
    return (batch.designs.size / best_size(batch.binned) + _TINY).log() / math.log(SIZE_SPAN)


def _size_error(batch: SoftBatch) -> Tensor:
    room = batch.grid.width**2 * batch.designs.aspect / batch.scene.points.n
    return ((batch.designs.size / size_by_room(room) + _TINY).log() / math.log(SIZE_SPAN)) ** 2


def _class_hiding(batch: SoftBatch) -> Tensor:
    sizes = batch.binned.once(class_sizes)
    if len(sizes) < 2 or not sizes.all():
        return batch.constant(float(len(sizes) > 1))
    places, labels = batch.binned.once(class_probes, batch.scene.points.hue.missing_label)
    covers, scales = batch.at(batch.class_covers, places), class_weights(batch.scene, sizes)
    weights = (covers * batch.tensor(scales / scales.max())[:, None]) ** MIX_POWER
    shares = weights / (weights.sum(1, keepdim=True) + _TINY)
    ink = batch.shade_of(covers.sum(1)) * _sharpness(batch, batch.designs.size)[:, None]
    dark = lone_darkness(batch.scene) * ink_depth(batch.scene, batch.designs.ramp)
    shown = []
    for label in np.unique(labels).tolist():
        own = slice(*np.searchsorted(labels, [label, label + 1]).tolist())
        plain = (ink[:, own] * dark / CLASS_DARKNESS).clamp(max=1)
        shown.append((plain * shares[:, label, own]).mean(1))
    return 1 - torch.stack(shown).amin(0)


def _saliency(batch: SoftBatch) -> Tensor:
    """The birth and death cells are found without gradients; their values carry them."""
    cells = 1 - functional.adaptive_avg_pool2d(batch.ink, min(CELLS, batch.ink.shape[-1]))
    steps = []
    for grid in cells:
        pairs, flat = critical_cells(grid.detach().cpu().double().numpy()), grid.flatten()
        lasting = functional.pad(flat[pairs.death.tolist()] - flat[pairs.birth.tolist()], (0, 1))
        count, _ = longest_step(lasting[:-1].tolist(), batch.clusters)
        steps.append(lasting[count - 2] - lasting[count - 1] if count > 1 else lasting[-1])
    return torch.stack(steps)


TERMS: dict[str, SmoothTerm] = {
    "flatness": lambda batch: batch.once(_flatness, AT_POINTS),
    "drabness": lambda batch: batch.once(_flatness, AT_PLACES),
    "murk": _murk,
    "mottle": _mottle,
    "faintness": _faintness,
    "solidity": _solidity,
    "speck": lambda batch: _oversize(batch).clamp(max=0) ** 2,
    "blot": lambda batch: _oversize(batch).clamp(min=0) ** 2,
    "blending": lambda batch: blending(
        batch.scene.whole.points.n, torch.maximum(batch.designs.opacity, batch.designs.floor)
    ),
    "size_error": _size_error,
    "class_hiding": _class_hiding,
    "outlier_faintness": _outlier_faintness,
    "tilt": lambda batch: batch.scene.whole.once(slopes_of).tilt(batch.designs.aspect),
    "saliency": _saliency,
}

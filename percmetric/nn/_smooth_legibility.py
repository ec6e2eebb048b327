"""Smooth forms of the legibility terms, and of merge-tree saliency."""

import math
from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from percmetric.measures import (
    ACUITY,
    CLASS_DARKNESS,
    LONE_DARKNESS,
    MISSED_STEP,
    OUTLIER_DARKNESS,
    PATCH,
    PLAIN_STEP,
    SIZE_SPAN,
    SOLID_INK,
    best_size,
    darkness,
    lone_darkness,
    occupied,
    patch_window,
    probes,
    unequal_pairs,
)
from percmetric.nn._soft_batch import SmoothTerm, SoftSheet
from percmetric.raster import MIX_POWER, Binned, class_colours, class_sizes
from percmetric.topology import CELLS, critical_cells, longest_step

_TINY = 1e-12


def _seen(sheet: SoftSheet, places: np.ndarray) -> Tensor:
    """The ink in the patch around each place: (design, place)."""
    stride, side = sheet.stride, sheet.ink.shape[-1]
    reach = len(patch_window(sheet.grid.width)) // 2 / stride
    axes = []
    for pixels, scale in zip(places.T, (sheet.stretch, sheet.constant(1)), strict=True):
        far = math.ceil(reach / float(scale.detach().min()))
        samples = (pixels[:, None] + stride // 2) // stride + np.arange(-far, far + 1)
        offsets = sheet.tensor(samples * stride - pixels[:, None]) / (PATCH * sheet.grid.width)
        weights = torch.softmax(-0.5 * (offsets * scale[:, None, None]) ** 2, dim=2)
        axes.append((torch.from_numpy(samples.clip(0, side - 1)).to(weights.device), weights))
    (rows, down), (columns, across) = axes
    flat = rows[:, :, None] * side + columns[:, None]
    patches = sheet.ink.flatten(1).index_select(1, flat.flatten()).unflatten(1, flat.shape)
    return ((patches * across[:, :, None]).sum(3) * down).sum(2)


def _flatness(sheet: SoftSheet, by_place: bool) -> Tensor:
    pairs = sheet.binned.once(unequal_pairs, by_place)
    # Every pair of a few hundred probes is dear, so a coarser drawing gets fewer of them.
    step = sheet.stride if len(pairs.places) > 200 else 1
    kept = np.arange(len(pairs.places))[step // 2 :: step]
    unequal = sheet.tensor(kept < pairs.sparser[kept, None])
    seen = _seen(sheet, pairs.places[kept]) / (PLAIN_STEP - MISSED_STEP)
    plain = seen - PLAIN_STEP / (PLAIN_STEP - MISSED_STEP)
    missed = functional.hardtanh(seen[:, None] - plain[:, :, None], 0, 1)
    return (
        missed.flatten(1) @ unequal.flatten() * (len(pairs.places) / len(kept)) ** 2 / pairs.total
    )


def _sharpness(sheet: SoftSheet, size: Tensor) -> Tensor:
    return -torch.expm1(-0.5 * (size / 2 / (ACUITY * sheet.grid.width)) ** 2)


def _palest(sheet: SoftSheet, binned: Binned) -> Tensor:
    places = np.column_stack(np.divmod(binned.once(occupied, None).pixels, sheet.grid.width))
    return sheet.shade_of(sheet.at(sheet.cover, places).amin(1))


def _faintness(sheet: SoftSheet) -> Tensor:
    dark = _sharpness(sheet, sheet.designs.size) * lone_darkness(sheet.scene)
    return 1 - _palest(sheet, sheet.binned) * dark / LONE_DARKNESS


def _outlier_faintness(sheet: SoftSheet) -> Tensor:
    if not sheet.scene.outliers.n:
        return sheet.constant(0)
    if sheet.highlight:
        return 1 - _sharpness(sheet, sheet.highlight_size) / OUTLIER_DARKNESS
    palest = _palest(sheet, sheet.scene.binned_outliers(sheet.grid))
    return 1 - palest * _sharpness(sheet, sheet.designs.size) / OUTLIER_DARKNESS


def _solidity(sheet: SoftSheet) -> Tensor:
    places = sheet.binned.once(probes, None)
    ink = sheet.shade_of(sheet.at(sheet.cover, places))
    if sheet.highlighted is not None:
        ink = ink * (1 - sheet.at(sheet.highlighted, places))
    return ((ink - SOLID_INK) / (1 - SOLID_INK)).clamp(min=0).mean(1)


def _oversize(sheet: SoftSheet) -> Tensor:
    return (sheet.designs.size / best_size(sheet.binned) + _TINY).log() / math.log(SIZE_SPAN)


def _class_hiding(sheet: SoftSheet) -> Tensor:
    sizes = sheet.binned.once(class_sizes)
    if len(sizes) < 2 or not sizes.all():
        return sheet.constant(float(len(sizes) > 1))
    places = [sheet.binned.once(probes, label) for label in range(len(sizes))]
    covers = sheet.at(sheet.class_covers, np.concatenate(places))
    weights = (covers * sheet.tensor(sizes.min() / sizes)[:, None]) ** MIX_POWER
    shares = weights / (weights.sum(1, keepdim=True) + _TINY)
    ink = sheet.shade_of(covers.sum(1)) * _sharpness(sheet, sheet.designs.size)[:, None]
    shown, start = [], 0
    for label, dark in enumerate(darkness(class_colours(sheet.scene))):
        own = slice(start, start := start + len(places[label]))
        plain = (ink[:, own] * dark / CLASS_DARKNESS).clamp(max=1)
        shown.append((plain * shares[:, label, own]).mean(1))
    return 1 - torch.stack(shown).amin(0)


def _saliency(sheet: SoftSheet) -> Tensor:
    """The birth and death cells are found without gradients; their values carry them."""
    cells = 1 - functional.adaptive_avg_pool2d(sheet.ink, min(CELLS, sheet.ink.shape[-1]))
    steps = []
    for grid in cells:
        pairs, flat = critical_cells(grid.detach().cpu().double().numpy()), grid.flatten()
        lasting = functional.pad(flat[pairs.death.tolist()] - flat[pairs.birth.tolist()], (0, 1))
        count, _ = longest_step(lasting[:-1].tolist(), sheet.clusters)
        steps.append(lasting[count - 2] - lasting[count - 1] if count > 1 else lasting[-1])
    return torch.stack(steps)


TERMS: dict[str, SmoothTerm] = {
    "flatness": partial(_flatness, by_place=False),
    "drabness": partial(_flatness, by_place=True),
    "faintness": _faintness,
    "solidity": _solidity,
    "speck": lambda sheet: _oversize(sheet).clamp(max=0) ** 2,
    "blot": lambda sheet: _oversize(sheet).clamp(min=0) ** 2,
    "class_hiding": _class_hiding,
    "outlier_faintness": _outlier_faintness,
    "saliency": _saliency,
}

"""Colours for classes, chosen so that those that touch differ most.

Swaps first assign a fixed palette. Gradient descent then moves the colours themselves. Differences
are CIEDE2000 (Sharma, Wu and Dalal 2005), in normal sight, deuteranopia and protanopia.
"""

import math
from itertools import chain, combinations
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter
from torch import Tensor

from percmetric import _tuning as tuning
from percmetric.nn import one_thread
from percmetric.points import Colours, Points
from percmetric.points.hues import (
    LIGHTNESS_RANGES,
    MAX_SAFE_COLOURS,
    VISIONS,
    XYZ,
    distinct_colours,
)
from percmetric.raster import suited_size

Floats = NDArray[np.float64]

#: Points touch within about twice this many pixels, and classes if this share of one's points do.
_CELL, _TOUCHING = 4, 0.03
#: Differences that count alike: of touching classes in each vision, and of any two classes.
_WANTED_TOUCHING, _WANTED_APART = (1.0, 0.64, 0.64), 0.4
#: A touching pair needs no more than this difference. More would only make the colours garish.
_ENOUGH = 48.0
#: The width of the soft minimum over the pairs.
_SOFTNESS = 3.0
#: The least difference from the background, and from the grey of missing values.
_FROM_PAPER = (25.0, 15.0)
#: Room for rounding, so that the nearest two colours are apart by any program's arithmetic.
_MARGIN = 0.25
#: Colours may be this much lighter than the fixed palette's, since crowds deepen them.
_LIGHTER = 3
#: CIELAB chroma, between drab and neon.
_CHROMA_RANGE = (29.0, 68.0)
#: A dark yellow looks like mud, so each unit of yellowness asks for this much more lightness.
_MUD = 0.65
#: Szafir's (2018) c and k along L*, a* and b*: a step is noticed in proportion to c - k / degrees.
_NOTICED = np.array([[0.0937, 0.0775, 0.0611], [0.0085, 0.0121, 0.0096]])
#: A pixel at 100 dpi and arm's length, and the sizes of the marks in that study.
_DEGREES_A_PIXEL, _DEGREES = 0.025, (0.25, 2.0)
_SHUFFLES, _STARTS, _STEPS, _RATE = 24, 4, 160, 0.04
#: Fewer classes than this have room to spare, which goes to looks, and to changing little.
_FEW = 14
_TINY = 1e-6


def contacts(points: Points, pixels: tuple[float, float]) -> tuple[Floats, float]:
    """How fully each two known classes touch, from 0 to 1; and a patch of colour's usual width."""
    assert points.labels is not None
    count, slots = len(points.hue.known), np.array(points.hue.slots)[points.labels]
    shape = count + 1, *(math.ceil(side / _CELL) + 1 for side in pixels)
    across, up = (np.column_stack([points.x, points.y]).clip(0, 1) * pixels // _CELL).astype(int).T
    near = np.zeros(shape, bool)
    near[slots, across, up] = True
    crowd = len(slots) / near.sum()
    disc = np.hypot(*np.mgrid[-2:3, -2:3]) <= 2
    known = slots % (count + 1)
    touched = [
        np.bincount(known, maximum_filter(each, footprint=disc)[across, up], count + 1)
        for each in near[:count]
    ]
    shares = (touched / np.bincount(known, minlength=count + 1).clip(1))[:, :count]
    touch = (np.maximum(shares, shares.T) / _TOUCHING).clip(0, 1) ** 2 * (1 - np.eye(count))
    size = max(suited_size(points.n, pixels[0], singly=True), tuning.LEAST_SIZE)
    return touch, size * crowd


def _lab(rgb: Tensor) -> Tensor:
    """(..., 3) sRGB as (vision, ..., 3) CIELAB."""
    linear = torch.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    seen = torch.einsum("vij,...j->v...i", rgb.new_tensor(VISIONS[:3]), linear).clamp(0, 1)
    xyz = seen @ rgb.new_tensor(XYZ.T)
    root = torch.where(xyz > 0.008856, xyz.clamp(min=0.008856) ** (1 / 3), 7.787 * xyz + 4 / 29)
    x, y, z = root.unbind(-1)
    return torch.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], -1)


def _length(a: Tensor, b: Tensor) -> Tensor:
    return (a * a + b * b + _TINY).sqrt()


def _vividness(chroma: Tensor) -> Tensor:
    return (1 + (25 / chroma.clamp(min=1)) ** 7).rsqrt()


def difference(first: Tensor, second: Tensor, colourful: Tensor | float = 1.0) -> Tensor:
    """CIEDE2000 between (..., 3) CIELAB colours. Chroma and hue count by `colourful`."""
    (l1, a1, b1), (l2, a2, b2) = first.unbind(-1), second.unbind(-1)
    stretch = 1.5 - _vividness((_length(a1, b1) + _length(a2, b2)) / 2) / 2
    a1, a2 = a1 * stretch, a2 * stretch
    c1, c2 = _length(a1, b1), _length(a2, b2)
    # The mean hue is that of the sum of the unit vectors, which has no seam at 360 degrees.
    a1, b1, a2, b2 = a1 / c1, b1 / c1, a2 / c2, b2 / c2
    hue, chroma = torch.atan2(-b1 - b2, _TINY - a1 - a2) + math.pi, (c1 + c2) / 2
    turn = (c1 * c2).sqrt() * ((b2 - b1) * hue.cos() - (a2 - a1) * hue.sin())
    angles = hue[..., None] * torch.arange(1, 5) + hue.new_tensor([-30, 0, 6, -63]).deg2rad()
    ripple = 1 + angles.cos() @ hue.new_tensor([-0.17, 0.24, 0.32, -0.2])
    middle = ((l1 + l2) / 2 - 50) ** 2
    dl = (l2 - l1) / (1 + 0.015 * middle / (20 + middle).sqrt())
    dc, dh = (c2 - c1) / (1 + 0.045 * chroma), turn / (1 + 0.015 * chroma * ripple)
    blue = (math.pi / 3 * (-(((hue.rad2deg() - 275) / 25) ** 2).clamp(max=30)).exp()).sin()
    of_colour = dc * dc + dh * dh - 2 * _vividness(chroma) * blue * dc * dh
    return (dl * dl + colourful**2 * of_colour + _TINY).sqrt()


def _colourful(pixels: float) -> float:
    """What chroma and hue are worth beside lightness in a patch this wide, against a large one."""
    degrees = np.array([np.clip(pixels * _DEGREES_A_PIXEL, *_DEGREES), _DEGREES[1]])
    noticed = _NOTICED[0] - _NOTICED[1] / degrees[:, None]
    own, large = noticed[:, 1:].mean(axis=1) / noticed[:, 0]
    return float(own / large)


def _assignments(
    touch: Floats, pool: Colours, colourful: float, held: int, seed: int
) -> NDArray[np.float64]:
    """The pool's colours in the order of the classes, from several shuffles, the best first.

    Each takes the best swap until none helps. The first `held` colours stay in their places.
    """
    lab, count = _lab(torch.tensor(pool)), len(touch)
    gaps = difference(lab[:, :, None], lab[:, None], colourful).numpy()
    alike = np.exp(-gaps / np.reshape(_WANTED_TOUCHING, (3, 1, 1)) / (2 * _SOFTNESS)).sum(axis=0)
    np.fill_diagonal(alike, 0)
    # Spare colours go to classes that touch nothing. All others touch a little, in the legend.
    weights = np.pad(touch + 1e-3 * (1 - np.eye(count)), (0, len(pool) - count))
    rng, found = np.random.default_rng(seed), []
    for shuffle in range(_SHUFFLES):
        order = np.arange(len(pool))
        if shuffle:
            rng.shuffle(order[held:])
        while True:
            now = alike[np.ix_(order, order)]
            moved = weights @ now
            change = moved - np.diag(moved)[:, None] + weights * now
            change = (change + change.T)[held:, held:]
            if change.min(initial=0) > -1e-12:
                break
            swap = held + np.array(np.unravel_index(change.argmin(), change.shape))
            order[swap] = order[swap[::-1]]
        found.append((round(np.trace(moved), 9), shuffle, pool[order[:count]]))
    return np.array([colours for *_, colours in sorted(found)])


def _outside(values: Tensor, low: float, high: float) -> Tensor:
    return (values - values.clamp(low, high)).abs()


def _ugliness(lab: Tensor, dark: bool) -> Tensor:
    """How far colours lie outside those that a designer would use: too pale, dark, drab or loud."""
    (lightness, a, b), (darkest, lightest) = lab.unbind(-1), LIGHTNESS_RANGES[dark]
    mud = LIGHTNESS_RANGES[False][0] + _MUD * (b - a.abs() / 2).clamp(0, 30) - lightness
    off = _outside(lightness, darkest, lightest + _LIGHTER) + mud.relu()
    return off / 4 + _outside(_length(a, b), *_CHROMA_RANGE) / 8


def _demands(touch: Floats, colourful: float, papers: int) -> tuple[Tensor, list[int]]:
    """The pairs to hold apart, and how many there are of any two classes, that touch, and of paper.

    Its rows are each pair's two places among (vision, colour), what its difference is measured
    against, what is added to that, and the worth of its chroma and hue.
    """
    count = len(touch)
    every, seen = list(combinations(range(count), 2)), count + papers
    # The few classes of a short legend can all be kept apart for colour-blind readers.
    slight = math.exp(-((count / 4) ** 2)) * (count <= MAX_SAFE_COLOURS)
    touch = np.maximum(touch * (touch > 0.1), slight)
    kinds: list[list[tuple[float, ...]]] = [
        [(a, b, _WANTED_APART, 0, 1) for a, b in every],
        [
            (a + at * seen, b + at * seen, wanted, -_SOFTNESS * math.log(touch[a, b]), colourful)
            for at, wanted in enumerate(_WANTED_TOUCHING)
            for a, b in every
            if touch[a, b]
        ],
        [(a, count + at, 1, -_FROM_PAPER[at], 1) for a in range(count) for at in range(papers)],
    ]
    return torch.tensor([*chain(*kinds)], dtype=torch.float32).T, list(map(len, kinds))


def _descend(
    starts: Colours, touch: Floats, colourful: float, held: int, paper: Colours, dark: bool
) -> Colours:
    """The best colours on the way from any of the starts, among those that have no two classes
    closer than the starts have. `paper` is the background's colour, and any grey's."""
    (first, second, wanted, slack, worth), counts = _demands(touch, colourful, len(paper))
    start, around = (torch.tensor(each, dtype=torch.float32) for each in (starts, paper))
    rgb, enough = start.clone().requires_grad_(), start.new_full((len(start), 1), _ENOUGH)
    # Adam, written out, since torch.optim takes a second to import its compiler.
    mean, square = torch.zeros_like(rgb), torch.zeros_like(rgb)
    best, lowest, least, spare = start[0], math.inf, 0.0, _FEW / len(touch)
    for step in range(_STEPS):
        # Colours are judged as they will be written, in 8 bits.
        rounded = rgb + ((255 * rgb).round() / 255 - rgb).detach()
        lab = _lab(torch.cat([rounded, around.expand(len(rgb), -1, -1)], 1)).transpose(0, 1)
        a, b = (lab.flatten(1, 2).index_select(1, each.long()) for each in (first, second))
        apart, near, clear = (difference(a, b, worth) / wanted + slack).split(counts, 1)
        loss = (
            _SOFTNESS * (-torch.cat([apart, near, enough], 1) / _SOFTNESS).logsumexp(1)
            + (-clear).relu().sum(1) * max(spare, 1) ** 2
            + _ugliness(lab[:, 0, : len(touch)], dark).sum(1) * max(spare, 1)
            + spare**2 * (rounded - start).square().sum(-1).mean(1)
        )
        least = least or float(apart.detach().min()) + _MARGIN
        allowed = torch.where(apart.amin(1) >= least, loss.detach(), math.inf)
        if allowed.min() < lowest:
            best, lowest = rounded[allowed.argmin()].detach(), float(allowed.min())
        crowded = (least + _SOFTNESS - apart).relu().sum() / 4
        (slope,) = torch.autograd.grad(loss.sum() + crowded, rgb)
        with torch.no_grad():
            mean, square = mean.lerp(slope, 0.2), square.lerp(slope**2, 1 / min(step + 1, 20))
            rgb[:, held:] -= (_RATE * (1 - step / _STEPS) * mean / (square.sqrt() + 1e-3))[:, held:]
            rgb.clamp_(0, 1)
    return np.rint(255 * best.double().numpy()) / 255


def choose_colours(
    points: Points,
    pixels: tuple[float, float],
    background: tuple[float, ...],
    given: Colours | None = None,
    held: dict[int, Any] | None = None,
    seed: int = 0,
) -> Colours:
    """A colour for each known class of a plot with this width and height.

    With `given` colours, it only assigns those. `held` has colours that stay, by class.
    """
    hue, held = points.hue, held or {}
    count = len(hue.known)
    order = [*held, *(at for at in range(count) if at not in held)]
    pool = np.rint(255 * distinct_colours(count, hue.dark)) / 255 if given is None else given
    pool = np.array([*held.values(), *pool[len(held) :]])
    if count > max(len(held), 1):
        touch, patch = contacts(points, pixels)
        touch, colourful = touch[np.ix_(order, order)], _colourful(patch)
        with one_thread(), torch.device("cpu"), torch.inference_mode(False), torch.enable_grad():
            starts = _assignments(touch, pool, colourful, len(held), seed)[:_STARTS]
            pool, paper = starts[0], np.array([background, hue.grey][: 1 + hue.has_gaps])
            if given is None:
                pool = _descend(starts, touch, colourful, len(held), paper, hue.dark)
    return pool[np.argsort(order)]

"""The renderer's three stages in smooth form: splatted counts, a soft marker, and soft ink.

The grid is always square. An aspect other than 1 stretches the marker instead, so that it has a
gradient and the counts never change.
"""

import math

import numpy as np
import torch
from scipy.fft import next_fast_len
from torch import Tensor
from torch.nn import functional

from percmetric.raster import (
    EQUALISED,
    KNOT_STEP,
    KNOTS,
    ROOT,
    SPREAD,
    Binned,
    Grid,
    pixel_share,
    rank_steps,
)

#: A marker's edge fades over this many pixels on either side of the true edge.
_EDGE = 0.6
#: Keeps logarithms finite at an opacity of 0 or 1.
_TINY = 1e-7
#: Cover below this is the transform's rounding noise.
_NOISE = 1e-7
#: A block is this many strides a side.
_PHASES = 4


def smoothstep(values: Tensor, low: float | Tensor, high: float | Tensor) -> Tensor:
    """0 up to `low` and 1 from `high`, with no kink."""
    t = ((values - low) / (high - low)).clamp(0, 1)
    return t * t * (3 - 2 * t)


def splat(unit: Tensor, labels: Tensor, layers: int, grid: Grid) -> Tensor:
    """Counts (class, row, column) with each point shared among four pixels, for its gradient."""
    side, inner = grid.width, grid.inner[1]
    at = grid.margin + torch.stack([1 - unit[:, 1], unit[:, 0]]) * inner - 0.5
    corner = at.detach().floor()
    (row, column), (down, right) = corner.long(), at - corner
    counts = unit.new_zeros(layers * side * side)
    for step_down, vertical in enumerate((1 - down, down)):
        for step_right, horizontal in enumerate((1 - right, right)):
            flat = (labels * side + row + step_down) * side + column + step_right
            counts = counts.index_add(0, flat, vertical * horizontal)
    return counts.view(layers, side, side)


def stretch_of(aspect: Tensor, grid: Grid) -> Tensor:
    """The height, in the true plot's pixels, of one row of the square grid."""
    height = aspect * grid.width
    return (height - 2 * (height / 8).clamp(max=grid.margin)) / grid.inner[0]


def soft_marker(size: Tensor, stretch: Tensor, shape: str) -> Tensor:
    """One marker for each design, (design, row, column), centred in odd sides."""
    radius, stretch = size[:, None, None] / 2, stretch[:, None, None]
    edge = _EDGE * (1 + stretch) / 2
    reaches = ((radius + edge) / stretch, radius + edge)
    down, across = (math.floor(float(reach.detach().max())) for reach in reaches)
    dy = torch.arange(-down, down + 1).to(size)[:, None].abs() * stretch
    dx = torch.arange(-across, across + 1).to(size).abs()
    if shape == "square":
        return smoothstep(radius - dy, -edge, edge) * smoothstep(radius - dx, -edge, edge)
    return smoothstep(radius - (dx**2 + dy**2 + _TINY).sqrt(), -edge, edge)


def _lead(stride: int) -> int:
    """Count the blank pixels before the counts, which keep a small marker within 2 x 2 blocks."""
    return (_PHASES + 1) * stride // 2


def to_blocks(counts: Tensor, stride: int) -> Tensor:
    """Rearrange (class, row, column) counts to (class, channel, row, column) for `convolve`.

    With a stride, the pixels of each block become its channels. The convolution is then one
    matrix product, which keeps the processor's vector units busy.
    """
    if stride == 1:
        return counts[:, None]
    block, lead = _PHASES * stride, _lead(stride)
    spare = -counts.shape[-1] % block + block - lead
    padded = functional.pad(counts[:, None], (lead, spare, lead, spare))
    blocks = functional.pixel_unshuffle(padded, block)
    return blocks.contiguous(memory_format=torch.channels_last)


def from_blocks(counts: Tensor, side: int, stride: int) -> Tensor:
    """Undo `to_blocks`, giving (class, row, column) counts."""
    if stride == 1:
        return counts[:, 0]
    own = slice(_lead(stride), _lead(stride) + side)
    return functional.pixel_shuffle(counts, _PHASES * stride)[:, 0, own, own]


def block_counts(binned: Binned, stride: int) -> Tensor:
    """Apply `to_blocks` to binned counts, in single precision."""
    # They are cached, and a tensor made in inference mode could never serve a gradient.
    with torch.inference_mode(False):
        return to_blocks(torch.from_numpy(binned.counts.astype(np.float32)), stride)


def _correlate(counts: Tensor, kernels: Tensor, above: int, left: int) -> Tensor:
    """`conv2d` with that padding, as (class, row, column, kernel). It skips the blank blocks."""
    blocks, (down, across) = counts.permute(0, 2, 3, 1), kernels.shape[2:]
    layers, rows, columns = len(blocks), blocks.shape[1] + down - 1, blocks.shape[2] + across - 1
    # A moving point has a gradient even in a block that is still empty.
    layer, row, column = ((blocks.detach().sum(3) > 0) | counts.requires_grad).nonzero().T
    shares = blocks[layer, row, column] @ kernels.flip(2, 3).permute(1, 2, 3, 0).flatten(1)
    reach = (torch.arange(down)[:, None] * columns + torch.arange(across)).flatten().to(row)
    targets = ((layer * rows + row) * columns + column)[:, None] + reach
    full = shares.new_zeros(layers * rows * columns, len(kernels))
    full = full.index_add(0, targets.flatten(), shares.view(-1, len(kernels)))
    top, start = down - 1 - above, across - 1 - left
    return full.view(layers, rows, columns, -1)[:, top : rows - top, start : columns - start]


def _convolve_by_blocks(counts: Tensor, marker: Tensor, side: int, stride: int) -> Tensor:
    block, lead = _PHASES * stride, _lead(stride)
    blocks, placed = [], []
    for length in marker.shape[1:]:
        # The blocks that the marker reaches beyond those two, on either side.
        blocks.append(beyond := (length // 2 + lead + block - stride) // block - 1)
        starts = beyond * block + lead - length // 2 + torch.arange(0, block, stride)
        offsets = torch.arange((2 * beyond + 2) * block) - starts[:, None]
        placed.append((offsets[..., None] == torch.arange(length)).to(marker))
    shifted = torch.einsum("yri,dij,xcj->dyxrc", placed[0], marker, placed[1])
    kernels = functional.pixel_unshuffle(shifted.flatten(0, 2)[:, None], block)
    phases = _correlate(counts, kernels, *blocks).unflatten(3, (-1, _PHASES, _PHASES))
    cover = phases.permute(3, 0, 1, 4, 2, 5).flatten(4).flatten(2, 3)
    kept = -(-side // stride)
    return cover[..., :kept, :kept]


def convolve(counts: Tensor, marker: Tensor, side: int, stride: int) -> Tensor:
    """The cover (design, class, row, column) at every `stride`-th pixel of every such row."""
    if stride > 1:
        return _convolve_by_blocks(counts, marker, side, stride)
    down, across = marker.shape[1] // 2, marker.shape[2] // 2
    # In double precision, since the rounding error of a dense core spreads over every pixel.
    exact = torch.float32 if counts.device.type == "mps" else torch.float64
    padded = [next_fast_len(side + 2 * reach, real=True) for reach in (down, across)]
    spectra = (torch.fft.rfft2(each.to(exact), padded) for each in (counts[:, 0], marker[:, None]))
    cover = torch.fft.irfft2(next(spectra) * next(spectra), padded)
    cover = cover[..., down : down + side, across : across + side].to(counts.dtype)
    return cover * (cover > _NOISE)


def presence(cover: Tensor) -> Tensor:
    """Compute a smooth form of ``cover > 0``."""
    return cover.clamp(max=1)


def _between_knots(cover: Tensor) -> tuple[Tensor, Tensor]:
    """The knot below each cover and the share of the way to the next: (design, pixel)."""
    place = cover.reshape(len(cover), -1).clamp(min=1).log() / KNOT_STEP
    below = place.detach().floor()
    return below.long(), place - below


def soft_ranks(cover: Tensor, opacity: Tensor, floor: Tensor) -> Tensor:
    """The equalised ramp's rank at each knot, (design, knot), for each design's whole cover."""
    below, part = _between_knots(cover)

    def at_knots(amounts: Tensor) -> Tensor:
        above = amounts.flatten(1) * part
        knots = cover.new_zeros(len(cover), len(KNOTS))
        return knots.scatter_add(1, below, amounts.flatten(1) - above).scatter_add(
            1, below + 1, above
        )

    share = pixel_share(opacity, torch.where(floor > opacity, floor, opacity))
    steps = rank_steps(at_knots(presence(cover)), at_knots(cover), share, cover.new_tensor(SPREAD))
    return functional.pad(steps.cumsum(1).clamp(max=1), (1, 0))


def shade(
    cover: Tensor, opacity: Tensor, floor: Tensor, ramp: str, ranks: Tensor | None = None
) -> Tensor:
    """The ink of a pixel that is wholly under a marker; times `presence`, it is the ink.

    `opacity` and `floor` have one value for each design, along the cover's first axis. The
    equalised ramp needs the plot's `soft_ranks`.
    """
    opacity, floor = (each.view(-1, *[1] * (cover.ndim - 1)) for each in (opacity, floor))
    first, markers = torch.where(floor > opacity, floor, opacity), cover.clamp(min=1)
    if ramp == EQUALISED:
        assert ranks is not None
        below, part = _between_knots(cover)
        rise = ranks.gather(1, below) + part * ranks.diff().gather(1, below)
        return first + (1 - first) * rise.view(cover.shape)
    safe = opacity.clamp(_TINY**2, 1 - _TINY)
    if ramp == "blend":
        return 1 - (1 - first) * ((markers - 1) * torch.log1p(-safe)).exp()
    depth, full = markers.log(), -safe.log()
    if ramp == "root":
        depth, full = (ROOT * depth).exp() - 1, torch.expm1(ROOT * full)
    return first + (1 - first) * (depth / full).clamp(max=1)

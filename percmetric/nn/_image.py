"""The image branch: a ResNet over a plot's ink."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, cast

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric.nn._branch import MAX_WIDTH, Branch, Head, Inputs, check_sizes
from percmetric.nn._drawing import Drawing, shrink
from percmetric.nn._features import (
    MOMENTS,
    PICTURE_CHANNELS,
    PICTURE_MOMENTS,
    image_moments,
    picture_colour,
)
from percmetric.nn._runtime import at_least_single, without_autocast
from percmetric.nn._symmetry import image_view
from percmetric.points import Points

#: ResNet-18 as Wöhler et al. use it: 256 x 256 plots, pooled to 1,024 features.
PAPER: dict[str, Any] = {
    "side": 256,
    "widths": (64, 128, 256, 256),
    "blocks": 2,
    "hidden": 512,
    "stem": "resnet",
    "moments": False,
}

_CHANNELS = 3
#: The ink at which a pixel counts as half visible.
_HALF_VISIBLE_INK = 0.03
#: The last stage is pooled to this many cells a side.
_POOLED = 2
_MAX_SIDE = 1024
#: Where markers cover less of a pixel than this, their colour fades out with them.
_LEAST_SHARE = 1e-3


def _halved(images: Tensor) -> Tensor:
    rows = images[..., ::2, :] + images[..., 1::2, :]
    return (rows[..., ::2] + rows[..., 1::2]) / 4


def _stem(kind: str, channels: int, width: int) -> list[nn.Module]:
    size, stride, padding = (7, 2, 3) if kind == "resnet" else (8, 4, 2)
    convolution = nn.Conv2d(channels, width, size, stride, padding, bias=False)
    layers: list[nn.Module] = [convolution, nn.BatchNorm2d(width), nn.ReLU(inplace=True)]
    return [*layers, nn.MaxPool2d(3, 2, 1)] if kind == "resnet" else layers


def _block(before: int, after: int, stride: int) -> nn.Module:
    # A checkpoint is built on the meta device, where torchvision 0.21 cannot be imported.
    with torch.device("cpu"):
        from torchvision.models.resnet import BasicBlock, conv1x1

    if stride == 1 and before == after:
        return BasicBlock(before, after)
    shortcut = nn.Sequential(conv1x1(before, after, stride), nn.BatchNorm2d(after))
    return BasicBlock(before, after, stride, shortcut)


class ImageBranch(Branch):
    """A ResNet that scores ink: call it on (plot, row, column) of any size, for scores in [0, 1].

    Ink runs from 0 for paper to 1. The weights start random (`load` gives trained ones), and the
    defaults are the shipped size. Scores have gradients with respect to the ink. A wrong shape
    or size raises `PercmetricError`.

    Parameters
    ----------
    side
        Ink is resampled to a square of this many pixels.
    widths, blocks
        The channels of each stage, and the residual blocks in a stage.
    hidden
        The width of the head.
    stem
        ``"resnet"`` shrinks the square 4 times before the first stage, ``"light"`` 8 times.
    moments
        Whether the head also gets weighted moments of the ink.
    symmetric
        Whether flipping or transposing a plot leaves its score unchanged, in evaluation mode.
    colour
        Whether it takes (plot, 3, row, column): ``1 - rgb`` of a plot on white.

    Examples
    --------
    >>> import torch
    >>> ImageBranch().eval()(torch.rand(2, 300, 400)).shape
    torch.Size([2])
    """

    name = "image"

    def __init__(
        self,
        *,
        side: int = 128,
        widths: Sequence[int] = (16, 32, 64, 96),
        blocks: int = 1,
        hidden: int = 128,
        stem: str = "light",
        moments: bool = True,
        symmetric: bool = True,
        colour: bool = False,
    ) -> None:
        super().__init__()
        self.side = check_integer("side", side, 32, _MAX_SIDE)
        if self.side % 2:
            raise PercmetricError(f"side must be even, not {side}.")
        widths, blocks = check_sizes("widths", widths), check_integer("blocks", blocks, 1, 16)
        hidden = check_integer("hidden", hidden, 1, MAX_WIDTH)
        self.stem = check_choice("stem", stem, ("light", "resnet"))
        self.moments, self.symmetric, self.colour = bool(moments), bool(symmetric), bool(colour)
        self.architecture = {
            "side": self.side,
            "widths": widths,
            "blocks": blocks,
            "hidden": hidden,
            "stem": stem,
            "moments": self.moments,
            "symmetric": self.symmetric,
        } | ({"colour": True} if colour else {})
        self.drawing = Drawing()
        #: Whether a picture's axes, titles and background are taken out before it is scored.
        self.clean = True
        layers = _stem(stem, _CHANNELS + self.colour * PICTURE_CHANNELS, widths[0])
        before = widths[0]
        for stage, width in enumerate(widths):
            for block in range(blocks):
                layers.append(_block(before, width, 2 if stage and not block else 1))
                before = width
        self.trunk = nn.Sequential(*layers, nn.AdaptiveAvgPool2d(_POOLED), nn.Flatten())
        n_moments = _CHANNELS * MOMENTS + self.colour * PICTURE_MOMENTS
        self.head = Head(before * _POOLED**2 + self.moments * n_moments, hidden)

    def forward(self, ink: Tensor) -> Tensor:
        """The score of each plot: (plot,)."""
        return self.logits(self.sense(self._checked(ink))).sigmoid()

    def embed(self, ink: Tensor) -> Tensor:
        """The features that the head scores: (plot, feature), as a mean over the views."""
        return self._embeddings(self.sense(self._checked(ink))).mean(dim=0)

    def _checked(self, ink: Tensor) -> Tensor:
        if not isinstance(ink, Tensor):
            raise PercmetricError(f"Ink must be a tensor, not a {type(ink).__name__}.")
        if ink.ndim == 4 and ink.shape[1] == 1:
            ink = ink[:, 0]
        if 0 in ink.shape or not (ink.ndim == 3 or (self.colour and ink.shape[1:-2] == (3,))):
            wanted = "(plot, 3, row, column)" if self.colour else "(plot, row, column)"
            raise PercmetricError(f"Ink must be {wanted}, not {tuple(ink.shape)}.")
        weight = next(self.parameters())
        return ink.to(weight.device, torch.promote_types(weight.dtype, torch.float32))

    def in_colour(self) -> "ImageBranch":
        wider = cast(ImageBranch, super().in_colour())
        wider.drawing, wider.clean = self.drawing, self.clean
        return wider

    def prepare(self, plots: Iterable[Points | NDArray[Any]]) -> Inputs:
        """Turn plots into inputs. Each plot is given as its points or as its ink."""
        draw, squares = self.drawing.coloured_ink if self.colour else self.drawing.ink, []
        for plot in plots:
            ink = draw(plot, turn=self.symmetric) if isinstance(plot, Points) else plot
            whole = torch.from_numpy(np.array(ink, np.float32, order="C"))
            if whole.ndim == 3 and not self.colour:
                whole = whole.amax(0)
            square = shrink(whole[None], self.side)
            squares.append(square.expand(1, 3, -1, -1) if self.colour else square)
        return self.sense(torch.cat(squares))

    def tinted(self, ink: Tensor, covers: Tensor, points: Points) -> Tensor:
        """Colour (design, row, column) ink by class, in the colours that this network learned.

        `covers` is (design or 1, class, row, column), of any size. Without colour, ink stays ink.
        """
        if not self.colour:
            return ink
        covers = at_least_single(covers).clamp_min(0)
        inks = covers.new_tensor(self.drawing.inks_of(points, turn=self.symmetric))
        with without_autocast(covers.device):
            shares = covers / covers.sum(1, keepdim=True).clamp_min(1)
            shares = shrink(shares, self.side)
            mixed = torch.einsum("dcyx,ck->dkyx", shares, inks)
            mixed = mixed / shares.sum(1, keepdim=True).clamp_min(_LEAST_SHARE)
            return shrink(at_least_single(ink), self.side)[:, None] * mixed

    def sense(self, ink: Tensor) -> Inputs:
        """Compute three input channels: the ink, where there is any ink, and where it is densest.

        A network that sees colour gets three more.
        """
        with without_autocast(ink.device):
            # Ink that an optimizer has pushed below 0 would meet the pole of `seen`.
            ink = inks = shrink(at_least_single(ink), self.side).clamp_min(0)
            if self.colour:
                inks = ink if ink.ndim == 4 else ink[:, None].expand(-1, 3, -1, -1)
                ink = inks.amax(1)
            seen = ink / (ink + _HALF_VISIBLE_INK)
            if self.stem == "light":
                ink, seen = _halved(ink), _halved(seen)
            squared = ink**2
            usual = squared.sum((1, 2), keepdim=True) / (ink.sum((1, 2), keepdim=True) + 1e-6)
            readings = torch.stack([ink, seen, squared / (squared + usual**2 + 1e-6)], dim=1)
            moments = image_moments(readings)
            if not self.colour:
                return readings, moments
            hue_values, mixing = picture_colour(
                _halved(inks) if self.stem == "light" else inks, seen
            )
            return torch.cat([readings, hue_values], dim=1), torch.cat([moments, mixing], dim=1)

    def _fold(self) -> None:
        """Fold each batch normalisation into its convolution: faster, but for scoring only."""
        for parent in list(self.eval().trunk.modules()):
            for (name, layer), (after, norm) in pairwise(list(parent.named_children())):
                if isinstance(layer, nn.Conv2d) and isinstance(norm, nn.BatchNorm2d):
                    folded = nn.utils.fuse_conv_bn_eval(layer, norm)
                    folded.weight.data = folded.weight.contiguous(memory_format=torch.channels_last)
                    parent.add_module(name, folded)
                    parent.add_module(after, nn.Identity())

    def _view(self, plots: Tensor, view: int) -> Tensor:
        return image_view(plots, view)

    def _features(self, plots: Tensor, *rest: Tensor) -> Tensor:
        plots = plots.to(next(self.parameters()).dtype)
        return self.trunk(plots.contiguous(memory_format=torch.channels_last))

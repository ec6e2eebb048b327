"""A trained branch, ready to score points or ink."""

import os
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray

from percmetric._errors import PercmetricError, check_choice
from percmetric._files import StrPath
from percmetric.images import picture_to_ink
from percmetric.nn._branch import Branch, Inputs
from percmetric.nn._checkpoint import BRANCHES, load_checkpoint
from percmetric.nn._drawing import shrink
from percmetric.nn._image import ImageBranch
from percmetric.nn._runtime import without_autocast
from percmetric.nn._shipped import checkpoint_of, shipped
from percmetric.points import Points

#: The number of plots in one pass. With eight views each, more would not fit in the CPU's cache.
_BATCH = 8


class Scorer:
    """Scores in [0, 1] from a frozen network. It is shared, so copy `network` to change it."""

    def __init__(self, network: Branch) -> None:
        self.network = network.eval().requires_grad_(False)
        self.branch = network.name
        #: Whether the network learned from colour, and so scores the classes of points too.
        self.colour = network.colour

    def score_points(self, plots: Iterable[Points]) -> NDArray[np.float64]:
        """The score of each plot's points in memory. Only a few plots are held at a time."""
        return self._score(self.network.prepare, plots)

    def score_ink(self, plots: Iterable[ArrayLike]) -> NDArray[np.float64]:
        """The score of each array of ink, of any size: (row, column), or (3, row, column)."""
        return self._score(self._image_branch().prepare, plots)

    def score_drawn(
        self, inks: Iterable[ArrayLike], points: Points, cover: Callable[[int], ArrayLike]
    ) -> NDArray[np.float64]:
        """Score several inks of the same points and marker. `cover` gives the cover of a class.

        A network that learned from colour sees the classes, in its own colours.
        """
        if not self.colour:
            return self.score_ink(inks)
        network = self._image_branch()
        covers = [np.asarray(cover(label)) for label in range(max(1, len(points.classes)))]
        layers = torch.from_numpy(np.array([covers], np.float32))
        with network.threads():
            tint = network.tinted(torch.ones(1, network.side, network.side), layers, points)[0]
            whole = (torch.from_numpy(np.array([ink], np.float32)) for ink in inks)
            return self.score_ink((shrink(ink, network.side) * tint).numpy() for ink in whole)

    def ink_of(self, picture: Any, clean: bool | None = None) -> NDArray[np.float32]:
        """A picture's ink as the network learned to see it, unless `clean` says otherwise."""
        network = self._image_branch()
        clean = network.clean if clean is None else clean
        return picture_to_ink(picture, colour=self.colour, clean=clean)

    def sight(self, ink: NDArray[np.float32]) -> NDArray[np.uint8]:
        """Show ink as the network sees it: a grey or RGB picture at the network's resolution."""
        network = self._image_branch()
        square = shrink(torch.from_numpy(np.ascontiguousarray(ink))[None], network.side)
        if network.stem == "light":
            square = torch.nn.functional.avg_pool2d(square, 2)
        levels = np.rint(255 * (1 - square[0].numpy().clip(0, 1))).astype(np.uint8)
        return levels.transpose(1, 2, 0) if levels.ndim == 3 else levels

    def _score(
        self, prepare: Callable[..., Inputs], plots: Iterable[object]
    ) -> NDArray[np.float64]:
        waiting, scores = iter(plots), []
        with torch.inference_mode(), self.network.threads(), without_autocast(torch.device("cpu")):
            while batch := list(islice(waiting, _BATCH)):
                scores += self.network.logits(prepare(batch)).double().sigmoid().tolist()
        return np.array(scores, np.float64)

    def _image_branch(self) -> ImageBranch:
        if not isinstance(self.network, ImageBranch):
            raise PercmetricError("The vector branch scores points; images need the image branch.")
        return self.network


@lru_cache(maxsize=8)
@torch.inference_mode(False)
def _load(path: str, branch: str | None, stamp: object) -> Scorer:
    network = load_checkpoint(path, branch).network
    if isinstance(network, ImageBranch):
        network._fold()
    return Scorer(network)


def load_scorer(branch: str | None = None, model: StrPath | None = None) -> Scorer:
    """The scorer in the checkpoint `model`, or the shipped one. It is read again once changed.

    A `branch` of None is the checkpoint's own, or the image branch without a checkpoint.
    """
    if branch is not None:
        check_choice("branch", branch, BRANCHES)
    model = shipped(branch or "image") if model is None else checkpoint_of(model)
    if not isinstance(model, str | os.PathLike):
        raise PercmetricError(f"model must be a checkpoint's path, not a {type(model).__name__}.")
    try:
        status = Path(model).expanduser().stat()
    except OSError as error:
        raise PercmetricError(f"{model}: cannot read it: {error.strerror}.") from error
    return _load(
        os.fspath(model), branch, (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns)
    )

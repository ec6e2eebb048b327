"""Prepared plots, kept on disk, so that drawing and sampling are paid once and not each epoch."""

from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import torch
from safetensors.torch import load_file, save_file
from torch import Tensor

from percmetric._files import writing
from percmetric.nn import BRANCHES, Inputs, join

BUILD = Path(__file__).parents[1] / "build" / "checkpoints"
_CHUNK = 32


def cached(name: str, make: Callable[[], Iterable[Tensor]]) -> Inputs:
    """The tensors called `name`, made if they are not on disk yet."""
    path = BUILD / f"{name}.safetensors"
    if not path.exists():
        print(f"Preparing {name}", flush=True)
        BUILD.mkdir(parents=True, exist_ok=True)
        tensors = {str(index): part.contiguous() for index, part in enumerate(make())}
        with writing(path) as scratch:
            save_file(tensors, scratch)
    stored = load_file(path)
    return tuple(stored[str(index)] for index in range(len(stored)))


def prepared(branch: str, plots: Iterable[Any]) -> Inputs:
    """The inputs of a branch of the shipped size, with images packed into bytes."""
    network, waiting, chunks = BRANCHES[branch](), iter(plots), []
    while chunk := list(islice(waiting, _CHUNK)):
        first, *rest = network.prepare(chunk)
        chunks.append(((first * 255).round().byte() if branch == "image" else first, *rest))
    return join(chunks)


def labelled(name: str, branch: str, plots: Iterable[tuple[Any, float]]) -> tuple[Inputs, Tensor]:
    """The cached inputs and labels of (plot, label) pairs, which are drawn only if needed."""

    def make() -> Inputs:
        labels: list[float] = []
        inputs = prepared(branch, (labels.append(label) or plot for plot, label in plots))
        return *inputs, torch.tensor(labels).float()

    *inputs, labels = cached(f"{name}-{branch}", make)
    return tuple(inputs), labels


def take(inputs: Inputs, rows: Tensor) -> Inputs:
    first, *rest = (part.index_select(0, rows) for part in inputs)
    return first / 255 if first.dtype == torch.uint8 else first, *rest

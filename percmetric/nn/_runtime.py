"""Control of how torch computes: its threads, its precision and its compiler."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar

import torch
from torch import Tensor

_T = TypeVar("_T")


def at_least_single(tensor: Tensor) -> Tensor:
    """Promote to at least single precision. In half, sums over a plot overflow or lose digits."""
    return tensor.to(torch.promote_types(tensor.dtype, torch.float32))


def without_autocast(device: torch.device) -> AbstractContextManager[Any]:
    return nullcontext() if device.type == "meta" else torch.autocast(device.type, enabled=False)


def uncompiled(function: Callable[..., _T]) -> Callable[..., _T]:
    """Hide a function that runs numba from `torch.compile`, which cannot trace it.

    This is not a decorator, because applying one would import torch's compiler.
    """
    return torch.compiler.disable(function) if torch.compiler.is_compiling() else function


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep each torch operation on the thread that calls it, also in threads started meanwhile.

    On short steps more threads gain little on idle cores, and on busy ones spend fifty times as
    long waiting for each other.
    """
    before = torch.get_num_threads()
    if before == 1:
        yield
        return
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)

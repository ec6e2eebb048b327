"""Torch on one thread, for work whose steps are short."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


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

"""Compiled kernels, and the threads that run them on all cores."""

import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, wraps
from typing import Any, TypeVar, cast

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")
_R = TypeVar("_R")

#: Called with the steps done and the steps in all.
Progress = Callable[[int, int], None]
_INNER: set[Callable[..., Any]] = set()
_COMPILING = threading.Lock()


@cache
def _tell_of_compiling() -> None:
    """On a terminal, say once why a first call is slow."""
    from numba.core import event

    class Teller(event.Listener):
        is_told = False

        def on_start(self, started: Any) -> None:
            # Other libraries' kernels come here too, and some have no module.
            function = getattr(started.data["dispatcher"], "py_func", None)
            is_ours = str(getattr(function, "__module__", "")).startswith(f"{__package__}.")
            if is_ours and not self.is_told and sys.stderr is not None and sys.stderr.isatty():
                self.is_told = True
                print("percmetric is compiling, for a few seconds and only once.", file=sys.stderr)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Teller())


def compiled(function: _F) -> _F:
    """Mark a function that only kernels call. It is compiled with the first of them."""
    _INNER.add(function)
    return function


@cache
def _compile(function: Any) -> Any:
    """The function under numba, which caches its machine code on disk and releases the GIL.

    A first call waits for the compiler. Plain loops over arrays that the caller made compile in a
    tenth of a second, and each NumPy function within them takes as long again.
    """
    import numba  # only now, since that takes longer than a small plot does

    _tell_of_compiling()
    for name in function.__code__.co_names:
        if inspect.isfunction(called := function.__globals__.get(name)) and called in _INNER:
            function.__globals__[name] = _compile(called)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder is writable: compile in each process.
        return numba.njit(**options)(function)


def kernel(**shapes: str) -> Callable[[_F], _F]:
    """Compile a function, and check the shapes of its arrays at each call.

    Compiled code does not check its indices, so an array that is too short would crash the
    interpreter. Every array argument needs a shape, such as ``image="height width 4"``. An axis is
    a number, or a name with an optional offset (``"width+1"``); a name has one length in a call.
    """
    axes = {
        argument: [(axis.partition("+")[0], int(axis.partition("+")[2] or 0)) for axis in shape]
        for argument, shape in zip(shapes, map(str.split, shapes.values()), strict=True)
    }
    fixed = {axis: int(axis) for shape in axes.values() for axis, _ in shape if axis.isdigit()}

    def decorate(function: _F) -> _F:
        names = list(inspect.signature(function).parameters)

        @wraps(function)
        def checked(*arguments: Any) -> Any:
            lengths = dict(fixed)
            for name, value in zip(names, arguments, strict=True):
                if (shape := getattr(value, "shape", ())) == () and name not in axes:
                    continue
                if name not in axes:
                    raise IndexError(f"{function.__name__}: the array {name} has no stated shape.")
                fits = len(shape) == len(axes[name]) and all(
                    lengths.setdefault(axis, length - offset) == length - offset
                    for length, (axis, offset) in zip(shape, axes[name], strict=True)
                )
                if not fits:
                    wanted = f"({shapes[name]}) with {lengths}"
                    raise IndexError(f"{function.__name__}: {name} is {shape}, not {wanted}.")
            with _COMPILING:
                fast = _compile(function)
            return fast(*arguments)

        return cast(_F, checked)

    return decorate


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def slices(length: int, step: int = 2**17) -> list[slice]:
    """Slices of `step` rows. The default keeps a slice's temporary arrays in the CPU's cache."""
    return [slice(start, start + step) for start in range(0, length, step)]


def thread_map(function: Callable[[_T], _R], items: Iterable[_T]) -> list[_R]:
    """`function` of each item, in order, on all cores. An error or Ctrl-C drops the rest."""
    work = list(items)
    workers = min(cores(), len(work))
    if workers <= 1:
        return [function(item) for item in work]
    pool = ThreadPoolExecutor(workers)
    try:
        return list(pool.map(function, work))
    finally:
        pool.shutdown(cancel_futures=True)

"""What the benchmarks time with."""

import statistics
import time
from collections.abc import Callable

Clock = Callable[[], float]


def seconds(
    work: Callable[[], object], repeats: int = 1, clock: Clock = time.perf_counter
) -> float:
    """The median time of `work`: wall time, unless by another `clock`."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return statistics.median(times)


def in_turn(
    *works: Callable[[], object], repeats: int, clock: Clock = time.perf_counter
) -> list[float]:
    """The median time of each work. They take turns, so that a busy spell slows them all."""
    rounds = [[seconds(work, clock=clock) for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]

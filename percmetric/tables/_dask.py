"""A Dask frame. Each partition is worked on where it lives, and only the results travel."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial, reduce
from typing import Any, TypeVar

import pandas as pd

from percmetric.tables._frames import typed_chunk
from percmetric.tables._table import Chunk, Table, Wanted, position

_T = TypeVar("_T")

#: Results merged by one task. Each may be several grids of counts.
_FAN_IN = 4


def _in_partition(number: int, row: int) -> str:
    return f"partition {number}, {position(row)}"


def _chunk(
    frame: pd.DataFrame,
    names: list[Hashable],
    wanted: Sequence[Wanted],
    place: Callable[[int], str],
) -> Chunk:
    columns = [frame[n] if n in frame.columns else frame.index.to_series() for n in names]
    return typed_chunk(columns, names, wanted, place)


def _work(
    each: Callable[[int, Chunk], _T],
    names: list[Hashable],
    wanted: Sequence[Wanted],
    number: int,
    frame: pd.DataFrame,
) -> _T:
    return each(number, _chunk(frame, names, wanted, partial(_in_partition, number)))


class DaskTable(Table):
    """Runs on Dask's current scheduler, which is the cluster if a client is open."""

    streamed = True

    def __init__(self, frame: Any) -> None:
        self._frame, self.columns = frame, list(frame.columns)
        if (index := frame.index.name) is not None and index not in self.columns:
            self.row_names = [len(self.columns)]
            self.columns.append(index)

    def most_rows_held(self) -> int:
        return 0  # the rows stay on the cluster

    def _selected(self, wanted: Sequence[Wanted]) -> tuple[Any, list[Hashable]]:
        names = [self.columns[at] for at, *_ in wanted]
        return self._frame[[n for n in dict.fromkeys(names) if n in self._frame.columns]], names

    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        frame, names = self._selected(wanted)
        return _chunk(frame.compute(), names, wanted, position)

    def fold(
        self,
        wanted: Sequence[Wanted],
        each: Callable[[int, Chunk], _T],
        merge: Callable[[_T, _T], _T],
    ) -> _T:
        from dask import delayed

        frame, names = self._selected(wanted)
        # Bound beforehand, so that Dask does not search the arguments for collections.
        work = delayed(partial(_work, each, names, wanted), pure=False)
        join = delayed(partial(reduce, merge), pure=False)
        results = [work(number, part) for number, part in enumerate(frame.to_delayed())]
        while len(results) > 1:
            results = [join(results[at : at + _FAN_IN]) for at in range(0, len(results), _FAN_IN)]
        return results[0].compute()

"""What every source of rows looks like, be it a frame or a file, held or streamed."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from percmetric._errors import PercmetricError, suggest
from percmetric._parallel import cores

_T = TypeVar("_T")

MAX_COLUMNS = 20_000
#: A file of more rows is streamed, in chunks of about this many: enough to outweigh the grids of
#: counts that each chunk allocates, and few enough that one for each core stays small.
MOST_ROWS_HELD, CHUNK_ROWS = 4_000_000, 1_000_000
#: Each thread holds a chunk, so this bounds the memory on a large machine.
_MOST_THREADS = 8


class Wanted(NamedTuple):
    """A column by position. As classes, a column such as 1, 2, 3+ keeps its words."""

    position: int
    as_classes: bool = False


class Chunk(NamedTuple):
    """The wanted columns of some consecutive rows, and what the user should be told of them."""

    columns: list[pd.Series]
    notes: tuple["Strays", ...] = ()


class Strays(NamedTuple):
    """Words in a column of numbers or dates, which were read as missing values."""

    position: int
    total: int
    #: The first few: each one's row within the chunk, and its text.
    examples: tuple[tuple[int, str], ...]


class Table(ABC):
    """Named columns, of which only the wanted ones are ever read."""

    #: The file's name for messages, or "" for a frame.
    name: str = ""
    columns: list[Hashable]
    #: Whether the rows are better reached through `fold` than held.
    streamed: bool = False

    @abstractmethod
    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        """All the rows at once."""

    def chunks(self, wanted: Sequence[Wanted]) -> Iterator[Callable[[], Chunk]]:
        """A loader for each chunk, cut alike on every pass. Loaders may run in other threads."""
        yield lambda: self.read(wanted)

    def fold(
        self,
        wanted: Sequence[Wanted],
        each: Callable[[int, Chunk], _T],
        merge: Callable[[_T, _T], _T],
    ) -> _T:
        """One pass: `each` of every chunk and its number, merged in order."""
        with closing(_in_threads(self.chunks(wanted), each)) as results:
            return reduce(merge, results)

    def place(self, row: int) -> str:
        """Where a user finds the row at this position."""
        return f"row {row + 1:,}" if self.name else f"position {row:,}"

    def says(self, message: str) -> str:
        """A message with the file's name before it."""
        return f"{self.name}: {message}" if self.name else message[:1].upper() + message[1:]

    def error(self, message: str) -> PercmetricError:
        return PercmetricError(self.says(message))

    def find(self, key: Any, what: str) -> int:
        """The position of the column named `key`. The name 0 also answers to "0"."""
        for same in (lambda name: name == key, lambda name: str(name) == str(key)):
            found = [at for at, name in enumerate(self.columns) if same(name) is True]
            if len(found) > 1:
                raise self.error(f"{len(found)} columns are named {key!r}. Rename all but one.")
            if found:
                return found[0]
        if not self.columns:
            raise self.error("the table is empty.")
        raise self.error(f"there is no column {key!r} for {what}. {suggest(key, self.columns)}")

    def describe(self, strays: Strays) -> str:
        shown = [f"{quoted(text)} ({self.place(row)})" for row, text in strays.examples]
        more = strays.total - len(shown)
        return self.says(
            f"column {self.columns[strays.position]!r} has {strays.total:,} "
            f"{'value' if strays.total == 1 else 'values'} unlike the rest, read as missing: "
            f"{', '.join(shown)}{f' and {more:,} more' if more else ''}."
        )


def quoted(value: object, longest: int = 40) -> str:
    """A cell for a message, cut short."""
    text = str(value)
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def _in_threads(loaders: Iterator[Callable[[], Chunk]], each: Callable[[int, Chunk], _T]) -> Any:
    """`each` of the chunks in order, on all cores, with only a few of them in memory."""
    workers = min(cores(), _MOST_THREADS)
    pool = ThreadPoolExecutor(workers)
    running: deque[Future[_T]] = deque()
    try:
        for number, load in enumerate(loaders):
            running.append(pool.submit(lambda at, read: each(at, read()), number, load))
            if len(running) > workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)

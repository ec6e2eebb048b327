"""What every source of rows looks like, be it a frame or a file, held or streamed."""

import unicodedata
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Collection, Generator, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from percmetric._errors import PercmetricError, suggest, warn
from percmetric._parallel import cores

_T = TypeVar("_T")

MAX_COLUMNS = 100_000
#: A plot of more rows than this, from a file or a cluster, is streamed.
MOST_ROWS_HELD = 4_000_000
#: The cells in a chunk: enough to outweigh the grids of counts that each chunk allocates, and few
#: enough that one for each thread stays small.
CHUNK_CELLS = 4_000_000
#: Each thread holds a chunk, so this bounds the memory on a large machine.
_MOST_THREADS = 8
MOST_EXAMPLES = 3


class Wanted(NamedTuple):
    """A column by position. As classes, a column such as 1, 2, 3+ keeps its words."""

    position: int
    as_classes: bool = False
    #: Whether codes such as 007 stay text, where nothing says that numbers are needed.
    keep_codes: bool = False
    #: Whether cells of text stay as they are written, whatever they spell.
    verbatim: bool = False


@dataclass(frozen=True)
class Note:
    """Something that the reader did or could not do, with the first places where it happened."""

    what: str
    examples: tuple[str, ...] = ()
    total: int = 0
    #: The position of a column that was left as text because it can be read in two ways.
    unclear: int | None = None

    def __str__(self) -> str:
        more = self.total - len(self.examples)
        shown = ", ".join(self.examples) + (f" and {more:,} more" if more > 0 else "")
        return f"{self.what}: {shown}." if shown else self.what


def merge_notes(notes: Iterable[Note]) -> tuple[Note, ...]:
    """One note of each kind, from those of several chunks."""
    merged: dict[str, Note] = {}
    for note in notes:
        if (first := merged.setdefault(note.what, note)) is not note:
            examples = (first.examples + note.examples)[:MOST_EXAMPLES]
            merged[note.what] = replace(first, examples=examples, total=first.total + note.total)
    return tuple(merged.values())


def position(row: int) -> str:
    return f"position {row}"


class Chunk(NamedTuple):
    """The wanted columns of some consecutive rows, and what the user should be told of them."""

    columns: list[pd.Series]
    notes: tuple[Note, ...] = ()
    #: Where a user finds one of these rows.
    place: Callable[[int], str] = position


Loader = Callable[[], Chunk]


def says(source: str, message: str) -> str:
    """A message with the file's name, if there is one, before it."""
    return f"{source}: {message}" if source else message[:1].upper() + message[1:]


def tell(source: str, notes: Iterable[Note]) -> None:
    for note in notes:
        warn(says(source, str(note)))


def quoted(value: object, longest: int = 40) -> str:
    """A cell for a message, cut short."""
    text = str(value)
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def folded(name: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().replace("_", " ").split())


class Table(ABC):
    """Named columns, of which only the wanted ones are ever read."""

    #: The file's name for messages, or "" for a frame.
    name: str = ""
    columns: list[Hashable]
    #: The positions of the columns that only name the rows, and of those without a name.
    row_names: Collection[int] = ()
    unnamed: Collection[int] = ()
    #: Whether the rows may be too many to hold, and how many they are if that is known unread.
    streamed: bool = False
    length: int | None = None

    @abstractmethod
    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        """All the rows at once."""

    def chunks(self, wanted: Sequence[Wanted]) -> Iterator[Loader]:
        """A loader for each chunk, at least one, cut alike on every pass. They run in threads."""
        yield lambda: self.read(wanted)

    def fold(
        self,
        wanted: Sequence[Wanted],
        each: Callable[[int, Chunk], _T],
        merge: Callable[[_T, _T], _T],
    ) -> _T:
        """One pass: `each` of every chunk and its number, merged in order."""

        def work(number: int, load: Loader) -> _T:
            return each(number, load())

        jobs = (partial(work, *numbered) for numbered in enumerate(self.chunks(wanted)))
        with closing(in_threads(jobs)) as results:
            return reduce(merge, results)

    def most_rows_held(self) -> int:
        """Up to this many points of a streamed table are fetched once, to spare further passes."""
        return MOST_ROWS_HELD

    def error(self, message: str) -> PercmetricError:
        return PercmetricError(says(self.name, message))

    def find(self, key: Any, what: str) -> int:
        """The position of the column named `key`.

        The name 0 also answers to "0", and a name in a file to another case or spacing of it.
        """
        forms: list[Callable[[Any], Any]] = [repr, str, folded] if self.name else [repr, str]
        for form in forms:
            sought = form(key)
            found = [at for at, name in enumerate(self.columns) if form(name) == sought]
            if len(found) == 1:
                return found[0]
            if found and form is not folded:
                raise self.error(f"{len(found)} columns are named {key!r}. Rename all but one.")
        if not self.columns:
            raise self.error("the table is empty.")
        raise self.error(f"there is no column {key!r} for {what}. {suggest(key, self.columns)}")

    def check_width(self, width: int) -> None:
        if width > MAX_COLUMNS:
            raise self.error(f"{width:,} columns are over the limit of {MAX_COLUMNS:,}.")


def in_threads(jobs: Iterable[Callable[[], _T]]) -> Generator[_T, None, None]:
    """The jobs' results in order, from all cores, with only a few of them in memory at a time."""
    workers = min(cores(), _MOST_THREADS)
    pool = ThreadPoolExecutor(workers)
    running: deque[Future[_T]] = deque()
    try:
        for job in jobs:
            running.append(pool.submit(job))
            if len(running) > workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def distinct_names(names: Sequence[str], notes: list[Note]) -> list[Hashable]:
    """The names, where a repeated "a" becomes "a.1"; that is added to the `notes`."""
    taken, repeats, renamed = set(names), dict[str, int](), []
    distinct: list[Hashable] = []
    for name in names:
        if name in repeats:
            while (fresh := f"{name}.{repeats[name]}") in taken:
                repeats[name] += 1
            taken.add(name := fresh)
            renamed.append(repr(name))
        repeats[name] = 1
        distinct.append(name)
    if renamed:
        notes.append(Note("duplicate column names were numbered", tuple(renamed[:3]), len(renamed)))
    return distinct

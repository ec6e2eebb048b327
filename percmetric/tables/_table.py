"""The interface of every table, whether it is a frame or a file, in memory or streamed."""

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
import pyarrow as pa

from percmetric._errors import PercmetricError, suggest, warn
from percmetric._parallel import cores

_T = TypeVar("_T")

MAX_COLUMNS = 100_000
#: A plot of more rows than this, from a file or a cluster, is streamed.
MOST_ROWS_HELD = 4_000_000
#: The number of cells in a chunk. It is large enough to outweigh the grids of counts that each
#: chunk allocates, and small enough that every thread can hold one chunk.
CHUNK_CELLS = 4_000_000
#: Each thread holds a chunk, so this bounds the memory on a large machine.
_MAX_THREADS = 8
#: The maximum number of examples that a `Note` lists.
MAX_EXAMPLES = 3


class Wanted(NamedTuple):
    """A request for one column, by position, and for how to read it."""

    position: int
    #: Whether the column is read as classes, so that one such as 1, 2, 3+ keeps its words.
    as_classes: bool = False
    #: Whether codes such as 007 stay text. It is set when the caller does not need numbers.
    keep_codes: bool = False
    #: Whether text cells are kept exactly as written, even if they look like numbers.
    verbatim: bool = False
    #: Whether to keep the words and numbers that the options call missing, too.
    keep_missing: bool = False


@dataclass(frozen=True)
class Note:
    """A warning about something the reader did or could not do, with the first examples."""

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
    """Merge the notes of several chunks into one note of each kind."""
    merged: dict[str, Note] = {}
    for note in notes:
        if (first := merged.setdefault(note.what, note)) is not note:
            examples = (first.examples + note.examples)[:MAX_EXAMPLES]
            merged[note.what] = replace(first, examples=examples, total=first.total + note.total)
    return tuple(merged.values())


def position(row: int) -> str:
    return f"position {row}"


class Chunk(NamedTuple):
    """The requested columns of some consecutive rows, with the reader's notes about them."""

    columns: list[pd.Series]
    notes: tuple[Note, ...] = ()
    #: Describes where the user finds a row of this chunk, such as "line 12".
    place: Callable[[int], str] = position


Loader = Callable[[], Chunk]


def says(source: str, message: str) -> str:
    """Prefix a message with the file's name, or capitalize it if there is no file."""
    return f"{source}: {message}" if source else message[:1].upper() + message[1:]


def tell(source: str, notes: Iterable[Note]) -> None:
    """Issue a warning for each note."""
    for note in notes:
        warn(says(source, str(note)))


def quoted(value: object, longest: int = 40) -> str:
    """Quote a value for a message, truncated to `longest` characters."""
    text = str(value)
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def normalize_name(name: object) -> str:
    """Normalize a column name, so that case, spacing and underscores do not matter."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().replace("_", " ").split())


class Table(ABC):
    """A table of named columns, from which only the requested columns are read."""

    #: The file's name for messages, or "" for a frame.
    name: str = ""
    columns: list[Hashable]
    #: The positions of the index columns, which only label the rows.
    row_names: Collection[int] = ()
    #: The positions of the columns that have no name in the file.
    unnamed: Collection[int] = ()
    #: Whether the table may be too large for memory, and so is read in chunks.
    streamed: bool = False
    #: The number of rows, if it is known without reading them.
    length: int | None = None

    @abstractmethod
    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        """Read all rows of the requested columns."""

    def chunks(self, wanted: Sequence[Wanted]) -> Iterator[Loader]:
        """Yield a loader for each chunk, which may be called from any thread.

        There is at least one chunk, and every pass splits the rows in the same places.
        """
        yield lambda: self.read(wanted)

    def fold(
        self,
        wanted: Sequence[Wanted],
        each: Callable[[int, Chunk], _T],
        merge: Callable[[_T, _T], _T],
    ) -> _T:
        """Map `each` over the numbered chunks, and reduce the results in order with `merge`."""

        def work(number: int, load: Loader) -> _T:
            return each(number, load())

        jobs = (partial(work, *numbered) for numbered in enumerate(self.chunks(wanted)))
        with closing(in_threads(jobs)) as results:
            return reduce(merge, results)

    def most_rows_held(self) -> int:
        """Return how many points of a streamed table may be cached to avoid further passes."""
        return MOST_ROWS_HELD

    def error(self, message: str) -> PercmetricError:
        return PercmetricError(says(self.name, message))

    def find(self, key: Any, what: str) -> int:
        """Return the position of the column named `key`.

        The key "0" also finds a column named 0. In a file, case and spacing may differ too.
        """
        forms: list[Callable[[Any], Any]] = (
            [repr, str, normalize_name] if self.name else [repr, str]
        )
        for form in forms:
            sought = form(key)
            found = [at for at, name in enumerate(self.columns) if form(name) == sought]
            if len(found) == 1:
                return found[0]
            if found and form is not normalize_name:
                raise self.error(f"{len(found)} columns are named {key!r}. Rename all but one.")
        if not self.columns:
            raise self.error("the table is empty.")
        raise self.error(f"there is no column {key!r} for {what}. {suggest(key, self.columns)}")

    def check_width(self, width: int) -> None:
        if width > MAX_COLUMNS:
            raise self.error(f"{width:,} columns are over the limit of {MAX_COLUMNS:,}.")


def in_threads(jobs: Iterable[Callable[[], _T]]) -> Generator[_T, None, None]:
    """Run jobs in threads and yield their results in order, holding only a few at a time."""
    workers = min(cores(), _MAX_THREADS)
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
    """Make names unique by renaming a repeated "a" to "a.1", and record that in `notes`."""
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


def from_arrow(column: pa.Array | pa.ChunkedArray, from_pandas: bool = False) -> pd.Series:
    """Convert an Arrow column to pandas, keeping integers exact and dates as datetimes."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        value = pa.large_string() if "string" in str(kind.value_type) else kind.value_type
        column = column.cast(pa.dictionary(pa.int32(), value, kind.ordered))
    elif pa.types.is_decimal(kind) or pa.types.is_float16(kind):
        column = column.cast(pa.float64(), safe=False)
    elif pa.types.is_string_view(kind):
        column = column.cast(pa.large_string())
    elif pa.types.is_time64(kind):  # Python's times end at microseconds
        column = column.cast(pa.time64("us"), safe=False)
    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    series = column.to_pandas(
        date_as_object=False, types_mapper=exact.get if column.null_count else None
    )
    if pa.types.is_dictionary(kind) and not (kind.ordered or from_pandas):
        # Arrow lists the values of an unordered dictionary in order of first appearance.
        series = series.cat.reorder_categories(series.cat.categories.sort_values())
    return series

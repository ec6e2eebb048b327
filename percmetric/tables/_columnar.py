"""Files that store typed columns: Parquet, folders of it, Feather and .npy."""

import tokenize
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from percmetric.tables import _table
from percmetric.tables._frames import array_table, to_series, typed_chunk
from percmetric.tables._source import Source
from percmetric.tables._table import (
    Chunk,
    Loader,
    Note,
    Table,
    Wanted,
    distinct_names,
    from_arrow,
    tell,
)

#: A Feather file does not state its number of rows, so one above this size is streamed.
MOST_FEATHER_BYTES_HELD = 32 << 20
_MIN_CHUNK_ROWS = 1000
_READ_BUFFER = 1 << 20
#: The built-in exceptions that pyarrow and NumPy raise on damaged metadata.
_METADATA_ERRORS = (
    ValueError,
    KeyError,
    TypeError,
    OverflowError,
    SyntaxError,
    tokenize.TokenError,
)

#: The number of rows in a part of a file, and a function that loads them.
Part = tuple[int, Callable[[], pa.Table]]


def _chunk_rows(columns: int) -> int:
    return max(_table.CHUNK_CELLS // max(columns, 2), _MIN_CHUNK_ROWS)


def _row_from(start: int, row: int) -> str:
    return f"row {start + row + 1}"


def _regrouped(batches: Iterable[pa.RecordBatch], rows: int) -> Iterator[Part]:
    """Split or join record batches of any size into parts of about `rows` rows each."""
    held: list[pa.RecordBatch] = []
    count = 0
    for batch in batches:
        for start in range(0, batch.num_rows, rows):
            held.append(batch.slice(start, rows))
            if (count := count + held[-1].num_rows) >= rows:
                yield count, partial(pa.Table.from_batches, held)
                held, count = [], 0
    if held:
        yield count, partial(pa.Table.from_batches, held)


class _ArrowFile(Table):
    def __init__(self, source: Source) -> None:
        self.source, self.name = source, source.name
        with self._reading():
            self._schema = self._open()
            self.check_width(len(self._schema))
            notes: list[Note] = []
            self.columns = distinct_names(self._schema.names, notes)
            saved = self._schema.pandas_metadata or {}
            index = saved.get("index_columns", [])
            self.row_names = [at for at, name in enumerate(self.columns) if name in index]
        self._from_pandas = bool(saved)
        tell(self.name, notes)
        if self.length is not None:
            cells = self.length * len(self.columns)
            self.streamed = self.length > _table.MOST_ROWS_HELD or cells > 8 * _table.MOST_ROWS_HELD

    def _reading(self) -> AbstractContextManager[None]:
        return self.source.reading(self.source.format.removesuffix(" folder"), _METADATA_ERRORS)

    @abstractmethod
    def _open(self) -> pa.Schema:
        """Read the metadata."""

    @abstractmethod
    def _parts(self, positions: list[int], rows: int) -> Iterator[Part]:
        """Yield parts of about `rows` rows, with the columns at the ascending `positions`."""

    def _chunk(self, load: Callable[[], pa.Table], wanted: Sequence[Wanted], start: int) -> Chunk:
        order = {at: place for place, at in enumerate(sorted({at for at, *_ in wanted}))}
        with self._reading():
            table = load()
            table.validate(full=self.source.format != "Parquet" or not self.streamed)
            columns = [from_arrow(table.column(order[at]), self._from_pandas) for at, *_ in wanted]
        names = [self.columns[at] for at, *_ in wanted]
        return typed_chunk(columns, names, wanted, partial(_row_from, start), self.source.options)

    def _empty(self, positions: list[int]) -> pa.Table:
        return pa.Table.from_batches([], pa.schema([self._schema.field(at) for at in positions]))

    def chunks(self, wanted: Sequence[Wanted]) -> Iterator[Loader]:
        positions, start = sorted({at for at, *_ in wanted}), 0
        with self._reading():
            for count, load in self._parts(positions, _chunk_rows(len(positions))):
                yield partial(self._chunk, load, wanted, start)
                start += count
        if not start:
            yield partial(self._chunk, partial(self._empty, positions), wanted, 0)

    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        positions = sorted({at for at, *_ in wanted})

        def load() -> pa.Table:
            tables = [part() for _, part in self._parts(positions, _chunk_rows(len(positions)))]
            return pa.concat_tables(tables) if tables else self._empty(positions)

        return self._chunk(load, wanted, 0)


class Parquet(_ArrowFile):
    """A Parquet file. Row groups are decoded in parallel, and large ones in batches."""

    def _open(self) -> pa.Schema:
        with pq.ParquetFile(self.source.path) as file:
            self._metadata, self.length = file.metadata, file.metadata.num_rows
            return file.schema_arrow

    def _names(self, positions: list[int]) -> tuple[list[str] | None, Any]:
        """Return the column names to read (None if names repeat), and what to select from them."""
        names = self._schema.names
        chosen = [names[at] for at in positions]
        return (chosen, chosen) if names == self.columns else (None, positions)

    def _groups(self, groups: list[int], positions: list[int]) -> pa.Table:
        names, picks = self._names(positions)
        with pq.ParquetFile(self.source.path, metadata=self._metadata, pre_buffer=False) as file:
            return file.read_row_groups(groups, names, use_threads=False).select(picks)

    def _batches(self, group: int, positions: list[int], rows: int) -> Iterator[Part]:
        names, picks = self._names(positions)
        with pq.ParquetFile(self.source.path, buffer_size=_READ_BUFFER, pre_buffer=False) as file:
            batches = file.iter_batches(rows, [group], names)
            yield from _regrouped((batch.select(picks) for batch in batches), rows)

    def _parts(self, positions: list[int], rows: int) -> Iterator[Part]:
        groups: list[int] = []
        count = 0
        for group in range(self._metadata.num_row_groups):
            size = self._metadata.row_group(group).num_rows
            if groups and count + size > rows:
                yield count, partial(self._groups, groups, positions)
                groups, count = [], 0
            if size > 2 * rows:
                yield from self._batches(group, positions, rows)
            elif size:
                groups.append(group)
                count += size
        if groups:
            yield count, partial(self._groups, groups, positions)


class ParquetFolder(_ArrowFile):
    """The files that Spark, Dask or Arrow write for one table, with folders such as year=2024."""

    def _open(self) -> pa.Schema:
        from pyarrow import dataset

        folder = self.source.path
        # Only partition folders are entered, so that a mistyped path is refused at once.
        files, level = [], [folder]
        while level:
            inside = sorted(path for each in level for path in each.iterdir())
            files += [str(p) for p in inside if p.suffix.lower() in (".parquet", ".parq", ".pq")]
            level = [path for path in inside if "=" in path.name and path.is_dir()]
        if not files:
            raise self.error("it is a folder without Parquet files. Name a table in it.")
        self._dataset = dataset.dataset(files, partitioning="hive", partition_base_dir=str(folder))
        self.length = self._dataset.count_rows()
        return self._dataset.schema

    def _parts(self, positions: list[int], rows: int) -> Iterator[Part]:
        names = [self._schema.names[at] for at in positions]
        batches = (
            batch
            for file in self._dataset.get_fragments()
            for group in file.split_by_row_group()
            for batch in group.to_batches(self._schema, names, batch_readahead=1)
        )
        return _regrouped(batches, rows)


class Feather(_ArrowFile):
    """Arrow's file format, or its stream format."""

    def _reader(self, file: pa.NativeFile, positions: list[int] | None = None) -> Any:
        opener = pa.ipc.open_file if self.source.format == "Feather" else pa.ipc.open_stream
        return opener(file, options=pa.ipc.IpcReadOptions(included_fields=positions))

    def _open(self) -> pa.Schema:
        self.streamed = self.source.larger_than(MOST_FEATHER_BYTES_HELD)
        with pa.OSFile(str(self.source.path)) as file:
            return self._reader(file).schema

    def _parts(self, positions: list[int], rows: int) -> Iterator[Part]:
        with pa.OSFile(str(self.source.path)) as file:
            batches = reader = self._reader(file, positions)
            if self.source.format == "Feather":
                batches = map(reader.get_batch, range(reader.num_record_batches))
            yield from _regrouped(batches, rows)


class Npy(Table):
    """A .npy matrix or structured array, memory-mapped per chunk and never unpickled."""

    def __init__(self, source: Source) -> None:
        self.source, self.name = source, source.name
        if b"|O" in source.head(4096).partition(b"\n")[0]:
            raise self.error("it holds Python objects, whose loading could run code.")
        array = self._mapped()
        self.check_width(array.shape[1] if array.ndim == 2 else 0)
        self.columns = array_table(array, self.name).columns
        self.length = len(array)
        self.streamed = self.length > _table.MOST_ROWS_HELD

    def _mapped(self) -> Any:
        with self.source.reading("NumPy", _METADATA_ERRORS):
            return np.load(self.source.path, mmap_mode="r", allow_pickle=False)

    def _slice(self, wanted: Sequence[Wanted], start: int, stop: int | None) -> Chunk:
        array, names = self._mapped()[start:stop], [self.columns[at] for at, *_ in wanted]
        columns = [
            to_series(np.array(array[n] if array.dtype.names else array[:, n]), f"{self.name}: {n}")
            for n in names
        ]
        return typed_chunk(columns, names, wanted, partial(_row_from, start), self.source.options)

    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        return self._slice(wanted, 0, None)

    def chunks(self, wanted: Sequence[Wanted]) -> Iterator[Loader]:
        rows = _chunk_rows(len(self.columns))
        for start in range(0, self.length or 1, rows):
            yield partial(self._slice, wanted, start, start + rows)


TYPED_FORMATS: dict[str, Callable[[Source], Table]] = {
    "Parquet": Parquet,
    "Parquet folder": ParquetFolder,
    "Feather": Feather,
    "Arrow stream": Feather,
    "NumPy": Npy,
}

"""Tables over data frames and arrays. The caller's data is never modified."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from percmetric._errors import PercmetricError
from percmetric.tables._options import ReadOptions
from percmetric.tables._table import Chunk, Note, Table, Wanted, from_arrow, position
from percmetric.tables.text import TEXT, FileConventions, TextColumn, trimmed, without_missing

_T = TypeVar("_T")

#: The number of results that one Dask task merges. Each may hold several grids of counts.
_FAN_IN = 4


def library_of(value: Any) -> str:
    """Return the name of the package that defines a value's type, without importing it."""
    return type(value).__module__.partition(".")[0]


def from_tensor(value: Any) -> Any:
    """Convert a torch tensor on any device to a NumPy array. Return other values unchanged."""
    if not (hasattr(value, "detach") and hasattr(value, "is_floating_point")):
        return value
    tensor = value.detach().cpu()
    return (tensor.double() if tensor.is_floating_point() else tensor).numpy()


def plain(column: pd.Series) -> pd.Series:
    """The same values, without Arrow's types or a sparse one. Later code need not know those."""
    if isinstance(column.dtype, pd.SparseDtype):
        return column.sparse.to_dense()
    if isinstance(column.dtype, pd.ArrowDtype):
        return from_arrow(pa.array(column.array)).set_axis(column.index).rename(column.name)
    if isinstance(column.dtype, np.dtypes.StringDType):
        return column.astype(object)
    return column


def to_series(value: Any, what: str) -> pd.Series:
    """Convert a one-dimensional array of any library to a Series. `what` names it in errors."""
    if library_of(value) == "dask":
        value = value.compute()
    if isinstance(value, pd.Series):
        return value
    if library_of(value) == "polars" and hasattr(value, "dtype"):
        value = value.to_arrow()
    if isinstance(value, pa.Array | pa.ChunkedArray):
        return from_arrow(value)
    if isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(value.to_flat_index() if isinstance(value, pd.MultiIndex) else value)
    value = from_tensor(value)
    if hasattr(value, "unmasked") and hasattr(value, "mask"):  # an astropy masked array
        value = np.ma.MaskedArray(np.asarray(value.unmasked), value.mask)
    if isinstance(value, np.ma.MaskedArray) and value.size == max(value.shape, default=0):
        return to_series(np.asarray(value.data), what).mask(np.ma.getmaskarray(value).ravel())
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.ndim == 2 and 1 in array.shape:
            array = array.ravel()
        if array.ndim != 1 or array.dtype.names:
            raise PercmetricError(f"{what} must be one column, but has the shape {array.shape}.")
        if array.dtype.kind == "S":  # as FITS and HDF5 files hold text
            array = np.strings.decode(array, errors="replace")
        if array.dtype.kind == "T":  # NumPy's strings of any length
            array = array.astype(object)
        if array.dtype.kind == "f" and array.dtype.itemsize not in (4, 8):
            with np.errstate(over="ignore"):
                array = array.astype(np.float64)
        return pd.Series(array.astype(array.dtype.newbyteorder("="), copy=False), copy=False)
    if isinstance(value, str | bytes | Mapping | set | frozenset) or not np.iterable(value):
        raise PercmetricError(f"{what} must be an array or a list, not {type(value).__name__}.")
    items = list(value)
    try:
        return pd.Series(items)
    except (OverflowError, ValueError, TypeError):
        return pd.Series(items, dtype=object)


def _text_of(column: pd.Series) -> pa.Array | pa.ChunkedArray | None:
    """Return the column as Arrow strings if it holds any text, or else None."""
    if column.dtype.kind not in "OU" or isinstance(column.dtype, pd.CategoricalDtype):
        return None
    kind = pd.api.types.infer_dtype(column)
    if kind in ("mixed", "mixed-integer") and any(isinstance(value, str) for value in column):
        column = column.map(str, na_action="ignore")
    elif kind != "string":
        return None
    try:
        return pa.array(column, from_pandas=True).cast(TEXT)
    except (UnicodeError, pa.ArrowException):
        return None


def typed_chunk(
    columns: Sequence[pd.Series],
    names: Sequence[Hashable],
    wanted: Sequence[Wanted],
    place: Callable[[int], str] = position,
    options: ReadOptions | None = None,
) -> Chunk:
    """Build a chunk from typed columns, parsing numbers and dates that are stored as text."""
    conventions = FileConventions(options) if options else FileConventions(is_file=False)
    typed: list[pd.Series] = []
    notes: list[Note] = []
    for column, name, want in zip(map(plain, columns), names, wanted, strict=True):
        if not want.as_classes and (text := _text_of(column)) is not None:
            reader, cells = TextColumn(name, want, conventions, place), trimmed(text)
            if not (kind := reader.kind_of_codes(cells)).name:
                found = reader.read(cells, kind)
                column = column if found.kind.name == "text" else found.column
                notes += found.notes
        typed.append(without_missing(column, conventions.options, want))
    return Chunk(typed, tuple(dict.fromkeys(notes)), place)


class Frame(Table):
    """A table in memory. Each column is converted only when it is read."""

    def __init__(
        self, columns: Sequence[Hashable], column: Callable[[int], Any], name: str = ""
    ) -> None:
        self.columns, self._column, self.name = list(columns), column, name

    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        names = [self.columns[at] for at, *_ in wanted]
        columns = [to_series(self._column(at), repr(self.columns[at])) for at, *_ in wanted]
        return typed_chunk(columns, names, wanted)


class PolarsQuery(Table):
    """A lazy polars query. Its row order may vary, so all columns are collected at once."""

    def __init__(self, query: Any) -> None:
        self._query, self.columns = query, list(query.collect_schema().names())

    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        import polars

        positions = sorted({at for at, *_ in wanted})
        frame = self._query.select(polars.nth(positions)).collect()
        return Frame(self.columns, lambda at: frame.to_series(positions.index(at))).read(wanted)


def pandas_table(frame: pd.DataFrame) -> Frame:
    """Wrap a pandas frame. As in seaborn, the named levels of its index count as columns."""
    width = frame.shape[1]
    levels = [n for n in frame.index.names if n is not None and n not in frame.columns]

    def column(at: int) -> Any:
        return frame.iloc[:, at] if at < width else frame.index.get_level_values(levels[at - width])

    table = Frame([*frame.columns, *levels], column)
    table.row_names = range(width, len(table.columns))
    return table


def array_table(array: Any, name: str = "") -> Frame:
    """Wrap a structured array by its fields, or a matrix as the columns 0, 1 and so on."""
    if (fields := array.dtype.names) and array.ndim == 1:
        return Frame(fields, lambda at: array[fields[at]], name)
    if array.ndim != 2 or fields:
        raise PercmetricError(
            f"{name or 'data'}: a table has rows and columns, but this has the shape {array.shape}."
        )
    return Frame(range(array.shape[1]), lambda at: array[:, at], name)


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
    """A Dask frame, processed on the current scheduler: the cluster, if a client is open.

    Each partition is processed on the worker that holds it, and only the results are sent back.
    """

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
        # The arguments are bound first, so that Dask does not search them for collections.
        work = delayed(partial(_work, each, names, wanted), pure=False)
        join = delayed(partial(reduce, merge), pure=False)
        results = [work(number, part) for number, part in enumerate(frame.to_delayed())]
        while len(results) > 1:
            results = [join(results[at : at + _FAN_IN]) for at in range(0, len(results), _FAN_IN)]
        return results[0].compute()

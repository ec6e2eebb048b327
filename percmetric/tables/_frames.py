"""Frames and arrays as people hold them. The caller's data is only ever read."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from percmetric._errors import PercmetricError
from percmetric.tables._arrow import from_arrow
from percmetric.tables._options import ReadOptions
from percmetric.tables._table import Chunk, Note, Table, Wanted, position
from percmetric.tables.text import TEXT, FileConventions, TextColumn, trimmed, without_missing


def library_of(value: Any) -> str:
    """The package that defines a value's type, which tells it without importing the package."""
    return type(value).__module__.partition(".")[0]


def from_tensor(value: Any) -> Any:
    """A tensor as a NumPy array, wherever it lives; anything else as it is."""
    if not (hasattr(value, "detach") and hasattr(value, "is_floating_point")):
        return value
    tensor = value.detach().cpu()
    return (tensor.double() if tensor.is_floating_point() else tensor).numpy()


def to_series(value: Any, what: str) -> pd.Series:
    """One column from an array of any library."""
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
    if hasattr(value, "unmasked") and hasattr(value, "mask"):  # astropy's own kind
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
    """A column as text, if that is what it holds, perhaps among numbers."""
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
    """Typed columns as a chunk. Numbers or dates that are held as text are read as in a file."""
    conventions = FileConventions(options) if options else FileConventions(is_file=False)
    typed: list[pd.Series] = []
    notes: list[Note] = []
    for column, name, want in zip(columns, names, wanted, strict=True):
        if not want.as_classes and (text := _text_of(column)) is not None:
            reader, cells = TextColumn(name, want, conventions, place), trimmed(text)
            if not (kind := reader.kind_of_codes(cells)).name:
                found = reader.read(cells, kind)
                column = column if found.kind.name == "text" else found.column
                notes += found.notes
        typed.append(without_missing(column, conventions.options))
    return Chunk(typed, tuple(dict.fromkeys(notes)), place)


class Frame(Table):
    """A table in memory. A column is converted when it is wanted."""

    def __init__(
        self, columns: Sequence[Hashable], column: Callable[[int], Any], name: str = ""
    ) -> None:
        self.columns, self._column, self.name = list(columns), column, name

    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        names = [self.columns[at] for at, *_ in wanted]
        columns = [to_series(self._column(at), repr(self.columns[at])) for at, *_ in wanted]
        return typed_chunk(columns, names, wanted)


class PolarsQuery(Table):
    """A polars query. Its columns are collected together, since its rows may have no set order."""

    def __init__(self, query: Any) -> None:
        self._query, self.columns = query, list(query.collect_schema().names())

    def read(self, wanted: Sequence[Wanted]) -> Chunk:
        import polars

        positions = sorted({at for at, *_ in wanted})
        frame = self._query.select(polars.nth(positions)).collect()
        return Frame(self.columns, lambda at: frame.to_series(positions.index(at))).read(wanted)


def pandas_table(frame: pd.DataFrame) -> Frame:
    """A frame's columns and, as in seaborn, the named levels of its index."""
    width = frame.shape[1]
    levels = [n for n in frame.index.names if n is not None and n not in frame.columns]

    def column(at: int) -> Any:
        return frame.iloc[:, at] if at < width else frame.index.get_level_values(levels[at - width])

    table = Frame([*frame.columns, *levels], column)
    table.row_names = range(width, len(table.columns))
    return table


def array_table(array: Any, name: str = "") -> Frame:
    """A structured array by its fields, or a matrix with the columns 0, 1, ..."""
    if (fields := array.dtype.names) and array.ndim == 1:
        return Frame(fields, lambda at: array[fields[at]], name)
    if array.ndim != 2 or fields:
        raise PercmetricError(
            f"{name or 'data'}: a table has rows and columns, but this has the shape {array.shape}."
        )
    return Frame(range(array.shape[1]), lambda at: array[:, at], name)

"""The one door for input: whatever a user passes as data, to the table that reads it."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from percmetric._errors import PercmetricError
from percmetric.tables._dask import DaskTable
from percmetric.tables._frames import (
    Frame,
    PolarsQuery,
    array_table,
    from_tensor,
    library_of,
    pandas_table,
)
from percmetric.tables._options import TableFile
from percmetric.tables._table import Table


def open_table(data: Any) -> Table:
    """Whatever a user passes as data."""
    if isinstance(data, Table):
        return data
    if isinstance(data, str | os.PathLike | TableFile):
        from percmetric.tables._formats import open_file  # a frame needs no reader

        return open_file(data)
    if library_of(data) in ("dask", "dask_expr") and hasattr(data, "columns"):
        return DaskTable(data)
    if isinstance(data, pd.DataFrame):
        return pandas_table(data)
    if isinstance(data, pd.Series):
        return pandas_table(data.to_frame())
    if isinstance(data, Mapping):
        keys = list(data)
        return Frame(keys, lambda at: data[keys[at]])
    if library_of(data) == "polars" and hasattr(data, "collect_schema"):
        return (
            PolarsQuery(data) if hasattr(data, "collect") else Frame(data.columns, data.to_series)
        )
    if library_of(data) == "astropy" and hasattr(data, "colnames"):
        return Frame(data.colnames, lambda at: data.columns[at])
    if isinstance(data, pa.Table | pa.RecordBatch):
        return Frame(data.schema.names, data.column)
    if isinstance(data := from_tensor(data), np.ndarray):
        return array_table(data)
    try:
        if hasattr(data, "__arrow_c_stream__"):
            return open_table(pa.table(data))
        if isinstance(data, list | tuple):
            return pandas_table(pd.DataFrame(list(data)))
    except (ValueError, TypeError) as error:
        raise PercmetricError(f"data is not a table: {error}.") from None
    raise PercmetricError(
        "data must be a pandas, polars, Arrow or Dask frame, a mapping or a path, "
        f"not {type(data).__name__}."
    )

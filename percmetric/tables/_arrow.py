"""Arrow columns in pandas."""

import pandas as pd
import pyarrow as pa


def from_arrow(column: pa.Array | pa.ChunkedArray, from_pandas: bool = False) -> pd.Series:
    """An Arrow column in pandas, with integers kept exact and dates as dates."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        value = pa.large_string() if "string" in str(kind.value_type) else kind.value_type
        column = column.cast(pa.dictionary(pa.int32(), value, kind.ordered))
    elif pa.types.is_decimal(kind) or pa.types.is_float16(kind):
        column = column.cast(pa.float64(), safe=False)
    elif pa.types.is_string_view(kind):
        column = column.cast(pa.large_string())
    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    series = column.to_pandas(
        date_as_object=False, types_mapper=exact.get if column.null_count else None
    )
    if pa.types.is_dictionary(kind) and not (kind.ordered or from_pandas):
        # Such a dictionary lists its values as the rows first show them.
        series = series.cat.reorder_categories(series.cat.categories.sort_values())
    return series

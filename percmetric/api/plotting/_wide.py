"""A wide table as seaborn draws it: each column against the index, in a colour and a shape."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError
from percmetric.tables import Wanted, open_table


def _frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        return pd.DataFrame({name: pd.Series(values) for name, values in data.items()})
    if isinstance(data, list | tuple) and not isinstance(data[0], Mapping):  # each is a column
        return _frame({getattr(each, "name", None) or at: each for at, each in enumerate(data)})
    table = open_table(data)
    columns = table.read([Wanted(at) for at in range(len(table.columns))]).columns
    return pd.concat(columns, axis=1, keys=table.columns)


def wide_roles(data: Any, roles: dict[str, Any]) -> dict[str, Any]:
    """x, y, hue and style as arrays, for a call that names no column."""
    if isinstance(data, list | tuple | np.ndarray) and not (len(data) and np.iterable(data[0])):
        data = pd.Series(data)
    if isinstance(data, pd.Series):
        return roles | {"x": data.index, "y": data}
    if data is None or any(value is not None for value in roles.values()):
        raise PercmetricError("scatterplot needs both x and y; or a wide table, and no column.")
    frame = _frame(data).infer_objects().select_dtypes(["number", "bool"])
    if frame.columns.empty:
        raise PercmetricError("The table has no column of numbers to draw. Name x and y.")
    rows, names = len(frame), [" ".join(map(str, np.atleast_1d(name))) for name in frame.columns]
    codes, found = pd.factorize(pd.Index(names))
    hue = pd.Series(pd.Categorical.from_codes(codes.repeat(rows), found), name=frame.columns.name)
    index = frame.index.to_flat_index()
    index = index.map(str) if frame.index.nlevels > 1 else index
    y = frame.to_numpy(float, na_value=np.nan).T.ravel()
    x, present = index[np.tile(np.arange(rows), len(names))], ~np.isnan(y)
    hue = hue[present].reset_index(drop=True)
    # Among many points shapes cannot be told apart, and would only slow the drawing.
    style = hue if len(hue) <= tuning.MOST_SOLID else None
    return roles | {"x": x[present], "y": y[present], "hue": hue, "style": style}

"""`read_table`: a file as people save it, as a typed frame."""

from typing import Any

import pandas as pd


def read_table(path: Any, **options: Any) -> pd.DataFrame:
    path = getattr(path, "path", path)
    return pd.read_parquet(path) if str(path).endswith(".parquet") else pd.read_csv(path)

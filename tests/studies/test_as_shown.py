"""Training gets what the rater saw."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from percmetric.learning import read_annotations
from percmetric.studies import _opening, open_study
from percmetric.studies._stimuli import plain_picture


@pytest.mark.parametrize("far_point_kept", [True, False], ids=["new study", "study of 0.1.0"])
def test_a_sample_of_a_table_with_a_far_value(tmp_path, monkeypatch, far_point_kept):
    monkeypatch.setattr(_opening, "SAMPLE_ROWS", 100)
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(20_000, 3)), columns=[*"abc"])
    table.loc[7] = 500
    table.to_parquet(tmp_path / "t.parquet")
    open_study([tmp_path / "t.parquet"], tmp_path / "a.csv", plots=2).close()
    tables = sorted(tmp_path.glob("a-study/plots/000?.parquet"))
    if not far_point_kept:
        for path in tables:
            pd.read_parquet(path).query("x < 1").to_parquet(path)
    (tmp_path / "a.csv").write_text(f"left,right,winner\n{tables[0]},{tables[1]},left\n")
    for plot in read_annotations(tmp_path / "a.csv").plots:
        assert np.quantile(plot.points.x, 0.9) < 0.05
        assert (plot.points.x.max() == 1) == far_point_kept
        if far_point_kept:
            with Image.open(plot.path.with_suffix(".png")) as seen:
                np.testing.assert_array_equal(seen, plain_picture(plot.points))

import numpy as np
import pandas as pd
import pytest

import percmetric as pm


@pytest.fixture
def table():
    random = np.random.default_rng(0)
    columns = {"a": random.normal(size=300), "b": random.normal(size=300)}
    return pd.DataFrame({**columns, "kind": list("uvw") * 100}, index=np.arange(300)[::-1])


@pytest.mark.parametrize("method", pm.SAMPLERS)
def test_rows_are_positions_in_a_table_with_gaps(table, method):
    table.iloc[::3, 0] = np.nan
    options = {"x": "a", "y": "b", "hue": "kind", "method": method, "rate": 0.25}
    with pytest.warns(pm.PercmetricWarning):
        rows = pm.sample(table, **options)
    clean = table.dropna()
    assert len(rows) == 50
    assert table.iloc[rows].equals(clean.iloc[pm.sample(clean, **options)])


def test_a_design_draws_the_same_rows(table):
    rows = pm.sample(table, x="a", y="b", method="blue_noise", rate=0.2, seed=4)
    limits = {"xlim": (table.a.min(), table.a.max()), "ylim": (table.b.min(), table.b.max())}
    design = pm.Design(5, 0.5, sampler="blue_noise", rate=0.2, seed=4)
    assert np.array_equal(
        pm.render(table, x="a", y="b", design=design),
        pm.render(table.iloc[rows], x="a", y="b", design=pm.Design(5, 0.5), **limits),
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "blue-noise", "rate": 0.5}, "Did you mean 'blue_noise'"),
        ({"rate": 50}, "at most 1"),
        ({"rate": 0}, "above 0"),
        ({"rate": 0.5, "seed": -1}, "seed"),
    ],
)
def test_bad_options_are_named(table, options, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.sample(table, x="a", y="b", **options)


def test_a_table_that_would_be_streamed_is_sampled_whole():
    import dask.dataframe as dd

    frame = pd.DataFrame(np.random.default_rng(0).random((120_000, 2)), columns=["a", "b"])
    options = {"x": "a", "y": "b", "rate": 0.5}
    rows = pm.sample(dd.from_pandas(frame, npartitions=3), **options)
    assert np.array_equal(rows, pm.sample(frame, **options))

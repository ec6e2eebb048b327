"""Streamed files and Dask frames give what memory gives. The thresholds are shrunk to test it."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import percmetric as pm
from percmetric.points import numeric_columns
from percmetric.points.loading import _reservoir
from percmetric.raster import Grid
from percmetric.raster._counts import bin_points
from percmetric.tables import ReadOptions, TableFile, _columnar, _table
from percmetric.tables.text import _decode, _text_table
from tests.helpers import load_points

ROWS, SAMPLE = 6000, 400
GRIDS = [Grid(200, 200, 6), Grid(90, 300, 9)]
PLOTS = [
    {"x": "a", "y": "b"},
    {"x": "day", "y": "stars", "hue": "kind", "jitter": True, "seed": 3},
    {"x": "late", "y": "b", "yscale": "log", "xlim": (-1, 2), "outliers": "flag"},
]


@pytest.fixture(autouse=True)
def small_thresholds(monkeypatch):
    monkeypatch.setattr(_table, "MOST_ROWS_HELD", 500)
    monkeypatch.setattr(_table, "CHUNK_CELLS", 2000)
    monkeypatch.setattr(_reservoir, "SAMPLE_ROWS", SAMPLE)
    monkeypatch.setattr(_text_table, "MOST_BYTES_HELD", 1000)
    monkeypatch.setattr(_columnar, "MOST_FEATHER_BYTES_HELD", 1000)
    monkeypatch.setattr(_decode, "BLOCK_BYTES", 60_000)


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    a, b, late = rng.normal(size=(3, ROWS)).round(6)
    b += a + 1
    # The greatest a is in a row that is left out, so the limits are not the column's own.
    a[4000], b[4000], b[::97], late[:2500] = 99, np.nan, np.nan, np.nan
    kind = rng.choice(["m", "z", None], ROWS)
    kind[-3:] = "a late class"
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 900, ROWS), unit="D")
    columns = {"a": a, "b": b.round(6), "late": late, "kind": kind, "day": day}
    return pd.DataFrame(columns | {"stars": rng.integers(1, 6, ROWS), "flag": a > 2.5})


WRITERS = {
    "groups.parquet": lambda frame, path: frame.to_parquet(path, row_group_size=450),
    "one-group.parquet": lambda frame, path: frame.to_parquet(path),
    "folder": lambda frame, path: dd.from_pandas(frame, 3).to_parquet(path, write_index=False),
    "t.feather": lambda frame, path: frame.to_feather(path, chunksize=700),
    "t.csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "german.csv": lambda frame, path: frame.to_csv(
        path, sep=";", decimal=",", date_format="%d.%m.%Y", encoding="utf-16"
    ),
    "t.jsonl": lambda frame, path: frame.to_json(
        path, orient="records", lines=True, date_format="iso"
    ),
}


def assert_same_plot(told, data, frame, plot):
    held, said = told(load_points, frame, **plot)
    streamed, also_said = told(load_points, data, **plot)
    assert streamed.stream is not None
    assert said.lower() in also_said.lower()
    for name in ("n", "dropped", "outside", "classes", "xaxis", "yaxis", "jittered"):
        assert getattr(streamed, name) == getattr(held, name)
    for one, other in zip(bin_points(streamed, GRIDS), bin_points(held, GRIDS), strict=True):
        assert_array_equal(one.total, other.total)
        assert_array_equal(one.hue_values, other.hue_values)
        if held.classes:
            assert_array_equal(one.by_class.layers(), other.by_class.layers())
    same = held.take(streamed.rows if held.rows is None else held.rows.searchsorted(streamed.rows))
    for name in ("x", "y", "labels", "outliers", "rows"):
        assert_array_equal(getattr(streamed, name), getattr(same, name))


@pytest.mark.parametrize("name", WRITERS)
def test_a_streamed_file_equals_memory(tmp_path, told, frame, name):
    WRITERS[name](frame, tmp_path / name)
    for plot in PLOTS:
        assert_same_plot(told, tmp_path / name, frame, plot)
    found, said = told(numeric_columns, tmp_path / name, most_rows=SAMPLE)
    expected = numeric_columns(frame.iloc[found.rows])
    assert f"400 of {ROWS:,} rows (seed 0)" in said
    assert (list(found.columns), found.skipped) == (list(expected.columns), expected.skipped)
    for key, column in expected.columns.items():
        assert_array_equal(found.columns[key].values, column.values)


def test_a_streamed_matrix_equals_memory(tmp_path, told, frame):
    np.save(tmp_path / "t.npy", matrix := frame[["a", "b"]].to_numpy())
    assert_same_plot(told, tmp_path / "t.npy", matrix, {"x": 0, "y": 1})


def test_the_sample_is_seeded_and_even(tmp_path, frame):
    frame.to_parquet(path := tmp_path / "t.parquet", row_group_size=700)
    rows = [load_points(path, x="a", y="stars", seed=seed).rows for seed in (0, 0, *range(1, 9))]
    assert_array_equal(rows[0], rows[1])
    assert len({tuple(each) for each in rows}) == 9
    assert all(len(set(each)) == SAMPLE for each in rows)
    # 3,600 draws over six bins: 600 each, with a standard deviation of 22.
    assert np.abs(np.bincount(np.concatenate(rows[1:]) // 1000) - 600).max() < 90


def test_few_plotted_rows_are_held(tmp_path, told, frame):
    frame.to_parquet(path := tmp_path / "t.parquet")
    streamed, held = (told(load_points, d, x="a", y="b", xlim=(0, 0.1))[0] for d in (path, frame))
    assert streamed.stream is None
    assert_array_equal([streamed.x, streamed.rows], [held.x, held.rows])
    assert len(load_points(path, x="a", y="stars", stream=False).x) == ROWS


def test_only_the_needed_columns_are_read(tmp_path, frame):
    frame.to_parquet(path := tmp_path / "t.parquet")
    start = pq.read_metadata(path).row_group(0).column(1).data_page_offset
    with path.open("r+b") as file:
        file.seek(start)
        file.write(b"\xff" * 200)
    assert bin_points(load_points(path, x="a", y="stars"), GRIDS)[0].total.sum() == ROWS
    with pytest.raises(pm.PercmetricError, match="damaged"):
        load_points(path, x="a", y="b")


def test_options_and_lines_hold_far_into_a_stream(save, told):
    rows = [f"{n}:{n % 7}:{'.' * 20}" for n in range(ROWS)]
    rows[5000], rows[5500] = "oops:1:", "-999:1:"
    file = TableFile(save("a:b:c\n" + "\n".join(rows)), ReadOptions(":", missing=["-999"]))
    points, said = told(load_points, file, x="a", y="b")
    assert points.stream is not None
    assert (points.n, points.xaxis.low) == (ROWS - 2, 0)
    assert "'oops' (line 5002)" in said


def test_a_file_that_changes_between_passes_is_refused(tmp_path, frame):
    frame.to_csv(path := tmp_path / "t.csv")
    points = load_points(path, x="a", y="stars")
    frame[:-5].to_csv(path)
    with pytest.raises(pm.PercmetricError, match="changed"):
        bin_points(points, GRIDS)


def test_a_two_process_cluster_gives_the_counts_and_the_design_of_memory(told, frame):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        ) as cluster,
        Client(cluster) as client,
    ):  # fmt: skip
        spread = dd.from_pandas(frame, npartitions=7)
        for plot in PLOTS:
            assert_same_plot(told, spread, frame, plot)
        for options in ({}, {"task": "correlation"}, {"hue": "kind"}):
            far, near = (
                told(pm.optimize, data, x="a", y="b", width=200, **options)[0]
                for data in (spread, frame)
            )
            assert far.design == near.design
            assert far.cost == pytest.approx(near.cost, abs=1e-9)
        assert len(told(numeric_columns, spread, most_rows=SAMPLE)[0].rows) == SAMPLE
        with pytest.raises(pm.PercmetricError, match="holds text"):
            load_points(spread, x="kind", y="a")
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert len(done) == 2 and all(done.values())

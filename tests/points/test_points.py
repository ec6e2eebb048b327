"""Frames and arrays to points: types, axes, classes, limits and jitter."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import assume, given, strategies as st
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal

from percmetric import PercmetricError
from percmetric.points import numeric_columns, pair_points
from tests.helpers import load_points

TABLE = {"a": [2.0, 3.0, 6.0], "b": [5, 1, 3], "c": ["v", "u", "v"]}
UNIT, Y = [0, 0.25, 1], [0, 1, 2, 3]
DAYS = pd.to_datetime(["2024-01-01", "2024-01-02", None, "2024-01-05"])
NUMBERS = [0, 1, None, 4]


@pytest.mark.parametrize(
    "make",
    [dict, pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch,
     lambda t: pd.DataFrame(t).set_index("a"),
     lambda t: pd.DataFrame(t).to_records(),
     lambda t: pd.DataFrame(t).to_dict("records"),
     lambda t: pd.DataFrame(t).convert_dtypes(dtype_backend="pyarrow"),
     lambda t: pa.table(t).to_reader()],
)  # fmt: skip
def test_any_frame(make):
    points = load_points(make(TABLE), x="a", y="b", hue="c")
    assert_array_equal([points.x, points.y, points.labels], [UNIT, [1, 0, 0.5], [1, 0, 1]])
    assert (points.xaxis.low, points.xaxis.high, points.classes) == (2, 6, ("u", "v"))
    for array, kind in ((points.x, np.float64), (points.labels, np.int32)):
        assert array.dtype == kind and array.flags.c_contiguous and array.flags.writeable


@pytest.mark.parametrize(
    "column",
    [NUMBERS, tuple(NUMBERS), [0, 1, np.inf, 4], ["0", "1", "NA", "4"], [0, "1", None, 4.0],
     [Decimal(0), Decimal(1), None, Decimal(4)],
     *(pd.Series(NUMBERS, dtype=k) for k in ("Int8", "UInt64", "Float32", "category")),
     pd.Series(NUMBERS, dtype="int64[pyarrow]"), pa.array(NUMBERS, pa.decimal128(5, 2)),
     np.array([0, 1, np.nan, 4], np.float16), np.array([0, 1, np.nan, 4], ">f8")[:, None],
     np.ma.masked_equal([0, 1, 9, 4], 9), pl.Series(NUMBERS),
     pd.to_timedelta(NUMBERS, unit="h"), pa.array(NUMBERS, pa.duration("s")),
     pd.Series(NUMBERS, dtype="duration[s][pyarrow]"),
     [dt.time(0), dt.time(1), None, dt.time(4)],
     DAYS, DAYS.tz_localize("Asia/Tokyo"), DAYS.to_period("D"), DAYS.astype("category"),
     DAYS.to_numpy().astype("M8[D]"), list(DAYS.date), list(DAYS.strftime("%Y-%m-%d")),
     pl.Series(DAYS.to_numpy()).cast(pl.Date), pd.Series(DAYS).astype("date32[pyarrow]"),
     pd.array([2**62, 2**62 + 1, None, 2**62 + 4], "Int64"),
     pa.array([2**64 - 5, 2**64 - 4, None, 2**64 - 1], pa.uint64()),
     pd.Timestamp("2024-01-01").as_unit("ns") + pd.to_timedelta(NUMBERS, unit="ns"),
     [0, 1e-300, None, 4e-300], [0, 5e-324, None, 2e-323], [-1.6e308, -0.8e308, None, 1.6e308]],
)  # fmt: skip
def test_any_column(told, column):
    points, said = told(load_points, x=column, y=Y)
    assert_allclose(points.x, UNIT, atol=1e-15)
    assert (points.dropped, points.rows.tolist()) == (1, [0, 1, 3])
    assert "1 of 4 rows" in said
    assert points.xaxis.low < points.xaxis.high


def test_booleans_and_tensors():
    import torch

    flags = pd.array([True, False, True], "boolean")
    tensor = torch.tensor(TABLE["a"], dtype=torch.bfloat16, requires_grad=True)
    points = load_points(x=tensor, y=flags)
    assert_array_equal([points.x, points.y], [UNIT, [1, 0, 1]])
    assert_array_equal(load_points(torch.stack([tensor, -tensor], 1), x=0, y=1).x, UNIT)


@pytest.mark.parametrize("names", [[0, 1], [("m", "a"), ("m", "b")], [1.5, DAYS[0]], ["$a_1$", ""]])
def test_any_name(names):
    frame = pd.DataFrame(dict(zip(names, (TABLE["a"], TABLE["b"]), strict=True)))
    points = load_points(frame, x=names[0], y=names[1])
    assert_array_equal(points.x, UNIT)
    assert points.xaxis.name == str(names[0])


def test_the_callers_data_is_neither_changed_nor_shared():
    x, flags = np.array([0, 1, 1, 0.0]), np.array([True, False, False, False])
    x.flags.writeable = False
    points = load_points(x=x, y=x, outliers=flags, jitter=True)
    assert not np.shares_memory(points.x, x) and not np.shares_memory(points.outliers, flags)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2), st.booleans())
def test_any_finite_values_fill_the_unit_interval_in_order(values, log):
    values = sorted(abs(v) or 1 for v in values) if log else sorted(values)
    assume(values[0] < values[-1])
    x = load_points(x=values, y=range(len(values)), xscale="log" if log else "linear").x
    assert_allclose([x[0], x[-1]], [0, 1], atol=1e-6)
    assert (np.diff(x) >= 0).all() and x[0] >= 0 and x[-1] <= 1


def test_a_date_axis_is_in_matplotlibs_units():
    days = DAYS.dropna().tz_localize("Europe/Oslo")
    points = load_points(x=days, y=UNIT)
    assert_allclose(points.xaxis.to_data(points.x), date2num(days.to_pydatetime()), rtol=1e-14)
    assert points.xaxis.is_date and str(points.xaxis.timezone) == "Europe/Oslo"


def test_date_limits_are_in_the_columns_zone(told):
    days = DAYS.dropna().tz_localize("Asia/Tokyo")
    points, _ = told(load_points, x=days, y=UNIT, xlim=("2024-01-02", dt.date(2024, 1, 8)))
    assert_array_equal(points.x, [0, 0.5])


def test_each_row_left_out_is_counted_once_by_its_cause(told):
    table = {"a": [1, 10, 100, 0, -1, 1e4, np.nan], "b": [1, 2, 3, 4, np.nan, 6, 7]}
    points, said = told(load_points, table, x="a", y="b", xscale="log", xlim=(None, "1e3"))
    assert_allclose(points.x, [0, 1 / 3, 2 / 3])
    assert (points.dropped, points.outside) == (2, 2)
    for words in (
        "4 of 7",
        "2 with a missing",
        "1 where column 'a' is not positive",
        "1 beyond xlim",
    ):
        assert words in said


@pytest.mark.parametrize(
    ("hue", "classes"),
    [
        (["b", None, "a", "b"], ("a", "b", "(missing)")),
        ([10, 9, np.nan, 9], ("9", "10", "(missing)")),
        ([True, False, True, True], ("False", "True")),
        (["b", 2, "a", 10], ("2", "10", "a", "b")),
        (pd.Categorical([*"lhlh"], [*"lmh"]), ("l", "h")),
        (pl.Series([*"hlhl"], dtype=pl.Enum([*"lmh"])), ("l", "h")),
        (pl.Series([*"zaza"], dtype=pl.Categorical), ("a", "z")),
        (DAYS, ("2024-01-01", "2024-01-02", "2024-01-05", "(missing)")),
    ],
)
def test_classes_do_not_depend_on_the_row_order(hue, classes):
    forward, backward = (load_points(x=Y, y=Y, hue=h) for h in (hue, hue[::-1]))
    assert forward.classes == backward.classes == classes
    assert_array_equal(forward.labels, backward.labels[::-1])


def test_classes_that_differ_only_in_spelling_are_pointed_out(told):
    _, said = told(load_points, x=Y, y=Y, hue=["male", "Male", "female", "male"])
    assert "both 'Male' and 'male'" in said


def test_outlier_flags():
    for flags in ([1, 0, None, 0], ["Yes", "no", None, "NO"], pd.array([1, 0, None, 0], "boolean")):
        assert load_points(x=Y, y=Y, outliers=flags).outliers.tolist() == [True] + [False] * 3


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_jitter_spreads_only_a_discrete_column_and_keeps_its_values_apart(scale):
    rng = np.random.default_rng(0)
    x, y = rng.choice([1, 2, 3, 4, 50], 2000), rng.normal(size=2000)
    plain, once, again, other = (
        load_points(x=x, y=y, xscale=scale, jitter=seed is not None, seed=seed or 0)
        for seed in (None, 0, 0, 1)
    )
    shown = once.xaxis.to_data(once.x)
    assert len(set(shown)) == len(x)
    assert (np.diff(x[np.argsort(shown)]) >= 0).all()
    assert_allclose([np.median(shown[x == value]) for value in (1, 50)], [1, 50], rtol=0.05)
    assert_array_equal(once.y, plain.y)
    assert (once.x == again.x).all() and (once.x != other.x).all()


def test_a_few_values_between_the_steps_do_not_cramp_the_jitter():
    x = np.append(np.repeat(np.arange(10.0), 1000), np.arange(90) / 10)
    points = load_points(x=x, y=np.arange(len(x)), jitter=True)
    assert 0.3 < np.abs(points.xaxis.to_data(points.x) - x).max() < 0.36


def test_jitter_says_when_it_does_nothing(told):
    points, said = told(load_points, x=Y, y=Y, jitter=True)
    assert not points.jittered and "No jitter" in said


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ({"carat": Y, "b": Y}, {"x": "carrat"}, "no column 'carrat' for x. Did you mean 'carat'"),
        (TABLE, {"x": "c"}, r"'c' holds text, such as 'v' \(position 0\)"),
        ({"a": [1, 1], "b": [1, 2]}, {}, "'a' is constant"),
        ({"a": [1], "b": [1]}, {}, "single point"),
        ({"a": [], "b": []}, {}, "empty"),
        (pd.DataFrame(), {}, "empty"),
        ({"a": [None, None], "b": [1, 2]}, {}, "no point.*missing"),
        (pd.DataFrame([[1, 2, 3]], columns=[*"aab"]), {}, "2 columns are named 'a'"),
        (TABLE, {"x": ["1/2/24", "1/3/24", "1/4/24"]}, "day first or month first. Convert"),
        (TABLE, {"y": Y}, "x has 3 values and y 4"),
        (TABLE, {"x": np.eye(3)}, "shape"),
        (TABLE, {"x": [1j, 2, 3]}, "complex"),
        (TABLE, {"hue": [[1], [2], [3]]}, "nested"),
        (TABLE, {"outliers": "b"}, "true or false"),
        (TABLE, {"xscale": "logarithmic"}, "xscale"),
        (TABLE, {"xlim": (5, 5)}, "two different ends"),
        (TABLE, {"xlim": 5}, "pair"),
        (TABLE, {"xlim": (0, 9), "xscale": "log"}, "positive"),
        (TABLE, {"xlim": (7, 9)}, "3 beyond xlim"),
        (TABLE, {"x": DAYS.dropna(), "xscale": "log"}, "dates"),
        (TABLE, {"x": DAYS.dropna(), "xlim": (1, 2)}, "must hold dates"),
        ({"a": range(101), "b": range(101)}, {"hue": [f"c{i}" for i in range(101)]}, "of 100 cl"),
        (None, {}, "give an array"),
        (3, {}, "data must be"),
    ],
)
def test_what_makes_no_plot_is_refused(data, options, cause):
    with pytest.raises(PercmetricError, match=cause):
        load_points(data, **{"x": "a", "y": "b"} | options)


def test_columns_and_their_pairs(told):
    table = {"a": NUMBERS, "day": DAYS, "y": Y, "c": [*"wxyz"], "k": [7] * 4, "e": [None] * 4}
    found = numeric_columns(table | {"rare": [None, None, 1, 2]})
    assert found.skipped == {"c": "text", "k": "constant", "e": "empty"}
    assert found.columns["day"].is_date
    assert_array_equal(found.columns["a"].values, [0, 1, np.nan, 4])
    pair = pair_points(found.columns["day"], found.columns["y"])
    direct, _ = told(load_points, table, x="day", y="y")
    assert_array_equal([pair.x, pair.y, pair.rows], [direct.x, direct.y, direct.rows])
    assert pair.xaxis == direct.xaxis
    assert pair_points(found.columns["a"], found.columns["rare"]) is None

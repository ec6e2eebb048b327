"""From a hue column to colours: kinds, orders, palettes and norms, with seaborn as the oracle."""

import pickle
from decimal import Decimal
from functools import reduce

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from hypothesis import given, strategies as st
from matplotlib import colormaps, colors, pyplot as plt
from numpy.testing import assert_allclose, assert_array_equal

import percmetric as pm
from percmetric.points import Colouring, load_points
from percmetric.points.hues._hue_summary import Spread
from percmetric.points.loading import _reservoir
from percmetric.raster import LUMA, Design, Scene, paint
from percmetric.tables import _table

N = 600
RNG = np.random.default_rng(0)
X, Y, VALUE = RNG.random((3, N))
GRADE = RNG.integers(1, 11, N)
WORD = RNG.choice(["a", "b", "c"], N)
DAY = pd.Timestamp("2021-01-01") + pd.to_timedelta((VALUE * 900).round(), "D")


def coloured(hue, **asked):
    return load_points(x=X[: len(hue)], y=Y[: len(hue)], hue=hue, colouring=Colouring(**asked))


def key(points):
    return {name: colors.to_hex(colour) for name, colour in points.hue.entries(points.classes)}


@pytest.mark.parametrize(
    ("hue", "asked", "kind", "classes"),
    [
        (WORD, {}, "classes", 3),
        (VALUE > 0.5, {}, "classes", 2),
        (GRADE % 2, {}, "classes", 2),
        (pd.Categorical(GRADE), {}, "classes", 10),
        (pd.cut(VALUE, 4), {}, "ordered", 4),
        (GRADE, {}, "ordered", 10),
        (GRADE / 4, {}, "ordered", 10),
        (GRADE, {"palette": "tab10"}, "classes", 10),
        (GRADE, {"palette": ["red", "blue"]}, "ordered", 10),
        (VALUE[:40], {}, "numbers", 40),
        (VALUE[:60], {}, "numbers", 0),
        (VALUE[:60], {"palette": "tab10"}, "numbers", 0),
        (VALUE[:60], {"as_classes": True}, "ordered", 60),
        ([Decimal(v) for v in VALUE], {}, "numbers", 0),
        (pd.to_timedelta(VALUE, "h"), {}, "numbers", 0),
        (DAY, {}, "dates", 0),
        (DAY.date, {}, "dates", 0),
        (np.full(N, np.nan), {}, "classes", 1),
    ],
)
def test_kinds(hue, asked, kind, classes):
    points = coloured(hue, **asked)
    assert (points.hue.kind, len(points.classes)) == (kind, classes)
    copy = pickle.loads(pickle.dumps(points))
    assert_array_equal(copy.colours(), points.colours())


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("hue", [GRADE, GRADE // 3 + 1, np.arange(N) // 20, np.arange(N)])
def test_numbers_grow_lighter_in_order(hue, dark):
    first = np.unique(hue, return_index=True)[1][:: 1 + len(set(hue)) // 50]
    assert (np.diff(coloured(hue, dark=dark).colours()[first] @ LUMA) > 0).all()


def test_names_sort_naturally_but_labels_of_layers_as_sorted_does():
    names = ["chr1", "chr2", "Chr3", "chr10", "chrX"]
    assert coloured(names[::-1]).classes == tuple(names)
    assert coloured(names, natural=False).classes == tuple(sorted(names))
    assert coloured(["0.5", "-2", "0.25", "x"]).classes == ("-2", "0.25", "0.5", "x")


@pytest.mark.parametrize(
    ("hue", "asked"),
    [
        (WORD, {"palette": "Set2", "hue_order": ["c", "z", "a", "b"]}),
        (WORD, {"palette": "viridis", "hue_order": [*"abc"]}),
        (WORD, {"palette": "deep", "hue_order": [*"abc"]}),
        (WORD, {"palette": "husl", "hue_order": [*"abc"]}),
        (WORD, {"palette": {"a": "red", "b": "C2", "c": (0, 0, 1), "unused": "k"}}),
        (pd.Categorical(WORD, [*"cxba"]), {"palette": ["r", "g", "b", "k"]}),
        (GRADE, {"palette": "tab10"}),
        (GRADE, {"palette": "magma"}),
        (VALUE, {"palette": "flare"}),
        (VALUE, {"palette": colormaps["coolwarm"], "hue_norm": (0.2, 0.7)}),
        (VALUE, {"palette": "viridis", "hue_norm": colors.LogNorm()}),
        (VALUE, {"palette": "RdBu", "hue_norm": colors.TwoSlopeNorm(0.1, 0, 1)}),
    ],
)
def test_palettes_and_norms_give_seaborns_colours(hue, asked):
    ours = coloured(hue, **asked).colours()
    theirs = sns.scatterplot(x=X, y=Y, hue=hue, legend=False, ax=plt.gca(), **asked)
    assert_allclose(ours, theirs.collections[0].get_facecolors()[:, :3], atol=1e-9)


def test_a_callers_norm_is_not_changed():
    norm = colors.LogNorm()
    assert coloured(VALUE - 0.1, hue_norm=norm).lacks_hue().sum() == (VALUE <= 0.1).sum()
    assert not norm.scaled()


def test_hue_order_leaves_out_the_other_classes_and_takes_words_for_numbers():
    points = coloured(GRADE, hue_order=["7", "3", "12"])
    assert list(key(points)) == ["7", "3", "12"]
    assert_array_equal(points.rows, np.flatnonzero(np.isin(GRADE, [3, 7])))
    assert points.unlisted == N - points.n


@pytest.mark.parametrize(
    ("hue", "asked"),
    [
        (pd.Categorical(WORD), {}),
        (pd.Categorical(WORD, ordered=True), {}),
        (WORD, {"hue_order": [*"cab"]}),
        (WORD, {"palette": {"a": "r", "b": "g", "c": "b"}}),
        (WORD == "b", {}),
        (GRADE + 10 * (WORD == "b"), {"hue_norm": (0, 20)}),
    ],
)
def test_a_subset_keeps_its_colours_where_the_classes_can_be_known(hue, asked):
    some = WORD == "b"
    assert_array_equal(
        coloured(hue[some], **asked).colours(), coloured(hue, **asked).colours()[some]
    )


@pytest.mark.parametrize("hue", [WORD, GRADE, VALUE])
def test_rows_that_a_pair_of_columns_leaves_out_change_no_colour(hue, told):
    gaps = np.where(hue == min(hue), np.nan, Y)
    points, _ = told(load_points, x=X, y=gaps, hue=hue)
    assert_array_equal(points.colours(), coloured(hue).colours()[points.rows])


def test_plots_in_one_figure_share_their_colours():
    first = coloured(["b", "c"])
    second = key(coloured(["a", "c"], taken=first.hue.taken))
    assert second["c"] == key(first)["c"] and second["a"] not in key(first).values()


def test_a_few_far_values_do_not_take_the_scale():
    typo = coloured(np.append(VALUE[1:], 999)).hue
    assert (typo.norm.vmin, typo.extend) == (VALUE[1:].min(), "max") and typo.norm.vmax < 1
    clean = coloured(VALUE).hue
    assert (clean.norm.vmin, clean.norm.vmax, clean.extend) == (VALUE.min(), VALUE.max(), "neither")


def test_dates_take_a_norm_of_dates():
    days = DAY.tz_localize("Asia/Tokyo")
    hue_values = coloured(days, hue_norm=("2021-01-01", "2021-04-11")).hue_values
    assert_allclose(hue_values, ((VALUE * 900).round() / 100).clip(max=1), atol=1e-6)


def test_measurements_with_stray_words_are_numbers(save, told):
    cells = ["?", *map("{:.5f}".format, VALUE[1:])]
    path = save(pd.DataFrame({"x": X, "y": Y, "v": cells}).to_csv(index=False))
    points, _ = told(load_points, path, x="x", y="y", hue="v")
    assert points.hue.kind == "numbers" and np.flatnonzero(points.lacks_hue()).tolist() == [0]


@given(st.integers(0, 99), st.integers(2, 6), st.sampled_from([0, 1e9]))
def test_a_spread_is_the_same_for_any_chunks(seed, chunks, offset):
    values = np.random.default_rng(seed).standard_t(2, 9000) + offset
    whole = Spread.of(values)
    merged = reduce(Spread.merged, map(Spread.of, np.array_split(values, chunks)))
    assert merged.quantiles(0.01, 0.5, 0.99) == whole.quantiles(0.01, 0.5, 0.99)
    assert_allclose(whole.quantiles(0.1, 0.9), np.quantile(values, [0.1, 0.9]), 0, 0.05)


@pytest.mark.parametrize("hue", ["word", "category", "grade", "value", "day"])
def test_a_streamed_table_gets_the_colours_of_a_held_one(hue, monkeypatch, tmp_path):
    monkeypatch.setattr(_table, "MOST_ROWS_HELD", 100)
    monkeypatch.setattr(_table, "CHUNK_CELLS", 300)
    monkeypatch.setattr(_reservoir, "SAMPLE_ROWS", 50)
    columns = {"word": np.sort(WORD), "grade": np.sort(GRADE), "value": 1 / VALUE, "day": DAY}
    frame = pd.DataFrame(columns).assign(category=pd.Categorical(WORD, [*"cxba"], ordered=True))
    frame.iloc[:150] = None  # so that the first chunks hold no hue
    frame = frame.assign(x=X, y=Y)
    frame.to_parquet(tmp_path / "t.parquet", row_group_size=100)
    design = Design(5, 0.4, width=100)
    held = load_points(frame, x="x", y="y", hue=hue)
    for table in (tmp_path / "t.parquet", dd.from_pandas(frame, 6)):
        streamed = load_points(table, x="x", y="y", hue=hue)
        assert streamed.stream is not None and key(streamed) == key(held)
        assert_array_equal(paint(Scene(streamed), design), paint(Scene(held), design))


@pytest.mark.parametrize(
    ("hue", "asked", "cause"),
    [
        (WORD, {"palette": "viridas"}, "'viridas' is no matplotlib colormap, such as 'viridis'"),
        (WORD, {"palette": ["red", "rouge"]}, "not 'rouge'"),
        (WORD, {"color": "none"}, "would draw nothing"),
        ((VALUE - 0.5) * 1.7e308 * 2, {}, "too wide"),
        (WORD, {"palette": 3}, "palette must be"),
        (WORD, {"palette": {"a": "red"}}, "holds 'b', 'c', for which palette has no colour"),
        (WORD, {"color": WORD}, "give it as hue"),
        (WORD, {"hue_order": "abc"}, "list of classes"),
        (WORD, {"hue_order": ["A"]}, "none of the classes in hue_order. It holds 'a', 'b', 'c'"),
        (WORD, {"hue_norm": (0, 1)}, "holds classes"),
        (VALUE, {"hue_norm": 3}, "pair"),
        (VALUE, {"hue_norm": (1, 0)}, "must rise"),
        (VALUE, {"hue_norm": (0, "high")}, "finite numbers"),
        (-VALUE, {"hue_norm": colors.LogNorm()}, "no value of the hue is positive"),
        (VALUE, {"as_classes": True}, "limit of 100 classes. Bin it"),
    ],
)
def test_what_cannot_be_coloured_is_refused(hue, asked, cause):
    with pytest.raises(pm.PercmetricError, match=cause):
        coloured(hue, **asked)


def test_a_short_palette_repeats_with_a_warning(told):
    points, said = told(coloured, WORD, palette=["red", "blue"])
    assert "colours repeat" in said and key(points)["c"] == "#ff0000"


def test_the_default_task_follows_the_hue():
    def terms(hue, **options):
        plot = {"x": X[: len(hue)], "y": Y[: len(hue)], "width": 100}
        return set(pm.optimize(hue=hue, **plot, **options).candidates)

    assert "class_hiding" in terms(GRADE) & terms(VALUE[:40], task="classes") - terms(VALUE)


def test_single_precision_classes_keep_their_written_names():
    points = coloured(np.float32([0.1, 0.2, 0.1]), palette=pd.Series({0.2: "r", 0.1: "b"}))
    assert key(points) == {"0.1": "#0000ff", "0.2": "#ff0000"}


def test_markers_that_coincide_take_the_mean():
    x, y, hue = np.append(X[:30], [2, 2]), np.append(Y[:30], [2, 2]), np.append(VALUE[:30], [0, 1])
    ax = pm.scatterplot(x=x, y=y, hue=hue, palette="gray", view="plain")
    ax.figure.canvas.draw()
    across, up = ax.transData.transform((2, 2)).astype(int)
    assert_allclose(np.array(ax.figure.canvas.buffer_rgba())[::-1][up, across, :3], 128, atol=2)

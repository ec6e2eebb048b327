"""Ranking tables as they are: skewed, discrete, with typos, codes and IDs; and with a hue."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import pearsonr, spearmanr

import percmetric as pm

branches = pytest.mark.parametrize("metric", ["image", "vector"])


def cloud(n, r, seed=0):
    return np.random.default_rng(seed).multivariate_normal([0, 0], [[1, r], [r, 1]], n).T.copy()


def ranked(x, y, **options):
    return pm.rank({"a": x, "b": y}, **options).score[0]


def five_points(values):
    return np.digitize(values, [-1.3, -0.5, 0.3, 1.1]) + 1


def test_three_typos_do_not_hide_a_thin_line():
    gems = pm.load_example("diamonds")[["x", "y", "price"]]
    best = pm.rank(gems)
    assert (best.x[0], best.y[0], best.n[0]) == ("x", "y", len(gems)) and best.score[0] > 0.9
    assert ranked(gems.x, gems.y, view="plain") < 0.8


@branches
@pytest.mark.parametrize("n", [40, 1000])
@pytest.mark.parametrize(("wrong", "share"), [(900, 0), (-1e30, 0), (-999, 0.03), (9999, 0.15)])
def test_a_typo_or_a_code_costs_next_to_nothing(metric, n, wrong, share):
    x, y = 30 + 5 * cloud(n, 0.9)
    dirty, rows = y.copy(), np.argsort(np.abs(x - 31))[: max(1, round(share * n))]
    dirty[rows] = wrong
    assert ranked(x, dirty, metric=metric) == pytest.approx(ranked(x, y, metric=metric), abs=0.05)


@branches
def test_a_skewed_pair_is_judged_on_log_axes(metric):
    u, v = cloud(20_000, 0.95)
    found = pm.rank({"a": np.exp(2 * u), "b": np.exp(2 * v)}, metric=metric)
    assert found.score[0] == pytest.approx(ranked(u, v, metric=metric), abs=0.02)
    assert [view["scale"] for view in found.attrs["views"].values()] == ["log", "log"]


@branches
def test_survey_items_score_as_their_relation_in_any_order_or_direction(metric):
    u, v = cloud(3000, 0.72)
    x, y = five_points(u), five_points(v)
    score, order = ranked(x, y, metric=metric), np.argsort(u)
    assert score > 0.7 * ranked(u, v, metric=metric)
    assert ranked(6 - y[order], x[order], metric=metric) == pytest.approx(score, abs=1e-5)
    assert ranked(x[order], y, metric=metric) < 0.1


@branches
def test_mostly_zero_columns_score_near_0_unless_related(metric):
    u, v = np.exp(cloud(3000, 0.9))
    filled = np.random.default_rng(1).random((2, 3000)) > 0.92
    assert ranked(u * filled[0], v[::-1] * filled[1], metric=metric) < 0.1
    assert ranked(u * filled[0], v * filled[0], metric=metric) > 0.4


@pytest.mark.parametrize("metric", ["image", "pearson", "clusters", "outliers"])
def test_score_under_auto_is_the_rankings(metric):
    u, v = cloud(400, 0.8)
    x, y = np.exp(2 * u), five_points(v)
    x[:12] = -999
    alone = pm.score(x=x, y=y, metric=metric, view="auto")
    assert alone == pytest.approx(ranked(x, y, metric=metric, view="auto"), abs=0.002)


def test_a_stated_scale_is_held_under_auto():
    x, y = np.exp(0.9 * cloud(500, 0.8))
    held = pm.score(x=x, y=y, metric="pearson", view="auto", xscale="linear")
    assert held == pytest.approx(pearsonr(x, np.log(y))[0], abs=0.02)
    assert held < pm.score(x=x, y=y, metric="pearson", view="auto") - 0.05


def test_a_coefficient_is_plain_unless_asked_and_the_views_can_be_stored(tmp_path):
    x, y = cloud(300, 0.9)
    y[0] = 500
    table = pd.DataFrame({"a": x, ("b", 1): y, "when": pd.date_range("2024", periods=300)})
    plain, auto = (pm.rank(table, metric="pearson", view=view) for view in (None, "auto"))
    assert (plain.attrs["view"], auto.attrs["view"]) == ("plain", "auto")
    assert plain.score.max() < 0.3 and auto.score[0] == pytest.approx(pearsonr(x[1:], y[1:])[0])
    assert [view["far"] for view in auto.attrs["views"].values()] == [0, 1, 0]
    assert json.loads(json.dumps(auto.attrs)) == auto.attrs


@pytest.mark.parametrize(("metric", "oracle"), [("pearson", pearsonr), ("spearman", spearmanr)])
def test_shared_work_keeps_each_pairs_digits(metric, oracle):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=(60, 1)) + rng.normal(size=(60, 6))).round(1)
    table = pd.DataFrame(values * [1, 1, 1e-200, 1e200, 1, 1] + [0, 1e6, 0, 0, 0, 0])
    table.iloc[0, 4], table.iloc[:5, 5], table.iloc[9:20, 2] = 1e18, np.nan, np.nan
    for x, y, score, _ in pm.rank(table, metric=metric).itertuples(index=False):
        pair = table[[x, y]].dropna()
        assert score == pytest.approx(abs(oracle(*(pair / pair.abs().max()).T.values)[0]), abs=1e-7)


@pytest.mark.parametrize(
    ("name", "values", "skipped"),
    [
        ("n", np.arange(60), True),
        ("Unnamed: 0", np.arange(60) ** 2, True),
        ("ticket", np.random.default_rng(0).permutation(70)[:60] + 50_000, True),
        ("subjectId", np.arange(60) // 3, True),
        ("customer_id", np.arange(60) ** 3, True),
        ("PID", np.arange(60) ** 2, True),
        ("PID", np.arange(60) % 7, False),
        ("anno", np.arange(1960, 2020), False),
        ("day", np.arange(60), False),
        ("when", pd.date_range("2024", periods=60), False),
        ("lipid", np.arange(60) ** 2, False),
        ("pipe ID", np.arange(60) / 7, False),
    ],
)
def test_row_numbers_and_ids_are_skipped_unless_named(name, values, skipped, recwarn):
    table = pd.DataFrame(cloud(60, 0.5).T, columns=["a", "b"]).assign(**{name: values})
    assert len(pm.rank(table, metric="pearson")) == (1 if skipped else 3)
    assert [repr(name) in str(told.message) for told in recwarn] == [True] * skipped
    assert len(pm.rank(table, metric="pearson", columns=table.columns)) == 3
    assert len(pm.rank(table, metric="pearson", target=name)) == 2
    assert len(pm.rank(table.drop(columns="a"), metric="pearson")) == 1


@pytest.fixture
def planted():
    """Classes along `parts`, clusters along `clumps`, and an outlier in `u` against `v`."""
    rng = np.random.default_rng(0)
    u, v = cloud(400, 0.97)
    u[0], v[0] = 2, -2
    kind, clump = rng.integers(2, size=(2, 400))
    parts, clumps = kind + rng.random(400), 8 * clump + rng.normal(size=400)
    return pd.DataFrame({"u": u, "v": v, "parts": parts, "clumps": clumps, "kind": kind})


def test_each_pattern_finds_its_own_pair(planted, cli, tmp_path):
    best = pm.rank(planted, hue="kind").iloc[0]
    assert "parts" in (best.x, best.y) and best.score > 0.8
    assert pm.score(planted, x=best.x, y=best.y, hue="kind") == pytest.approx(best.score)
    table = planted.drop(columns="kind")
    assert pm.rank(table, metric="clusters").y[0] == "clumps"
    assert tuple(pm.rank(table, metric="outliers").iloc[0, :2]) == ("u", "v")
    planted.to_parquet(path := tmp_path / "table.parquet")
    result = cli("score", path, "--hue", "kind", "--view", "plain", "--top", 1, "--json")
    assert json.loads(result.out) == [best.to_dict()]


def test_a_rare_class_far_away_is_well_separated():
    x, y = cloud(500, 0)
    x[:15] += 40
    table = {"a": x, "b": y, "rare": np.arange(500) < 15}
    assert pm.rank(table, hue="rare").score[0] > 0.9


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"metric": "separation"}, "needs a hue"),
        ({"hue": "knd"}, "Did you mean 'kind'"),
        ({"hue": [0, 1]}, "name of a column"),
        ({"hue": "kind", "target": "kind"}, "it is the hue"),
        ({"hue": "same"}, "needs two classes"),
        ({"metric": "clusters", "model": "m.safetensors"}, "takes no model"),
        ({"view": "atuo"}, "Did you mean 'auto'"),
        ({"view": pm.View(xscale="log")}, "view"),
    ],
)
def test_bad_options_are_refused(planted, options, cause):
    with pytest.raises(pm.PercmetricError, match=cause):
        pm.rank(planted.assign(same="a"), columns=planted.columns, **options)


def odd_columns(n):
    rng = np.random.default_rng(n)
    z, first = rng.normal(size=n), np.arange(n) == 0
    days = pd.Series(pd.date_range("2024", periods=n, tz="Asia/Tokyo"))
    return {
        "huge": np.where(first, 1.7e308, -1.7e308 * rng.random(n)),
        "huge slip": np.where(first, -1.7e308, z),
        "tiny": 5e-324 * rng.integers(1, 1000, n) ** 3,
        "p": np.where(first, 5e-323, 10 ** (-300 * rng.random(n) ** 9)),
        "narrow": 1e9 + np.exp(2 * z) * 1e-5,
        "long": 2**62 + (np.exp(2 * z) * 9).astype(np.int64),
        "flag": first,
        "one of three": np.where(first, 1e6, np.arange(n) == 1),
        "heavy": rng.standard_cauchy(n),
        "negative": -np.exp(3 * z),
        "zeros": np.exp(3 * z) * (np.arange(n) % 20 == 0),
        "coded counts": np.where(np.arange(n) % 9 == 0, -999, rng.geometric(0.3, n) ** 3),
        "old date": days.mask(first, pd.Timestamp("1900", tz="Asia/Tokyo")),
        "gaps": pd.array(np.where(np.arange(n) < 4, np.arange(n), None), "Int64"),
    }


@pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")
@pytest.mark.parametrize("n", [5, 16, 300])
@pytest.mark.parametrize("metric", ["image", "spearman", "clusters", "outliers"])
def test_odd_columns_score_under_the_automatic_view(n, metric):
    table = pd.DataFrame({"a": cloud(n, 0)[0], **odd_columns(n)})
    found = pm.rank(table, metric=metric, view="auto", target="a")
    assert len(found) == table.shape[1] - 1 and found.score.between(0, 1).all()
    json.dumps(found.attrs, allow_nan=False)
    for name in found.x:
        assert 0 <= pm.score(table, x=name, y="a", metric=metric, view="auto") <= 1
    if (n, metric) == (300, "image"):
        assert found.score.drop(found.index[found.x == "gaps"]).max() < 0.3
        figure = pm.splom(table, target="a")
        assert all(ax.get_xticklabels() for ax in figure.axes)


def test_a_streamed_table_keeps_each_rows_hue(planted):
    import dask.dataframe as dd

    table = planted.assign(kind=planted.kind.map({0: "no", 1: "yes"}))
    whole = pm.rank(table, hue="kind")
    pd.testing.assert_frame_equal(pm.rank(dd.from_pandas(table, npartitions=3), hue="kind"), whole)

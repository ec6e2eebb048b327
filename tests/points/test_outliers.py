import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import percmetric as pm
from percmetric.points import Points, find_outliers, load_points
from percmetric.points.loading import _reservoir
from percmetric.points.outliers._mahalanobis import MOST_FOUND
from percmetric.points.outliers._strays import NEIGHBOURS, STRAY_CELLS, own_shares
from percmetric.tables import _table


def found(x, y, preset="default", **more):
    return sorted(find_outliers(load_points(x=x, y=y, **more), preset).rows)


def upright(rng, sizes=(40, 200, 200)):
    x = rng.normal(np.repeat([0, 6, 8], sizes), 0.2)
    return x, rng.normal(size=len(x))


def two_classes(rng, n):
    hue = np.arange(n) % 2
    return rng.normal(8 * hue), rng.normal(size=n), hue


@pytest.mark.parametrize("seed", range(5))
def test_no_body_of_three_upright_clusters_is_flagged(seed):
    x, y = upright(np.random.default_rng(seed))
    assert len(found(x, y, "published")) > 5
    # At most the very end of a cluster, where a gap parts it from the rest.
    ends = {
        row
        for part in np.split(np.arange(440), [40, 240])
        for row in part[y[part].argsort()[[0, -1]]]
    }
    assert set(found(x, y)) <= ends


@pytest.mark.parametrize("n", [100, 1000, 100_000])
def test_the_point_in_the_hollow_of_a_parabola(n):
    rng = np.random.default_rng(n)
    x = rng.uniform(-1, 1, n)
    y = x**2 + rng.normal(0, 0.02, n)
    x[7], y[7] = 0, 0.6
    assert found(x, y) == [7]


@pytest.mark.parametrize("n", [200, 50_000])
def test_a_small_clump_stands_apart_together(n):
    rng = np.random.default_rng(0)
    x = rng.random(n)
    y = x + rng.normal(0, 0.02, n)
    x[:8], y[:8] = 0.2 + 0.01 * np.arange(8), 0.8
    assert found(x, y) == list(range(8))


def test_outliers_that_are_strewn_about_do_not_hide_each_other():
    xy = np.random.default_rng(0).normal(0, 0.05, (2, 2000))
    strewn = np.mgrid[-1:1:6j, -1:1:6j].reshape(2, -1)
    xy[:, :36] += strewn
    rim = np.flatnonzero(np.abs(strewn).max(axis=0) == 1)
    assert np.isin(rim, found(*xy)).mean() > 0.8 and max(found(*xy)) < 36


def test_repeated_rows_make_no_outliers_of_their_neighbours():
    rng = np.random.default_rng(0)
    x, y = rng.random((2, 100)).repeat(rng.choice([1, 1, 30], 100), axis=1)
    assert found(x, y) == []


def test_anscombes_third_and_fourth_sets():
    x = np.arange(4.0, 15)
    assert found(x, np.where(x == 13, 12.74, 4 + 0.345 * x)) == [9]
    assert found(np.where(x == 14, 19, 8), np.where(x == 14, 12.5, 4 + 0.36 * x)) == [10]


@pytest.mark.parametrize("seed", range(5))
def test_a_sparse_strip_beside_dense_ones_is_a_shape(seed):
    rng = np.random.default_rng(seed)
    x, _ = upright(rng, (25, 1000, 1000))
    assert found(x, rng.random(len(x))) == []


def test_a_typo_is_found_though_the_rest_is_one_dot_or_it_is_drawn_at_the_edge():
    x, y = np.random.default_rng(0).random((2, 1000))
    x[3], y[3] = 1e6, 1e6
    assert found(x, y) == [3]
    x[3], y[3], x[4] = 20, 0.5, 1.001
    assert found(x, y, view=pm.View(xlim=(0, 1), xpin=True)) == [3]


@pytest.mark.parametrize("n", [1, 2, 7, 100, 3000])
def test_even_shapes_have_none(n):
    rng = np.random.default_rng(n)
    line = np.linspace(0, 1, n)
    survey = (rng.normal(size=n) + rng.normal(0, 0.7, (2, n))).round().clip(-2, 2)
    for x, y in ((line, line), rng.random((2, n)), survey):
        assert find_outliers(Points(*[(v + 2) / 4 for v in (x, y)])).n == 0


@pytest.mark.parametrize("n", [60, 2000, 200_000])
def test_a_point_among_another_class_is_found_only_with_the_hue(n):
    x, y, hue = two_classes(np.random.default_rng(1), n)
    x[0], y[0] = 8, 0
    with_hue, without = found(x, y, hue=hue), found(x, y)
    assert 0 in with_hue and 0 not in without
    assert all(abs(x[row] - 8 * hue[row]) > 3 for row in set(with_hue) - set(without))


@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.97, 0.03], [0.1] * 10])
def test_classes_that_are_mixed_by_chance_have_no_strays(shares):
    rng = np.random.default_rng(0)
    assert found(*rng.random((2, 3000)), hue=rng.choice(len(shares), 3000, p=shares)) == []


def test_a_missing_class_is_no_stray():
    x, y, hue = two_classes(np.random.default_rng(1), 1000)
    hue = np.where(x > 9, np.nan, hue)
    hue[0], x[0], y[0] = np.nan, 0, 0
    assert 0 not in found(x, y, hue=hue)


def test_of_very_many_strays_the_plainest_are_kept():
    rng = np.random.default_rng(0)
    x, y, hue = rng.normal(size=100_000), rng.random(100_000), np.arange(100_000) % 2
    x += 2 * hue
    rows = found(x, y, hue=hue)
    assert MOST_FOUND / 2 < len(rows) <= MOST_FOUND + 5
    assert np.median(np.abs(x - 2 * hue)[rows]) > 2.5


def test_own_shares_are_those_of_the_ranked_neighbours():
    rng = np.random.default_rng(0)
    cells = rng.choice(STRAY_CELLS**2, 600, replace=False)
    at, labels = np.divmod(cells, STRAY_CELLS), rng.integers(0, 3, 600)
    counts = np.zeros((STRAY_CELLS, STRAY_CELLS, 3), np.intp)
    counts[*at, labels] = 1
    nearest = KDTree(np.transpose(at)).query(np.transpose(at), 100)[1][:, 1:]
    weights = np.exp(-np.arange(99) / NEIGHBOURS)
    expected = (labels[nearest] == labels[:, None]) @ weights / weights.sum()
    np.testing.assert_allclose(own_shares(counts)[*at, labels], expected, atol=0.015)


@pytest.mark.parametrize("hue", [None, "hue"])
def test_neither_streaming_nor_the_order_of_rows_changes_them(hue, tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    x, y, classes = two_classes(rng, 6000)
    table = pd.DataFrame({"x": x, "y": np.exp(y), "hue": classes})
    table.loc[:4, "hue"] = 1 - table.hue
    held = find_outliers(load_points(table, x="x", y="y", hue=hue)).rows
    shuffled = table.sample(frac=1, random_state=0)
    shuffled.to_parquet(tmp_path / "t.parquet", index=False, row_group_size=1000)
    monkeypatch.setattr(_table, "MOST_ROWS_HELD", 500)
    monkeypatch.setattr(_table, "CHUNK_CELLS", 2000)
    monkeypatch.setattr(_reservoir, "SAMPLE_ROWS", 300)
    points = load_points(tmp_path / "t.parquet", x="x", y="y", hue=hue)
    assert points.stream is not None and len(held)
    assert sorted(shuffled.index[find_outliers(points).rows]) == sorted(held)


def test_the_preset_chooses_the_rule():
    x, y = upright(np.random.default_rng(0))
    x[0], y[0] = 3, 0
    goal = {"x": x, "y": y, "task": "outliers", "design": pm.Design(4, 0.5, width=200)}
    assert list(pm.measure(**goal).outliers) == found(x, y) != found(x, y, "published")
    assert list(pm.measure(**goal, preset="published").outliers) == found(x, y, "published")


def test_scores_follow_the_share_of_neighbours_in_another_class():
    rng = np.random.default_rng(0)
    labels = np.arange(1000) % 2
    xy = rng.normal(size=(1000, 2)) + 2 * labels[:, None]
    xy[7], xy[3] = (12, 12), np.nan
    with pytest.warns(pm.PercmetricWarning, match="Left out 1"):
        found = pm.measure(x=xy[:, 0], y=xy[:, 1], hue=labels, design=pm.Design(4, 1))
    scores, xy, labels = found.outlier_scores, np.delete(xy, 3, 0), np.delete(labels, 3)
    nearest = np.linalg.norm(xy[:, None] - xy, axis=-1).argsort()[:, 1:21]
    assert np.corrcoef(scores, (labels[nearest] != labels[:, None]).mean(1))[0, 1] > 0.95
    assert 3 not in scores.index and scores[7] > 0.7 and scores[found.outliers].min() > 0.65

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import percmetric as pm
from percmetric.measures import clustering, outlying, scored_clusters, scored_outliers
from percmetric.points import Points, load_points


def plot(x, y, **view):
    return load_points(x=x, y=y, view=pm.View(**view))


CHANCE = {
    "normal": lambda rng, n: plot(*rng.normal(size=(2, n))),
    "even": lambda rng, n: plot(*rng.random((2, n))),
    "skewed": lambda rng, n: plot(*rng.exponential(size=(2, n))),
    "survey": lambda rng, n: plot(*rng.choice(5, (2, n), p=[0.3, 0.1, 0.35, 0.02, 0.23])),
    "jittered": lambda rng, n: plot(*rng.choice(4, (2, n), p=[0.4, 0.02, 0.18, 0.4]), jitter=True),
    "whole": lambda rng, n: plot(*rng.integers(0, 16, (2, n))),
    "repeated": lambda rng, n: plot(*rng.random((2, 40))[:, rng.integers(0, 40, 4 * n)]),
    "counts": lambda rng, n: plot(rng.geometric(0.1, n), rng.normal(size=n), xscale="log"),
}


def blobs(n, apart, k=2):
    rng, truth = np.random.default_rng(n), np.arange(n) % k
    return rng.normal(apart * truth), rng.normal(apart * (truth % 2)), truth


@pytest.mark.parametrize("n", [30, 300, 20_000])
@pytest.mark.parametrize("kind", CHANCE)
def test_chance_scores_near_zero(kind, n):
    plots = [CHANCE[kind](np.random.default_rng(seed), n) for seed in range(8)]
    assert np.mean([clustering(each) for each in plots]) < 0.05
    assert np.mean([outlying(each) for each in plots]) < 0.1


@pytest.mark.parametrize("n", [1, 2, 9, 50])
def test_one_dot_scores_zero(n):
    points = Points(np.full(n, 0.5), np.full(n, 0.5))
    assert clustering(points) == outlying(points) == 0
    assert not scored_clusters(points).any() and not scored_outliers(points).any()


@pytest.mark.parametrize("n", [300, 20_000])
def test_clusters_score_higher_as_they_part(n):
    scores = [clustering(plot(*blobs(n, apart)[:2])) for apart in (1, 2.7, 3.5, 8)]
    assert scores == sorted(set(scores)) and scores[0] == 0 and 0.85 < scores[-1] <= 1


@pytest.mark.parametrize("rounded", [False, True])
def test_the_clusters_that_were_scored_are_marked(rounded):
    x, y, truth = blobs(2000, 9, k=4)
    points = plot(x.round(), y.round()) if rounded else plot(x, y)
    assert clustering(points) > 0.9
    assert adjusted_rand_score(truth, scored_clusters(points)) > 0.99


def test_points_at_the_edge_are_no_cluster_and_a_far_one_is_an_outlier():
    x, y = np.random.default_rng(0).random((2, 1000))
    x[:100] = 50
    points = plot(x, y, xlim=(0, 2), xpin=True)
    assert clustering(points) < 0.1 and (scored_clusters(points)[:100] == -1).all()
    x[1:100] = 0.5 * y[101:200]
    points = plot(x, y, xlim=(0, 1), xpin=True)
    assert outlying(points) > 0.9 and list(np.flatnonzero(scored_outliers(points))) == [0]


def test_an_outlier_scores_higher_as_it_moves_off_a_curve():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 1000)
    y, scores = x**2 + rng.normal(0, 0.02, 1000), []
    for height in (0, 0.2, 0.35, 0.9):
        x[5], y[5] = 0, height
        scores.append(outlying(plot(x, y)))
    assert scores == sorted(set(scores)) and scores[0] == 0 and scores[-1] > 0.9
    assert list(np.flatnonzero(scored_outliers(plot(x, y)))) == [5]


def test_the_order_of_rows_changes_no_score():
    x, y, _ = blobs(500, 3)
    x[0] = 12
    for score in (clustering, outlying):
        assert score(plot(x, y)) == score(plot(x[::-1], y[::-1])) > 0

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.spatial.distance import cdist, pdist

from percmetric import SAMPLERS
from percmetric.points import Points
from percmetric.sampling import Sampler
from percmetric.sampling._cloud import Cloud, neighbourhood


def points_of(xy, labels=None):
    xy = np.asarray(xy, float)
    if labels is None:
        return Points(*xy.T)
    labels = np.asarray(labels, np.int32)
    return Points(*xy.T, labels=labels, classes=tuple(map(str, range(labels.max() + 1))))


def rows(method, xy, rate, labels=None, seed=0):
    return Sampler(points_of(xy, labels), seed).rows(method, rate)


def uniform(n, seed=0):
    return np.random.default_rng(seed).random((n, 2))


def clumped(n):
    """A dense square of three quarters of the points, then the rest all over."""
    return np.vstack([0.1 + 0.2 * uniform(3 * n // 4), uniform(n // 4, 1)])


def chances(method, xy, labels=None, rate=0.05, seeds=60):
    """How often each point is kept, relative to the rate."""
    kept = np.concatenate([rows(method, xy, rate, labels, seed) for seed in range(seeds)])
    return np.bincount(kept, minlength=len(xy)) / (seeds * rate)


def neighbours(xy):
    distances = cdist(xy, xy)
    return np.sort(distances)[:, 50], np.argsort(distances)[:, 1:51]


def half_mixed(n):
    """Pure on the left, two classes mixed on the right; and each point's share of strangers."""
    xy = uniform(n)
    labels = (xy[:, 0] > 0.5) & (np.arange(n) % 2 == 0)
    return xy, labels, (labels[neighbours(xy)[1]] != labels[:, None]).mean(axis=1)


def assert_follows(found, weights):
    for half in (weights > np.median(weights), weights <= np.median(weights)):
        assert found[half].mean() == pytest.approx(weights[half].mean() / weights.mean(), abs=0.05)


def morton_order(xy):
    codes = [
        int("".join(b + a for a, b in zip(f"{x:020b}", f"{y:020b}", strict=True)), 2)
        for x, y in (xy * 2**20).astype(int)
    ]
    return np.argsort(codes)


def cells_of(xy):
    return (xy * 20).astype(int) @ [1, 20]


def test_there_are_fourteen():
    assert len(set(SAMPLERS)) == 14


@pytest.mark.parametrize("method", SAMPLERS)
@given(
    st.lists(
        st.tuples(*[st.sampled_from([0, 1e-13, 0.5, 1]) | st.floats(0, 1)] * 2, st.integers(0, 4)),
        min_size=1,
        max_size=70,
    ),
    st.floats(1e-6, 1),
    st.booleans(),
)
def test_any_points_give_the_asked_number_of_distinct_rows(method, table, rate, labelled):
    table = np.array(table)
    kept = rows(method, table[:, :2], rate, table[:, 2] if labelled else None)
    assert len(kept) == max(1, round(len(table) * rate))
    assert (np.diff(kept, prepend=-1, append=len(table)) > 0).all()


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_heap_of_coincident_points_is_sampled(method):
    xy = np.vstack([np.full((20_000, 2), 0.5), uniform(50)])
    assert len(np.unique(rows(method, xy, 0.5, np.arange(len(xy)) % 3))) == 10_025


@pytest.mark.parametrize("labelled", [False, True])
def test_rows_depend_on_the_seed_and_not_on_earlier_calls_or_threads(labelled):
    points = points_of(clumped(600), np.arange(600) % 3 if labelled else None)
    asked = [(method, rate) for rate in (0.7, 0.1, 0.4) for method in SAMPLERS]
    shared = Sampler(points, 1)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda each: shared.rows(*each), asked))
    for (method, rate), kept in zip(asked, together, strict=True):
        assert np.array_equal(kept, Sampler(points, 1).rows(method, rate))
        assert np.array_equal(kept, Sampler(points, 2).rows(method, rate)) == (method == "svd")


def test_the_neighbour_search_equals_brute_force():
    xy, labels, strangers = half_mixed(300)
    found = neighbourhood(Cloud(points_of(xy, labels), 0))
    assert found.reach == pytest.approx(neighbours(xy)[0])
    assert found.outlierness == pytest.approx(strangers)


def test_without_labels_a_lone_point_is_the_outlier():
    xy = np.vstack([0.3 * uniform(300), [[0.9, 0.9]]])
    score = neighbourhood(Cloud(points_of(xy), 0)).outlierness
    assert score[-1] > 0.8 > score[:-1].max()


def test_random_keeps_every_point_equally_often():
    found = chances("random", clumped(400), rate=0.5, seeds=200)
    assert np.abs(found - 1).max() < 0.3


def test_density_biased_follows_the_distance_to_the_50th_neighbour():
    xy = np.vstack([0.1 * uniform(500), uniform(500, 1)])
    reach = neighbours(xy)[0]
    assert_follows(chances("density_biased", xy), 0.5 + 0.5 * (reach - reach.min()) / np.ptp(reach))


def test_outlier_biased_random_follows_one_plus_the_share_of_strangers():
    xy, labels, strangers = half_mixed(1000)
    assert_follows(chances("outlier_biased_random", xy, labels), 1 + strangers)


def test_outlier_biased_density_adds_both_weights():
    xy, labels, _ = half_mixed(1000)
    xy[xy[:, 0] < 0.5] *= 0.1
    reach, near = neighbours(xy)
    strangers = (labels[near] != labels[:, None]).mean(axis=1)
    weights = 0.5 + 0.5 * (reach - reach.min()) / np.ptp(reach) + strangers
    assert_follows(chances("outlier_biased_density", xy, labels), weights)


def test_non_uniform_keeps_j_points_in_the_cells_of_group_j():
    counts = np.arange(10, 130, 10)
    xy = np.repeat([[(cell + 0.5) / 20, 0.5] for cell in range(12)], counts, axis=0)
    kept = rows("non_uniform", xy, 30 / len(xy))
    assert np.bincount(cells_of(xy[kept]) % 20).tolist() == [1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4]


def test_svd_keeps_the_highest_leverage():
    xy = uniform(200)
    leverage = np.diag(xy @ np.linalg.inv(xy.T @ xy) @ xy.T)
    assert set(rows("svd", xy, 0.2)) == set(np.argsort(leverage)[-40:])


def test_z_order_is_evenly_spaced_on_the_curve():
    xy = clumped(400)
    places = np.flatnonzero(np.isin(morton_order(xy), rows("z_order", xy, 0.1)))
    assert set(np.diff(places)) == {10}


def test_multi_view_z_order_leaves_no_long_stretch_of_any_view_empty():
    xy = clumped(2000)
    labels = np.random.default_rng(2).choice(3, 2000, p=[0.7, 0.28, 0.02])
    order = morton_order(xy)

    def longest_gap(method):
        kept = rows(method, xy, 0.1, labels)
        views = [order, *(order[labels[order] == label] for label in range(3))]
        places = [np.flatnonzero(np.isin(view, kept)) for view in views]
        return max(
            np.diff(at, prepend=0, append=len(view)).max()
            for at, view in zip(places, views, strict=True)
        )

    # Two points in neighbouring segments, of about 12 rows each, are under two segments apart.
    assert longest_gap("multi_view_z_order") <= 26 < min(map(longest_gap, ["z_order", "random"]))


def test_recursive_subdivision_keeps_relative_density_and_rare_classes():
    xy = clumped(4000)
    labels = np.arange(4000) % 50 == 0
    kept = rows("recursive_subdivision", xy, 0.05, labels)
    whole, part = (np.histogram2d(*each.T, 4, [[0, 1]] * 2)[0] for each in (xy, xy[kept]))
    assert np.abs(part - 0.05 * whole).max() <= 4
    assert labels[kept].mean() > 2 * labels.mean()


def test_recursive_subdivision_splits_at_the_centre_of_mass():
    # The median would part the large group; the mean parts it from the far one.
    xy = np.vstack([0.05 * uniform(90), 0.95 + 0.05 * uniform(10)])
    for seed in range(10):
        assert (rows("recursive_subdivision", xy, 0.02, seed=seed) >= 90).tolist() == [False, True]


def test_hashmap_freezes_neighbours_and_then_thaws_them():
    xy = clumped(8000)
    first = xy[rows("hashmap", xy, 40 / 8000)]
    assert pdist((first * 20).astype(int), "chebyshev").min() >= 2
    later = xy[rows("hashmap", xy, 0.3)]
    assert set(cells_of(later)) == set(cells_of(xy))
    assert np.bincount(cells_of(later)).max() < 0.3 * np.bincount(cells_of(xy)).max() / 2


def test_blue_noise_keeps_the_mean_distance_to_neighbour_one_over_rate():
    xy = uniform(2000)
    radius = np.sort(cdist(xy, xy))[:, 10].mean()
    assert pdist(xy[rows("blue_noise", xy, 0.1)]).min() == pytest.approx(radius, rel=0.03)


def test_blue_noise_shrinks_its_radius_only_when_no_dart_fits():
    xy = clumped(2000)
    kept = xy[rows("blue_noise", xy, 0.6)]
    assert pdist(kept).min() < 0.9 * np.sort(cdist(xy, xy))[:, 2].mean()
    assert cdist(xy, kept).min(axis=1).max() <= pdist(kept).min() / 0.9


def test_outlier_biased_blue_noise_is_spaced_and_favours_strangers():
    xy, labels = uniform(1500), np.arange(1500) % 10 == 0
    method = "outlier_biased_blue_noise"
    assert pdist(xy[rows(method, xy, 0.05, labels)]).min() > 0.06
    plain, biased = (chances(each, xy, labels, seeds=30) for each in ("blue_noise", method))
    assert biased[labels].mean() > 1.2 * plain[labels].mean()


def test_multi_class_blue_noise_spaces_each_class_and_all_together():
    xy, labels = uniform(3000), np.arange(3000) % 5 == 0
    kept = rows("multi_class_blue_noise", xy, 0.1, labels)
    assert np.bincount(labels[kept]).tolist() == [240, 60]
    common, rare = (pdist(xy[kept][labels[kept] == label]).min() for label in (0, 1))
    assert rare > 1.5 * common > 0.05
    assert pdist(xy[kept]).min() > 0.85 * (common**-2 + rare**-2) ** -0.5


def test_farthest_point_equals_the_plain_loop():
    xy = clumped(700)
    chosen = list(rows("farthest_point", xy, 1 / 700))
    while len(chosen) < 350:
        chosen.append(cdist(xy, xy[chosen]).min(axis=1).argmax())
    assert rows("farthest_point", xy, 0.5).tolist() == sorted(chosen)

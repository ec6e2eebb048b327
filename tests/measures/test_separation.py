"""The separation metric."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from percmetric.measures import separation
from percmetric.measures._separation import purity
from percmetric.points import MISSING_CLASS, Points


def plot(xy, labels):
    x, y = ((xy - xy.min(0)) / np.ptp(xy, axis=0)).T
    classes = tuple(map(str, range(labels.max() + 1)))
    return Points(x, y, labels=labels.astype(np.int32), classes=classes)


def blobs(sizes, gap, seed=0):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    centres = gap * np.column_stack(divmod(labels, int(np.ceil(np.sqrt(len(sizes))))))
    return centres + np.random.default_rng(seed).normal(size=centres.shape), labels


@pytest.mark.parametrize(
    "sizes", [(5, 5), (20, 20), (3, 97), (10, 1990), (1000, 1000), (4,) * 10, (20,) * 100]
)
def test_chance_is_near_zero_and_distant_classes_near_one(sizes):
    assert np.mean([separation(plot(*blobs(sizes, 0, seed))) for seed in range(60)]) < 0.04
    assert separation(plot(*blobs(sizes, 40))) > 0.95


def test_purity_follows_nearest_neighbour_accuracy():
    for gap in (0.5, 1, 2, 3, 4):
        xy, labels = blobs((1000, 1000), gap)
        accuracy = cross_val_score(KNeighborsClassifier(1), xy, labels).mean()
        assert purity(plot(xy, labels)) == pytest.approx(2 * accuracy - 1, abs=0.06)


def test_it_keeps_rising_after_the_classes_have_parted():
    scores = [separation(plot(*blobs((50, 50, 50), gap))) for gap in (1, 2, 4, 10, 20, 40)]
    assert (np.diff(scores) > 1e-4).all()


def test_rings_and_bands_stand_apart_though_their_means_are_one():
    rng = np.random.default_rng(0)
    turns, labels = rng.uniform(0, 2 * np.pi, 900), np.arange(900) % 2
    rings = (1 + labels + rng.normal(0, 0.1, 900)) * np.array([np.cos(turns), np.sin(turns)])
    square = rng.random((900, 2))
    assert separation(plot(rings.T, labels)) > 0.8
    assert separation(plot(square, (square[:, 0] * 5).astype(int) % 2)) > 0.8


def test_coinciding_points_sorted_by_class_earn_nothing():
    xy = np.random.default_rng(0).integers(0, 3, (600, 2)).astype(float)
    assert separation(plot(xy, np.arange(600) // 200)) < 0.02


def test_the_order_of_the_rows_does_not_matter():
    points = plot(*blobs((50, 80, 30), 2))
    shuffled = points.take(np.random.default_rng(0).permutation(160))
    assert separation(shuffled) == pytest.approx(separation(points))


def test_a_missing_class_is_left_out():
    points = plot(*blobs((100, 100), 20))
    labels = np.where(np.arange(200) % 2, 2, points.labels).astype(np.int32)
    gappy = replace(points, labels=labels, classes=("a", "b", MISSING_CLASS))
    assert separation(gappy) == separation(points.take(labels != 2)) > 0.95
    assert separation(replace(points, labels=labels, classes=("a", "b", "c"))) < 0.5


@pytest.mark.parametrize("sizes", [(30,), (1, 1, 1), (0, 30)])
def test_nothing_to_separate_scores_zero(sizes):
    assert separation(plot(*blobs(sizes, 5))) == 0


def test_parted_classes_are_ordered_by_the_between_class_share():
    plots = [plot(*blobs((20, 20, 20), 4 + seed / 20, seed)) for seed in range(20)]
    shares = [
        sum((np.bincount(p.labels, v) / 20).var() for v in (p.x, p.y)) / (p.x.var() + p.y.var())
        for p in plots
    ]
    assert np.array_equal(np.argsort([*map(separation, plots)]), np.argsort(shares))

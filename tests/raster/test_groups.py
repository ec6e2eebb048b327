"""Outliers, and the colours of classes."""

from itertools import combinations

import numpy as np
import pytest
from skimage.color import rgb2lab

from percmetric import Design
from percmetric.data._points import Points
from percmetric.raster._colours import class_colours, palette
from percmetric.raster._counts import Grid, pixels_of
from percmetric.raster._outliers import MOST_FOUND, find_outliers, robust_ellipse
from percmetric.raster._paint import paint
from percmetric.raster._scene import Scene


def gaussian(n, seed=0):
    covariance = np.array([[1, 0.9], [0.9, 1]]) * 0.06**2
    return np.random.default_rng(seed).multivariate_normal([0.5, 0.5], covariance, n), covariance


@pytest.mark.parametrize("n", [200, 50_000])
def test_outliers_off_the_trend_are_found_though_inside_both_ranges(n):
    xy, _ = gaussian(n)
    xy[:8] = [0.4, 0.6] + 0.003 * np.arange(8)[:, None]
    assert sorted(find_outliers(Points(*xy.T.copy())).rows) == list(range(8))


def test_the_ellipse_ignores_a_fifth_of_stray_points():
    xy, covariance = gaussian(4000)
    xy[:800] = 0.1 * np.random.default_rng(1).random((800, 2)) + [0, 0.9]
    ellipse = robust_ellipse(Points(*xy.T.copy()))
    np.testing.assert_allclose(ellipse.centre, 0.5, atol=0.005)
    np.testing.assert_allclose(ellipse.covariance, covariance, rtol=0.2)


def test_a_line_has_no_outliers_and_a_long_tail_has_few_in_any_row_order():
    line = np.linspace(0, 1, 500)
    assert find_outliers(Points(line, line)).n == 0
    rng = np.random.default_rng(0)
    xy = rng.lognormal(size=(2, 30_000))
    xy /= xy.max()
    found = [find_outliers(Points(*each.copy())) for each in (xy, rng.permutation(xy, axis=1))]
    assert 10 < found[0].n < MOST_FOUND
    assert sorted(found[0].x) == sorted(found[1].x)


@pytest.mark.parametrize("count", [2, 6, 10, 40])
def test_palettes_are_distinct_and_show_on_white(count):
    lab = rgb2lab(palette(count))
    assert len(lab) == count
    assert lab[:, 0].max() < 73
    assert min(np.linalg.norm(a - b) for a, b in combinations(lab, 2)) > (20 if count <= 10 else 8)


def test_the_classes_that_overlap_most_are_farthest_apart():
    centres = np.array([[0.2, 0.2], [0.5, 0.5], [0.8, 0.2], [0.52, 0.5], [0.2, 0.8]])
    labels = np.arange(2000, dtype=np.int32) % 5
    xy = centres[labels] + np.random.default_rng(0).normal(0, 0.04, (2000, 2))
    lab = rgb2lab(class_colours(Scene(Points(*xy.T.copy(), labels=labels, classes=tuple("abcde")))))
    gaps = {pair: np.linalg.norm(lab[pair[0]] - lab[pair[1]]) for pair in combinations(range(5), 2)}
    assert max(gaps, key=gaps.get) == (1, 3)


def test_a_rare_class_keeps_its_colour_in_any_row_order():
    xy, _ = gaussian(20_000)
    labels = (np.arange(20_000) < 200).astype(np.int32)
    points = Points(*xy.T.copy(), labels=labels, classes=("many", "few"))
    design = Design(5, 0.05, floor=0.4)
    image = paint(Scene(points), design)
    np.testing.assert_array_equal(image, paint(Scene(points.take(np.arange(20_000)[::-1])), design))
    seen = image.reshape(-1, 4)[pixels_of(points, Grid.of(design))[:200], :3] / 255
    many, few = (np.linalg.norm(seen - colour, axis=1) for colour in class_colours(Scene(points)))
    assert (few < many).all()

import numpy as np
import pytest

from percmetric.points import Points
from percmetric.points.outliers._mahalanobis import MOST_FOUND, beyond_ellipse, robust_ellipse


def gaussian(n, seed=0):
    covariance = np.array([[1, 0.9], [0.9, 1]]) * 0.06**2
    return np.random.default_rng(seed).multivariate_normal([0.5, 0.5], covariance, n), covariance


@pytest.mark.parametrize("n", [200, 50_000])
def test_outliers_off_the_trend_are_found_though_inside_both_ranges(n):
    xy, _ = gaussian(n)
    xy[:8] = [0.4, 0.6] + 0.003 * np.arange(8)[:, None]
    assert sorted(beyond_ellipse(Points(*xy.T.copy())).rows) == list(range(8))


def test_the_ellipse_ignores_a_fifth_of_stray_points():
    xy, covariance = gaussian(4000)
    xy[:800] = 0.1 * np.random.default_rng(1).random((800, 2)) + [0, 0.9]
    ellipse = robust_ellipse(Points(*xy.T.copy()))
    np.testing.assert_allclose(ellipse.centre, 0.5, atol=0.005)
    np.testing.assert_allclose(ellipse.covariance, covariance, rtol=0.2)


def test_a_line_has_no_outliers_and_a_long_tail_has_few_in_any_row_order():
    line = np.linspace(0, 1, 500)
    assert beyond_ellipse(Points(line, line)).n == 0
    rng = np.random.default_rng(0)
    xy = rng.lognormal(size=(2, 30_000))
    xy /= xy.max()
    found = [beyond_ellipse(Points(*each.copy())) for each in (xy, rng.permutation(xy, axis=1))]
    assert 10 < found[0].n < MOST_FOUND
    assert sorted(found[0].x) == sorted(found[1].x)

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from scipy.spatial import KDTree

from percmetric.measures import COEFFICIENTS, _rvm
from percmetric.points import Points


def unit(values):
    values = np.asarray(values, float)
    return (values - values.min()) / np.ptp(values)


def value(name, x, y):
    return COEFFICIENTS[name](Points(unit(x), unit(y)))


def cloud(seed, n=200, tied=False):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    y = rng.normal() * x + rng.normal() * x**2 + rng.normal(size=n)
    return (x.round(), y.round()) if tied else (x, y)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_pearson_and_spearman_equal_scipy(seed, tied):
    x, y = cloud(seed, tied=tied)
    assert value("pearson", x, y) == pytest.approx(abs(stats.pearsonr(x, y).statistic))
    assert value("spearman", x, y) == pytest.approx(abs(stats.spearmanr(x, y).statistic))


def test_distance_correlation_equals_its_definition():
    def centred(values):
        gaps = np.abs(values[:, None] - values)
        return gaps - gaps.mean(0) - gaps.mean(1)[:, None] + gaps.mean()

    for x, y in (cloud(0, 3), cloud(1, 300), cloud(2, 300, tied=True), cloud(3, 1025, tied=True)):
        a, b = centred(x), centred(y)
        expected = np.sqrt((a * b).mean() / np.sqrt((a * a).mean() * (b * b).mean()))
        assert value("distance", x, y) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_xi_equals_scipy_without_ties(seed):
    x, y = cloud(seed)
    expected = max(stats.chatterjeexi(a, b).statistic for a, b in ((x, y), (y, x)))
    assert value("xi", x, y) == pytest.approx(max(expected, 0))


def test_xi_is_the_mean_over_every_way_to_break_ties():
    x, y = np.array([0, 0, 0, 1, 1, 2.0]), np.array([0, 1, 1, 2, 3, 3.0])
    breaks = np.array(list(permutations(range(6)))) / 100
    expected = max(
        stats.chatterjeexi(a + breaks, np.broadcast_to(b, breaks.shape), axis=1).statistic.mean()
        for a, b in ((x, y), (y, x))
    )
    assert 0 < expected == pytest.approx(value("xi", x, y))


def test_rvm_equals_a_plain_reference():
    x, y = map(unit, cloud(0, 400))
    side, reach = _rvm.SIDE, _rvm.REACH
    tree = KDTree(np.rint(np.column_stack([y, x]) * (side - 1)))
    pixels = np.indices((side, side)).transpose(1, 2, 0)
    along = np.arange(-reach, reach + 1)
    spreads = []
    for angle in np.arange(_rvm.ANGLES) * np.pi / _rvm.ANGLES:
        line = np.rint(np.outer(along, [np.sin(angle), np.cos(angle)]))
        distance = tree.query(pixels[:, :, None] + line, k=[_rvm.neighbours(400)])[0][..., 0]
        density = 1 / distance.clip(_rvm.NEAREST)
        spreads.append((density * abs(along)).sum(axis=-1) / density.sum(axis=-1))
    least = np.min(spreads, axis=0)
    even, hairline = 6.24, 24 / (2 + 2 * sum(1 / t for t in range(1, 13)))
    expected = (even - np.mean([least.min(axis=0), least.min(axis=1)])) / (even - hairline)
    assert value("rvm", x, y) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["distance", "xi", "rvm"])
def test_a_parabola_scores_lower_the_noisier_it_is(name):
    rng = np.random.default_rng(0)
    x, noise = rng.uniform(-1, 1, 2000), rng.uniform(-1, 1, 2000)
    scores = [value(name, x, x**2 + level * noise) for level in (0, 0.3, 10)]
    assert scores[0] > scores[1] > scores[2]


@pytest.mark.parametrize("name", COEFFICIENTS)
def test_a_line_scores_near_1(name):
    assert value(name, np.arange(1000), -np.arange(1000)) > 0.9


@pytest.mark.parametrize("name", COEFFICIENTS)
@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 999)), min_size=2, max_size=40).filter(
        lambda rows: np.ptp(rows, axis=0).all()
    ),
    st.randoms(),
)
def test_bounded_symmetric_and_free_of_row_order(name, rows, random):
    x, y = np.transpose(rows)
    score = value(name, x, y)
    assert 0 <= score <= 1
    assert value(name, y, x) == pytest.approx(score, abs=1e-6)
    assert value(name, *np.transpose(random.sample(rows, len(rows)))) == pytest.approx(
        score, abs=1e-6
    )

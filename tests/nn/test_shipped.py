"""What the shipped weights must get right, on clouds that they did not learn from."""

import numpy as np
import pytest

import percmetric as pm
from percmetric.nn import load_scorer

branches = pytest.mark.parametrize("metric", ["image", "vector"])


def normal_cloud(n, r):
    """Its sample correlation is exactly r."""
    draws = np.random.default_rng(n).normal(size=(n, 2))
    x, noise = np.linalg.qr(draws - draws.mean(axis=0))[0].T
    return x, r * x + np.sqrt(1 - r**2) * noise


@branches
@pytest.mark.parametrize("n", [100, 1000, 30_000])
def test_clean_curves_score_high(metric, n):
    t = np.random.default_rng(0).uniform(-np.pi, np.pi, n)
    for x, y in ((t, t**2), (t, np.sin(t)), (t, np.sin(2 * t)), (np.cos(t), np.sin(t))):
        assert pm.score(x=x, y=y, metric=metric) > 0.75


@branches
@pytest.mark.parametrize("n", [50, 1000])
@pytest.mark.parametrize("far", [10, 50, 1e4])
def test_noise_with_one_far_outlier_scores_low(metric, n, far):
    x, y = np.column_stack([np.random.default_rng(0).normal(size=(2, n)), [far, far]])
    assert pm.score(x=x, y=y, metric=metric) < 0.25


@branches
@pytest.mark.parametrize("n", [50, 1000, 100_000])
def test_scores_rise_with_r(metric, n):
    clouds = (normal_cloud(n, r) for r in (0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.99))
    scores = [pm.score(x=x, y=y, metric=metric) for x, y in clouds]
    assert (np.diff(scores) > 0).all()
    assert scores[0] < 0.15 < 0.85 < scores[-1]


def test_the_branches_share_a_scale_and_a_hidden_relation_falls_below_it():
    gems = pm.load_example("diamonds").sample(3000, random_state=0)
    for x, y in (("carat", "price"), ("depth", "table"), ("depth", "price"), ("x", "carat")):
        drawn = pm.render(gems, x=x, y=y, design=pm.Design(9, 0.2, aspect=0.8, floor=0.3))
        reference = pm.score(gems, x=x, y=y, metric="vector")
        assert load_scorer("image").score_ink([drawn])[0] == pytest.approx(reference, abs=0.1)
    faint = pm.render(gems, x="x", y="carat", design=pm.Design(2, 0.0005))
    assert load_scorer("image").score_ink([faint])[0] < reference - 0.2

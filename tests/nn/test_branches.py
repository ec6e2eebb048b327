import math
from itertools import product

import numpy as np
import pytest
import torch
from hypothesis import given, strategies as st
from scipy.spatial.distance import cdist

import percmetric as pm
from percmetric.nn import Scorer, _image, _vector, load_scorer
from percmetric.nn._clouds import ball_groups, ball_totals, farthest_points
from percmetric.nn._features import cloud_moments, image_moments, transposed
from percmetric.points import load_points


@pytest.fixture(params=["image", "vector"])
def scorer(request):
    return load_scorer(request.param)


def score(scorer, x, y):
    return scorer.score_points([load_points(None, x=x, y=y)])[0]


def cloud(kind):
    rng = np.random.default_rng(0)
    if kind == "balanced":  # the mean is the centre, so it cannot settle the orientation
        x = np.arange(257.0)
        return x, rng.permutation(x)
    x = rng.gamma(2, size=3000 if kind == "large" else 90)
    y = x + rng.normal(size=len(x))
    return (x.round(), y.round()) if kind == "discrete" else (x, y)


@pytest.mark.parametrize("kind", ["small", "large", "discrete", "balanced"])
def test_order_units_flips_and_swaps_leave_a_score_alone(scorer, kind):
    x, y = cloud(kind)
    expected, order = score(scorer, x, y), np.random.default_rng(1).permutation(len(x))
    for a, b, swap in product((0.1, -3e7), (1.8, -1e-9), (1, -1)):
        moved = (a * (x[order] + 7.3), b * (y[order] - 32))[::swap]
        assert score(scorer, *moved) == expected


def test_a_score_does_not_depend_on_its_batch(scorer):
    plots = [load_points(None, x=x, y=y) for x, y in map(cloud, ["small", "large", "discrete"] * 4)]
    alone = [scorer.score_points([plot])[0] for plot in plots]
    assert scorer.score_points(iter(plots)) == pytest.approx(alone, abs=1e-6)
    assert scorer.score_points([]).shape == (0,)


def test_flipping_ink_of_any_size_leaves_its_score_alone():
    x, y = cloud("small")
    ink = pm.render(x=x, y=y, design=pm.Design(7, 0.5, aspect=0.61, width=333))
    scores = load_scorer("image").score_ink([ink, ink[::-1], ink[:, ::-1], ink.T])
    assert np.ptp(scores) < 1e-5


def test_the_gradient_for_ink_matches_finite_differences():
    torch.manual_seed(0)
    scorer = Scorer(pm.nn.ImageBranch(side=32, widths=(4, 4)).double())
    ink = torch.rand(2, 45, 70, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(scorer.network, ink, fast_mode=True)


@pytest.mark.parametrize("level", [0.0, 1.0])
def test_blank_and_solid_ink_have_finite_gradients(level):
    ink = torch.full((1, 200, 200), level, requires_grad=True)
    load_scorer("image").network(ink).backward()
    assert ink.grad.isfinite().all()


@given(st.lists(st.tuples(*[st.floats(-1e300, 1e300)] * 2), min_size=1, max_size=80))
def test_the_vector_branch_takes_any_finite_points(points):
    found = load_scorer("vector").network([torch.tensor(points, dtype=torch.float64)])
    assert 0 <= float(found) <= 1


def test_the_papers_sizes_give_1024_features():
    image, vector = pm.nn.ImageBranch(**_image.PAPER), pm.nn.VectorBranch(**_vector.PAPER)
    assert image.head[0].in_features == vector.head[0].in_features == 1024
    blocks = [layer for layer in image.trunk if type(layer).__module__.startswith("torchvision")]
    assert len(blocks) == 8
    with torch.no_grad():
        assert image(torch.rand(2, 256, 256)).shape == vector(torch.rand(2, 5000, 2)).shape == (2,)


@pytest.mark.parametrize(
    "call",
    [
        lambda: pm.nn.ImageBranch()(torch.rand(30, 30)),
        lambda: pm.nn.ImageBranch(widths=()),
        lambda: pm.nn.VectorBranch()(torch.rand(1, 30, 3)),
        lambda: pm.nn.VectorBranch()([torch.tensor([[0, 1], [1, math.nan]])]),
        lambda: pm.nn.VectorBranch(centres=(16, 64)),
        lambda: load_scorer("vector").score_ink([np.zeros((30, 30))]),
    ],
)
def test_misuse_is_refused(call):
    with pytest.raises(pm.PercmetricError):
        call()


@given(st.integers(0, 1000), st.integers(1, 120))
def test_sampling_and_grouping_match_brute_force(seed, n):
    xy = np.random.default_rng(seed).random((2, n), np.float32)
    gaps, expected = cdist(xy.T, xy.T), [0]
    while len(expected) < min(n, 20):
        expected.append(gaps[expected].min(axis=0).argmax())
    chosen, nearest = farthest_points(*xy, 20)
    assert chosen.tolist() == expected
    assert nearest.tolist() == gaps[expected].argmin(axis=0).tolist()
    for centre, group in enumerate(ball_groups(*xy, n, min(n, 5), 0.3, 6)):
        inside = [i for i in np.flatnonzero(gaps[centre] <= 0.3) if i != centre]
        assert set(group) == {centre, *inside[:5]}
    assert ball_totals(*xy, xy[0], n, 0.3) == pytest.approx((gaps <= 0.3) @ xy[0], rel=1e-5)


def test_moments_hold_pearsons_r_and_agree_between_ink_and_points():
    at = torch.linspace(-1, 1, 24, dtype=torch.float64)
    y, x = torch.meshgrid(at, at, indexing="ij")
    ink = torch.exp(-8 * (y - 0.5 * x**3 - 0.2) ** 2)
    moments = image_moments(ink[None, None])
    covariance = np.cov(x.flatten(), y.flatten(), aweights=ink.flatten())
    r = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert (moments[0, 0] + 0.6) / 3 == pytest.approx(r, abs=2e-3)
    of_points = cloud_moments(torch.stack([x, y], -1).view(1, -1, 2), ink.view(1, 1, -1))
    torch.testing.assert_close(of_points[:, :-1], moments[:, :-1])
    torch.testing.assert_close(transposed(moments), image_moments(ink.T[None, None]))
    torch.testing.assert_close(moments, image_moments(ink.flip(0)[None, None]))


def test_ranknet_loss_follows_the_papers_formula():
    left, right, p, weight = torch.rand(4, 9, generator=torch.Generator().manual_seed(0))
    wins = torch.exp(5 * (left - right)) / (1 + torch.exp(5 * (left - right)))
    losses = -p * wins.log() - (1 - p) * (1 - wins).log()
    assert pm.nn.ranknet_loss(left, right, p) == pytest.approx(losses.mean())
    weighted = np.average(losses, weights=weight)
    assert pm.nn.ranknet_loss(left, right, p, weight=weight) == pytest.approx(weighted)
    assert pm.nn.ranknet_loss(left[:0], right[:0], p[:0]) == 0

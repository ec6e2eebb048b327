"""The trained networks as torch modules."""

import copy

import numpy as np
import pytest
import torch

import percmetric as pm
from percmetric.nn import _scorer, load_scorer, shipped


def batch(branch):
    x, noise = torch.randn(2, 3, 300, generator=torch.Generator().manual_seed(0))
    points = torch.stack([x, torch.tensor([[0.0], [-1.0], [5.0]]) * x + noise], dim=-1)
    if branch == "vector":
        return points
    design = pm.Design(5, 0.6, width=200)
    return torch.tensor(np.array([pm.render(x=x, y=y, design=design) for x, y in points.mT]))


@pytest.fixture(params=["image", "vector"])
def branch(request):
    return request.param


def test_a_loaded_network_is_the_callers_own_and_scores_as_the_verbs_do(branch):
    net, plots = pm.nn.load(branch), batch(branch)
    assert not net.training and net is not pm.nn.load(branch)
    scores = net(plots)
    expected = [pm.score(x=x, y=y, metric=branch) for x, y in batch("vector").mT]
    assert scores.tolist() == pytest.approx(expected, abs=0.06 if branch == "image" else 1e-5)
    fresh = type(net)(**net.architecture).eval()
    fresh.load_state_dict(net.state_dict())
    for twin in (fresh, copy.deepcopy(net), pm.nn.load(shipped(branch))):
        assert torch.equal(twin(plots), scores)


def test_features_are_those_of_the_head_and_ignore_flips_and_the_batch(branch):
    net, plots = pm.nn.load(branch), batch(branch)
    features = net.embed(plots)
    assert features.shape == (3, net.head[0].in_features)
    torch.testing.assert_close(net.embed(plots[1:2].flip(-1)), features[1:2], atol=1e-3, rtol=1e-3)
    net.symmetric = False
    torch.testing.assert_close(net.head(net.embed(plots))[:, 0].sigmoid(), net(plots))


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float64])
def test_other_types_and_autocast_score_alike_with_finite_gradients(branch, dtype):
    net, plots = pm.nn.load(branch), batch(branch).float().requires_grad_()
    expected, tolerance = net(plots).tolist(), max(1e-5, 4 * torch.finfo(dtype).eps)
    if dtype != torch.float64:
        with torch.autocast("cpu", dtype):
            assert net(plots).tolist() == pytest.approx(expected, abs=tolerance)
    scores = net.to(dtype)(plots)
    assert scores.dtype == dtype and scores.tolist() == pytest.approx(expected, abs=tolerance)
    scores.sum().backward()
    assert plots.grad.isfinite().all() and plots.grad.any()


def test_half_precision_holds_a_pile_of_many_points():
    points = torch.cat([torch.zeros(80_000, 2), batch("vector")[2]])[None]
    net = pm.nn.load("vector")
    assert net(points).item() == pytest.approx(net.half()(points).item(), abs=0.01)


@pytest.mark.parametrize("flip", [(1, 1), (-1, 1), (1, -1)])
def test_the_gradient_for_points_matches_a_finite_difference(flip):
    net = pm.nn.load("vector").double()
    points = (batch("vector")[1:2, :40].double() * torch.tensor(flip)).requires_grad_()
    (slope,) = torch.autograd.grad(net(points), points)
    step = 1e-3 * slope / slope.norm()
    rise = (net(points + step) - net(points - step)).item() / 2e-3
    assert rise == pytest.approx(slope.norm().item(), rel=0.1)


def test_a_callers_modes_do_not_reach_a_shared_scorer():
    _scorer._load.cache_clear()
    ink = batch("image").float()
    with torch.inference_mode(), torch.autocast("cpu", torch.bfloat16):
        inside = load_scorer("image").score_ink(ink.numpy())
    assert inside.tolist() == load_scorer("image").score_ink(ink.numpy()).tolist()
    load_scorer("image").network(ink.requires_grad_()).sum().backward()


def test_the_loss_holds_many_votes_in_half_precision():
    left, right, votes = torch.ones(100).half(), torch.zeros(100).half(), torch.full((100,), 999.0)
    loss = pm.nn.ranknet_loss(left, right, 0.0, weight=votes.half())
    assert loss.dtype == torch.float16 and loss.item() == pytest.approx(5.007, abs=0.01)


@pytest.mark.parametrize(
    ("model", "message"), [("images", "Did you mean 'image'"), ("a.st", "cannot read"), (3, "path")]
)
def test_an_unknown_network_is_refused(model, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.nn.load(model)

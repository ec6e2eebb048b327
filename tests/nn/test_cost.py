from itertools import product

import numpy as np
import pytest
import torch

import percmetric as pm
from percmetric.nn import PerceptualCost
from percmetric.search import Objective

EVERY_TERM = dict.fromkeys(Objective({"blot": 1}).terms, 1.0)
#: How far a smooth term may be from the exact one: 0.02, or as stated.
TOLERANCES = {
    "axis_ratio": 0.08,
    "flatness": 0.08,
    "drabness": 0.08,
    "murk": 0.08,
    "diffuseness": 0.04,
    "blot": 0.05,
    "solidity": 0.04,
    "overplotting": 0.03,
}


def cloud(n, seed=0):
    rng = np.random.default_rng(seed)
    labels = rng.choice(3, n, p=[0.6, 0.3, 0.1])
    xy = rng.normal(size=(n, 2)) @ [[1, 0.6], [0, 0.8]] + 3 * labels[:, None] * [1, -0.3]
    return torch.from_numpy(xy), {"labels": labels, "outliers": xy[:, 1] > 1.8}


@pytest.mark.parametrize(
    ("design", "stride"),
    [
        (pm.Design(7, 0.3), 1),
        (pm.Design(9, 0.01, floor=0.35, ramp="log", highlight=True), 2),
        (pm.Design(17, 0.1, aspect=0.8), 2),
        (pm.Design(9, 0.3, ramp="equalised", highlight=True), 2),
    ],
)
def test_each_smooth_term_follows_the_exact_one(design, stride):
    points, groups = cloud(8000)
    exact = pm.measure(
        x=points[:, 0], y=points[:, 1], hue=groups["labels"], outliers=groups["outliers"],
        design=design, weights=EVERY_TERM,
    ).terms  # fmt: skip
    cost = PerceptualCost(
        points.float(), EVERY_TERM, highlight=design.highlight, stride=stride, **groups
    )
    smooth = cost.terms(design.size, design.opacity, design.aspect, design.floor, ramp=design.ramp)
    gaps = {name: abs(float(smooth[name]) - exact[name]) for name in EVERY_TERM}
    assert {name: gap for name, gap in gaps.items() if gap > TOLERANCES.get(name, 0.02)} == {}


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("axis_ratio", pm.Design(40, 1, aspect=0.5)),
        ("flatness", pm.Design(21, 0.9)),
        ("drabness", pm.Design(31, 0.9)),
        ("speck", pm.Design(3, 0.5)),
    ],
)
def test_terms_that_good_designs_keep_near_0_follow_on_bad_ones(name, design):
    points, _ = cloud(8000)
    exact = pm.measure(x=points[:, 0], y=points[:, 1], design=design, weights={name: 1}).cost
    cost = PerceptualCost(points.float(), {name: 1}, stride=2)
    tolerance = TOLERANCES.get(name, 0.02)
    assert exact > 2.5 * tolerance
    smooth = float(cost(design.size, design.opacity, design.aspect))
    assert smooth == pytest.approx(exact, abs=tolerance)


@pytest.mark.parametrize("highlight", [False, True])
def test_gradcheck_of_every_term(highlight):
    points, groups = cloud(400)
    cost = PerceptualCost(points, EVERY_TERM, width=120, highlight=highlight, **groups)
    design = torch.tensor([3.3, 0.13, 0.87, 0.21], dtype=torch.float64, requires_grad=True)
    # The step and the tolerances are those of torch's gradcheck, which would go back through the
    # graphs of all the terms, several times, for each one of them.
    steps = 1e-6 * torch.eye(4, dtype=torch.float64)
    with torch.no_grad():
        moved = [(cost.terms(*design + step), cost.terms(*design - step)) for step in steps]
    for name, value in cost.terms(*design).items():
        (found,) = torch.autograd.grad(value, design, retain_graph=True)
        wanted = [float(up[name] - down[name]) / 2e-6 for up, down in moved]
        np.testing.assert_allclose(found, wanted, rtol=1e-3, atol=1e-5, err_msg=name)


@pytest.mark.parametrize("ramp", ["blend", "log"])
@pytest.mark.parametrize("round_cloud", [False, True])
def test_gradients_are_finite_at_every_bound(ramp, round_cloud):
    points, groups = cloud(200)
    if round_cloud:
        turns = torch.arange(200) * torch.pi / 100
        points = torch.stack([turns.cos(), turns.sin()], dim=1)
    cost = PerceptualCost(points.float(), EVERY_TERM, width=64, **groups)
    corners = torch.tensor(
        list(product([0.0, 32], [0.0, 1], [0.1, 1, 10], [0.0, 1]))
    ).requires_grad_()
    values = cost(*corners.T, ramp=ramp)
    values.sum().backward()
    assert values.isfinite().all()
    assert corners.grad.isfinite().all()


def test_a_batch_equals_its_designs_one_by_one():
    points, groups = cloud(500)
    cost = PerceptualCost(points, EVERY_TERM, width=160, **groups).train()
    one_by_one = torch.stack([cost(3.0, 0.2), cost(8.0, 0.6)])
    sizes, opacities = torch.tensor([[3.0, 8.0], [0.2, 0.6]], dtype=torch.float64)
    torch.testing.assert_close(cost(sizes, opacities), one_by_one)


def test_the_cost_trains_a_projection():
    """Two clusters lie apart along the third of three axes; saliency turns a projection to it."""
    rows = torch.from_numpy(np.random.default_rng(0).normal(size=(1500, 3))).float()
    rows[:750, 2] += 8
    projection = torch.tensor([[1.0, 0], [0, 1], [0.35, 0]], requires_grad=True)
    cost = PerceptualCost(rows[:, :2], {"saliency": -1}, width=120, clusters=(2, 2))
    optimizer, losses = torch.optim.Adam([projection], lr=0.03), []
    for _ in range(30):
        optimizer.zero_grad()
        loss = cost(9.0, 0.03, points=rows @ projection)
        loss.backward()
        optimizer.step()
        losses.append(loss.item())
    assert losses[-1] < losses[0] - 0.1


def test_fidelity_is_the_gap_between_the_branches_and_takes_any_checkpoint(tmp_path):
    from percmetric.nn import load_scorer, shipped

    points, _ = cloud(3000)
    plot, design = {"x": points[:, 0], "y": points[:, 1]}, pm.Design(12, 0.2, width=400)
    seen = load_scorer("image").score_ink([pm.render(**plot, design=design)])[0]
    gap = pm.measure(**plot, design=design, weights={"fidelity": 1}).cost
    assert gap == pytest.approx(abs(seen - pm.score(**plot, metric="vector")), abs=1e-4)
    own = pm.measure(**plot, design=design, model=shipped("image"))
    assert own.weights["fidelity"] > 0
    assert own.terms["fidelity"] == pytest.approx(abs(seen - pm.score(**plot)), abs=1e-4)
    (tmp_path / "foreign.safetensors").write_bytes(b"not a checkpoint")
    with pytest.raises(pm.PercmetricError, match=r"foreign\.safetensors"):
        pm.measure(**plot, design=design, model=tmp_path / "foreign.safetensors")


def test_gradcheck_through_the_equalised_ranks():
    cost = PerceptualCost(cloud(400)[0], {"mean_ink": 1, "contrast": 1}, width=120)
    inputs = [
        torch.tensor(v, dtype=torch.float64, requires_grad=True) for v in (5.3, 0.1, 0.9, 0.3)
    ]
    assert torch.autograd.gradcheck(
        lambda *design: cost(*design, ramp="equalised"), inputs, atol=1e-4
    )


def test_labels_come_with_each_batch():
    labels = torch.arange(300) % 3
    points = torch.randn(300, 2, generator=torch.Generator().manual_seed(0)) + 4 * labels[:, None]
    weights, rows = {"class_mixing": 1}, torch.randperm(300)
    free = PerceptualCost(weights=weights, width=48)
    held = PerceptualCost(points, weights, labels=labels, width=48)
    for batch in (rows, rows[:50], rows[labels[rows] != 1]):
        own = PerceptualCost(
            points[batch].requires_grad_(), weights, labels=labels[batch], width=48
        )
        for cost in (free, held):
            found = cost(6.0, 0.1, points=points[batch], labels=labels[batch])
            assert found.item() == pytest.approx(own(6.0, 0.1).item(), abs=1e-5)
    assert free(6.0, 0.1, points=points[rows], labels=labels) > 0.3
    with pytest.raises(ValueError, match="needs points"):
        free(6.0, 0.1)
    with pytest.raises(ValueError, match="lengths differ"):
        free(6.0, 0.1, points=points, labels=labels[:50])

import numpy as np
import pytest
import torch

import percmetric as pm


@pytest.fixture(scope="module")
def plot():
    rng = np.random.default_rng(0)
    kind = rng.choice(2, 6000)
    x = rng.standard_t(8, 6000) + 6 * kind
    x[:3] = -12, 19, 20
    return {"x": x, "y": 0.6 * x + rng.normal(size=6000)}, kind


@pytest.mark.parametrize("task", ["overview", "correlation", "classes", "outliers", "clusters"])
def test_it_ends_near_the_exhaustive_optimum_with_an_exact_cost(plot, task):
    options = {**plot[0], "hue": plot[1] if task == "classes" else None, "task": task}
    found, exhaustive = (pm.optimize(**options, search=s) for s in ("gradient", "exhaustive"))
    assert found.cost <= exhaustive.cost + 0.01
    assert found.cost == pytest.approx(pm.measure(**options, design=found.design).cost, abs=1e-9)
    assert len(found.candidates) <= len(found.space) / 10
    for name, values in (("size", found.space.sizes), ("opacity", found.space.opacities)):
        assert found.path[name].between(min(values), max(values)).all()
        assert found.candidates[name].between(min(values), max(values)).all()


def test_it_finds_an_optimum_between_the_listed_values(plot):
    space = pm.DesignSpace(sizes=[2], opacities=[0.001, 1])
    with torch.no_grad():
        found = pm.optimize(
            **plot[0], weights={"ink_error": 1}, space=space, search="gradient", width=200
        )
    assert found.cost < 0.01
    assert found.design.size == 2


def test_samplers_are_enumerated_around_the_descent(plot):
    space = pm.DesignSpace([2, 6], [0.1, 1], samplers=["random", "blue_noise"], rates=[0.1, 0.5])
    found = pm.optimize(
        **plot[0], weights={"overlap": 1}, space=space, search="gradient", width=200
    )
    assert len(found.path.groupby(["sampler", "rate"])) == 4
    assert (found.design.sampler, found.design.rate) == ("blue_noise", 0.1)


def test_the_path_is_drawn_over_the_landscape(plot):
    found = pm.optimize(**plot[0], search="gradient", width=200)
    ax = found.plot_path()
    ax.figure.canvas.draw()
    assert ax.lines[-1].get_xydata().tolist() == [[found.design.size, found.design.opacity]]
    with pytest.raises(pm.PercmetricError, match="has a path"):
        pm.optimize(**plot[0], width=200).plot_path()

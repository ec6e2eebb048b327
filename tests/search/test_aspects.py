import numpy as np
import pytest
import torch

import percmetric as pm
from percmetric.measures import slopes_of
from percmetric.points import load_points
from percmetric.raster import Scene
from percmetric.search import FREE_ASPECT, PlotScenes, choose_design, resolve_task, space_to_search
from percmetric.search._choose import _aspects_to_search as aspects_to_search


def wave(n=3000, periods=5, noise=0.2, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.random(n)
    return x, np.sin(2 * np.pi * periods * x) + noise * rng.normal(size=n)


def scene_of(x, y):
    return Scene(load_points(x=x, y=y))


@pytest.mark.parametrize(("n", "periods"), [(300, 3), (3000, 2), (3000, 8), (300_000, 20)])
def test_a_wave_asks_to_be_wide(n, periods):
    assert min(aspects_to_search(scene_of(*wave(n, periods)), 1000)) <= 0.5


def test_a_wave_on_its_side_asks_to_be_tall():
    assert aspects_to_search(scene_of(*wave()[::-1]), 1000) == (1, 1.5)


@pytest.mark.parametrize("n", [2, 40, 150, 1000, 30_000])
def test_clouds_stripes_and_bands_stay_square(n):
    for seed in range(3):
        u, v = np.random.default_rng(seed).normal(size=(2, n))
        for x, y in [(u, v), (u, u + v / 2), (np.round(6 * u), u + v), (u, v + 9 * (v > 0))]:
            assert aspects_to_search(scene_of(x, y), 1000) == (1,)


def test_parallel_lines_are_banked_to_45_degrees():
    rng = np.random.default_rng(0)
    y = rng.random(60_000)
    x = (y + rng.integers(3, size=len(y))) / 3  # three lines of slope 3
    assert slopes_of(scene_of(x, y)).banked == pytest.approx(1 / 3, rel=0.1)


def test_the_smooth_tilt_is_the_exact_one_and_pulls_a_wave_wide():
    x, y = wave()
    aspect = torch.tensor(0.8, requires_grad=True)
    cost = pm.nn.PerceptualCost(np.column_stack([x, y]), {"tilt": 1}, width=100)(3, 0.5, aspect)
    cost.backward()
    exact = pm.measure(x=x, y=y, design=pm.Design(3, 0.5, 0.8), weights={"tilt": 1}).cost
    assert cost.item() == pytest.approx(exact, abs=1e-6)
    assert aspect.grad > 0.1


@pytest.mark.parametrize("search", ["exhaustive", "gradient"])
@pytest.mark.parametrize("n", [600, 6000])
def test_both_searches_widen_a_wave(search, n):
    scenes = PlotScenes(load_points(x=wave(n)[0], y=wave(n)[1]))
    found = choose_design(scenes, resolve_task(), 400, FREE_ASPECT, search=search)
    assert found.design.aspect < 0.55


def test_a_stated_weight_of_0_keeps_the_square():
    scenes, task = (
        PlotScenes(scene_of(*wave()).points),
        resolve_task(weights={"blot": 1, "tilt": 0}),
    )
    assert space_to_search(scenes, task, 400, FREE_ASPECT)[1].aspects == (1,)

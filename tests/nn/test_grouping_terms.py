"""`class_mixing` and `diffuseness`, exact and smooth."""

import numpy as np
import pytest
import torch

import percmetric as pm
from percmetric.nn import PerceptualCost

LABELS = np.arange(4000) % 2


def two_clouds(gap):
    return np.random.default_rng(0).normal(size=(4000, 2)) + gap * np.outer(LABELS, [1, 0.3])


def exact(term, points):
    design, (x, y) = pm.Design(8, 0.1, width=100), points.T
    return pm.measure(x=x, y=y, hue=LABELS, design=design, weights={term: 1}).terms[term]


@pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")
def test_known_values():
    assert exact("class_mixing", two_clouds(0)) == pytest.approx(0.5, abs=0.03)
    assert exact("class_mixing", two_clouds(12)) == 0
    assert exact("diffuseness", two_clouds(0)) == pytest.approx(1, abs=0.05)
    # A uniform square's entropy against that of the Gaussian with its variance.
    square = np.random.default_rng(0).random((4000, 2))
    assert exact("diffuseness", square) == pytest.approx(12 / (2 * np.pi * np.e), abs=0.06)


@pytest.mark.parametrize("term", ["class_mixing", "diffuseness"])
def test_the_smooth_form_follows_the_exact_one_and_moves_the_points(term):
    gap = torch.tensor(3.0, dtype=torch.float64, requires_grad=True)
    points = torch.tensor(two_clouds(0)) + gap * torch.tensor(np.outer(LABELS, [1, 0.3]))
    value = PerceptualCost(points, {term: 1}, labels=LABELS, width=100)(8.0, 0.1)
    value.backward()
    assert value.item() == pytest.approx(exact(term, two_clouds(3)), abs=0.02)
    slope = exact(term, two_clouds(3.5)) - exact(term, two_clouds(2.5))
    assert gap.grad.item() == pytest.approx(slope, rel=0.3)

import numba
import numpy as np
import pytest
import torch

from percmetric.nn import _shipped, compiled_network, load_scorer
from percmetric.nn._shipped import LANES, Convolution
from percmetric.points import Points


@pytest.fixture(scope="module", autouse=True)
def with_bounds_checks():
    with pytest.MonkeyPatch.context() as patch:
        checked = numba.njit(boundscheck=True)(_shipped._convolve.__wrapped__)
        patch.setattr(_shipped, "_convolve", checked)
        yield


@pytest.mark.parametrize(
    ("size", "stride", "padding"), [(8, 4, 2), (3, 1, 1), (3, 2, 1), (1, 2, 0)]
)
def test_the_convolution_is_torchs(size, stride, padding):
    rng = np.random.default_rng(0)
    images, weights, bias = (
        rng.standard_normal(shape, np.float32)
        for shape in ((LANES, 8, 12, 12), (12, 8, size, size), 12)
    )
    wanted = torch.conv2d(*map(torch.from_numpy, (images, weights, bias)), stride, padding)
    found = Convolution(weights, bias, stride, padding)(images.transpose(2, 3, 1, 0))
    assert np.allclose(found.transpose(3, 2, 0, 1), wanted.numpy(), atol=1e-4)


@pytest.mark.parametrize("name", ["image", "pattern"])
def test_scores_are_torchs_in_a_batch_of_any_length(name):
    rng, plots = np.random.default_rng(0), []
    for at, n in enumerate([2, 5, 30, 80, 200, 200, 500, 900, 2000, 5000, 40_000]):
        x = rng.random(n) ** (1 + at % 3)
        y = np.sin(at * x) + rng.normal(size=n) * (at % 4) / 5 + x
        plots.append(Points(x, (y - y.min()) / np.ptp(y)))
    found = compiled_network(name).score_points(plots)
    assert found == pytest.approx(load_scorer("image", name).score_points(plots), abs=1e-5)
    assert compiled_network(name).score_points(plots[3:4])[0] == pytest.approx(found[3], abs=1e-7)
    assert compiled_network(name).score_points([]).shape == (0,)


def test_the_convolution_refuses_shapes_that_it_would_read_beyond():
    weights, bias = np.ones((4, 4, 3, 3), np.float32), np.ones(4, np.float32)
    with pytest.raises(ValueError, match="multiples of 4"):
        Convolution(weights[:, :3], bias, 1, 1)
    with pytest.raises(ValueError, match="do not fit"):
        Convolution(weights, bias, 1, 1)(np.ones((6, 6, 3, LANES), np.float32))

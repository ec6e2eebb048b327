from itertools import product

import numpy as np
import pytest
import torch

import percmetric as pm
from percmetric.nn import DensityRenderer


def cloud(n, seed=0):
    return torch.from_numpy(np.random.default_rng(seed).normal(size=(n, 2)) @ [[1, 0.6], [0, 0.8]])


def parameters(*values):
    return [torch.tensor(value, dtype=torch.float64, requires_grad=True) for value in values]


@pytest.mark.parametrize("ramp", ["blend", "root", "log", "equalised"])
@pytest.mark.parametrize(("shape", "stride"), [("disc", 1), ("square", 1), ("disc", 2)])
def test_gradcheck(ramp, shape, stride):
    render = DensityRenderer(cloud(60), 32, shape=shape, stride=stride)
    inputs = parameters(4.3, 0.21, 0.83, 0.37)
    assert torch.autograd.gradcheck(
        lambda *given: render(*given, ramp=ramp), inputs, fast_mode=True
    )


def test_gradcheck_of_the_points():
    render, points = DensityRenderer(cloud(12), 40), cloud(12, seed=1).requires_grad_()
    assert torch.autograd.gradcheck(lambda xy: render(4.3, 0.3, points=xy), points, fast_mode=True)
    DensityRenderer(points, 40)(5.0, 0.5)[:20].sum().backward()
    assert points.grad.abs().sum() > 0


@pytest.mark.parametrize(
    "design",
    [
        pm.Design(5, 0.3),
        pm.Design(13, 0.01, floor=0.3, ramp="root"),
        pm.Design(33, 0.05, shape="square"),
    ],
)
def test_soft_ink_is_within_0_01_of_the_exact_on_average(design):
    points = cloud(5000)
    exact = pm.render(x=points[:, 0], y=points[:, 1], design=design)
    render = DensityRenderer(points.float(), shape=design.shape)
    soft = render(design.size, design.opacity, floor=design.floor, ramp=design.ramp).numpy()
    assert np.abs(soft - exact).mean() < 0.01
    assert soft.mean() == pytest.approx(exact.mean(), rel=0.06)


@pytest.mark.parametrize("aspect", [0.5, 1.5])
def test_aspect_squeezes_the_true_plot_into_the_square(aspect):
    points = cloud(2000)
    exact = pm.render(x=points[:, 0], y=points[:, 1], design=pm.Design(11, 0.3, aspect))
    soft = DensityRenderer(points)(11.0, 0.3, aspect)
    assert soft.shape == (1000, 1000)
    assert soft[30:-30].mean() == pytest.approx(exact[30:-30].mean(), rel=0.03)


@pytest.mark.parametrize(("width", "stride"), [(64, 2), (65, 2), (64, 3), (67, 4)])
@pytest.mark.parametrize("size", [1.0, 6.5, 9.0, 19.0, 31.0])
def test_a_stride_samples_the_full_image(width, stride, size):
    full, some = (DensityRenderer(cloud(99), width, stride=s)(size, 0.3, 0.8) for s in (1, stride))
    torch.testing.assert_close(some, full[::stride, ::stride], atol=1e-6, rtol=0)


@pytest.mark.parametrize("stride", [2, 3])
def test_a_stride_keeps_the_gradients_of_the_points(stride):
    points = cloud(60).requires_grad_()
    full, some = (DensityRenderer(points, 64, stride=s)(6.5, 0.3, 0.8) for s in (1, stride))
    wanted, found = (
        torch.autograd.grad(ink.square().sum(), points)[0]
        for ink in (full[::stride, ::stride], some)
    )
    assert wanted.abs().max() > 1
    torch.testing.assert_close(found, wanted)


def test_batches_classes_and_dtypes():
    points, labels = cloud(200).float(), torch.arange(200) % 3
    render = DensityRenderer(points, 48, labels=labels)
    sizes, opacities = torch.tensor([[3.0], [8.0]]), torch.tensor([0.1, 0.5, 0.7, 1.0])
    ink = render(sizes, opacities)
    assert (ink.shape, ink.dtype) == ((2, 4, 3, 48, 48), torch.float32)
    torch.testing.assert_close(ink[1, 2], render(8.0, 0.7))
    assert not torch.equal(ink[0, 0, 0], ink[0, 0, 1])
    assert render.double()(3.0, 0.5).dtype == torch.float64
    assert render.to("meta").counts.device.type == "meta"


def test_a_dense_core_leaves_the_rest_blank():
    points = torch.cat([torch.zeros(2_000_000, 2), torch.ones(1, 2)])
    assert not DensityRenderer(points, 100)(5.0, 0.5)[20:80].any()


@pytest.mark.parametrize("ramp", ["blend", "root", "log", "equalised"])
def test_gradients_are_finite_at_every_bound(ramp):
    corners = torch.tensor(list(product([0.0, 20], [0.0, 1], [0.1, 10], [0.0, 1]))).requires_grad_()
    ink = DensityRenderer(cloud(300).float(), 40)(*corners.T, ramp=ramp)
    ink.sum().backward()
    assert 0 <= ink.min() <= ink.max() <= 1
    assert corners.grad.isfinite().all()


def test_bad_input_is_named():
    with pytest.raises(pm.PercmetricError, match=r"\(n, 2\)"):
        DensityRenderer(torch.zeros(5, 3))
    render = DensityRenderer(cloud(9), 40)
    with pytest.raises(pm.PercmetricError, match="opacity must lie from 0 to 1"):
        render(3.0, 1.5)
    with pytest.raises(pm.PercmetricError, match="do not broadcast"):
        render(torch.ones(2), torch.ones(3))

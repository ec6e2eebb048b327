"""What a torch user expects of any module, held for every public one."""

import copy
import inspect
import io
import pickle

import numpy as np
import pytest
import safetensors.torch
import torch
from torch import nn
from torch.testing import assert_close

import percmetric as pm
from percmetric.nn import DensityRenderer, ImageBranch, PerceptualCost, VectorBranch
from percmetric.search import Objective

EVERY_TERM = dict.fromkeys(Objective({"blot": 1}).terms, 0.05)
IMAGE = {"side": 32, "widths": (4, 4, 4, 4), "hidden": 8}
VECTOR = {"points": 64, "centres": (16, 4), "neighbours": (4, 4), "hidden": 8}


def coarse(tensor):
    """Values that every type holds, so that a type's error is the module's own."""
    return (tensor * 16).round() / 16


def cloud(seed, n=300):
    noise = torch.randn(n, 2, generator=torch.Generator().manual_seed(seed))
    return coarse(noise @ torch.tensor([[1, 0.5 - seed], [0, 0.8]]))


def labels(seed, n=300, numbers=False):
    return np.random.default_rng(seed).choice([0, 1, 50] if numbers else list("abc"), n)


def ink(*shape):
    return coarse(torch.rand(shape, generator=torch.Generator().manual_seed(0)) ** 4)


def drawn(module, size):
    return module(size, 0.25, 0.75, 0.375, ramp="equalised")


def moved(module, points):
    return module(5.0, 0.25, points=points)


SIZES = torch.tensor([3.0, 6.0])
#: By name: a module from a seed; an input that gets gradients; and the call.
CASES = {
    "renderer": (lambda s: DensityRenderer(cloud(s, 300 + s), 64), SIZES, drawn),
    "renderer, classes": (
        lambda s: DensityRenderer(cloud(s), 64, labels=labels(s), stride=2),
        SIZES,
        drawn,
    ),
    "renderer, points": (
        lambda s: DensityRenderer(cloud(s), 300, labels=labels(s)),
        cloud(5),
        moved,
    ),
    "cost": (
        lambda s: PerceptualCost(
            cloud(s),
            EVERY_TERM,
            width=64,
            labels=labels(s, numbers=not s),
            outliers=cloud(s)[:, 0] > 1.5,
            highlight=not s,
            shape=("disc", "square")[s],
        ),
        SIZES,
        drawn,
    ),
    "cost, points": (
        lambda s: PerceptualCost(
            cloud(s), task=("classes", "clusters")[s], width=64, labels=labels(s)
        ),
        cloud(5),
        moved,
    ),
    "cost, learned": (lambda s: PerceptualCost(cloud(s), {"fidelity": 1}, width=64), SIZES, drawn),
    "image": (lambda s: ImageBranch(**IMAGE), ink(2, 32, 32), lambda m, x: m(x)),
    "image, colour": (
        lambda s: ImageBranch(**IMAGE, colour=True),
        ink(2, 3, 32, 32),
        lambda m, x: m(x),
    ),
    "vector": (lambda s: VectorBranch(**VECTOR), cloud(2)[None], lambda m, x: m(x)),
    "vector, colour": (
        lambda s: VectorBranch(**VECTOR, colour=True),
        cloud(2)[None],
        lambda m, x: m(x, torch.arange(300)[None] % 3),
    ),
    "ranking": (
        lambda s: pm.RankingModule(ImageBranch(**IMAGE)),
        ink(2, 32, 32),
        lambda m, x: m(x),
    ),
}


class Case:
    def __init__(self, name):
        self._make, self.input, self._call = CASES[name]

    def make(self, seed=0):
        with torch.random.fork_rng():
            torch.manual_seed(seed)
            return self._make(seed).eval()

    def run(self, module, dtype=torch.float32):
        """The output, and its gradient for the input."""
        given = self.input.to(dtype, copy=True).requires_grad_()
        output = self._call(module, given)
        return output.detach(), *torch.autograd.grad(output.float().mean(), given)

    def output(self, module):
        return self._call(module, self.input)


@pytest.fixture(params=CASES)
def case(request):
    return Case(request.param)


def test_every_public_module_has_a_case():
    public = [getattr(face, name) for face in (pm, pm.nn) for name in face.__all__]
    modules = {each for each in public if inspect.isclass(each) and issubclass(each, nn.Module)}
    assert modules == {type(Case(name).make()) for name in CASES}


def test_a_state_dict_makes_one_module_the_other(case):
    first, wanted = nn.Sequential(case.make(0)), case.run(case.make(0))
    torch.save(first.state_dict(), file := io.BytesIO())
    contiguous = {name: each.contiguous() for name, each in first.state_dict().items()}
    for state in (
        torch.load(io.BytesIO(file.getvalue()), weights_only=True),
        safetensors.torch.load(safetensors.torch.save(contiguous)),
    ):
        second = nn.Sequential(case.make(1))
        assert not torch.equal(case.output(second[0]), wanted[0])
        second.load_state_dict(state)
        assert_close(case.run(second[0]), wanted)


def test_copies_and_pickles_are_the_same(case):
    wanted = case.run(module := case.make())
    for other in (copy.deepcopy(module), pickle.loads(pickle.dumps(module))):
        assert_close(case.run(other), wanted)


@pytest.mark.parametrize("dtype", [torch.float64, torch.float16, torch.bfloat16])
def test_every_type_is_right_to_its_precision(case, dtype):
    wanted = case.output(case.make()).detach()
    output, gradient = case.run(case.make().to(dtype), dtype)
    assert output.dtype == gradient.dtype == dtype
    assert_close(output.float(), wanted, atol=max(torch.finfo(dtype).eps, 1e-3), rtol=0)
    assert gradient.isfinite().all() and gradient.any()


def test_autocast_changes_little(case):
    wanted = case.output(module := case.make()).detach()
    with torch.autocast("cpu"):
        output = case.output(module).detach()
    assert_close(output.float(), wanted, atol=0.01, rtol=0)


def test_a_first_call_in_inference_mode_leaves_gradients_and_the_generator_alone(case):
    module, generator = case.make(), torch.get_rng_state()
    with torch.inference_mode():
        case.output(module)
    assert_close(case.run(module), case.run(case.make()))
    assert torch.equal(torch.get_rng_state(), generator)


def test_a_module_comes_back_from_the_meta_device(case):
    module = case.make().to("meta")
    assert all(each.is_meta for each in (*module.parameters(), *module.buffers()))
    module.to_empty(device="cpu").load_state_dict(case.make().state_dict())
    assert_close(case.output(module), case.output(case.make()))


@pytest.mark.filterwarnings("ignore:::torch")
@pytest.mark.parametrize("name", ["renderer, points", "cost"])
def test_a_compiled_module_is_the_same(name):
    """Tracing the branches takes long, so benchmarks/compiled.py does that."""
    case = Case(name)
    assert_close(case.run(torch.compile(case.make(), backend="eager")), case.run(case.make()))


def test_half_types_hold_a_pile_and_give_it_back():
    points = torch.cat([torch.zeros(70_001, 2), torch.ones(1, 2)])
    wanted = DensityRenderer(points, 40)(5.0, 1e-5)
    for dtype in (torch.float16, torch.bfloat16):
        render = DensityRenderer(points.to(dtype), 40)
        assert torch.equal(render(5.0, 1e-5), wanted.to(dtype))
        assert torch.equal(render.float()(5.0, 1e-5), wanted)
        assert render(3.0, 0.5, torch.tensor(0.1, dtype=dtype)).isfinite().all()


@pytest.mark.parametrize("stride", [1, 3])
def test_the_released_state_of_counts_alone_still_loads(stride):
    first, second = (
        PerceptualCost(cloud(s), width=200, labels=labels(s), stride=stride) for s in (0, 1)
    )
    second.load_state_dict({"renderer.counts": first.renderer.counts})
    assert torch.equal(second.renderer.counts, first.renderer.counts)
    assert_close(second(6.0, 0.3), first(6.0, 0.3))


def test_points_that_are_being_trained_are_loaded_in_place():
    given = [nn.Parameter(cloud(seed)) for seed in (0, 1)]
    first, second = (PerceptualCost(points, width=64) for points in given)
    given[0].data[:50] *= 2
    second.load_state_dict(first.state_dict())
    assert_close(second(4.0, 0.3), first(4.0, 0.3))
    assert_close(given[1], given[0])


def test_many_and_missing_labels_keep_their_layers():
    names = np.array([None, *"lkjihgfedcba"] * 20, object)
    first, second = (DensityRenderer(cloud(s, 260), 32, labels=np.roll(names, s)) for s in (0, 1))
    second.load_state_dict(first.state_dict())
    assert torch.equal(second(3.0, 0.5), first(3.0, 0.5))

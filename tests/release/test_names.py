"""A call that 0.1.0 took still binds, with the same meaning."""

import inspect
import json
from functools import reduce
from pathlib import Path

import pytest
import torch

import percmetric as pm

RELEASED = json.loads((Path(__file__).parent / "expected/names.json").read_text(encoding="utf-8"))
#: test_results.py holds these defaults by what they do.
BY_BEHAVIOUR = ("xscale", "yscale", "jitter", "preset")
PLOT = {"x": "x", "y": "y"}

pytestmark = pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")

INSTANCES = {
    "Design": lambda: pm.Design(4, 0.5),
    "DesignSpace": lambda: pm.DesignSpace([4], [0.5]),
    "Result": lambda: pm.measure("plot2.csv", **PLOT, design="design.json"),
    "ClusterProfile": lambda: pm.cluster_profile("plot2.csv", **PLOT),
    "Training": lambda: pm.train("annotations.csv", init="vector.safetensors", epochs=1),
    "Calibration": lambda: pm.calibrate("counts.csv", out="fitted.json"),
    "DensityRenderer": lambda: pm.nn.DensityRenderer(torch.rand(50, 2), width=64),
    "PerceptualCost": lambda: pm.nn.PerceptualCost(torch.rand(50, 2), width=64),
    "ImageBranch": lambda: pm.nn.ImageBranch(),
    "VectorBranch": lambda: pm.nn.VectorBranch(),
}


def assert_takes(function, released):
    """`released` has a line for each parameter: its kind, its name, and any default."""
    now = dict(inspect.signature(function).parameters)
    order = list(now)
    for at, line in enumerate(released):
        kind, name, *default = line.split(" ", 2)
        assert name in now, f"{function} has lost {name}"
        parameter = now.pop(name)
        assert parameter.kind.name in (kind, "POSITIONAL_OR_KEYWORD"), line
        if kind.startswith("POSITIONAL"):
            assert order.index(name) == at, f"{name} has moved"
        if default:
            assert parameter.default is not parameter.empty, f"{name} is now required"
            if name not in BY_BEHAVIOUR:
                assert repr(parameter.default) == default[0], line
    for added in now.values():
        variadic = added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
        assert variadic or added.default is not added.empty, f"{added.name} is new and required"


@pytest.mark.parametrize("path", RELEASED["names"])
def test_a_name_keeps_its_parameters(path):
    *within, name = path.split(".")
    module = reduce(getattr, within, pm)
    assert name in module.__all__
    found = getattr(module, name)
    if (parameters := RELEASED["names"][path]) is not None:
        assert_takes(found, parameters)


@pytest.mark.parametrize("name", RELEASED["members"])
def test_a_class_keeps_its_members(name, stored):
    instance = INSTANCES[name]()
    assert type(instance).__name__ == name
    for member, parameters in RELEASED["members"][name].items():
        assert member in dir(instance)
        if parameters is not None:
            assert_takes(getattr(instance, member), parameters)


def test_errors_and_warnings_keep_their_bases():
    assert issubclass(pm.PercmetricError, ValueError)
    assert issubclass(pm.PercmetricWarning, UserWarning)

"""A call that a release took still binds, with the same meaning."""

import inspect
from functools import reduce

import pytest
import torch

import percmetric as pm
from tests.helpers import released

RELEASED = released("names")
#: test_results.py holds these defaults of 0.1.0 by what they do.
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
    "View": lambda: pm.View(),
    "Projection": lambda: pm.project("0.2.0/classes.csv", hue="kind"),
    "RankingModule": lambda: pm.RankingModule(pm.nn.VectorBranch()),
    "JudgmentsDataModule": lambda: pm.JudgmentsDataModule("annotations.csv", pm.nn.VectorBranch()),
    "Lineup": lambda: pm.lineup("plot2.csv", **PLOT, metric="pearson"),
    "Exploration": lambda: pm.explore("0.2.0/classes.csv"),
}


def each(kind):
    return [(version, name) for version in RELEASED for name in RELEASED[version][kind]]


def assert_takes(function, lines, version):
    """`lines` has a line for each parameter: its kind, its name, and any default."""
    now = dict(inspect.signature(function).parameters)
    order = list(now)
    for at, line in enumerate(lines):
        kind, name, *default = line.split(" ", 2)
        assert name in now, f"{function} has lost {name}"
        parameter = now.pop(name)
        assert parameter.kind.name in (kind, "POSITIONAL_OR_KEYWORD"), line
        if kind.startswith("POSITIONAL"):
            assert order.index(name) == at, f"{name} has moved"
        if default:
            assert parameter.default is not parameter.empty, f"{name} is now required"
            if name not in BY_BEHAVIOUR or version != "0.1.0":
                assert repr(parameter.default) == default[0], line
    for added in now.values():
        variadic = added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
        assert variadic or added.default is not added.empty, f"{added.name} is new and required"


@pytest.mark.parametrize(("version", "path"), each("names"))
def test_a_name_keeps_its_parameters(version, path):
    *within, name = path.split(".")
    module = reduce(getattr, within, pm)
    assert name in module.__all__
    found = getattr(module, name)
    if (parameters := RELEASED[version]["names"][path]) is not None:
        assert_takes(found, parameters, version)


@pytest.mark.parametrize(("version", "name"), each("members"))
def test_a_class_keeps_its_members(version, name, stored):
    instance = INSTANCES[name]()
    assert type(instance).__name__ == name
    for member, parameters in RELEASED[version]["members"][name].items():
        assert member in dir(instance)
        if parameters is not None:
            assert_takes(getattr(instance, member), parameters, version)


def test_errors_and_warnings_keep_their_bases():
    assert issubclass(pm.PercmetricError, ValueError)
    assert issubclass(pm.PercmetricWarning, UserWarning)

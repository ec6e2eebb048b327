"""`terms=`: a user's function, module or checkpoint in the search."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
import torch

import percmetric as pm
from percmetric.nn import load_scorer, shipped

X, NOISE = np.random.default_rng(0).normal(size=(2, 400))
SPACE = pm.DesignSpace(sizes=[2, 4, 8, 16], opacities=[0.05, 0.2, 0.5, 1], floors=[0, 0.3])
PLOT = {"x": X, "y": X + NOISE}
SEARCH = {**PLOT, "width": 120, "space": SPACE}


class Inkiness(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.dropout, self.wanted = torch.nn.Dropout(), torch.nn.Parameter(torch.tensor(0.1))

    def forward(self, inks):
        return 1000 * (self.dropout(inks).mean((1, 2)) - self.wanted).abs()


@pytest.mark.parametrize("weight", [1, -0.3])
def test_pruning_is_exact_for_a_term_of_any_range(weight):
    def mine(ink, design):
        assert np.array_equal(ink, pm.render(**PLOT, design=design))
        return 40 * np.sin(ink.sum())

    weights = {"faintness": 30, "overlap": -20, "flatness": 1, "mine": weight}
    pruned, every = (
        pm.optimize(**SEARCH, terms={"mine": mine}, weights=weights, prune=prune)
        for prune in (True, False)
    )
    assert pruned.design == every.design and pruned.cost == every.cost
    assert every.candidates["mine"].min() < -1 < 1 < every.candidates["mine"].max()
    assert pruned.terms["mine"] == mine(pm.render(**PLOT, design=pruned.design), pruned.design)


@pytest.mark.parametrize(
    "term",
    [Inkiness(), lambda ink, design: 1000 * abs(ink.mean() - 0.1)],
    ids=["module", "function"],
)
def test_a_term_steers_both_searches(term):
    for search, within in (("exhaustive", 0.03), ("gradient", 0.01)):
        best = pm.optimize(**SEARCH, terms={"mine": term}, search=search)
        missed = abs(pm.render(**PLOT, design=best.design).mean() - 0.1)
        assert missed < within and best.terms["mine"] == pytest.approx(1000 * missed, abs=1e-3)
    cost = pm.nn.PerceptualCost(np.c_[X, NOISE], {"blot": 0}, terms={"mine": term}, width=120)
    cost(size := torch.tensor(2.0, requires_grad=True), 0.5).backward(inputs=[size])
    assert size.grad < 0
    if isinstance(term, Inkiness):
        assert term.training and term.wanted.grad is None


def test_a_checkpoints_score_is_maximised(cli, tmp_path):
    best = pm.optimize(**SEARCH, terms={"net": shipped("image")}, weights={"net": 1})
    inks = [pm.render(**PLOT, design=design) for design in SPACE.designs(120)]
    assert 1 - best.terms["net"] == pytest.approx(load_scorer().score_ink(inks).max(), abs=1e-4)
    np.savetxt(
        table := tmp_path / "t.csv", np.c_[X, X + NOISE], delimiter=",", header="a,b", comments=""
    )
    best.design.save(design := tmp_path / "d.json")
    flags = "--x", "a", "--y", "b", "--design", design, "--json"
    told = json.loads(cli("optimize", table, *flags, "--term", f"net={shipped('image')}").out)
    assert told["terms"]["net"] == pytest.approx(best.terms["net"]) and told["weights"]["net"] == 1


def test_scatterplot_and_facets_take_terms():
    terms = {"mine": lambda ink, design: 100 * abs(design.size - 16)}
    ax = pm.scatterplot(**PLOT, terms=terms, space=SPACE)
    figure = pm.facets(**PLOT, col=X > 0, terms=terms, space=SPACE)
    assert [each.collections[0].design.size for each in (ax, figure.axes[0])] == [16, 16]


@pytest.mark.parametrize("search", ["exhaustive", "gradient"])
@pytest.mark.parametrize(
    ("term", "cause"),
    [
        (lambda ink, design: 1 / 0, "ZeroDivisionError"),
        (lambda ink, design: np.nan, "finite"),
        (lambda ink, design: ink, "one number"),
        (lambda ink, design: None, "NoneType"),
        (torch.nn.Identity(), "one number"),
        (torch.nn.Linear(3, 1), "RuntimeError"),
        ("gone.safetensors", "cannot read"),
        (shipped("vector"), "image-branch"),
        (3, "must be a function"),
    ],
)
def test_a_bad_term_is_named(term, cause, search):
    with pytest.raises(pm.PercmetricError, match=f"'mine'.*{cause}"):
        pm.optimize(**SEARCH, terms={"mine": term}, search=search)


@pytest.mark.parametrize("terms", [{"blot": abs}, {"size": abs}, {1: abs}, [abs]])
def test_names_must_be_free(terms):
    with pytest.raises(pm.PercmetricError, match="name"):
        pm.optimize(**SEARCH, terms=terms)


def test_improve_obeys_a_term():
    def size_after(sign):
        ax = plt.subplots(figsize=(2, 2))[1]
        ax.scatter(*np.random.default_rng(0).normal(size=(2, 5000)))
        pm.improve(ax, terms={"mine": lambda ink, design: sign * design.size})
        return ax.collections[-1].design.size

    assert size_after(-100) > size_after(100)

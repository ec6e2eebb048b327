"""What a task, a preset, a weights file and a checkpoint come to."""

import numpy as np
import pytest

import percmetric as pm
from percmetric.measures import save_weights
from percmetric.nn import shipped
from percmetric.points import Points
from percmetric.search import resolve_task

X, Y = np.random.default_rng(0).normal(size=(2, 3000))
FAR = np.append(X[:-3], [9, -9, 8]), np.append(Y[:-3], [9, 9, -9])
SAMPLES = {"sizes": 5, "opacities": 0.5, "samplers": ["random", "z_order"], "rates": [0.02, 0.05]}


@pytest.mark.parametrize("flagged", [True, False])
def test_a_sample_draws_and_counts_every_outlier(flagged):
    flags = np.arange(3000) >= 2997 if flagged else None
    space = pm.DesignSpace(**SAMPLES, highlights=True)
    best = pm.optimize(x=FAR[0], y=FAR[1], outliers=flags, task="outliers", space=space)
    assert best.design.sampler
    assert {2997, 2998, 2999} <= set(best.outliers)
    assert best.plot().get_legend().texts[0].get_text() == f"{len(best.outliers)} outliers"
    ink = pm.render(x=FAR[0], y=FAR[1], outliers=flags, design=best.design)
    assert ink[30, 30] == ink[30, 969] == 1


@pytest.mark.parametrize("term", ["outlier_similarity", "outlier_faintness"])
def test_a_sample_that_loses_found_outliers_has_the_worst_cost(term):
    design = pm.Design(9, 1, sampler="random", rate=0.02)
    assert pm.measure(x=FAR[0], y=FAR[1], design=design, weights={term: 1}).cost == 1


def test_a_weights_file_brings_its_preset_unless_one_is_named(tmp_path, cli):
    save_weights(path := tmp_path / "w.json", {"ink_error": 1}, task="overview", preset="published")
    plot = {"x": X[:50], "y": Y[:50], "weights": path, "width": 100}
    assert pm.optimize(**plot).space == pm.DesignSpace.published(100)
    assert pm.optimize(**plot, preset="default").space.aspects == (1,)
    save_weights(path, {"ink_error": 1}, preset="publsihed")
    with pytest.raises(pm.PercmetricError, match=r"w\.json: Unknown preset"):
        pm.optimize(**plot)


def test_a_vector_checkpoint_cannot_judge_a_design():
    with pytest.raises(pm.PercmetricError, match="vector-branch checkpoint sees points"):
        pm.measure(x=X, y=Y, design=pm.Design(5, 0.5), model=shipped("vector"))
    with pytest.raises(pm.PercmetricError, match="vector-branch checkpoint sees points"):
        pm.nn.PerceptualCost(np.column_stack([X, Y]), model=shipped("vector"))


@pytest.mark.parametrize(
    "asked",
    [
        {"aspect": 0.1, "width": 200},
        {"width": 20},
        {"task": {"clusters": 1, "correlation": 1}, "width": 100},
    ],
)
def test_the_published_preset_fits_what_is_asked(asked):
    best = pm.optimize(x=X[:200], y=Y[:200], preset="published", **asked)
    assert best.design.aspect == asked.get("aspect", best.design.aspect)
    assert 1 in best.space.rates


def test_no_preset_space_outgrows_a_wide_plot():
    space = resolve_task(preset="published").space(Points(X, Y), 8000)
    assert max(design.height for design in space.designs(8000)) == 8000

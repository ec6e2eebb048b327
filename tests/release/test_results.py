"""Values that releases gave. The default preset's choices and the shipped networks are free."""

import io
from dataclasses import asdict, replace

import numpy as np
import pytest
from matplotlib.axes import Axes

import percmetric as pm

PLOT = {"x": "bill_length_mm", "y": "body_mass_g"}
DESIGN = pm.Design(6, 0.3, width=200)
SPACE = pm.DesignSpace(sizes=(2, 5, 9), opacities=(0.1, 0.4, 0.9))
WEIGHTS = {"overplotting": 1.0, "saliency": -1.0}
DRAWINGS = {
    "blend": ({}, {}),
    "root": ({"ramp": "root"}, {}),
    "log": ({"ramp": "log"}, {}),
    "floor": ({"floor": 0.5}, {}),
    "aspect": ({"aspect": 2.0}, {}),
    "sampler": ({"sampler": "random", "rate": 0.5}, {}),
    "log axes": ({}, {"xscale": "log", "yscale": "log"}),
    "limits": ({}, {"xlim": (35, 55), "ylim": (None, 5500)}),
    "jitter": ({}, {"jitter": True}),
}

pytestmark = pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")


@pytest.fixture(scope="module")
def penguins():
    return pm.load_example("penguins").dropna(subset=list(PLOT.values()))


@pytest.mark.parametrize("case", DRAWINGS)
def test_render(case, penguins, pinned):
    changes, options = DRAWINGS[case]
    ink = pm.render(penguins, **PLOT, design=replace(DESIGN, **changes), **options)
    # Random weights for the pixels, so that ink which moves changes the sum.
    probe = (ink * np.random.default_rng(0).normal(size=ink.shape)).sum()
    pinned(f"render {case}", {"shape": ink.shape, "sum": ink.sum(), "probe": probe})


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("render", lambda *a, **k: pm.render(*a, **k, design=DESIGN)),
        ("measure", lambda *a, **k: pm.measure(*a, **k, design=DESIGN, weights=WEIGHTS).cost),
        ("optimize", lambda *a, **k: pm.optimize(*a, **k, space=SPACE, weights=WEIGHTS).cost),
        ("cluster_profile", lambda *a, **k: pm.cluster_profile(*a, **k).persistence),
        ("score", lambda *a, **k: pm.score(*a, **k, metric="pearson")),
        ("sample", lambda *a, **k: pm.sample(*a, **k, method="blue_noise", rate=0.2)),
    ],
)
def test_axes_are_linear_and_unjittered_unless_stated(name, call, penguins):
    stated = {"xscale": "linear", "yscale": "linear"}
    if name not in ("score", "sample"):
        stated["jitter"] = False
    np.testing.assert_array_equal(call(penguins, **PLOT), call(penguins, **PLOT, **stated))


def test_measure(penguins, pinned):
    result = pm.measure(penguins, **PLOT, design=DESIGN, task="correlation", preset="published")
    pinned("measure", {name: getattr(result, name) for name in ("terms", "cost", "n", "dropped")})


@pytest.mark.parametrize("task", [None, "correlation", "outliers"])
def test_optimize(task, penguins, pinned):
    goal = {"task": task, "preset": "published"} if task else {"weights": WEIGHTS}
    best = pm.optimize(penguins, **PLOT, space=SPACE, width=200, **goal)
    pinned(f"optimize {task or 'weights'}", {"design": asdict(best.design), "cost": best.cost})


@pytest.mark.parametrize("metric", ["pearson", "spearman", "distance", "xi", "rvm"])
def test_score_and_rank(metric, penguins, pinned):
    pinned(f"score {metric}", pm.score(penguins, **PLOT, metric=metric))
    ranked = pm.rank(penguins, metric=metric, top=3)
    assert list(ranked.columns[:4]) == ["x", "y", "score", "n"]
    pinned(f"rank {metric}", ranked.to_dict("list"))


def test_cluster_profile(pinned):
    points, centres = pm.cluster_stimulus(clusters=4, n=800, spread=20, seed=1)
    profile = pm.cluster_profile(points, x="x", y="y")
    figures = {n: getattr(profile, n) for n in ("count", "saliency", "salient_count", "area")}
    pinned("cluster_profile", {**figures, "persistence": profile.persistence[:4]})
    pinned("cluster_stimulus", centres)


@pytest.mark.parametrize(
    "method",
    [
        "random",
        "density_biased",
        "non_uniform",
        "svd",
        "z_order",
        "multi_view_z_order",
        "recursive_subdivision",
        "hashmap",
        "outlier_biased_random",
        "outlier_biased_density",
        "blue_noise",
        "outlier_biased_blue_noise",
        "multi_class_blue_noise",
        "farthest_point",
    ],
)
def test_sample(method, penguins, pinned):
    assert method in pm.SAMPLERS
    rows = pm.sample(penguins, **PLOT, hue="species", method=method, rate=0.1)
    pinned(f"sample {method}", {"n": len(rows), "sum": rows.sum(), "first": rows[:3]})


def test_read_table():
    text = "Sales\n\nday;units;revenue\n03/04/2024;12;1.200,50 €\n04/04/2024;-99;980,00 €\n"
    sales = pm.read_table(io.StringIO(text), date_order="dmy", missing=[-99])
    assert sales["revenue"].tolist() == [1200.5, 980.0]
    assert sales["units"].isna().tolist() == [False, True]
    assert sales["day"].dt.day.tolist() == [3, 4]


def test_plot_and_exports(penguins, pinned_keys):
    result = pm.measure(penguins, **PLOT, design=DESIGN)
    assert isinstance(result.plot(), Axes)
    for export in ("to_matplotlib", "to_plotly", "to_vega_lite"):
        pinned_keys(export, getattr(result, export)())


def test_leaving_out_the_preset_is_the_default_preset():
    plot = {"x": [1, 2, 4], "y": [1, 3, 2], "width": 100}
    unnamed, named = pm.optimize(**plot), pm.optimize(**plot, preset="default")
    assert (unnamed.design, unnamed.weights) == (named.design, named.weights)


@pytest.mark.parametrize("null", ["shuffle", "linear"])
def test_lineup(null, penguins, pinned):
    found = pm.lineup(penguins, **PLOT, null=null, metric="xi")
    pinned(f"lineup {null}", {name: getattr(found, name) for name in ("p", "score", "answer", "n")})


def test_explore(penguins, pinned):
    found = pm.explore(penguins)
    pinned("explore", dict.fromkeys(found.table.columns))
    assert len(found) == len(found.table) == len(found.code) > 0


def test_a_plot_is_a_collection_of_the_rows(penguins, pinned):
    ax = pm.scatterplot(penguins, **PLOT, hue="species", size="bill_depth_mm", sizes=(10, 90))
    (points,) = ax.collections
    np.testing.assert_array_equal(points.get_offsets(), penguins[list(PLOT.values())])
    legend = [text.get_text() for text in ax.get_legend().texts]
    pinned("scatterplot", {"sizes": points.get_sizes()[:5], "legend": legend})


@pytest.mark.parametrize("term", ["hiding", "size_error"])
def test_the_terms_of_solid_markers(term, penguins, pinned):
    pinned(term, pm.measure(penguins, **PLOT, design=DESIGN, weights={term: 1}).cost)

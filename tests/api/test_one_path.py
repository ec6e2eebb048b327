"""Every caller gets the same picture for the same points, pixels and objective."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter

import percmetric as pm
from percmetric.tables import TableFile
from percmetric.web.studio import Studio
from percmetric.web.studio._plot_spec import PlotSpec, Screen
from percmetric.web.studio._scored_space import Goal

PLOT = {"x": "x", "y": "y"}


class Unwatched:
    """A job of the studio that no page follows."""

    def stage(self, name):
        return lambda *_: None


def table_of(rows):
    u, v = np.random.default_rng(rows).normal(size=(2, rows))
    return pd.DataFrame({"x": np.exp(1.3 * u), "y": u + v, "kind": np.where(v > 0.5, "a", "b")})


def bare_axes(design):
    figure = plt.figure(figsize=(design.width / 100, design.height / 100), dpi=100)
    return figure.add_axes((0, 0, 1, 1))


def plot_area(ax):
    """The RGB inside the axes, without their frame, legend and small print."""
    ax.set_axis_off()
    if ax.get_legend():
        ax.get_legend().remove()
    ax.figure.canvas.draw()
    left, bottom, right, top = np.rint(ax.bbox.extents).astype(int)
    return np.array(ax.figure.canvas.buffer_rgba())[::-1][bottom:top, left:right, :3][::-1]


def difference(first, second):
    """As a share of the ink. The blur forgives how a marker's edge is smoothed."""
    a, b = (gaussian_filter(255.0 - each, (3, 3, 0)) for each in (first, second))
    return np.abs(a - b).sum() / a.sum()


@pytest.mark.parametrize(
    ("rows", "hue"), [(200, "kind"), (1500, None), (9000, None), (9000, "kind")]
)
@pytest.mark.filterwarnings("ignore:.*skipped the columns")
def test_optimize_scatterplot_and_the_studio_draw_one_picture(rows, hue, tmp_path):
    table_of(rows).to_parquet(path := tmp_path / "table.parquet")
    best = pm.optimize(path, **PLOT, hue=hue, view="auto")
    assert (best.view.xscale, best.design.rim > 0) == ("log", rows < 2000)
    picture = plot_area(best.plot())

    ax = pm.scatterplot(path, **PLOT, hue=hue, ax=bare_axes(best.design))
    (points,) = ax.collections
    assert (points.design, points.view) == (best.design, best.view)
    assert difference(picture, plot_area(ax)) < 0.06

    studio = Studio(TableFile(path))
    key = studio.open("given", {}, Unwatched())["key"]
    plot = studio.plot(PlotSpec(key, **PLOT, hue=hue, view="auto"))
    assert pm.Design(**plot.best(Goal(None), Unwatched())) == best.design
    limits = (-30 / 940, 1 + 30 / 940)
    marks = Image.fromarray(plot.panels.draw(best.design, Screen(1000, 1000, limits, limits))[0])
    on_white = Image.alpha_composite(Image.new("RGBA", marks.size, "white"), marks)
    assert difference(picture, np.array(on_white)[..., :3]) < 0.03


@pytest.mark.parametrize(
    "asked",
    [
        {"task": "correlation"},
        {"task": "clusters"},
        {"preset": "published"},
        {"search": "gradient"},
        {"weights": {"mean_ink": 1, "faintness": 2, "speck": 1, "blot": 1}},
    ],
    ids=str,
)
def test_the_objective_has_its_say_in_a_small_plot(asked):
    table = table_of(500)
    best = pm.optimize(table, **PLOT, view="auto", width=400, aspect=0.75, **asked).design
    assert pm.scatterplot(table, **PLOT, ax=bare_axes(best), **asked).collections[0].design == best
    assert best.rim == 0 or not asked.keys() & {"preset", "weights"}


def test_the_default_weights_give_the_default_picture():
    table = table_of(500)
    weights = pm.optimize(table, **PLOT, view="auto").weights
    usual, given = (
        plot_area(pm.scatterplot(table, **PLOT, ax=plt.subplots()[1], **more))
        for more in ({}, {"weights": weights})
    )
    assert (usual == given).all()


def test_a_panel_of_facets_has_the_design_of_axes_of_its_size():
    table = table_of(300)
    panel = pm.facets(table.assign(all=1), **PLOT, col="all", height=3).axes[0].collections[0]
    assert panel.design == pm.optimize(table, **PLOT, view="auto", width=300, aspect=1).design


@pytest.mark.parametrize("task", ["overview", "correlation", "outliers", "clusters"])
@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.filterwarnings("ignore:No outlier")
def test_a_lone_point_is_drawn_for_any_task(task, rows):
    ax = pm.scatterplot(x=[1, 2][:rows], y=[3, 5][:rows], task=task)
    assert plot_area(ax).min() < 200

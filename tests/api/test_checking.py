"""`check` and `improve` on other libraries' figures, against their pixels and the judge."""

import io
import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from sklearn.metrics import PredictionErrorDisplay

import percmetric as pm
from benchmarks.legibility import judge
from percmetric.api.checking import _improve

N = 6000
RNG = np.random.default_rng(0)
X, NOISE = RNG.normal(size=(2, N))
Y = 0.6 * X + NOISE
TABLE = pd.DataFrame({"x": X, "y": Y, "kind": RNG.choice(["a", "b"], N)})
XY = {"data": TABLE, "x": "x", "y": "y"}


def axes(**keywords):
    return plt.figure(figsize=(3.6, 3)).add_subplot(**keywords)


def pixels(figure):
    figure.canvas.draw()
    return np.array(figure.canvas.buffer_rgba())[..., :3]


def problems(figure):
    return set(pm.check(figure).table.problem)


def places(ax):
    """Every marker's place, sorted."""
    found = [each.get_offsets() for each in ax.collections if isinstance(each, PathCollection)]
    found += [each.get_xydata() for each in ax.lines if each.get_linestyle() == "None"]
    return np.sort(np.concatenate([np.empty((0, 2)), *found]) @ (1, 1j))


def without_points(figure):
    """The picture of everything else."""
    points = [a for ax in figure.axes for a in ax.collections if len(a.get_offsets()) > 99]
    points += [a for ax in figure.axes for a in ax.lines if len(a.get_xydata()) == N]
    plt.setp(points, visible=False)
    picture = pixels(figure)
    plt.setp(points, visible=True)
    return picture


def on_log_axes():
    ax = axes(xscale="log", yscale="log")
    ax.scatter(np.exp(X), np.exp(Y))
    return ax


def of_dates():
    return axes().plot(pd.Timestamp("2020") + pd.to_timedelta(40 * X, unit="D"), Y, "o")[0].axes


def in_the_dark():
    with plt.style.context("dark_background"):
        return axes().scatter(X, Y).axes


def with_a_colour_bar():
    return plt.colorbar(axes().scatter(X, Y, c=X, cmap="winter")).ax.figure


TOOLS = {
    "scatter": lambda: axes().scatter(X, Y).axes,
    "plot": lambda: axes().plot(X, Y, "o")[0].axes,
    "pandas": lambda: TABLE.plot.scatter("x", "y", ax=axes()),
    "scatter_matrix": lambda: pd.plotting.scatter_matrix(TABLE, figsize=(4, 4)),
    "scatterplot": lambda: sns.scatterplot(**XY, ax=axes()),
    "relplot": lambda: sns.relplot(**XY, col="kind", height=2.5),
    "lmplot": lambda: sns.lmplot(**XY, n_boot=5, height=3),
    "pairplot": lambda: sns.pairplot(TABLE, height=2, diag_kws={"bins": 5}),
    "jointplot": lambda: sns.jointplot(**XY, height=3, marginal_kws={"bins": 5}),
    "stripplot": lambda: sns.stripplot(TABLE, x="kind", y="y", ax=axes()),
    "scikit-learn": lambda: PredictionErrorDisplay.from_predictions(Y, X, subsample=N, ax=axes()),
    "log": on_log_axes,
    "dates": of_dates,
    "dark": in_the_dark,
    "colour map": with_a_colour_bar,
    "polar": lambda: axes(projection="polar").scatter(X, np.abs(Y)).axes,
}


@pytest.mark.parametrize("tool", TOOLS)
def test_a_blot_is_named_and_mended_and_all_else_stays(tool):
    drawn, figure = TOOLS[tool](), plt.gcf()
    rest, before = without_points(figure), [places(ax) for ax in figure.axes[:4]]
    assert "overplotted" in problems(drawn)
    assert pm.improve(drawn) is figure
    assert not problems(drawn)
    assert np.array_equal(without_points(figure), rest)
    assert all(map(np.array_equal, map(places, figure.axes), before))


def test_the_judge_agrees_and_the_colour_stays():
    ax = axes().scatter(X, Y, color="darkgreen").axes
    assert not judge(ax, X, Y).passes
    pm.improve()
    assert judge(ax, X, Y).passes
    red, green, blue = pixels(ax.figure).astype(int).T
    assert (green >= red).all() and np.abs(red - blue).max() <= 1


def test_check_and_a_second_call_change_nothing():
    ax = sns.scatterplot(**XY, hue="x", ax=axes())
    before = pixels(ax.figure)
    pm.check(ax)
    assert np.array_equal(pixels(ax.figure), before)
    after, children = pixels(pm.improve(ax)), ax.get_children()
    assert not np.array_equal(after, before)
    assert pm.improve(ax).axes[0].get_children() == children
    assert np.array_equal(pixels(pickle.loads(pickle.dumps(ax.figure))), after)


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: ax.scatter(X[:80], Y[:80]),
        lambda ax: ax.plot(X[:80], Y[:80], "o", markerfacecolor="none"),
        lambda ax: ax.plot(X, Y, "o-"),
        lambda ax: ax.errorbar(X[:2000], Y[:2000], 0.01, fmt="o"),
        lambda ax: ax.plot(X, 0 * Y, "|"),
        lambda ax: ax.boxplot(X**3),
        lambda ax: sns.swarmplot(y=Y[:30], alpha=0.05, ax=ax),
        lambda ax: pm.scatterplot(**XY, hue="kind", ax=ax),
        lambda ax: ax.scatter([], []),
        lambda ax: ax.scatter([1, np.nan], [1, 2]),
    ],
)
def test_good_plots_and_other_kinds_of_plot_are_left_alone(draw):
    draw(ax := axes())
    children = ax.get_children()
    assert pm.check(ax).table.empty and not pm.check(ax)
    assert pm.improve(ax).axes[0].get_children() == children


def test_faint_points():
    ax = axes().scatter(X, Y, s=4, alpha=0.03, marker="x", label="all").axes
    (swatch,) = ax.legend().legend_handles
    assert "faint" in problems(ax)
    assert not problems(pm.improve(ax))
    assert swatch.get_alpha() == 1
    assert np.array_equal(swatch.get_paths()[0].vertices, ax.collections[0].get_paths()[0].vertices)
    pale = pm.check(axes().scatter(X[:50], Y[:50], color="lightyellow").axes)
    assert "color=" in pale.table.text[0]


def test_no_class_is_buried_by_its_order():
    def drawn(order):
        ax = axes()
        for kind in order:
            part = TABLE[TABLE.kind == kind]
            ax.scatter(part.x, part.y, color={"a": "red", "b": "blue"}[kind], label=f"<{kind}>")
        return ax

    first, second = drawn("ab"), drawn("ba")
    report = pm.check(first)
    assert "'<a>' (#ff0000) lies buried" in report.table.set_index("problem").text["hidden class"]
    assert "&lt;a&gt;" in report._repr_html_() and "axes[0]: hidden class" in str(report)
    assert np.array_equal(pixels(pm.improve(first)), pixels(pm.improve(second)))
    legend = first.legend()
    assert [text.get_text() for text in legend.get_texts()] == ["<a>", "<b>"]
    assert [to_rgb(each.get_color()) for each in legend.legend_handles] == [(1, 0, 0), (0, 0, 1)]


@pytest.mark.parametrize(
    ("colours", "shift", "marker", "sight"),
    [
        (("#1f77b4", "#2a7bb0"), 0, "o", "normal"),
        (("tab:orange", "tab:green"), 0, "o", "protanopia"),
        (("tab:orange", "tab:green"), 12, "o", None),
        (("tab:orange", "tab:green"), 0, "^", None),
        (("tab:orange", "tab:blue"), 0, "o", None),
    ],
)
def test_like_colours_matter_where_they_touch_in_one_shape(colours, shift, marker, sight):
    ax = axes().scatter(X[:40], Y[:40], color=colours[0]).axes
    ax.scatter(X[40:80] + shift, Y[40:80], color=colours[1], marker=marker)
    texts = pm.check(ax).table.query("problem == 'like colours'").text
    assert [sight in text for text in texts] == [True] * bool(sight)


@pytest.mark.parametrize("far", [np.append(X[:99], 500), np.exp(2.5 * X[:1000])])
def test_the_advice_for_a_squeezed_plot_works_as_written(far):
    ax = axes().scatter(far, Y[: len(far)], s=9).axes
    (text,) = pm.check(ax).table.query("problem == 'squeezed'").text
    eval(re.search(r"ax\.set_x\w+\(.*?\)", text)[0])
    assert "squeezed" not in problems(ax)


@pytest.mark.parametrize(
    "colours",
    [
        {"c": X},
        {"c": np.where(X > 1, np.nan, X), "plotnonfinite": True},
        {"c": X.round()},
        {"c": plt.get_cmap("coolwarm")(X / 6 + 0.5)},
        {"c": RNG.random((N, 3))},
    ],
)
def test_every_point_keeps_its_colour(colours):
    points = axes().scatter(X, Y, **colours)
    ax, figure = points.axes, points.figure
    pixels(figure)
    expected = points.get_facecolor()
    (new,) = pm.improve(figure).axes[0].collections
    drawn = expected[:, 3] > 0
    assert new is not points and new.axes is ax
    assert np.allclose(new.get_facecolor()[drawn, :3], expected[drawn, :3], atol=0.02)


def test_sizes_shapes_and_annotations_stay():
    ax = sns.scatterplot(TABLE[:2500], x="x", y="y", size="y", style="kind", ax=axes())
    old, centre = ax.collections[0], ax.scatter([0], [0], marker="*", s=200)
    new, kept = pm.improve(ax).axes[0].collections
    assert new is not old and kept is centre
    assert np.allclose(new.get_sizes(), old.get_sizes())
    assert all(a == b for a, b in zip(new.get_paths(), old.get_paths(), strict=True))


def test_points_beyond_the_limits_come_back_with_them():
    ax = axes(xlim=(0, 4), ylim=(-5, 5)).scatter(X, Y).axes
    pm.improve(ax)
    ax.set_xlim(-4, -1)
    ax.set_axis_off()
    assert pixels(ax.figure).min() < 200


def test_the_points_keep_their_place_among_other_artists():
    ax = axes()
    below, _, above = ax.fill_between([0, 1], 1), ax.scatter(X, Y), ax.fill_between([0, 1], -1)
    assert list(pm.improve(ax).axes[0].collections)[::2] == [below, above]


def test_panels_that_share_axes_share_a_design():
    _, (full, few) = plt.subplots(1, 2, sharey=True, figsize=(5, 2.5))
    full.scatter(X, Y), few.scatter(X[:30], Y[:30])
    pm.improve()
    assert full.collections[0].design == few.collections[0].design


def test_weights_steer_the_design_and_a_task_drops_no_point():
    def design(**goal):
        return pm.improve(axes().scatter(X, Y).axes, **goal).axes[0].collections[0].design

    assert design(weights={"overlap": -1}).size > 2 * design().size
    assert not design(task="outliers").highlight
    assert design(weights={"omission": -1}, task="clusters").rate == 1


def test_a_pdf_shrinks():
    def size(figure):
        figure.savefig(file := io.BytesIO(), format="pdf")
        return file.tell()

    figure = axes().scatter(*RNG.normal(size=(2, 30_000))).figure
    assert size(figure) > 3 * size(pm.improve(figure))


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (lambda: axes(projection="3d").scatter(X, Y, X), "3D"),
        (lambda: axes(projection="mollweide").scatter(X / 2, Y / 4), "projection"),
        (lambda: axes().scatter(X, Y, alpha=RNG.uniform(0.5, 1, N)), "opacity"),
        (lambda: axes().scatter(X, Y, color="w", edgecolors=RNG.random((N, 3))), "edge"),
    ],
)
def test_what_cannot_be_taken_is_named_and_left(draw, reason):
    points = draw()
    with pytest.warns(pm.PercmetricWarning, match=rf"axes\[0\].*{reason}"):
        assert list(pm.improve().axes[0].collections) == [points]


def test_a_failure_leaves_the_figure_unchanged(monkeypatch):
    figure, panels = plt.subplots(1, 2, figsize=(5, 2.5))
    for ax in panels:
        ax.scatter(X, Y)
    before, add = pixels(figure), _improve.ImprovedScatter.add
    monkeypatch.setattr(
        _improve.ImprovedScatter,
        "add",
        lambda ax, layer: add(ax, layer) if ax is panels[0] else 1 / 0,
    )
    with pytest.raises(ZeroDivisionError):
        pm.improve(figure)
    with pytest.raises(pm.PercmetricError, match="needs hue"):
        pm.improve(figure, task="classes")
    assert np.array_equal(pixels(figure), before)


def test_bad_input():
    with pytest.raises(pm.PercmetricError, match="no current figure"):
        pm.check()
    with pytest.raises(pm.PercmetricError, match="not DataFrame"):
        pm.improve(TABLE)
    with pytest.raises(pm.PercmetricError, match="Unknown task"):
        pm.improve(axes(), task="clases")


def test_the_steps_of_a_scale_are_not_called_like_colours():
    x, y = np.random.default_rng(0).normal(size=(2, 60))
    assert not pm.check(plt.subplots()[1].scatter(x, y, c=np.arange(60) % 12).axes)

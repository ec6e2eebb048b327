"""What users do to a collection after it is drawn. The oracle is that of ``Axes.scatter``."""

import gc
import io
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import patheffects
from matplotlib.colors import to_rgb
from scipy import ndimage

import percmetric as pm

sp = pm.scatterplot


def picture(ax):
    ax.set_axis_off()
    ax.figure.canvas.draw()
    return np.array(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255


def seen_at(ax, place):
    x, y = ax.transData.transform(place).astype(int)
    return picture(ax)[y, x]


def twins(rows, hue, **more):
    """Our collection, and matplotlib's of the same points, on like axes."""
    xy = np.random.default_rng(rows).random((rows, 2))
    ours, theirs = (plt.subplots(figsize=(3, 2.5))[1] for _ in range(2))
    hues = {"classes": np.array(list("abc"))[np.arange(rows) % 3], "numbers": xy[:, 0], None: None}
    sp(x=xy[:, 0], y=xy[:, 1], hue=hues[hue], ax=ours, legend=False, **more)
    theirs.scatter(*xy.T, c="k", linewidths=0)
    for ax in (ours, theirs):
        ax.set(xlim=(-0.1, 1.1), ylim=(-0.1, 1.1))
        ax.collections[0].set_sizes([9])
    return ours.collections[0], theirs.collections[0]


def random_step(rng):
    """A function that changes a collection, or its axes."""
    count = int(rng.choice([0, 1, 7, 400, 9000]))
    places, values = rng.random((count, 2)) * rng.uniform(0.2, 1), rng.uniform(0.6, 1, count + 1)
    limits, kind = np.sort(rng.random(2)) + np.array([-0.1, 0.1]), rng.choice(["png", "svg", "pdf"])

    def in_place(points):
        points.get_offsets()[::2] *= 0.5

    def save(points):
        if len(points.get_offsets()) < 1000 or kind == "png":
            points.figure.savefig(io.BytesIO(), format=kind, dpi=50)

    return rng.choice(
        [
            lambda points: points.set_offsets(places),
            lambda points: points.set_offsets(np.ma.masked_greater(places, 0.7)),
            in_place,
            lambda points: points.set_sizes(20 * values),
            lambda points: points.set_sizes([30 * values[0]]),
            lambda points: points.set_facecolor("navy"),
            lambda points: points.set_facecolor(np.outer(values, [0.5, 0, 0.2])),
            lambda points: points.set(edgecolor="k", linewidth=values, linestyle=":"),
            lambda points: points.set(facecolor=None, array=values, cmap="winter"),
            lambda points: points.set_alpha(values[0]),
            lambda points: points.axes.set_xlim(limits),
            lambda points: points.axes.set_ylim(limits[::-1]),
            lambda points: points.figure.set_size_inches(2 + 2 * values[0], 2.5),
            save,
        ]
    )


@pytest.mark.parametrize("seed", range(18))
def test_any_sequence_of_changes_marks_the_places_that_matplotlib_marks(seed):
    rng = np.random.default_rng(seed)
    ours, theirs = twins([60, 8000][seed % 2], [None, "classes", "numbers"][seed % 3])
    for _ in range(7):
        step = random_step(rng)
        step(ours), step(theirs)
        np.testing.assert_array_equal(ours.get_offsets(), theirs.get_offsets())
        own, true = (1 - picture(each.axes).min(axis=2) for each in (ours, theirs))
        left, bottom, right, top = ours.axes.bbox.extents.astype(int)
        inside = np.zeros(own.shape, bool)  # images and markers are clipped a pixel apart
        inside[bottom + 2 : top - 2, left + 2 : right - 2] = True
        assert not (own > 0.1)[~ndimage.binary_dilation(true > 0, iterations=2)].any()
        assert ndimage.binary_dilation(own > 0.02, iterations=2)[inside & (true > 0.5)].all()


@pytest.mark.parametrize("rows", [60, 8000])
def test_a_shorter_frame_keeps_the_hue_and_a_longer_one_repeats_it(rows):
    ours, _ = twins(rows, "classes")
    colours, places = ours.get_facecolor()[:3, :3].copy(), np.linspace([0, 0], [1, 1], 5)
    ours.set_sizes([80])
    for offsets in (places[:2], np.vstack([np.full((rows, 2), 9), places])):
        ours.set_offsets(offsets)
        for at, place in enumerate(places[: len(offsets)]):
            away = 1 - seen_at(ours.axes, place)
            likeness = (1 - colours) @ away / np.linalg.norm(1 - colours, axis=1)
            assert likeness.argmax() == at % 3


def test_the_trend_and_the_names_follow_the_points():
    x = np.arange(6.0)
    ax = sp(x=x, y=x, trend="linear", text=list("abcdef"))
    points, line = ax.collections[0], ax.lines[-1]
    ax.set(xlim=(-2, 8), ylim=(-2, 8))
    points.set_offsets(np.column_stack([x, 5 - x]))
    assert line.get_ydata() == pytest.approx(5 - line.get_xdata())
    points.get_offsets()[2] = 2, 3.5
    points.get_offsets()[4:, 1] += 1
    ax.figure.canvas.draw()
    fit = np.polyfit(*points.get_offsets().T, 1)
    assert line.get_ydata() == pytest.approx(np.polyval(fit, line.get_xdata()))
    assert {text.get_text(): text.xy for text in ax.texts}["c"] == (2, 3.5)
    points.remove()
    assert not [*ax.collections, *ax.lines, *ax.texts]


def test_a_name_that_is_edited_stays_edited():
    ax = sp(x=[1, 2, 3], y=[1, 3, 2], text=list("abc"))
    next(text for text in ax.texts if text.get_text() == "b").set_text("best")
    ax.set_xlim(0, 5)
    ax.figure.savefig(io.BytesIO(), dpi=150)
    assert {text.get_text() for text in ax.texts} == {"a", "best", "c"}


@pytest.mark.parametrize("rows", [60, 8000])
@pytest.mark.parametrize(
    "look",
    [
        {"facecolor": (1, 0, 0, 0.3), "linewidth": 0},
        {"facecolor": "w", "edgecolor": "k", "linewidth": 2, "linestyle": "--", "alpha": 1},
        {
            "facecolor": "r",
            "alpha": 1,
            "linewidth": 0,
            "path_effects": [patheffects.withSimplePatchShadow((5, 5))],
        },
    ],
    ids=["alpha", "linestyle", "effects"],
)
def test_a_look_is_drawn_as_by_matplotlib(rows, look):
    both = twins(rows, None)
    for points in both:
        points.set(
            offsets=[(0.3, 0.3), (0.7, 0.6)], sizes=[600, 600][: 1 + ("linestyle" in look)], **look
        )
    ours, theirs = (picture(each.axes) for each in both)
    assert np.abs(ours - theirs).sum() < 0.05 * (1 - theirs).sum()


def test_a_colour_bar_says_what_the_colours_mean(told):
    x = np.arange(20.0)
    sp(x=x, y=x, c=100 + x)
    assert plt.colorbar().ax.get_ylim() == (100, 119)
    ax = sp(x=x, y=x, hue=np.append(100 + x[:-1] * 1.001, 119), legend=False, ax=plt.subplots()[1])
    bar = ax.figure.colorbar(points := ax.collections[0])
    assert bar.ax.get_ylim() == (100, 119)
    assert seen_at(ax, (5, 5)) == pytest.approx(to_rgb(bar.cmap(bar.norm(105))), abs=0.02)
    points.set_clim(0, 1)
    assert "hue_norm" in told(picture, ax)[1]
    assert bar.ax.get_ylim() == (100, 119)


def test_a_colour_bar_of_a_few_whole_numbers_has_a_step_for_each():
    ax = sp(x=[1, 2, 3], y=[1, 2, 3], hue=[4, 6, 8], legend=False)
    bar = ax.figure.colorbar(ax.collections[0])
    assert bar.ax.get_ylim() == (3, 9)
    assert seen_at(ax, (3, 3)) == pytest.approx(to_rgb(bar.cmap(bar.norm(8))), abs=0.02)


def test_the_key_to_the_shading_pickles():
    x, y = np.random.default_rng(0).normal(size=(2, 3000))
    figure = pickle.loads(pickle.dumps(sp(x=x, y=y, legend="shading").figure))
    figure.draw_without_rendering()
    assert figure.axes[-1].get_yticklabels()[0].get_text() == "1"


@pytest.mark.parametrize("as_frame", [False, True])
def test_a_later_edit_of_the_table_leaves_the_plot_alone(as_frame, monkeypatch):
    monkeypatch.setattr("percmetric._tuning.MOST_ROWS_MAPPED", 1000)
    monkeypatch.setattr("percmetric.points.loading._reservoir.SAMPLE_ROWS", 1000)
    table = dict(zip("xy", np.random.default_rng(0).random((2, 500_000)), strict=True))
    table = pd.DataFrame(table) if as_frame else table
    ax, first = sp(table, x="x", y="y"), table["x"][0]
    gc.collect()
    if as_frame:
        table.loc[0, "x"] = 9.0
    else:
        table["x"][0] = 9.0
    assert ax.collections[0].get_offsets()[0, 0] == first

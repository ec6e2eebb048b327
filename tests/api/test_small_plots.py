"""Solid markers, and the axes and colours of small plots. Judged by their pixels."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

import percmetric as pm

sp = pm.scatterplot


def seen_at(ax, places):
    ax.figure.canvas.draw()
    x, y = ax.transData.transform(places).astype(int).T
    return np.array(ax.figure.canvas.buffer_rgba())[::-1][y, x, :3] / 255


def note(ax):
    ax.figure.canvas.draw()
    return " ".join(text.get_text() for text in ax.texts)


def legend_colours(ax):
    legend = ax.get_legend()
    pairs = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {text.get_text(): to_rgb(handle.get_markerfacecolor()) for text, handle in pairs}


@pytest.mark.parametrize("more", [{}, {"s": 300}])
def test_markers_that_touch_no_other_are_solid(more):
    xy = np.indices((5, 4)).reshape(2, -1).T + np.random.default_rng(0).random((20, 2)) / 5
    ax = sp(x=xy[:, 0], y=xy[:, 1], color="black", **more)
    assert seen_at(ax, xy).max() == 0
    assert not note(ax)


def test_a_rare_class_lies_on_top():
    xy, hue = (
        np.random.default_rng(0).normal(size=(1500, 2)),
        np.repeat(["few", "many"], [40, 1460]),
    )
    ax = sp(x=xy[:, 0], y=xy[:, 1], hue=hue, jitter=False)
    assert np.abs(seen_at(ax, xy[:40]) - legend_colours(ax)["few"]).max(axis=1).mean() < 0.05


@pytest.mark.parametrize("seed", range(4))
def test_axes_stay_plain_unless_another_scale_uncovers_points(seed):
    rng = np.random.default_rng(seed)
    fitted = rng.lognormal(0, 0.6, 500)
    plots = {
        "linear": [
            (fitted, fitted * rng.normal(size=500)),
            (range(41), rng.geometric(0.12, 41) - 1),
        ],
        "log": [(fitted, rng.lognormal(0, 2, 500))],
    }
    for scale, pairs in plots.items():
        for x, y in pairs:
            assert sp(x=x, y=y, ax=plt.subplots()[1]).get_yscale() == scale


def test_a_small_symlog_axis_has_ticks_over_its_whole_length():
    y = np.concatenate([-np.geomspace(1, 1e3, 40), np.geomspace(1, 1e4, 60)])
    ax = sp(x=range(100), y=y, yscale="symlog", ax=plt.subplots(figsize=(2, 1.6))[1])
    ticks = [tick for tick in ax.get_yticks() if -1100 < tick < 11000]
    assert min(ticks) <= -100
    assert max(ticks) >= 1000


def test_like_axes_have_one_style_of_ticks():
    ax = sp(x=np.linspace(0, 125_000, 30), y=np.linspace(0, 105_000, 30))
    labels = ax.get_xticklabels() + ax.get_yticklabels()
    assert len({label.get_text()[-1] for label in labels if label.get_position() != (0, 0)}) == 1


def test_the_look_changes_gradually_with_the_number_of_points():
    xy = np.vstack([[6, 6], np.random.default_rng(0).normal(size=(3000, 2))])
    lone = [
        seen_at(sp(x=xy[:n, 0], y=xy[:n, 1], view="plain", ax=plt.subplots()[1]), xy[:1])[0]
        for n in (1500, 2000, 2001, 2400, 3000)
    ]
    assert np.abs(np.diff(lone, axis=0)).max() < 0.15


def test_the_few_values_of_a_mostly_zero_hue_show():
    xy = np.random.default_rng(0).normal(size=(20_000, 2))
    ax = sp(x=xy[:, 0], y=xy[:, 1], hue=np.where(np.arange(20_000) < 200, np.arange(20_000), 0))
    assert np.median(np.ptp(seen_at(ax, xy[1:200]), axis=1)) > 0.35


def test_an_array_as_hue_has_no_title():
    table = pd.DataFrame({"x": [1, 2, 3], "y": [1, 3, 2], "hue": list("aba")})
    assert sp(table, x="x", y="y", hue=list("aba")).get_legend().get_title().get_text() == ""
    named = sp(table, x="x", y="y", hue="hue", ax=plt.subplots()[1])
    assert named.get_legend().get_title().get_text() == "hue"


def test_the_key_to_the_shading_has_the_shade_of_so_many_points():
    spots = np.repeat(np.arange(6.0), [1, 2, 10, 100, 1000, 3000])
    ax = sp(x=spots, y=spots, legend="shading", view="plain")
    ax.figure.canvas.draw()
    bar = ax.figure.axes[-1]
    assert bar.get_ylabel() == "overlapping points"
    ticks = {label.get_text(): label.get_position()[1] for label in bar.get_yticklabels()}
    assert {"1", "1,000"} <= ticks.keys()
    for count, at in (("1", 0), ("1,000", 4)):
        on_bar = seen_at(bar, [(0.5, ticks[count] + 0.004)])
        assert np.abs(on_bar - seen_at(ax, [(at, at)])).max() < 0.04

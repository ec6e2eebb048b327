"""`scatterplot` among a script's other lines. The oracle is ``Axes.scatter``."""

import os
import pickle
import subprocess
import sys

import matplotlib.pyplot as plt
import mplcursors
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib.backend_bases import MouseEvent
from matplotlib.colors import to_hex

import percmetric as pm
from percmetric import _tuning

sp = pm.scatterplot
DESIGN = pm.Design(5, 1, width=400)
START = np.datetime64("2021-03-01T00:00:00.000000")
KINDS = {
    "floats": lambda at: at * 1.37 - 20,
    "whole": lambda at: at,
    "dates": lambda at: START + at.astype("timedelta64[h]"),
    "zoned": lambda at: pd.DatetimeIndex(START + at.astype("m8[h]"), tz="UTC").tz_convert(
        "Asia/Tokyo"
    ),
    "brief": lambda at: START + (20 * at).astype("timedelta64[ms]"),
    "durations": lambda at: pd.to_timedelta(at, "min").to_numpy(),
    "days": lambda at: at.astype("timedelta64[D]"),
    "names": lambda at: np.array(["low", "mid", "high", "top"])[at % 4],
}
EARLIER = [
    lambda ax, x, y: None,
    lambda ax, x, y: ax.plot(x[::-3], y[::-3], color="none"),
    lambda ax, x, y: ax.scatter(x[5:9], y[5:9], color="none"),
    lambda ax, x, y: ax.sharex(ax.figure.add_axes((0, 0, 0.01, 0.01), visible=False)),
]
LATER = [
    lambda ax: None,
    lambda ax: (ax.relim(), ax.autoscale()),
    lambda ax: ax.invert_yaxis(),
    lambda ax: ax.figure.set_size_inches(3, 4),
    lambda ax: ax.legend(["data"], loc=(2, 2)),
]


def cloud(n, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(n, 2)), columns=["x", "y"])


def pixels(ax):
    ax.figure.canvas.draw()
    return np.array(ax.figure.canvas.buffer_rgba())[::-1, :, :3]


def assert_inked(ax, places):
    seen, (x, y) = pixels(ax), ax.transData.transform(places).T
    assert all(ax.bbox.contains(*at) for at in zip(x, y, strict=True))
    assert seen[y.astype(int), x.astype(int)].min(axis=1).max() < 240


def texts(things):
    return [text.get_text() for text in things]


@pytest.mark.parametrize("seed", range(32))
def test_every_point_is_where_scatter_puts_it(seed):
    rng = np.random.default_rng(seed)
    n, kinds = rng.choice([30, 30, 6000]), [list(KINDS)[seed % 8], rng.choice(list(KINDS))]
    x, y = (KINDS[kind](rng.integers(80, size=n)) for kind in kinds)
    timed = {"durations", "days"} & set(kinds)
    earlier, later = rng.choice(EARLIER[:2] if timed else EARLIER), rng.choice(LATER)
    ours, theirs = (plt.subplots(figsize=(4, 3))[1] for _ in "12")
    for ax in (ours, theirs):
        earlier(ax, x, y)
    # Its scatter cannot put durations beside anything else, but its lines can.
    wanted = theirs.plot(x, y)[0].get_xydata() if timed else theirs.scatter(x, y).get_offsets()
    later(sp(x=x, y=y, ax=ours, design=DESIGN, jitter=False))
    np.testing.assert_allclose(ours.collections[-1].get_offsets(), wanted, rtol=1e-15)
    assert_inked(ours, wanted)


@pytest.mark.parametrize(
    "names", [["low", "mid", "high"], ["3", "1", "2"], ["2019", "2020", "2021"]]
)
@pytest.mark.parametrize("chart", ["pandas", "box", "bar", "seaborn"])
def test_points_sit_over_their_own_names(names, chart):
    ax = plt.gca()
    {
        "pandas": lambda: pd.Series([1, 5, 9], names).plot.bar(),
        "box": lambda: ax.boxplot([[1, 2, 3]] * 3, tick_labels=names),
        "bar": lambda: ax.bar(names, [1, 5, 9]),
        "seaborn": lambda: sns.barplot(x=names, y=[1, 5, 9]),
    }[chart]()
    places = dict(zip(texts(ax.get_xticklabels()), ax.get_xticks(), strict=True))
    given = [names[2], names[0], "other"]
    found = sp(x=given, y=[1, 2, 3]).collections[-1].get_offsets()[:, 0]
    assert found.tolist() == [places[names[2]], places[names[0]], max(places.values()) + 1]
    assert texts(ax.get_xticklabels()) == [*names, "other"]


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_points_lie_on_a_pandas_time_plot(zone):
    series = pd.Series(
        np.arange(99.0) % 7, pd.date_range("2021-01-01", periods=99, freq="h", tz=zone)
    )
    ax = series.plot()
    found = sp(x=series.index[::9], y=series.to_numpy()[::9]).collections[0].get_offsets()
    np.testing.assert_array_equal(found, ax.lines[0].get_xydata()[::9])


def test_another_epoch_and_no_compiler():
    code = """
import matplotlib.pyplot as plt, numpy as np, percmetric as pm
plt.rcParams["date.epoch"] = "2000-01-01"
days = np.arange("2020-01", "2020-02", dtype="datetime64[D]")
for ax in pm.scatterplot(x=days, y=range(31)), pm.optimize(x=days, y=range(31), width=60).plot():
    assert np.allclose(ax.collections[0].get_offsets()[:, 0], 7305 + np.arange(31))
    assert 7300 < ax.get_xlim()[0] < 7305
    ax.figure.canvas.draw()
"""
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1", "MPLBACKEND": "agg"}
    subprocess.run([sys.executable, "-W", "error", "-c", code], env=settings, check=True)


def test_dates_as_text_can_be_named_again_and_brief_ones_pickled():
    ax = sp(x=["2011-11", "2011-12", "2012-01"], y=[1, 3, 2])
    assert ax.axvline("2012-01").get_xydata()[0, 0] == ax.collections[0].get_offsets()[2, 0]
    for step in ("ms", "ns"):
        times = pd.date_range("2021-01-01", periods=900, freq=step)
        pickle.dumps(pm.optimize(x=times, y=np.arange(900) % 9, width=99).plot().figure)


@pytest.mark.parametrize(
    "names",
    [[*map(str, range(1, 23)), "X"], [f"gene {n}" for n in range(150)], ["Jan", "Feb", "Apr"]],
)
def test_an_axis_of_names_keeps_all_in_their_order(names):
    assert texts(sp(x=names * 2, y=range(2 * len(names))).get_xticklabels()) == names


def test_panels_and_classes_go_by_the_calendar():
    table = cloud(9).assign(day=["Sun", "Mon", "Fri"] * 3, month=["March", "April", "Jan"] * 3)
    figure = pm.facets(table, x="x", y="y", col="day", hue="month")
    assert [ax.get_title()[-3:] for ax in figure.axes] == ["Mon", "Fri", "Sun"]
    assert texts(figure.legends[0].texts) == ["Jan", "March", "April"]


def test_series_are_paired_by_label_and_other_verbs_say_that_they_are_not():
    table = cloud(50)
    ax = sp(x=table.x, y=table.y.sort_values())
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), table)
    part = table.sort_values("x").iloc[5:]
    (points,) = sp(part, x="x", y="y", hue=table.x > 0, ax=plt.subplots()[1]).collections
    assert np.diff(points.get_facecolor()[:, 0]).nonzero()[0].tolist() == [(part.x <= 0).sum() - 1]
    left = pm.facets(part, x="x", y="y", col=table.x > 0).axes[0]
    assert left.collections[0].get_offsets()[:, 0].max() < 0
    with pytest.warns(pm.PercmetricWarning, match="matched by position"):
        assert pm.score(x=table.x, y=table.x.sort_values(), metric="pearson") < 0.5


def test_a_list_of_colours_warns_only_where_seaborn_would_differ():
    sp(x=[1, 2], y=[1, 2], hue=["down", "up"], palette=["red", "green"])
    with pytest.warns(pm.PercmetricWarning, match="hue_order"):
        sp(x=[1, 2], y=[1, 2], hue=["up", "down"], palette=["green", "red"])


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize("n", [100, 20_000])
def test_a_click_and_a_size_belong_to_their_row(n):
    table = cloud(n)
    table.loc[79], table.loc[3] = (6, 6), np.nan
    ax = sp(table, x="x", y="y", hue=table.index % 2, picker=True, view="plain", legend=False)
    (points,), before, picked = ax.collections, pixels(ax), []
    ax.figure.canvas.mpl_connect("pick_event", lambda event: picked.append(list(event.ind)))
    for at in ((6, 6), (-2, 6)):
        ax.figure.pick(MouseEvent("click", ax.figure.canvas, *ax.transData.transform(at), 1))
    assert picked == [[79]]
    click = MouseEvent("click", ax.figure.canvas, *ax.transData.transform((6, 6)), 1)
    assert mplcursors.compute_pick(points, click).index == 79
    points.set_sizes(np.where(table.index == 79, 900, 4))
    x, y = ax.transData.transform((6, 6)).astype(int) - 10
    assert pixels(ax)[y, x].min() < 200 < before[y, x].min()


def test_setters_reach_the_ink():
    ax = sp(cloud(20_000), x="x", y="y")
    ax.collections[0].set(color="red", offsets=cloud(6000).to_numpy() / 4 + 2)
    seen = pixels(ax)
    at_0, at_2 = (seen[y, x] for x, y in ax.transData.transform([(0, 0), (2, 2)]).astype(int))
    assert at_0.min() == 255 and at_2[0] > 100 + at_2[2]


@pytest.mark.parametrize("skew", [0, 2])
def test_ticks_take_matplotlibs_settings(skew):
    ax = sp(x=range(500), y=1e7 * np.exp(skew * cloud(500).y) + np.arange(500) * 1e4 * (not skew))
    ax.ticklabel_format(style="plain")
    ax.locator_params(nbins=2)
    ax.figure.canvas.draw()
    low, high = ax.get_ylim()
    shown = [t for t in ax.get_yticklabels() if low <= t.get_position()[1] <= high]
    assert 1 <= len(shown) <= 3 and all(float(t.get_text()) == t.get_position()[1] for t in shown)


def test_polar_axes_keep_their_ticks_and_large_markers_are_whole():
    ax = sp(x=[0.5, 2, 4], y=[1, 2, 3], ax=plt.subplot(polar=True))
    assert np.degrees(ax.get_xticks()).round().tolist() == list(range(0, 360, 45))
    ax = sp(x=[1, 2, 3], y=[1, 3, 2], s=1000, ax=plt.subplots()[1])
    at = ax.transData.transform(ax.collections[0].get_offsets())
    assert min((at - ax.bbox.min).min(), (ax.bbox.max - at).min()) >= 1000**0.5 / 2 * 100 / 72


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_a_colour_bar_goes_with_its_points(layout):
    figure, ax = plt.subplots(layout=layout)
    widths = []
    for _ in range(3):
        ax.clear()
        pixels(sp(cloud(99), x="x", y="y", hue="x", ax=ax))
        widths.append(ax.bbox.width)
    assert len(figure.axes) == 2 and np.ptp(widths) < 2
    ax.get_legend().remove()
    assert len(figure.axes) == 1 and ax.get_legend() is None


def test_a_numeric_hue_can_have_a_legend():
    def plot(**more):
        return sp(cloud(99), x="x", y="y", hue="x", ax=plt.subplots()[1], **more)

    sns.move_legend(moved := plot(), "lower left")
    brief = plot(legend="brief")
    for legend in (moved.get_legend(), plot().legend(title="t"), brief.get_legend()):
        assert legend.get_visible() and "0" in texts(legend.texts)
    assert len(brief.figure.axes) == 1
    grid = sns.FacetGrid(cloud(99).eval("side = y > 0"), col="side")
    with pytest.warns(pm.PercmetricWarning, match="hue_norm"):
        grid.map_dataframe(sp, x="x", y="y", hue="y")


def test_a_wrapper_gets_the_same_colours_in_a_joint_grid():
    table = cloud(9).assign(kind=[*"cba"] * 3)
    colours = [
        sns.JointGrid(table, x="x", y="y", hue="kind").plot_joint(draw).ax_joint.collections[0]
        for draw in (sp, lambda x, y, **more: sp(x=x, y=y, **more))
    ]
    assert {to_hex(each.get_facecolor()[0]) for each in colours} == {to_hex("C0")}


def test_a_line_that_an_automatic_scale_spoils_is_warned_of():
    def plot(**more):
        return sp(np.exp(2 * cloud(2000)), x="x", y="y", ax=plt.subplots()[1], **more)

    for add in (lambda ax: ax.plot([0.01, 500], [9, 300]), lambda ax: ax.axhline(0)):
        add(ax := plot())
        with pytest.warns(pm.PercmetricWarning, match='yscale="linear"'):
            pixels(ax)
        add(ax := plot(xscale="log", yscale="log"))
        pixels(ax)
    (ax := plot()).plot([0.01, 500], [0.01, 500])
    pixels(ax.axhline(2).axes)


@pytest.mark.filterwarnings("ignore:Left out")
def test_a_long_table_is_sampled_for_its_view_and_still_drawn_whole(monkeypatch):
    monkeypatch.setattr(_tuning, "MOST_ROWS_MAPPED", 1000)
    table = cloud(450_000).assign(kind=np.arange(450_000) // 200_000)
    table.loc[440_000, "y"], table.loc[7, "x"] = 999, np.nan
    ax = sp(table, x="x", y="y", hue="kind")
    (points,) = ax.collections
    np.testing.assert_array_equal(points.get_offsets()[8:], table[["x", "y"]][8:])
    assert np.ma.is_masked(points.get_offsets()[7]) and ax.get_ylim()[1] < 9
    assert (np.diff(points.get_facecolor()[:, 0]).nonzero()[0] + 1).tolist() == [200_000, 400_000]

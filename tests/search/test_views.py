"""Views: stated ones, and the automatic choice."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from matplotlib.figure import Figure
from matplotlib.scale import SymmetricalLogTransform

import percmetric as pm
from percmetric.points import load_points, request_view
from percmetric.search import load_viewed

pytestmark = pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")

U, NOISE, OTHER = np.random.default_rng(0).normal(size=(3, 3000))
V = 0.95 * U + 0.31 * NOISE
DESIGN = pm.Design(5, 0.5, width=300)


def auto(x, y, **held):
    return load_viewed(None, request_view("auto", **held), x=x, y=y)


def with_values(column, *values):
    return np.append(column[: -len(values)], values)


def manhattan():
    rng = np.random.default_rng(1)
    strength = rng.exponential(0.434, 50_000)
    for peak, top in ((7000, 45), (30_000, 18), (41_000, 120)):
        strength[peak : peak + 12] = top * rng.random(12)
    return np.arange(50_000), strength


@pytest.mark.parametrize("y", [V, np.exp(0.2 * V), np.argsort(V), np.sin(3 * U)])
def test_columns_that_fill_their_axes_stay_plain(y):
    assert auto(U, y).view == pm.View()


def test_a_relation_of_logarithms_gets_log_axes():
    assert auto(np.exp(2 * U), np.exp(2 * V)).view == pm.View("log", "log")


@pytest.mark.parametrize("shift", [0, -0.5])
def test_zeros_and_negatives_get_symlog_and_no_row_is_lost(shift):
    points = auto(np.floor(np.exp(2 * U + 1)) + shift, V)
    assert (points.view.xscale, points.n, points.clipped) == ("symlog", 3000, 0)


@pytest.mark.parametrize("strays", [[150], [-999] * 9, [150, -999, -999]])
def test_strays_are_pinned_marked_and_counted(strays):
    best = pm.measure(x=U, y=with_values(V + 9, *strays), design=DESIGN, view="auto")
    assert (best.view.yscale, best.view.ypin, best.n, best.dropped) == ("linear", True, 3000, 0)
    ax = best.plot()
    ax.figure.draw_without_rendering()
    assert f"{len(strays)} far point" in ax.texts[0].get_text()
    assert 4 < ax.get_ylim()[0] < (V + 9).min() < (V + 9).max() < ax.get_ylim()[1] < 14
    ax.figure.canvas.draw()
    red, _, blue, _ = np.asarray(ax.figure.canvas.buffer_rgba(), int)[::-1].transpose(2, 0, 1)
    heights = (np.nonzero(red > blue + 100)[0] - ax.bbox.y0) / ax.bbox.height
    assert set(np.round(heights, 1)) == {int(value > 0) for value in strays}


def test_a_tail_that_is_the_point_is_never_cut_nor_advised_away():
    x, y = manhattan()
    spikes = np.where(np.arange(3000) % 150, 100 + V, 100 + 30 * np.abs(OTHER))
    assert auto(x, y).clipped == auto(np.arange(3000), spikes).clipped == 0
    with pytest.warns(pm.PercmetricWarning, match="squeeze") as caught:
        pm.optimize(x=x, y=y, width=200)
    assert "lim" not in str(caught[0].message)


def test_the_outliers_task_keeps_its_outliers_on_the_axes():
    best = pm.optimize(x=U, y=with_values(V, 90), task="outliers", view="auto", width=200)
    assert best.view.ylim is None
    assert 2999 in best.outliers


@given(st.integers(0, 10**6), st.integers(2, 1500))
def test_no_automatic_view_loses_a_row_or_pins_over_one_percent(seed, n):
    rng = np.random.default_rng(seed)
    x, y = rng.standard_t(rng.uniform(0.3, 5), (2, n)) * 10.0 ** rng.integers(-9, 9)
    x = [x, np.abs(x), x + 50 * np.median(np.abs(x)), x * (np.arange(n) % 9 == 0)][seed % 4]
    points = auto(x, y, jitter=False)
    assert points.n == n
    assert points.at_edge().sum() == points.clipped <= n / 100
    for found, given_ in zip(points.values(), (x, y), strict=True):
        np.testing.assert_allclose(found, given_, rtol=1e-6, atol=1e-12 * np.abs(given_).max())
    assert auto(x[::-1], y[::-1], jitter=False).view == points.view


def test_what_is_stated_is_held():
    x, y = np.exp(2 * U), with_values(V, 200)
    assert auto(x, y, xscale="linear").view.xscale == "linear"
    held = auto(x, y, ylim=(300, -300)).view
    assert (held.xscale, held.ylim, held.ypin) == ("log", (300, -300), False)
    items = np.rint(U).clip(-2, 2), np.rint(V).clip(-2, 2)
    assert auto(*items).jittered
    assert not auto(*items, jitter=False).jittered


def test_symlog_is_matplotlibs():
    x = np.sinh(3 * U)
    points = load_points(x=x, y=V, view=pm.View("symlog", xlinthresh=2))
    even = SymmetricalLogTransform(10, 2, 0.9 / np.log(10)).transform(x)
    np.testing.assert_allclose(points.x, (even - even.min()) / np.ptp(even), atol=1e-12)


def test_reversed_limits_mirror_the_plot():
    plot = {"x": U, "y": V, "design": DESIGN}
    forward, backward = (pm.render(**plot, ylim=lim) for lim in ((-5, 5), (5, -5)))
    np.testing.assert_array_equal(backward, forward[::-1])
    assert pm.measure(**plot, ylim=(5, -5)).plot().yaxis_inverted()


@pytest.mark.parametrize("stretch", [0.5, 2, 1e-3])
def test_equal_aspect_gives_both_axes_one_unit(stretch):
    ax = pm.optimize(x=U, y=stretch * OTHER, aspect="equal", width=400).plot()
    across, up = np.diff(ax.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert across == pytest.approx(up, rel=0.01)


def test_a_view_is_saved_and_gives_the_same_plot(tmp_path, cli):
    days = pd.Series(pd.date_range("2024-01-01", periods=3000, freq="h"))
    table = pd.DataFrame({"day": days.mask(days.index == 5, pd.Timestamp("1900-01-01"))})
    table.assign(y=np.exp(2 * U)).to_parquet(path := tmp_path / "t.parquet")
    command = "optimize", path, "--x", "day", "--y", "y", "--width", 200, "--json"
    first = cli(*command, "--view", "auto", "--aspect", 1, "--save-view", tmp_path / "view.json")
    view = pm.View.load(tmp_path / "view.json")
    assert (view.xlim[0][:6], view.xpin, view.yscale) == ("2023-1", True, "log")
    again = cli(*command, "--view", tmp_path / "view.json")
    assert json.loads(again.out)["design"] == json.loads(first.out)["design"]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"view": "atuo"}, "Did you mean 'auto'"),
        ({"view": 3}, "view must be"),
        ({"view": "none.json"}, "cannot read"),
        ({"aspect": "square"}, "Unknown aspect"),
        ({"aspect": "equal", "xscale": "log"}, "two linear axes"),
        ({"jitter": "z"}, "Unknown jitter"),
    ],
)
def test_a_bad_view_is_refused(asked, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.optimize(x=U, y=V, **asked)


def test_plainly_good_axes_load_no_torch():
    code = (
        "import sys, numpy as np, percmetric as pm\n"
        "x, y = np.random.default_rng(0).normal(size=(2, 20_000))\n"
        "pm.optimize(x=x, y=y, view='auto', width=200)\n"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def labels(values, **view):
    ax = pm.measure(x=values, y=np.arange(len(values)), design=pm.Design(5, 1), **view).plot()
    low, high = ax.get_xlim()
    ax.figure.draw_without_rendering()
    return [t.get_text() for t in ax.get_xticklabels() if low <= t.get_position()[0] <= high]


def test_ticks_are_round_on_every_scale():
    assert labels([0.9, 30, 1100], xscale="log")[:4] == ["1", "2", "5", "10"]
    assert labels([0, 3, 2e5], view=pm.View("symlog", xlinthresh=1))[:4] == ["0", "1", "10", "100"]
    tiny = labels([5e-323, 1e-9, 1], xscale="log")
    assert (tiny[0], tiny[-1], len(tiny)) == ("1e\N{MINUS SIGN}300", "1", 7)


def test_a_view_opens_no_false_gap_at_zero_and_hides_no_real_one():
    rng = np.random.default_rng(0)
    x, y = rng.standard_t(1.5, 4000), rng.standard_t(1.2, 4000)
    heavy = auto(x, y)
    assert (heavy.view.xscale, heavy.view.yscale) == ("linear", "linear")
    assert pm.cluster_profile(x=heavy.x, y=heavy.y).count == 1
    two = np.exp(np.where(np.arange(3000) % 2, 0, 4) + 0.7 * U)
    assert auto(two, OTHER).view == pm.View("log")


def test_exports_carry_the_view():
    best = pm.optimize(
        x=np.sinh(3 * U), y=np.exp(2 * V), view="auto", xscale="symlog", aspect=1, width=300
    )
    ax, ours = Figure().subplots(), best.plot()
    ax.set(**best.axes_for("matplotlib"))
    places = [(a.transData - a.transAxes).transform([(-40, 0.1), (3, 50)]) for a in (ax, ours)]
    np.testing.assert_allclose(*places, atol=1e-3)
    assert best.axes_for("vega_lite")["x"]["scale"]["type"] == "symlog"
    with pytest.warns(pm.PercmetricWarning, match="symlog"):
        np.testing.assert_allclose(
            best.axes_for("plotly")["yaxis"]["range"], np.log10(ax.get_ylim())
        )
    with pytest.warns(pm.PercmetricWarning, match="axes_for"):
        best.to_plotly()


@pytest.mark.parametrize("seed", range(3))
def test_equal_values_stay_on_a_straight_line(seed):
    rng = np.random.default_rng(seed)
    ground = rng.gamma(9, 130, 3000)
    table = {"ground": ground, "all": ground + (rng.random(3000) < 0.5) * rng.lognormal(7, 1, 3000)}
    own = pm.scatterplot(table, x="ground", y="all")
    for ax in (own, pm.splom(table, top=1).axes[0]):
        assert ax.get_xscale() == ax.get_yscale()


def test_a_streamed_table_gets_the_view_of_a_held_one(tmp_path, monkeypatch):
    table = pd.DataFrame({"x": np.exp(2 * U), "y": with_values(V, 300)})
    table.to_parquet(tmp_path / "t.parquet")
    monkeypatch.setattr("percmetric.tables._table.MOST_ROWS_HELD", 500)
    monkeypatch.setattr("percmetric.points.loading._reservoir.SAMPLE_ROWS", 1000)
    streamed = load_viewed(tmp_path / "t.parquet", request_view("auto"), x="x", y="y")
    assert streamed.stream is not None
    assert (streamed.view.xscale, streamed.view.ypin, streamed.n) == ("log", True, 3000)
    assert 1 <= streamed.clipped <= 30
    plot = {"x": "x", "y": "y", "design": DESIGN, "view": streamed.view}
    np.testing.assert_array_equal(
        pm.render(tmp_path / "t.parquet", **plot), pm.render(table, **plot)
    )


@pytest.mark.parametrize("search", ["exhaustive", "gradient"])
def test_a_wave_goes_wide_and_a_round_cloud_stays_square(search):
    time = np.linspace(0, 40, 3000)
    plot = {"view": "auto", "search": search, "width": 400}
    assert pm.optimize(x=time, y=np.sin(time) + 0.05 * NOISE, **plot).design.aspect < 0.6
    assert pm.optimize(x=time, y=np.sin(time), aspect=1, **plot).design.aspect == 1
    assert pm.optimize(x=U, y=OTHER, **plot).design.aspect == 1


def test_a_volcano_is_neither_split_nor_cut():
    rng = np.random.default_rng(0)
    strength = np.append(rng.exponential(0.434, 17_700), rng.uniform(3, 300, 300))
    points = auto(rng.standard_t(2, 18_000) * 0.1 * np.sqrt(strength + 0.1), strength)
    assert (points.view.xscale, points.clipped) == ("linear", 0)


def test_a_code_in_too_many_rows_to_pin_is_named():
    with pytest.warns(pm.PercmetricWarning, match="3% of 'x' is -999"):
        pm.optimize(x=np.where(np.arange(3000) % 33, U + 50, -999), y=V, view="auto", width=200)


def test_prices_get_a_log_or_a_plain_axis():
    rng = np.random.default_rng(0)
    prices = np.append(np.exp(rng.normal(12, 0.4, 3000)).clip(max=7e5), [13_000, 755_000])
    table = {"price": prices, "other": rng.random(len(prices))}
    assert pm.rank(table).attrs["views"]["price"]["scale"] in ("log", "linear")
    assert pm.optimize(table, x="price", y="other", view="auto").view.xscale in ("log", "linear")

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import percmetric as pm
from percmetric.measures import fit_trend

sp = pm.scatterplot


@pytest.mark.parametrize("count", [25, 400, 30_000])
def test_a_line_and_its_band_are_those_of_least_squares(count):
    x, noise = np.random.default_rng(count).normal(size=(2, count))
    ax, fit = sp(x=x, y=2 * x + noise, trend="linear"), stats.linregress(x, 2 * x + noise)
    across, up = ax.lines[-1].get_data()
    assert up == pytest.approx(fit.intercept + fit.slope * across, abs=1e-3)
    reach = stats.t.ppf(0.975, count - 2) * fit.stderr * np.hypot(x.std(), across - x.mean())
    lower = ax.collections[-1].get_paths()[0].vertices[: len(across), 1]
    assert up - lower == pytest.approx(reach, rel=0.01)


def test_each_class_has_a_trend_on_the_axes_as_shown():
    x, hue = np.tile(np.geomspace(1, 1000, 40), 2), np.repeat(["a", "b"], 40)
    ax = sp(
        x=x, y=x ** np.repeat([0.5, 2], 40), hue=hue, xscale="log", yscale="log", trend="linear"
    )
    lines = [line for line in ax.lines if len(line.get_xdata())]
    for line, power in zip(lines, (0.5, 2), strict=True):
        assert line.get_ydata() == pytest.approx(line.get_xdata() ** power)


@pytest.mark.parametrize("kind", ["linear", "smooth"])
@pytest.mark.parametrize("column", [0, 1])
def test_a_typo_that_pulls_a_trend_is_noted(kind, column):
    x, noise = np.random.default_rng(0).random((2, 60))
    xy = np.array([1 + x, 1 + x + noise / 10])
    assert not sp(x=xy[0], y=xy[1], trend=kind, ax=plt.subplots()[1]).texts
    xy[column, 7] *= 100
    ax = sp(x=xy[0], y=xy[1], trend=kind, view="plain", ax=plt.subplots()[1])
    if (kind, column) == ("smooth", 0):  # a curve is not drawn out to a lone point
        assert ax.lines[-1].get_xdata().max() < 15
    else:
        assert "1 far point pulls the trend" in ax.texts[0].get_text()


def test_a_trend_of_huge_values_is_fitted():
    x = np.arange(1.0, 30)
    line = sp(x=1e160 * x, y=1e160 * (3 * x + x % 2), trend="linear").lines[-1]
    fit = np.polyval(np.polyfit(x, 3 * x + x % 2, 1), line.get_xdata() / 1e160)
    assert line.get_ydata() == pytest.approx(1e160 * fit)


def test_a_smooth_trend_is_calm_and_stays_among_the_points():
    rng = np.random.default_rng(0)
    towns = np.append(rng.uniform(190, 460, 60), 666)
    town = np.append(rng.integers(60, size=370), np.full(130, 60))
    x, y = towns[town], rng.normal(size=61)[town] + rng.normal(size=500) / 10
    across, up = sp(x=x, y=y, trend="smooth").lines[-1].get_data()
    assert np.isnan(up[(across > 500) & (across < 630)]).all()
    assert y.min() < np.nanmin(up) < np.nanmax(up) < y.max()
    assert np.count_nonzero(np.diff(np.sign(np.diff(up[across < 460])))) <= 2


def test_a_smooth_trend_follows_a_wave():
    x, noise = np.random.default_rng(0).uniform(-1, 1, (2, 500))
    across, up = sp(x=x, y=np.sin(5 * x) + noise / 2, trend="smooth").lines[-1].get_data()
    assert np.abs(up - np.sin(5 * across)).mean() < 0.06


def test_a_smooth_trend_s_band_holds_the_true_curve_95_times_in_100():
    held = []
    for seed in range(60):
        x, noise = np.random.default_rng(seed).normal(size=(2, 300))
        trend = fit_trend(x.clip(-2, 2), np.sin(x.clip(-2, 2)) + noise / 2, "smooth")
        held.append(np.abs(trend.y - np.sin(trend.x)) <= trend.reach)
    assert 0.9 < np.mean(held) < 0.99
    ax = sp(x=x.clip(-2, 2), y=np.sin(x.clip(-2, 2)) + noise / 2, trend="smooth")
    lower = ax.collections[-1].get_paths()[0].vertices[: len(trend.x), 1]
    assert lower == pytest.approx(trend.y - trend.reach)


def name_boxes(ax):
    """Each name that is drawn, and where."""
    boxes = {}
    renderer = ax.figure.canvas.get_renderer()
    plain = type(renderer).draw_text

    def spy(*arguments, mtext=None, **keywords):
        if mtext.get_text().startswith("row"):
            boxes[mtext.get_text()] = mtext.get_window_extent(renderer)
        plain(renderer, *arguments, mtext=mtext, **keywords)

    renderer.draw_text = spy
    ax.figure.draw(renderer)
    return boxes


@pytest.mark.parametrize("count", [8, 150, 8000])
def test_names_cover_neither_each_other_nor_the_points(count):
    xy = np.vstack([[6, 6], np.random.default_rng(count).normal(size=(count - 1, 2))])
    names = [f"row ${at}$" for at in range(count)]
    ax = sp(x=xy[:, 0], y=xy[:, 1], text=names, view="plain", ax=plt.subplots()[1])
    for limits in ((-4, 7), (1, 6.5)):
        ax.set_xlim(limits)
        boxes = name_boxes(ax)
        assert "row $0$" in boxes
        assert not any(a.overlaps(b) for a, b in combinations(boxes.values(), 2))
        shown = [int(name[5:-1]) for name in boxes]
        in_view = np.flatnonzero((xy[:, 0] > limits[0]) & (xy[:, 0] < limits[1]))
        if len(in_view) > 30:  # fewer are all shown, over a point if need be
            assert not any(box.count_contains(ax.transData.transform(xy)) for box in boxes.values())
            assert f"{len(shown)} of {len(in_view):,} names fit" in ax.texts[-1].get_text()
        assert set(shown) <= set(in_view) and len(shown) >= min(len(in_view), 8)
        for box, at in zip(boxes.values(), ax.transData.transform(xy[shown]), strict=True):
            assert box.padded(15 if len(in_view) > 30 else 160).contains(*at)


@pytest.mark.parametrize(("rows", "named"), [(30, 30), (440, 8), (50_000, 25)])
def test_a_few_names_are_all_shown_even_in_a_crowd(rows, named):
    xy = np.random.default_rng(rows).normal(size=(rows, 2)) ** 3
    names = [f"row {at}" if at < named else None for at in range(rows)]
    ax = sp(x=xy[:, 0], y=xy[:, 1], text=names, view="plain")
    boxes = name_boxes(ax)
    assert set(boxes) == set(names) - {None}
    assert not any(a.overlaps(b) for a, b in combinations(boxes.values(), 2))
    ax.collections[0].set_visible(False)
    ax.figure.canvas.draw()
    picture = np.array(ax.figure.canvas.buffer_rgba())[::-1, :, :3].min(axis=2)
    for name, box in boxes.items():
        at = ax.transData.transform(xy[int(name[4:])])
        if not box.padded(12).contains(*at):  # then a line starts at its marker
            x, y = at.astype(int)
            assert picture[y - 9 : y + 10, x - 9 : x + 10].min() < 230


def test_numbers_as_names_are_rounded():
    ax = sp(x=[1, 2, 3], y=[1, 3, 2], text=[1 / 3, 12345.678, 2.0])
    assert {text.get_text() for text in ax.texts} == {"0.3333", "12,346", "2"}

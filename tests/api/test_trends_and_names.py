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
def test_a_typo_does_not_drag_a_trend(kind, column):
    x, noise = np.random.default_rng(0).random((2, 60))
    xy = np.array([1 + x, 1 + x + noise / 10])
    xy[column, 7] *= 100
    ax = sp(x=xy[0], y=xy[1], trend=kind, view="plain")
    across, up = ax.lines[-1].get_data()
    assert up == pytest.approx(across + 0.05, abs=0.04)
    assert "ignores 1 far point" in ax.texts[0].get_text()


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
        assert not any(box.count_contains(ax.transData.transform(xy)) for box in boxes.values())
        shown = [int(name[5:-1]) for name in boxes]
        in_view = np.flatnonzero((xy[:, 0] > limits[0]) & (xy[:, 0] < limits[1]))
        assert set(shown) <= set(in_view) and len(shown) >= min(len(in_view), 8)
        for box, at in zip(boxes.values(), ax.transData.transform(xy[shown]), strict=True):
            assert box.padded(15).contains(*at)

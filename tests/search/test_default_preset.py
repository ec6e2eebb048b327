"""What the default designs promise, checked on the pixels of the finished figure."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.stats import spearmanr

import percmetric as pm

pytestmark = pytest.mark.filterwarnings("ignore:A few far values")


def colours_at(ax, x, y, blur=0):
    ax.figure.canvas.draw()
    image = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255
    columns, rows = np.floor(ax.transData.transform(np.column_stack([x, y]))).astype(int).T
    return gaussian_filter(image, (blur, blur, 0))[rows, columns]


def darkness_at(ax, x, y, blur):
    return 1 - colours_at(ax, x, y, blur).mean(axis=1)


@pytest.mark.parametrize("task", ["overview", "correlation"])
@pytest.mark.parametrize("n", [3000, 200_000])
def test_lone_points_show_and_the_core_is_graded(task, n):
    xy = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], n)
    xy[0] = 5, -5
    ax = pm.optimize(x=xy[:, 0], y=xy[:, 1], task=task).plot()
    assert darkness_at(ax, *xy[:1].T, blur=1.5)[0] > 0.15
    outward = np.linspace(0, 2.5, 11)
    dark = darkness_at(ax, outward, outward, blur=12)
    assert spearmanr(outward, dark).statistic < -0.9
    assert dark[0] - dark[4] > 0.03


def test_markers_shrink_with_more_points_and_grow_with_the_width():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    few, many = (pm.optimize(x=x[:n], y=y[:n]).design.size for n in (100, 50_000))
    assert few >= 2 * many
    # Solid markers follow the width by its square root.
    narrow = pm.optimize(x=x[:100], y=y[:100], width=250).design.size
    assert narrow == pytest.approx(few / 2, abs=1)


@pytest.mark.parametrize("n", [400, 60_000])
def test_every_outlier_stands_out_even_inside_the_core(n):
    x, y = np.random.default_rng(0).normal(size=(2, n))
    flags = np.arange(n) < 12
    best = pm.optimize(x=x, y=y, outliers=flags, task="outliers")
    red, _, blue = colours_at(best.plot(), x[flags], y[flags], blur=1).T
    assert (red - blue > 0.6).all()
    assert list(best.outliers) == list(range(12))


def test_outliers_are_found_when_none_are_given():
    x = np.random.default_rng(0).normal(size=2000)
    y = x + np.random.default_rng(1).normal(0, 0.2, 2000)
    x[:3], y[:3] = (2, -2, 1), (-2, 2, -1.5)
    assert list(pm.optimize(x=x, y=y, task="outliers", width=400).outliers) == [0, 1, 2]
    with pytest.warns(pm.PercmetricWarning, match="No outlier"):
        pm.optimize(x=[1, 2, 3, 4], y=[1, 2, 3, 4], task="outliers", width=200)


@pytest.mark.parametrize("n", [2000, 50_000])
def test_a_class_of_one_percent_shows_in_any_row_order(n):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, n))
    rare = np.arange(n) < n // 100
    pictures = []
    for order in (np.arange(n), np.arange(n)[::-1]):
        ax = pm.optimize(x=x[order], y=y[order], hue=np.where(rare, "rare", "usual")[order]).plot()
        seen = colours_at(ax, x[rare], y[rare])
        pictures.append(np.array(ax.figure.canvas.buffer_rgba()))
    np.testing.assert_array_equal(*pictures)
    inks = 1 - np.array([handle.get_color() for handle in ax.get_legend().legend_handles])
    likeness = (1 - seen) @ (inks / np.linalg.norm(inks, axis=1, keepdims=True)).T
    assert (likeness.argmax(axis=1) == 0).mean() > 0.9
    assert likeness.max(axis=1).min() > 0.25


@pytest.mark.parametrize(
    ("term", "good", "bad"),
    [
        ("flatness", pm.Design(7, 0.03, floor=0.3), pm.Design(21, 1)),
        ("drabness", pm.Design(9, 0.005, floor=0.3, ramp="log"), pm.Design(21, 0.0001, floor=0.3)),
        ("faintness", pm.Design(7, 0.03, floor=0.4), pm.Design(7, 0.03)),
        ("solidity", pm.Design(7, 0.03), pm.Design(7, 0.9)),
        ("speck", pm.Design(7, 0.5), pm.Design(1.5, 0.5)),
        ("blot", pm.Design(5, 0.5), pm.Design(40, 0.5)),
        ("class_hiding", pm.Design(5, 0.8), pm.Design(5, 0.001)),
        ("outlier_faintness", pm.Design(5, 0.01, highlight=True), pm.Design(5, 0.01)),
    ],
)
def test_each_legibility_term_tells_a_good_design_from_a_bad_one(term, good, bad):
    x, y = np.random.default_rng(0).normal(size=(2, 40_000))
    groups = {"class_hiding": {"hue": x > 0}, "outlier_faintness": {"outliers": x > 3}}.get(
        term, {}
    )
    low, high = (
        pm.measure(x=x, y=y, design=d, weights={term: 1}, **groups).cost for d in (good, bad)
    )
    assert low < 0.25 < 0.55 < high

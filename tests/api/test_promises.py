"""What every automatic picture promises, on generated tables of 20 to 50,000 rows."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

import percmetric as pm

pytestmark = pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")

ROWS = [20, 90, 400, 1999, 3000, 12_000, 50_000]


def sp(**plot):
    return pm.scatterplot(**plot, ax=plt.subplots(figsize=(5, 4))[1])


def scales(ax):
    return ax.get_xscale(), ax.get_yscale()


def darkness(ax):
    """Of the figure without its axes and text; row 0 is at the bottom."""
    ax.set_axis_off()
    ax.figure.canvas.draw()
    return 1 - np.array(ax.figure.canvas.buffer_rgba())[::-1, :, :3].mean(axis=2) / 255


def note(ax):
    ax.figure.canvas.draw()
    return " ".join(text.get_text() for text in ax.texts)


def answers(rng, rows):
    """Two related items from 1 to 6."""
    u, v = rng.normal(size=(2, rows))
    return np.rint([3.5 + 1.3 * u, 3.5 + u + 0.8 * v]).clip(1, 6)


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize("kind", ["curve", "counts", "answers"])
def test_a_marker_stands_on_its_value(kind, rows):
    rng = np.random.default_rng(rows)
    x = rng.uniform(1, 9, rows)
    (x, y), steps = {
        "curve": ((x, np.log(x)), (0, 0)),
        "counts": ((rng.poisson(1.5, rows), x), (1, 0)),
        "answers": (answers(rng, rows), (1, 1)),
    }[kind]
    ax = sp(x=x, y=y)
    ink, allowed = darkness(ax) > 0.2, np.zeros((400, 500), bool)
    places = np.unique(np.column_stack([x, y]), axis=0)
    lows, highs = (
        ax.transData.transform((places + side * np.array(steps) / 2).clip(0)).astype(int)
        for side in (-1, 1)
    )
    for (left, bottom), (right, top) in zip(lows, highs, strict=True):
        allowed[bottom : top + 1, left : right + 1] = True
    radius = np.sqrt(ax.collections[0].get_sizes().max()) / 2 * 100 / 72
    assert ink.any()
    assert ndimage.distance_transform_edt(~allowed)[ink].max() <= 1.4 * radius + 2
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), np.column_stack([x, y]))


@pytest.mark.parametrize("rows", ROWS[1:])
def test_more_answers_look_like_more(rows):
    x, y = answers(np.random.default_rng(rows), rows)
    dark = darkness(ax := sp(x=x, y=y))
    places, counts = np.unique(np.column_stack([x, y]), axis=0, return_counts=True)
    lows, highs = (ax.transData.transform(places + side).astype(int) for side in (-0.5, 0.5))
    inks = [dark[b:t, left:r].sum() for (left, b), (r, t) in zip(lows, highs, strict=True)]
    assert stats.spearmanr(counts, inks).statistic > 0.93
    assert inks[counts.argmax()] > 4 * inks[counts.argmin()]


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize("has_hue", [False, True])
def test_points_that_coincide_look_like_more(rows, has_hue):
    cloud = np.random.default_rng(rows).random((rows, 2))
    stacks = np.repeat([[1.2, 0.2], [1.2, 0.5], [1.2, 0.8]], [1, 4, 40], axis=0)
    x, y = np.vstack([cloud, stacks]).T
    dark = darkness(ax := sp(x=x, y=y, hue=(x > 0.5) if has_hue else None, legend=False))
    places = ax.transData.transform(stacks[[0, 1, -1]]).astype(int)
    one, four, forty = (dark[b - 12 : b + 13, a - 12 : a + 13].sum() for a, b in places)
    assert 1.05 * one < four < forty


@pytest.mark.parametrize("rows", [20, 200, 500, 1000, 1400, 2000, 2400, 3499, 5000, 20_000])
@pytest.mark.parametrize("step", [1e-9, 0.25, 1])
def test_one_more_row_changes_little(rows, step):
    u, v = np.random.default_rng(rows).normal(size=(2, rows))
    x, y = step * np.rint(np.array([u, u + v]) / step)
    x, y = np.append(x, x[0]), np.append(y, y[1])
    before, after = (sp(x=x[:n], y=y[:n]) for n in (rows, rows + 1))
    assert scales(before) == scales(after)
    assert darkness(after).sum() == pytest.approx(darkness(before).sum(), rel=0.2)


@pytest.mark.parametrize("rows", ROWS)
def test_straight_stays_straight(rows):
    rng = np.random.default_rng(rows)
    size = rng.lognormal(0, 0.9, rows)
    truth = size**1.3 * rng.lognormal(0, 0.25, rows)
    predicted = np.polyval(np.polyfit(size, truth, 1), size)
    assert len(set(scales(sp(x=predicted, y=truth)))) == 1
    assert sp(x=predicted, y=truth - predicted).get_yscale() == "linear"
    assert sp(x=size, y=rng.standard_t(2, rows)).get_yscale() == "linear"
    assert scales(sp(x=size, y=40 + 3 * size + rng.normal(size=rows))) == ("linear", "linear")


@pytest.mark.parametrize("name", ["-log10(p)", "neg_log_p", "logFC", "log2FoldChange", "lnWage"])
def test_a_logarithm_is_not_compressed_again(name):
    x, y = np.random.default_rng(0).normal(size=(2, 600))
    assert sp(x=x, y=pd.Series(np.exp(2 * y), name=name)).get_yscale() == "linear"


@pytest.mark.parametrize("name", ["logins", "technology", "catalog size", "logistics"])
def test_other_words_with_log_are_no_logarithms(name):
    x, y = np.random.default_rng(0).normal(size=(2, 600))
    assert sp(x=x, y=pd.Series(np.exp(2 * y), name=name)).get_yscale() == "log"


def test_a_log_axis_that_straightens_is_taken_for_few_points():
    rng = np.random.default_rng(0)
    income = np.exp(rng.uniform(5.6, 10.8, 140))
    assert scales(sp(x=income, y=8 * np.log(income) + rng.normal(0, 6, 140))) == ("log", "linear")


def test_a_matrix_bends_no_straight_line():
    rng = np.random.default_rng(0)
    size = rng.lognormal(0, 1.2, 800)
    table = {"size": size, "cost": 5 * size - 2 + rng.normal(size=800), "other": rng.random(800)}
    panels = [
        ax for ax in pm.splom(table).axes if {*ax.get_label().split(" / ")} == {"size", "cost"}
    ]
    assert panels and all(scales(ax) == ("linear", "linear") for ax in panels)


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize("held", [{}, {"ylim": (None, 6)}, {"xlim": (0.5, 2), "hue": "kind"}])
def test_a_fit_is_least_squares_on_all_rows(rows, held):
    rng = np.random.default_rng(rows)
    x = rng.lognormal(0, 1, rows)
    y = x + rng.random(rows) + 80 * x * (rng.random(rows) < 0.09)
    table = pd.DataFrame({"x": x, "y": y, "kind": np.arange(rows) % 2 == 0})
    ax = sp(data=table, x="x", y="y", trend="linear", **held)
    assert scales(ax) == ("linear", "linear")
    parts = [part for _, part in table.groupby("kind")] if "hue" in held else [table]
    for line, part in zip([each for each in ax.lines if len(each.get_xdata())], parts, strict=True):
        fit = np.polyval(np.polyfit(part.x, part.y, 1), line.get_xdata())
        assert line.get_ydata() == pytest.approx(fit, rel=1e-3, abs=1e-3 * np.ptp(fit))


def test_each_panel_s_fit_ignores_the_limits():
    x = np.tile(np.arange(30.0), 2)
    table = {"x": x, "y": np.repeat([1, 2], 30) * x**2, "kind": np.repeat(["a", "b"], 30)}
    figure = pm.facets(table, x="x", y="y", col="kind", ylim=(0, 300), trend="linear")
    slopes = [np.polyfit(*ax.lines[-1].get_data(), 1)[0] for ax in figure.axes]
    assert slopes == pytest.approx([29, 58])


@pytest.mark.parametrize("rows", ROWS)
def test_what_was_asked_for_is_drawn_or_told(rows, told):
    x, y = np.random.default_rng(rows).normal(size=(2, rows))
    ax, warned = told(sp, x=x, y=y, text=np.arange(rows), marker="^", xlim=(-9, x.max() - 1e-6))
    shown = sum(text.get_visible() and text.get_text().isdigit() for text in ax.texts)
    assert shown == rows - 1 or f"{shown} of {rows - 1:,} names fit" in note(ax)
    assert "1 beyond xlim" in warned and "1 row off the axes" in note(ax)
    is_triangle = len(ax.collections[0].get_paths()[0].vertices) == 4
    assert is_triangle != ("marker= had no effect" in warned)


def test_the_hits_of_a_volcano_stand_out():
    x, noise = np.random.default_rng(0).normal(size=(2, 20_000))
    x[0], noise[0] = 6, 6
    hits = np.where(np.abs(x) > 3, "hit", "other")
    dark = darkness(ax := sp(x=x, y=np.abs(x + noise), hue=hits, legend=False, view="plain"))
    a, b = ax.transData.transform([6, 12]).astype(int)
    assert (dark[b - 8 : b + 9, a - 8 : a + 9] > 0.3).sum() >= 12


def test_a_spread_is_saved_in_version_2_and_draws_the_same(tmp_path):
    x, y = np.random.default_rng(0).poisson(1.0, (2, 900))
    best = pm.optimize(x=x, y=y, view="auto", width=300)
    best.view.save(path := tmp_path / "view.json")
    assert best.view.xspread and '"version": 2' in path.read_text()
    own, saved = (pm.render(x=x, y=y, design=best.design, view=view) for view in ("auto", path))
    assert (own == saved).all()
    pm.View(jitter=True).save(path)
    assert '"version": 1' in path.read_text() and "spread" not in path.read_text()

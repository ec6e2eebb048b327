from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import percmetric as pm
from percmetric.figures.reports._panels import wrapped


def panels(figure):
    return {tuple(ax.get_label().split(" / ")): ax for ax in figure.axes if ax.get_label()}


@pytest.fixture
def frame():
    """Two families of columns, interleaved."""
    rng = np.random.default_rng(0)
    values = np.tile(rng.normal(size=(100, 2)), 2) + rng.normal(size=(100, 4)) * [
        0.1,
        0.5,
        0.1,
        0.5,
    ]
    return pd.DataFrame(values, columns=["a1", "b1", "a2", "b2"])


def test_each_pair_shows_its_score_and_is_tinted_by_it(frame):
    shown = {frozenset(k): ax for k, ax in panels(pm.splom(frame, metric="pearson")).items()}
    ranked = pm.rank(frame, metric="pearson")
    axes = [shown.pop(frozenset(pair)) for pair in zip(ranked.x, ranked.y, strict=True)]
    assert not shown
    assert [ax.texts[0].get_text() for ax in axes] == [f"{s:.2f}" for s in ranked.score]
    blues = [ax.get_facecolor()[2] for ax in axes]
    assert blues[0] < blues[1] < blues[2]


def test_related_columns_are_adjacent(frame):
    names = [text.get_text() for text in pm.splom(frame, metric="pearson").texts[:4]]
    assert [name[0] for name in names] == list("aabb")


def test_a_column_has_one_scale_whatever_is_missing_beside_it():
    table = {"a": np.arange(10.0), "b": [0, 1, 2, 3, 4, *[np.nan] * 5], "c": np.arange(10.0) % 3}
    shown = panels(pm.splom(table, metric="pearson"))
    ax = shown.get(("a", "b")) or shown["b", "a"]
    along_a = int(("a", "b") not in shown)
    assert ax.collections[0].get_offsets()[:, along_a].tolist() == pytest.approx([0, 1, 2, 3, 4])
    assert ax.viewLim.max[along_a] == pytest.approx(9.5, abs=0.1)


def test_a_wide_table_and_a_target_show_the_top_panels():
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 13))).add_prefix("c")
    for options, count in (({}, 24), ({"top": 3}, 3), ({"target": "c0"}, 12)):
        best = pm.rank(wide, metric="pearson", **options).head(count)
        figure = pm.splom(wide, metric="pearson", **options)
        assert list(panels(figure)) == list(zip(best.x, best.y, strict=True))


@pytest.mark.parametrize("top", [None, 1])
def test_names_and_extreme_values_stay_on_the_figure(top):
    rng = np.random.default_rng(0)
    table = {
        r"$\bad{$ cost_$": rng.normal(size=30) * 1e300,
        "a very long name " * 9: 1e9 + rng.random(30) * 1e-3,
        "when": pd.date_range("2024-01-01", periods=30, freq="s"),
    }
    figure = pm.splom(table, metric="spearman", top=top)
    figure.canvas.draw()
    drawn, sheet = figure.get_tightbbox(), figure.bbox_inches
    assert sheet.contains(*drawn.min) and sheet.contains(*drawn.max)


def test_long_names_break_at_separators_and_keep_their_end():
    assert wrapped("flipper_length_mm", 1, 10) == "flipper_\nlength_mm"
    assert wrapped("reading of the sensor " * 9 + "north", 1, 10).endswith("north")


@pytest.mark.parametrize("ends", [(3.5247472, 3.5247502), (1e9, 1e9 + 1e-3), (-1234.5, 1.49e12)])
def test_a_panels_ticks_lie_among_its_values_and_stay_apart(ends):
    table = {"a": np.linspace(*ends, 30), "b": np.arange(30) % 7}
    (ax,) = panels(pm.splom(table, metric="pearson")).values()
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len({label.get_text() for label in ax.get_xticklabels()}) == len(boxes) >= 2
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_the_figure_says_what_the_views_did():
    rng = np.random.default_rng(0)
    table = {"skewed": np.exp(2 * rng.normal(size=300)), "slip": rng.random(300)}
    table["slip"][0], table["grade"] = 50, rng.integers(1, 6, 300)
    figure = pm.splom(table, top=3)
    ax = panels(figure)["skewed", "slip"]
    assert ax.get_xlabel() == "skewed (log)" and ax.get_ylim()[1] < 2
    places = {t.get_text(): t.get_position()[0] for t in ax.get_xticklabels()}
    assert (ax.get_xscale(), places["1"]) == ("log", 1)
    assert [t.get_text() for t in panels(figure)["slip", "grade"].get_yticklabels()] == [*"12345"]
    words = " ".join(" ".join(text.get_text() for text in figure.texts).split())
    assert "Jittered: grade." in words and "leave out: 1 in slip." in words


def test_panels_show_the_classes_clusters_and_outliers_that_were_scored():
    rng = np.random.default_rng(0)
    side = np.arange(200) % 2
    table = {"a": 9 * side + rng.normal(size=200), "b": rng.random(200)}

    def halves(**options):
        (ax,) = panels(pm.splom(table, columns=["a", "b"], **options)).values()
        ax.figure.canvas.draw()
        left, bottom, right, top = ax.bbox.extents.astype(int)
        seen = np.asarray(ax.figure.canvas.buffer_rgba(), float)[::-1][bottom:top, left:right]
        inks = [part[part[..., :3].min(axis=-1) < 150] for part in np.array_split(seen, 2, axis=1)]
        return ax, np.abs(inks[0].mean(axis=0) - inks[1].mean(axis=0)).max()

    table["side"] = np.array(["left", "right"])[side]
    ax, apart = halves(hue="side")
    assert apart > 60 and {"left", "right"} <= {
        text.get_text() for text in ax.figure.legends[0].texts
    }
    assert halves(metric="clusters")[1] > 60 > halves(metric="pearson")[1]
    table["b"][0] = 2
    assert halves(metric="outliers")[0].collections[0].layer.points.outliers.nonzero()[0] == [0]

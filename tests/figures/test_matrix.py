import numpy as np
import pandas as pd
import pytest

import percmetric as pm
from percmetric.figures._panels import wrapped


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
    inked = ax.images[0].get_array()[..., 3] > 0
    along_a = inked.any(axis=0) if ("a", "b") in shown else inked.any(axis=1)[::-1]
    assert np.flatnonzero(along_a).max() / len(along_a) == pytest.approx(4 / 9, abs=0.04)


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

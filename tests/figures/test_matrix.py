import numpy as np
import pandas as pd
import pytest

import percmetric as pm
from percmetric.figures._panel_axes import wrapped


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


@pytest.mark.parametrize("ends", [(3.5247472, 3.5247502), (1e9, 1e9 + 1e-3), (-1234.5, 1.49e12)])
def test_the_ends_labels_bound_a_column_closely(ends):
    table = {"a": np.linspace(*ends, 30), "b": np.arange(30) % 7}
    (ax,) = panels(pm.splom(table, metric="pearson")).values()
    labels = [t.get_text().replace("\N{MINUS SIGN}", "-") for t in ax.get_xticklabels()]
    found = [float(text.replace(",", "")) for text in labels]
    assert found == pytest.approx(ends, abs=0.011 * np.ptp(ends), rel=0)


def test_the_figure_says_what_the_views_did():
    rng = np.random.default_rng(0)
    table = {"skewed": np.exp(2 * rng.normal(size=300)), "slip": rng.random(300)}
    table["slip"][0], table["grade"] = 50, rng.integers(1, 6, 300)
    figure = pm.splom(table, top=3)
    ax = panels(figure)["skewed", "slip"]
    assert ax.get_xlabel() == "skewed (log)" and [m.get_marker() for m in ax.lines[:-1]] == ["^"]
    places = {t.get_text(): t.get_position()[0] for t in ax.get_xticklabels()}
    logs = np.log(table["skewed"])
    assert places["1"] == pytest.approx(-logs.min() / np.ptp(logs))
    assert [t.get_text() for t in panels(figure)["slip", "grade"].get_yticklabels()] == ["1", "5"]
    words = " ".join(" ".join(text.get_text() for text in figure.texts).split())
    assert "Jittered: grade." in words and "leave out: 1 in slip." in words


def test_panels_show_the_classes_clusters_and_outliers_that_were_scored():
    rng = np.random.default_rng(0)
    side = np.arange(200) % 2
    table = {"a": 9 * side + rng.normal(size=200), "b": rng.random(200)}

    def halves(**options):
        (ax,) = panels(pm.splom(table, columns=["a", "b"], **options)).values()
        parts = np.array_split(np.asarray(ax.images[0].get_array(), float), 2, axis=1)
        inks = [part[(part[..., :3].min(axis=-1) < 200) & (part[..., 3] > 0)] for part in parts]
        return ax, np.abs(inks[0].mean(axis=0) - inks[1].mean(axis=0)).max()

    table["side"] = np.array(["left", "right"])[side]
    ax, apart = halves(hue="side")
    assert apart > 60 and {"left", "right"} <= {text.get_text() for text in ax.figure.texts}
    assert halves(metric="clusters")[1] > 60 > halves(metric="pearson")[1]
    table["b"][0] = 2
    assert halves(metric="outliers")[0].lines[0].get_ydata().tolist() == [1]

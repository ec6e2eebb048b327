"""`lineup`: its p-value against scipy's, and panels that do not give the real one away."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import percmetric as pm


def cloud(n=80, slope=0.0, seed=0):
    x, noise = np.random.default_rng(seed).normal(size=(2, n))
    return pd.DataFrame({"x": x, "y": slope * x + noise})


@pytest.mark.parametrize("null", ["shuffle", lambda frame, rng: rng.permutation(frame.y)])
def test_p_is_that_of_the_test_of_a_correlation(null):
    for seed in range(4):
        table = cloud(slope=0.15, seed=seed)
        test = pm.lineup(table, x="x", y="y", metric="pearson", null=null)
        r, p = stats.pearsonr(table.x, table.y)
        assert test.score == pytest.approx(abs(r))
        assert test.p == pytest.approx(p, abs=0.002 + 3.5 * np.sqrt(p * (1 - p) / 500))


def test_a_score_that_every_shuffle_reaches_is_no_evidence():
    assert pm.lineup(x=[0, 0, 1, 1], y=[0, 1, 0, 1], metric="pearson").p == 1


@pytest.mark.parametrize("shape", ["trend", "curve", "fan", "clusters"])
def test_the_network_finds_each_kind_of_pattern(shape):
    rng = np.random.default_rng(0)
    x, noise, turns = rng.uniform(-1, 1, 150), rng.normal(size=150), 2.1 * rng.integers(3, size=150)
    x, y = {
        "trend": (x, 1.3 * x + noise),
        "curve": (x, 3 * x**2 + noise),
        "fan": (x, (1.1 + x) * noise),
        "clusters": (4 * np.cos(turns) + x, 4 * np.sin(turns) + noise),
    }[shape]
    test = pm.lineup(x=x, y=y)
    assert (test.metric, test.n) == ("pattern", 150) and test.p <= 0.01


def test_residuals_show_a_curve_and_not_the_line():
    lines = [cloud(150, slope=3, seed=seed) for seed in range(5)]
    assert np.median([pm.lineup(each, x="x", y="y", null="linear").p for each in lines]) > 0.1
    table = lines[0]
    assert pm.lineup(table.eval("y = y + x**2"), x="x", y="y", null="linear").p <= 0.01


def test_a_linear_null_scores_the_residuals_of_the_least_squares_line():
    table = cloud(150, slope=3).eval("y = y + x**2")
    residuals = table.y - np.polyval(np.polyfit(table.x, table.y, 1), table.x)
    test = pm.lineup(table, x="x", y="y", null="linear", metric="spearman")
    assert test.score == pytest.approx(abs(stats.spearmanr(table.x, residuals).statistic))


def test_a_linear_null_leaves_no_slope_in_any_panel():
    figure = pm.lineup(cloud(30, slope=3), x="x", y="y", null="linear", metric="spearman").plot()
    slopes = [np.polyfit(*ax.collections[0].get_offsets().T, 1)[0] for ax in figure.axes]
    assert slopes == pytest.approx([0] * 20, abs=1e-6)


def test_a_hue_is_shuffled_and_the_points_stay():
    table = cloud(slope=5).assign(kind=["a", "b"] * 40)
    mixed = pm.lineup(table, x="x", y="y", hue="kind")
    parted = pm.lineup(table.assign(kind=table.x > 0), x="x", y="y", hue="kind")
    assert mixed.metric == "separation" and mixed.p > 0.05 and parted.p == 0.002


@pytest.mark.parametrize("null", ["shuffle", "linear"])
def test_only_the_points_tell_the_real_panel(null):
    table = cloud(200).eval("y = x**2 + y / 10")
    test = pm.lineup(table, x="x", y="y", null=null, metric="xi")
    figure = test.plot()
    figure.canvas.draw()
    assert [ax.texts[0].get_text() for ax in figure.axes] == [str(at) for at in range(1, 21)]
    looks = {(ax.get_xlim(), ax.get_ylim(), ax.get_facecolor()) for ax in figure.axes}
    assert len(looks) == 1 and "answer" not in repr(test)
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, 0] < 230
    boxes = [ax.bbox.extents.astype(int) for ax in figure.axes]
    inked = [pixels[bottom:top, left:right].sum() for left, bottom, right, top in boxes]
    assert np.argmin(inked) + 1 == test.answer  # a thin curve covers the least


def test_the_seed_and_the_data_move_the_real_panel():
    def answer(data, seed):
        return pm.lineup(cloud(9, seed=data), x="x", y="y", metric="pearson", seed=seed).answer

    assert answer(0, 0) == answer(0, 0)
    assert len({answer(0, at) for at in range(6)}) > 2 < len({answer(at, 0) for at in range(6)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null": "cubic"}, "null"),
        ({"y": "x"}, "different columns"),
        ({"y": "twice", "null": "linear"}, "straight line"),
        ({"y": "same"}, "'same'"),
        ({"null": lambda frame: frame.y[:3]}, "each of the 80"),
        ({"null": lambda frame: frame[["x"]]}, "no column 'y'"),
        ({"metric": "separation"}, "hue"),
    ],
)
def test_bad_input_names_its_cause(options, message, told):
    table = cloud().eval("twice = 2 * x").assign(same=1.0)
    with pytest.raises(pm.PercmetricError, match=message):
        told(pm.lineup, table, **{"x": "x", "y": "y", "metric": "pearson", **options})


def test_the_command_keeps_the_answer_until_asked(cli, tmp_path):
    cloud(slope=1).to_csv(path := tmp_path / "table.csv", index=False)
    call = "lineup", path, "--x", "x", "--y", "y", "--metric", "pearson"
    shown = cli(*call, "--plot", tmp_path / "lineup.png")
    assert shown.status == 0 and "answer" not in shown.out and (tmp_path / "lineup.png").exists()
    test = pm.lineup(path, x="x", y="y", metric="pearson")
    told = json.loads(cli(*call, "--json").out)
    assert (told["p"], told["answer"]) == (0.002, test.answer)

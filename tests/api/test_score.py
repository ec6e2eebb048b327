import json
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import percmetric as pm
from percmetric.nn import BRANCHES, shipped
from percmetric.search._metrics import RELATION_METRICS


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(200, 1)) + rng.normal(size=(200, 4)) * [0.05, 9, 0.05, 0.7]
    table = pd.DataFrame(values, columns=["a", "noise", "twin", "loose"])
    table.loc[:19, "a"], table.loc[10:39, "loose"] = np.nan, np.inf
    return table


def test_every_branch_is_a_metric():
    assert set(BRANCHES) <= set(RELATION_METRICS)


@pytest.mark.parametrize("metric", ["pearson", "spearman"])
def test_rank_equals_pandas_on_each_pairs_complete_rows(frame, metric):
    ranked, finite = pm.rank(frame, metric=metric), frame.replace(np.inf, np.nan)
    assert list(ranked.columns) == ["x", "y", "score", "n"] and len(ranked) == 6
    assert ranked.score.is_monotonic_decreasing
    for x, y, score, n in ranked.itertuples(index=False):
        assert score == pytest.approx(abs(finite.corr(metric).loc[x, y]))
        assert n == len(finite[[x, y]].dropna())


@pytest.mark.parametrize("metric", RELATION_METRICS)
def test_score_agrees_with_rank_in_any_units_order_or_direction(frame, metric):
    clean = frame.iloc[40:]
    best = pm.rank(clean, metric=metric, top=1).iloc[0]
    assert {best.x, best.y} == {"a", "twin"}
    turned = pm.score(x=clean.twin[::-1] * -1e300, y=clean.a[::-1] + 5, metric=metric)
    assert turned == pytest.approx(best.score, abs=1e-4)


def test_target_columns_and_progress(frame):
    steps = []
    ranked = pm.rank(
        frame,
        metric="xi",
        target="a",
        columns=["noise", "twin"],
        progress=lambda *s: steps.append(s),
    )
    assert ranked[["x", "y"]].to_numpy().tolist() == [["twin", "a"], ["noise", "a"]]
    assert steps[-1] == (2, 2)


def test_many_pairs_are_scored_in_batches():
    values, steps = np.random.default_rng(0).normal(size=(30, 20)), []
    ranked = pm.rank(values, metric="pearson", progress=lambda done, _: steps.append(done))
    assert len(steps) > 1 and steps[-1] == 190
    expected = abs(np.corrcoef(values.T))[list(ranked.x), list(ranked.y)]
    assert ranked.score.to_numpy() == pytest.approx(expected)


def test_what_cannot_be_plotted_is_skipped_with_a_word(frame):
    table = frame.assign(name="x", flat=1, early=frame.noise.where(frame.a.isna()))
    with pytest.warns(pm.PercmetricWarning) as told:
        ranked = pm.rank(table, metric="distance")
    assert "'name' (text); 'flat' (constant)" in str(told[0].message)
    assert "'a' with 'early'" in str(told[1].message) and len(ranked) == 9


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"metric": "persons"}, "Did you mean 'pearson'"),
        ({"metric": "xi", "model": "m.safetensors"}, "takes no model"),
        ({"model": "gone.safetensors"}, "gone.safetensors"),
        ({"metric": "xi", "target": "twim"}, "Did you mean 'twin'"),
        ({"metric": "xi", "columns": "twin"}, "only 'twin'"),
        ({"metric": "xi", "top": 0}, "top must be at least 1"),
    ],
)
def test_bad_options_are_refused(frame, options, cause):
    with pytest.raises(pm.PercmetricError, match=cause):
        pm.rank(frame, **options)


def test_too_many_pairs_are_refused_but_a_target_is_not():
    values = np.random.default_rng(0).normal(size=(4, 1001))
    with pytest.raises(pm.PercmetricError, match="over the limit"):
        pm.rank(values, metric="pearson")
    with pytest.warns(pm.PercmetricWarning, match="so few rows"):
        assert len(pm.rank(values, metric="pearson", target=0)) == 1000


def test_score_image_sees_the_relation_in_a_saved_figure(frame, tmp_path):
    scores = {}
    for y in ("twin", "noise"):
        figure = frame.plot.scatter("a", y, color="crimson", title="A title", grid=True).figure
        figure.savefig(tmp_path / f"{y}.png")
        scores[y] = pm.score_image(tmp_path / f"{y}.png")
    assert scores["twin"] > scores["noise"] + 0.4
    assert pm.score_image(np.asarray(Image.open(tmp_path / "twin.png"))) == scores["twin"]


def test_the_command_uses_the_checkpoints_own_branch(frame, cli, tmp_path):
    frame.to_parquet(path := tmp_path / "table.parquet")
    plot = tmp_path / "matrix.png"
    result = cli("score", path, "--model", shipped("vector"), "--top", 2, "--plot", plot, "--json")
    assert json.loads(result.out) == pm.rank(frame, metric="vector", top=2).to_dict("records")
    assert plot.read_bytes().startswith(b"\x89PNG")
    lines = cli("score", path, "--metric", "pearson").out.splitlines()
    assert lines[0].split() == ["x", "y", "score", "n"] and lines[1].split()[:2] == ["a", "twin"]
    refused = cli("score", path, "--plot", tmp_path / "no" / "matrix.png")
    assert refused.status == 2 and "Scoring" not in refused.err


def test_neither_a_coefficient_nor_the_shipped_image_network_loads_torch():
    code = (
        "import sys, percmetric as pm; pm.splom({'a': [1, 2, 4], 'b': [3, 1, 2]}, metric='xi');"
        "pm.rank({'a': [1, 2, 4], 'b': [3, 1, 2]}); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_evaluate_lists_the_model_the_coefficients_and_the_raters(frame, cli, tmp_path):
    frame.iloc[40:].to_csv(tmp_path / "t.csv", index=False)
    rows = ["left,right,left_x,left_y,right_x,right_y,winner,rater"]
    for strong, weak in combinations(["twin", "loose", "noise"], 2):
        votes = zip(["left"] * 3 + ["right"], "pqrs", strict=True)
        rows += [f"t.csv,t.csv,a,{strong},a,{weak},{vote},{rater}" for vote, rater in votes]
    (pairs := tmp_path / "pairs.csv").write_text("\n".join(rows))
    results = pm.evaluate(pairs).set_index("metric")
    metrics = *RELATION_METRICS, "pattern"
    assert results.accuracy.to_dict() == {**dict.fromkeys(metrics, 1), "raters": 0.75}
    assert (results.low < 0.6).all() and (results.pairs == 3).all()
    assert cli("evaluate", "--pairs", pairs).out.splitlines()[1].split()[:2] == ["image", "100.0%"]

    ink = pm.render(frame.iloc[40:], x="a", y="noise", design=pm.Design(5, 1, width=200))
    Image.fromarray(np.uint8(255 - 255 * ink)).save(tmp_path / "noise.png")
    pairs.write_text("\n".join([*rows, "t.csv,noise.png,a,twin,,,left,p"]))
    with pytest.warns(pm.PercmetricWarning, match="only the image branch"):
        results = pm.evaluate(pairs).set_index("metric")
    assert results.pairs[["image", "vector", "xi"]].tolist() == [4, 3, 3]

import json
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import percmetric as pm


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Noisy choices by raters who have known weights, and those weights."""
    folder, rng = tmp_path_factory.mktemp("choices"), np.random.default_rng(0)
    true = {"mean_ink": 0.8, "ink_error": 0.1, "overlap": 0.6, "overplotting": -0.9, "angle": 0.5}
    options = product((2, 6, 14), (0.05, 0.2, 0.5, 1))
    designs = {f"{i}.json": pm.Design(*each, width=120) for i, each in enumerate(options)}
    for name, design in designs.items():
        design.save(folder / name)
    rows = []
    for n in (30, 200, 1000, 5000):
        x, noise = rng.normal(size=(2, n))
        table = pd.DataFrame({"u": x, "v": x + noise})
        table.to_csv(folder / f"{n}.csv", index=False)
        costs = {
            name: pm.measure(table, x="u", y="v", design=design, weights=true).cost
            for name, design in designs.items()
        }
        for (a, b), rater in product(combinations(designs, 2), "pqr"):
            wins = rng.random() < expit(8 * (costs[b] - costs[a]))
            rows.append((f"{n}.csv", a, b, "left" if wins else "right", rater))
    columns = ["table", "left_design", "right_design", "winner", "rater"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "choices.csv", index=False)
    return folder / "choices.csv", true


def test_calibration_recovers_known_weights(simulated, tmp_path):
    choices, true = simulated
    fitted = pm.calibrate(choices, out=tmp_path / "w.json", task="correlation", preset="published")
    found = np.array(list(fitted.weights.values()))
    wanted = np.array([true.get(name, 0) for name in fitted.weights])
    assert found @ wanted / np.linalg.norm(found) / np.linalg.norm(wanted) > 0.85
    agreement = fitted.agreement.set_index("predictor")
    assert agreement.low["calibrated"] > agreement.high["preset"]
    assert agreement.accuracy["calibrated"] > agreement.accuracy["raters"]
    assert fitted.held_out == "source table"
    space = pm.DesignSpace(sizes=[4, 8], opacities=[0.5])
    best = pm.optimize(x=[0, 1, 2], y=[0, 2, 1], weights=fitted, space=space, width=120)
    assert best.weights == fitted.weights


def test_held_out_agreement_is_of_a_fit_that_never_saw_the_pairs(simulated, tmp_path):
    frame = pd.read_csv(simulated[0]).query("table == '200.csv'")
    folder = simulated[0].parent
    (folder / "copy.csv").write_bytes((folder / "200.csv").read_bytes())
    contrary = frame.assign(table="copy.csv", winner=frame.winner.map({"left": "right"}))
    pd.concat([frame, contrary.fillna("left")]).to_csv(folder / "split.csv", index=False)
    with pytest.warns(pm.PercmetricWarning, match="preset agrees better"):
        fitted = pm.calibrate(folder / "split.csv", out=tmp_path / "w.json")
    assert fitted.agreement.accuracy[0] < 0.4


def test_counts_move_the_threshold(cli, tmp_path):
    rows = ["Table;Count"]
    for seed in range(4):
        points, _ = pm.cluster_stimulus(clusters=6, spread=20, seed=seed)
        points.to_csv(tmp_path / f"{seed}.csv", index=False)
        rows += [f"{seed}.csv;1", f"{seed}.csv;2", f"{seed}.csv;0"]
    (tmp_path / "counts.csv").write_text("\n".join(rows))
    result = cli("calibrate", tmp_path / "counts.csv", "--out", tmp_path / "t.json", "--json")
    errors = {row["predictor"]: row["error"] for row in json.loads(result.out)["agreement"]}
    assert errors["calibrated"] < 1 < errors["preset"] and errors["raters"] == pytest.approx(2 / 3)
    usual = pm.cluster_profile(points, x="x", y="y").count
    assert pm.cluster_profile(points, x="x", y="y", threshold=tmp_path / "t.json").count < usual


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("table,count\n30.csv,many\ngone.csv,2\n", "line 2: count is 'many'"),
        ("table,count\n30.csv,many\ngone.csv,2\n", "line 3: there is no file 'gone.csv'"),
        ("table,count\n30.csv,2\n", "more than one drawing"),
        ("table,left_design,right_design,winner\n30.csv,0.json,0.json,left\n", "are the same"),
        ("table,left_design,right_design,winner\n30.csv,0.json,30.csv,left\n", "not valid JSON"),
        ("left,right,winner\n30.csv,200.csv,left\n", "are for train"),
    ],
)
def test_bad_judgments_get_a_message_and_write_nothing(cli, simulated, tmp_path, text, cause):
    (path := simulated[0].with_name("bad.csv")).write_text(text)
    result = cli("calibrate", path, "--out", tmp_path / "w.json")
    assert result.status == 2 and cause in result.err and not list(tmp_path.iterdir())

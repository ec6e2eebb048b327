"""Files that a release wrote still open, and mean what they meant."""

import csv
import hashlib
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import percmetric as pm

PLOT = {"x": "x", "y": "y"}


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_files_are_never_rewritten(stored, pinned):
    files = [path for path in stored.rglob("*") if path.is_file()]
    sums = {
        p.relative_to(stored).as_posix(): hashlib.sha256(p.read_bytes()).hexdigest() for p in files
    }
    pinned("sha256", sums)


def test_design(stored, pinned):
    pinned("design", asdict(pm.Design.load("design.json")))


def test_a_design_of_version_2_and_a_view(stored, pinned):
    design, view = pm.Design.load("0.2.0/design.json"), pm.View.load("0.2.0/view.json")
    ink = pm.render("0.2.0/classes.csv", **PLOT, design=design, view="0.2.0/view.json")
    probe = (ink * np.random.default_rng(0).normal(size=ink.shape)).sum()
    pinned("design 2", asdict(design))
    pinned("view", asdict(view))
    pinned("their ink", {"shape": ink.shape, "sum": ink.sum(), "probe": probe})


def test_a_chosen_design_and_a_jittered_view(stored, pinned):
    files = {"design": "0.3.0/design.json", "view": "0.3.0/view.json"}
    ink = pm.render("0.3.0/counts.csv", **PLOT, **files)
    probe = (ink * np.random.default_rng(0).normal(size=ink.shape)).sum()
    pinned("chosen design", asdict(pm.Design.load(files["design"])))
    pinned("jittered view", asdict(pm.View.load(files["view"])))
    pinned("jittered ink", {"shape": ink.shape, "sum": ink.sum(), "probe": probe})


def test_a_checkpoint_of_version_2(stored, pinned):
    model = "0.2.0/colour.safetensors"
    by_hue = [pm.score("0.2.0/classes.csv", **PLOT, hue=h, model=model) for h in ("kind", "half")]
    picture = pm.score_image("answers-study/plots/0001.png", model=model)
    pinned("colour", [*by_hue, picture])


def test_weights(stored, pinned):
    result = pm.measure("plot2.csv", **PLOT, design="design.json", weights="weights.json")
    written = json.loads(Path("weights.json").read_text(encoding="utf-8"))["weights"]
    assert {name: result.weights[name] for name in written} == written
    pinned("weights", result.cost)


def test_threshold(stored, pinned):
    tables = [f"plot{n}.csv" for n in (2, 3, 4, 5)]
    profiles = [pm.cluster_profile(table, **PLOT, threshold="threshold.json") for table in tables]
    pinned("threshold", [profile.count for profile in profiles])


@pytest.mark.parametrize("branch", ["image", "vector"])
def test_checkpoint(branch, stored, pinned):
    scores = [pm.score(f"plot{n}.csv", **PLOT, model=f"{branch}.safetensors") for n in (2, 3, 4)]
    pinned(branch, scores)


@pytest.mark.parametrize("name", ["annotations.csv", "answers.csv", "0.3.0/picks.csv"])
def test_evaluate_reads_the_judgments(name, stored, pinned):
    results = pm.evaluate(name, model="vector.safetensors")
    pinned(name, results.set_index(results.columns[0]).to_dict("index"))


def test_the_study_carries_on(stored, server, pinned):
    before = read_rows(stored / "answers.csv")
    with server("annotate", "--out", "answers.csv") as client:
        step = client.post("api/step", json={"rater": "rater-1"}).json()
        pinned("study", {key: step[key] for key in ("trial", "practice", "done", "total", "undo")})
        for _ in ("an attention check", "a trial"):
            answer = {"rater": "rater-1", "trial": step["trial"], "answer": "left", "seconds": 1}
            step = client.post("api/answer", json=answer).raise_for_status().json()
    *kept, added = read_rows(stored / "answers.csv")
    assert [{column: row[column] for column in before[0]} for row in kept] == before
    assert (added["rater"], added["trial"]) == ("rater-1", answer["trial"])


def test_a_stopped_run_carries_on(stored):
    run = {
        "pairs": stored / "annotations.csv", "init": stored / "vector.safetensors",
        "out": stored / "stopped.safetensors", "validation": 0, "epochs": 3, "resume": True,
    }  # fmt: skip
    with pytest.raises(pm.PercmetricError, match="other judgments or settings"):
        pm.train(**run, seed=1)
    rows = []
    trained = pm.train(**run, on_epoch=rows.append)
    assert [row["epoch"] for row in rows] == [2, 3]
    assert trained.history["loss"][0] == pytest.approx(0.67666, abs=1e-5)

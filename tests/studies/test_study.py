import csv
import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import percmetric as pm
from percmetric.learning import Records, read_annotations
from percmetric.studies import PRACTICE, Study, open_study
from percmetric.studies._stimuli import balanced_pairs
from percmetric.studies._study import CHECK_EVERY

PAIRS = 36


def rows_of(path, delimiter=","):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def write_table(path, columns):
    values = np.random.default_rng(0).random((40, columns))
    pd.DataFrame(values, columns=["=1+1", *"bcdef"][:columns]).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    table = write_table(tmp_path_factory.mktemp("tables") / "=table.csv", 5)
    open_study([table], folder / "answers.csv", pairs=PAIRS).close()
    return folder


@pytest.fixture
def out(prepared, tmp_path):
    """The answers file of a study that was moved away from its table."""
    return shutil.copytree(prepared, tmp_path / "moved") / "answers.csv"


@pytest.fixture
def study(out):
    with closing(Study(out)) as opened:
        yield opened


def right_answer(study, step):
    """As a rater finds it, from the pictures; "left" for a trial that has none."""
    folder = study.folder
    for case in folder.clear:
        if "count" in case and folder.picture(case["picture"]) == step.pictures[0]:
            return int(case["count"])
        if "left" in case and folder.picture(case["left"]) == step.pictures[1]:
            return "right"
    return 3 if folder.ask == "clusters" else "left"


def wrong(answer):
    return "left" if answer == "right" else "right"


def rate(study, name, most=PAIRS + 1, attentive=True):
    """Pass the practice, and answer until `most` trials are done."""
    step = study.step(name)
    while step.trial and (step.practice or step.done < most):
        answer = right_answer(study, step)
        slips = not attentive and step.trial.startswith("check")
        step = study.answer(name, step.trial, wrong(answer) if slips else answer, 1.5)
    return step


@pytest.mark.parametrize("count", [2, 3, 8, 9])
def test_pairs_come_once_each_and_use_the_plots_evenly(count):
    pairs = list(balanced_pairs(count, np.random.default_rng(0)))
    assert len({frozenset(pair) for pair in pairs}) == len(pairs) == count * (count - 1) // 2
    assert len(set(Counter(np.ravel(pairs[: 2 * count])).values())) == 1


def test_practice_must_be_passed_in_a_row_and_is_not_kept(study, out):
    step = study.step("ann")
    step = study.answer("ann", step.trial, right_answer(study, step), 1)
    assert (step.practice, step.done) == (True, 1)
    right = right_answer(study, step)
    step = study.answer("ann", step.trial, wrong(right), 1)
    assert (step.done, step.correction[0]) == (0, right)
    with pytest.raises(pm.PercmetricError, match="practice comes first"):
        study.answer("ann", "1", "left", 1)
    assert not rate(study, "ann", 0).practice
    assert len(study.raters()[0].practice) == 2 + PRACTICE and not rows_of(out)


def test_each_pair_gets_three_raters_on_random_sides(study, out):
    rate(study, "ann", 10)
    rate(study, "bo", 10)
    assert len({row["trial"] for row in rows_of(out)}) == 10  # begun pairs come first
    for name in ("ann", "bo", "cy", "di"):
        assert rate(study, name).trial is None
    found = read_annotations(out, tables_only=True)
    assert found.pairs.votes.tolist() == [3] * PAIRS
    assert Counter(found.votes.rater.tolist()) == dict.fromkeys(range(3), PAIRS)
    assert {plot.source for plot in found.plots} == {"=table.csv"}
    # Everybody pressed left, so only the order of the sides can split a pair's votes.
    assert 0.5 < np.mean(found.pairs.share % 1 > 0) < 0.95


def test_a_row_names_the_plots_as_they_were_shown(study, out):
    for done in range(6):
        step = rate(study, "ann", done)
        while step.trial.startswith("check"):
            step = study.answer("ann", step.trial, right_answer(study, step), 1)
        study.answer("ann", step.trial, "right", 2.25)
        row = rows_of(out)[-1]
        paths = [(out.parent / row[side]).with_suffix(".png") for side in ("left", "right")]
        assert [path.read_bytes() for path in paths] == step.pictures
        assert (row["winner"], float(row["seconds"])) == ("right", 2.25)


def test_an_answer_or_an_undo_that_is_sent_twice_counts_once(study, out):
    before = rate(study, "ann", 0)
    for _ in range(2):
        after = study.answer("ann", before.trial, "left", 1)
    assert len(rows_of(out)) == 1 and study.step(" ANN ") == after
    study.answer("ann", after.trial, "left", 1)
    for _ in range(2):
        assert study.undo("ann", after.trial) == after
    assert study.undo("ann", before.trial) == before and not rows_of(out)


def test_a_careless_rater_is_excluded_and_the_votes_are_asked_again(study, out):
    rate(study, "ann", 2 * CHECK_EVERY, attentive=False)
    rate(study, "bo")
    assert {row["rater"]: bool(row["exclude"]) for row in rows_of(out)} == {"ann": 1, "bo": 0}
    assert {row.rater for row in Records(out, ()).used} == {"bo"}
    rate(study, "cy")
    assert rate(study, "di", 0).total == PAIRS


def test_undoing_a_slip_on_a_check_lifts_the_exclusion(study, out):
    step = rate(study, "ann", 0)
    while not study.raters()[0].careless:
        step = study.answer("ann", step.trial, wrong(right_answer(study, step)), 1)
    assert study.undo("ann", step.undo).trial == "check-2"
    assert not any(row["exclude"] for row in rows_of(out))


def test_raters_at_once_corrupt_nothing(study, out):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda name: rate(study, name), "abc"))
    rows = rows_of(out)
    assert len({(row["rater"], row["trial"]) for row in rows}) == len(rows) == 3 * PAIRS


@pytest.mark.parametrize("name", ["=1+1", "'=1", '#a;b|"c",d', "NA", "Zoë 李", "007", "-"])
def test_a_restart_knows_any_name_and_a_spreadsheet_runs_none(out, name):
    with closing(Study(out)) as first:
        step = rate(first, name, 2)
    with closing(Study(out)) as second:
        assert second.step(name).done == 2 and second.raters()[0].name == name
        assert second.answer(name, step.trial, "left", 1).undo == step.trial
    cells = [
        cell for path in out.parent.rglob("*.csv") for r in rows_of(path) for cell in r.values()
    ]
    assert "'=1+1" in cells and not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_edits_to_the_file_are_kept(study, out):
    rate(study, "ann", 2)
    edited = pd.read_csv(out).assign(Note=["unsure", ""], exclude=["typo", ""])
    edited.to_csv(out, index=False, sep=";", encoding="utf-8-sig")
    rate(study, "ann", 3)
    kept = [(row["Note"], row["exclude"]) for row in rows_of(out, ";")]
    assert kept == [("unsure", "typo"), ("", ""), ("", "")]


def test_an_answer_that_cannot_be_written_is_not_acknowledged(study, out, monkeypatch):
    step = rate(study, "ann", 0)

    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(pm.PercmetricError, match="No space"):
        patch.setattr(Path, "write_bytes", full)
        study.answer("ann", step.trial, "left", 1)
    assert study.step("ann") == step and not rows_of(out)


def test_nothing_is_overwritten_or_mixed(study, out, tmp_path):
    with pytest.raises(pm.PercmetricError, match="running already"):
        open_study([], out)
    with pytest.raises(pm.PercmetricError, match="for question, not 'Rounder"):
        open_study([], out, question="Rounder?")
    table = write_table(tmp_path / "table.csv", 2)
    with pytest.raises(pm.PercmetricError, match="exists, but its folder"):
        open_study([table], table)
    with pytest.raises(pm.PercmetricError, match="needs two plots"):
        open_study([table], tmp_path / "new.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["moved", "table.csv"]


def test_an_own_question_is_not_practised_on_correlation(study, out, tmp_path):
    table = write_table(tmp_path / "table.csv", 3)
    with closing(open_study([table], tmp_path / "own.csv", question="Rounder?")) as own:
        assert (own.folder.question, own.folder.examples) == ("Rounder?", {})
        assert "asks to be chosen" in own.folder.clear[0]["why"]
    rate(study, "ann", 2)
    options = {"question": "Rounder?", "practice": out}
    with closing(open_study([table], tmp_path / "given.csv", **options)) as given:
        winners = {study.folder.picture(row["left"]) for row in rows_of(out)}
        assert {given.folder.picture(case["left"]) for case in given.folder.clear} == winners


@pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")
@pytest.mark.parametrize("options", [{"ask": "designs", "hue": "species"}, {"ask": "clusters"}])
def test_the_other_studies_go_into_calibrate(options, tmp_path):
    penguins = pm.load_example("penguins")
    penguins.to_csv(table := tmp_path / "penguins.csv", index=False)
    with closing(open_study([table], tmp_path / "a.csv", plots=2, **options)) as study:
        rate(study, "ann")
    fitted = pm.calibrate(tmp_path / "a.csv", out=tmp_path / "fit.json")
    assert fitted.held_out == "plot"
    xy = {"x": "bill_length_mm", "y": "bill_depth_mm"}
    if options["ask"] == "clusters":
        assert pm.cluster_profile(penguins, **xy, threshold=fitted).count >= 1
    else:
        result = pm.measure(penguins, **xy, hue="species", design=pm.Design(9, 1), weights=fitted)
        assert result.weights == fitted.weights and "class_hiding" in fitted.weights

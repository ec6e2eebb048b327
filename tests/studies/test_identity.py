"""A study is never mixed with another, and keeps what its researcher changes."""

import csv
import shutil
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import percmetric as pm
from percmetric.learning import read_annotations
from percmetric.studies import Study, open_study
from tests.studies.test_study import rate, rows_of, write_table

STORED = Path(__file__).parents[1] / "release" / "stored"
#: With a question of its own a study has one clear case, and is quick to draw.
SMALL = {"question": "Rounder?"}


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "table.csv", 4)


@pytest.fixture
def out(table, tmp_path):
    with closing(open_study([table], path := tmp_path / "answers.csv", **SMALL)) as study:
        rate(study, "ann", 4)
    return path


def rename(out, stem, folder=None):
    out.with_name("answers-study").rename(out.with_name(folder or f"{stem}-study"))
    return out.rename(out.with_name(f"{stem}.csv"))


def folders_read(answers):
    return {plot.path.parent.parent.name for plot in read_annotations(answers).plots}


@pytest.mark.parametrize("folder", ["first-study", "kept"])
def test_renamed_answers_are_read_with_their_own_plots(out, table, folder):
    first = rename(out, "first", folder)
    open_study([table], out, seed=1, **SMALL).close()
    assert folders_read(first) == {folder}
    shutil.rmtree(out.with_name(folder))
    with pytest.raises(pm.PercmetricError, match="of their study"):
        read_annotations(first)


def test_a_renamed_study_without_an_identity_gets_one_and_carries_on(table, tmp_path):
    shutil.copytree(STORED / "answers-study", tmp_path / "first-study")
    first = Path(shutil.copy(STORED / "answers.csv", tmp_path / "first.csv"))
    open_study([table], tmp_path / "answers.csv", **SMALL).close()
    assert folders_read(first) == {"first-study"}
    with closing(Study(first)) as study:
        assert rate(study, "rater-1", 4).done == 4
    assert folders_read(first.rename(tmp_path / "elsewhere.csv")) == {"first-study"}


def test_another_studys_answers_are_not_carried_on(out, table):
    first = rename(out, "first")
    open_study([table], out, seed=1, **SMALL).close()
    shutil.copy(first, out)
    with pytest.raises(pm.PercmetricError, match="answers of another study"):
        open_study([], out)
    assert out.read_bytes() == first.read_bytes()


def test_a_study_that_is_replaced_while_it_runs_stores_nothing(out, table):
    with closing(Study(out)) as study:
        step = study.step("ann")
        rename(out, "first")
        open_study([table], out, seed=1, **SMALL).close()
        with pytest.raises(pm.PercmetricError, match="moved or replaced"):
            study.answer("ann", step.trial, "left", 1)
    assert not rows_of(out)


def test_old_plots_are_not_shown_for_a_changed_table_in_silence(out, table):
    open_study([table], out, **SMALL).close()
    pd.read_csv(table).pow(3).to_csv(table, index=False)
    with pytest.warns(pm.PercmetricWarning, match="have changed"):
        open_study([table], out, **SMALL).close()
    out.unlink()
    with pytest.raises(pm.PercmetricError, match="is gone, but"):
        open_study([table], out, **SMALL)


def test_an_answer_about_other_pictures_is_not_saved(out):
    with closing(Study(out)) as study:
        study._test_due = lambda _: None
        step = study.step("ann")
        assert "not saved" in study.answer("ann", step.trial, "left", 1, "others").notice
        assert study.answer("ann", step.trial, "left", 1, step.seen).done == 5


def test_a_new_number_of_votes_lasts(out):
    open_study([], out, votes=5).close()
    with closing(open_study([], out)) as study:
        assert study.votes == 5


def test_added_columns_stay_as_written_and_undo_takes_the_latest(out):
    def lines():
        return list(csv.reader(out.read_text("utf-8").splitlines()))

    header, *rows = lines()
    edited = [[*header, "My Notes", "Offset", "my notes", ""]]
    edited += [[*row, "é", "-1.5", "=B2", "'-x"] for row in reversed(rows)]
    with closing(Study(out)) as study:
        with out.open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows(edited)
        before = lines()
        while (step := study.step("ann")).done == 4:
            study.undo("ann", step.undo)
    assert lines() == [before[0], *before[2:]]


@pytest.mark.parametrize(("delimiter", "first"), [(",", "Pilot"), (";", "sep=;"), ("\t", "Été")])
def test_titles_comments_and_the_delimiter_survive_new_answers(out, delimiter, first):
    header, *rows = (
        pd.read_csv(out).assign(mine="-1,5").to_csv(sep=delimiter, index=False).split("\n")
    )
    lines = [first, "", header, rows[0], "# ann was tired", *rows[1:]]
    out.write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    for _ in range(2):
        with closing(Study(out)) as study:
            rate(study, f"rater {len(out.read_bytes())}")
    saved = out.read_text("utf-8-sig").split("\n")
    assert saved[: len(rows) + 3] == [first, "", "# ann was tired", header, *rows[:-1]]
    assert pd.read_csv(out, sep=delimiter, skiprows=3).rater.nunique() == 3


def test_trials_saved_as_decimals_are_not_asked_again(out):
    pd.read_csv(out).astype({"trial": float}).to_csv(out, index=False)
    with closing(Study(out)) as study:
        assert rate(study, "ann").done == len(study.folder.trials)

"""A study's folder, beside its answers: the plots, the trials, and what was asked."""

import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric._files import read_json, write_json
from percmetric.learning import Annotations
from percmetric.search import ResolvedTask
from percmetric.studies import _practice, _stimuli
from percmetric.studies._durable_csv import CsvRow, DurableCsv, write_rows
from percmetric.studies._stimuli import PLOTS, StimulusWriter

FORMAT_VERSION = 1
#: What raters can be asked for, and how many plots such a study has by default.
ASKS = {"plots": 100, "designs": 10, "clusters": 30}


def folder_of(out: Path) -> Path:
    return out.with_name(f"{out.stem}-study")


def _fill(
    folder: Path,
    writer: StimulusWriter,
    settings: Mapping[str, Any],
    plots: Iterable[Any],
    task: ResolvedTask,
    practice: Annotations | None,
) -> None:
    ask, rng = settings["ask"], np.random.default_rng(settings["seed"])
    usual = _practice.QUESTIONS.get(ask) or _practice.DESIGN_QUESTIONS[next(iter(task.shares))]
    kind = "separation" if ask == "plots" and settings["hue"] is not None else ask
    usual = _practice.SEPARATION if kind == "separation" else usual
    question, examples = settings["question"] or usual, {}
    if ask == "plots":
        trials = _stimuli.plot_trials(plots, writer, settings["pairs"], rng)
    elif ask == "designs":
        trials = _stimuli.design_trials(plots, writer, settings["pairs"], rng, task)
    else:
        trials = _stimuli.count_trials(plots, writer, rng)
    if not trials:
        raise PercmetricError("The tables hold no plot to show.")

    if ask == "clusters":
        clear = _practice.clear_counts(writer, rng)
    elif practice is not None:
        clear = _practice.given_pairs(writer, practice)
    elif question != usual:
        clear = _practice.instructed_pairs(writer)
    elif ask == "designs":
        clear = _practice.clear_designs(writer, rng)
    elif kind == "separation":
        clear = _practice.clear_separations(writer, rng)
    else:
        clear = _practice.clear_correlations(writer, rng)
    if question == _practice.QUESTIONS["plots"]:
        examples = _practice.correlation_examples(writer, rng)
    elif question == _practice.SEPARATION:
        examples = _practice.separation_examples(writer, rng)
    told = _practice.INSTRUCTIONS[kind] if question == usual else _practice.OWN_INSTRUCTIONS

    for name, rows in {"trials": trials, "clear": clear, "plots": writer.index}.items():
        write_rows(folder / f"{name}.csv", rows)
    wording = {"question": question, "instructions": settings["instructions"] or told}
    stored = {**settings, **wording, "examples": examples}
    write_json(folder / "study.json", "study", FORMAT_VERSION, stored)


def create_folder(
    out: Path,
    settings: Mapping[str, Any],
    plots: Iterable[Any],
    task: ResolvedTask,
    practice: Annotations | None,
) -> None:
    """Write the folder of a new study, whole or not at all. A plot has points, or is a picture."""
    folder = folder_of(out)
    scratch = folder.with_name(f".{secrets.token_hex(6)}.part")
    try:
        _fill(scratch, StimulusWriter(scratch, folder.name), settings, plots, task, practice)
        scratch.rename(folder)
    except OSError as error:
        raise PercmetricError(f"{folder}: cannot write here: {error.strerror}.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


class StudyFolder:
    """A folder that `create_folder` wrote."""

    def __init__(self, out: Path) -> None:
        self.path = folder_of(out)
        self.settings = read_json(self.path / "study.json", "study", FORMAT_VERSION)
        try:
            self.ask = check_choice("ask", self.settings.get("ask"), ASKS)
            self.seed = check_integer("seed", self.settings.get("seed"))
            self.votes = check_integer("votes", self.settings.get("votes"), 1)
            self.question = str(self.settings["question"])
            self.instructions = str(self.settings["instructions"])
            self.examples = dict(self.settings["examples"])
        except (KeyError, TypeError, ValueError) as error:
            raise PercmetricError(f"{self.path / 'study.json'} is damaged: {error}") from None
        #: The columns that name a trial's pictures.
        self.shown = ("picture",) if self.ask == "clusters" else ("left", "right")
        self.trials, self.clear = self._rows("trials.csv"), self._rows("clear.csv")

    def _rows(self, name: str) -> list[CsvRow]:
        if not (rows := DurableCsv(self.path / name, self.shown).rows):
            raise PercmetricError(f"{self.path / name} is missing or empty.")
        return rows

    def picture(self, cell: str) -> bytes:
        """The PNG of a plot. Only the name counts, so no cell can lead out of the folder."""
        path = self.path / PLOTS / f"{PureWindowsPath(cell).stem}.png"
        try:
            return path.read_bytes()
        except OSError as error:
            raise PercmetricError(f"{path}: cannot read it: {error.strerror}.") from error

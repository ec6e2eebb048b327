"""Open an annotation study: create a new one from tables or pictures, or resume one."""

import math
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import nlargest
from itertools import chain, cycle, islice
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from percmetric._errors import PercmetricError, check_choice, check_integer, warn
from percmetric._files import StrPath, check_writable, write_json
from percmetric._parallel import Progress
from percmetric.images import pictures_in
from percmetric.learning import (
    STUDY_VERSION,
    Annotations,
    class_points,
    folder_of,
    read_annotations,
)
from percmetric.points import LEAST_ROWS, SAMPLE_ROWS, Points, pair_points, plottable
from percmetric.search import ResolvedTask, resolve_task
from percmetric.studies import _practice, _stimuli
from percmetric.studies._design_pairs import design_trials
from percmetric.studies._folder import ASKS, DurableCsv, StudyFolder, digest
from percmetric.studies._own_pictures import checked_pictures, pictures_at
from percmetric.studies._stimuli import SourcedPlot, StimulusWriter, balanced_pairs
from percmetric.studies._study import Study
from percmetric.tables import TableFile, open_table

#: Ten times the number of plots in the published study.
MAX_PLOTS = 5_000
#: Six times the number of pairs in the published study.
MAX_PAIRS = 90_000
MAX_VOTES = 1_000
MAX_WORDING = 5_000
#: A study of designs takes one plot in this many: those that mark the most cells of a square grid.
_CANDIDATES_A_PLOT, _SIDE = 3, 40
#: The options that only some kinds of study take.
_ONLY_FOR = {
    "task": ("designs",),
    "hue": ("plots", "designs"),
    "pairs": ("plots", "designs"),
    "practice": ("plots", "designs"),
}


def _table_plots(data: Any, settings: dict[str, Any]) -> Iterator[Points]:
    """Yield a table's plots in a random order that uses each column about equally."""
    table, hue, seed = open_table(data), settings["hue"], settings["seed"]
    rng = np.random.default_rng(seed)
    keys = settings["columns"]
    if hue is not None:
        hue = table.columns[table.find(hue, "hue")]
        others = (name for at, name in enumerate(table.columns) if at not in table.row_names)
        keys = [name for name in keys or others if name != hue]
    columns = [c for c in plottable(table, keys, seed).columns.values() if c.name != hue]
    for pair in balanced_pairs(len(columns), rng):
        x, y = (columns[at] for at in sorted(pair))
        if (points := pair_points(x, y)) is None or points.n < LEAST_ROWS:
            continue
        if hue is not None:
            points = class_points(table, x.name, y.name, hue, seed)
        # Keep the extreme points in the sample, so that the rater sees why the axes are this wide.
        ends = [end(unit) for unit in (points.x, points.y) for end in (np.argmin, np.argmax)]
        order = pd.unique(np.append(ends, rng.permutation(len(points.x))))
        yield points.take(np.sort(order[:SAMPLE_ROWS]))


def _plots(
    tables: Sequence[Any], settings: dict[str, Any], progress: Progress | None
) -> Iterator[SourcedPlot]:
    """Yield plots in equal shares from the tables. A share that is not filled passes on."""
    wanted = settings["plots"] or max(ASKS[settings["ask"]], len(tables))
    done = 0
    for i, (data, name) in enumerate(zip(tables, settings["tables"], strict=True)):
        source = f"{name} ({i + 1})" if settings["tables"].count(name) > 1 else name
        share = math.ceil((wanted - done) / (len(tables) - i))
        plots = _table_plots(data, settings)
        if settings["ask"] == "designs":
            # Designs show best where the points have room, and a plot can be shown under others.
            some = islice(plots, _CANDIDATES_A_PLOT * share)
            plots = cycle(nlargest(share, some, lambda each: len(np.unique(each.cells(_SIDE)))))
        for points in islice(plots, share):
            yield SourcedPlot(source, points)
            done += 1
            if progress:
                progress(done, wanted)
    if progress:
        progress(done, done)


def _path_of(table: Any) -> Path | None:
    place = table.path if isinstance(table, TableFile) else table
    return Path(place).expanduser() if isinstance(place, str | os.PathLike) else None


def _contents(tables: Sequence[Any]) -> str | None:
    """Hash the files that a study is made from, if they can be read."""
    paths = [file for path in map(_path_of, tables) if path for file in pictures_in(path) or [path]]
    try:
        return digest(filter(Path.is_file, paths))
    except OSError:
        return None


def _pictures(tables: Sequence[Any], settings: dict[str, Any]) -> list[Path]:
    """List the pictures to show, or none if the study is given tables."""
    found = [pictures_at(path) if path else [] for path in map(_path_of, tables)]
    if not any(found):
        return []
    if not all(found):
        raise PercmetricError(
            f"{tables[found.index([])]}: a study shows tables or pictures, not both."
        )
    if settings["ask"] != "plots" or settings["hue"] or settings["columns"]:
        raise PercmetricError(
            "Pictures are compared as they are: --ask, --hue and --column need tables."
        )
    pictures = list({path.resolve(): path for path in chain(*found)}.values())
    if len(pictures) > MAX_PLOTS and not settings["plots"]:
        raise PercmetricError(
            f"{len(pictures):,} pictures are over the limit of {MAX_PLOTS:,}. Give --plots."
        )
    some = np.random.default_rng(settings["seed"]).permutation(len(pictures))[: settings["plots"]]
    return [pictures[at] for at in sorted(some)]


def _write_files(
    folder: Path,
    writer: StimulusWriter,
    settings: Mapping[str, Any],
    plots: Iterable[Any],
    task: ResolvedTask,
    practice: Annotations | None,
) -> None:
    ask, rng = settings["ask"], np.random.default_rng(settings["seed"])
    default_question = (
        _practice.QUESTIONS.get(ask) or _practice.DESIGN_QUESTIONS[next(iter(task.shares))]
    )
    kind = "separation" if ask == "plots" and settings["hue"] is not None else ask
    default_question = _practice.SEPARATION if kind == "separation" else default_question
    question, examples = settings["question"] or default_question, {}
    if ask == "plots":
        trials = _stimuli.plot_trials(plots, writer, settings["pairs"], rng)
    elif ask == "designs":
        trials = design_trials(plots, writer, settings["pairs"], rng, task)
    else:
        trials = _stimuli.count_trials(plots, writer, rng)
    if not trials:
        raise PercmetricError("The tables hold no plot to show.")

    if ask == "clusters":
        clear = _practice.clear_counts(writer, rng)
    elif practice is not None:
        clear = _practice.given_pairs(writer, practice)
    elif question != default_question:
        clear = _practice.instructed_pairs(writer)
    elif ask == "designs":
        clear = _practice.clear_designs(writer, rng, settings["hue"] is not None)
    elif kind == "separation":
        clear = _practice.clear_separations(writer, rng)
    else:
        clear = _practice.clear_correlations(writer, rng)
    if question == _practice.QUESTIONS["plots"]:
        examples = _practice.correlation_examples(writer, rng)
    elif question == _practice.SEPARATION:
        examples = _practice.separation_examples(writer, rng)
    default_instructions = (
        _practice.INSTRUCTIONS[kind] if question == default_question else _practice.OWN_INSTRUCTIONS
    )

    for name, rows in {"trials": trials, "clear": clear, "plots": writer.index}.items():
        DurableCsv(folder / f"{name}.csv", list(rows[0])).save(rows)
    wording = {
        "question": question,
        "instructions": settings["instructions"] or default_instructions,
    }
    stored = {**settings, **wording, "examples": examples}
    write_json(folder / "study.json", "study", STUDY_VERSION, stored)


def _create_folder(
    out: Path,
    settings: Mapping[str, Any],
    plots: Iterable[Any],
    task: ResolvedTask,
    practice: Annotations | None,
) -> None:
    """Write the folder of a new study atomically. Each plot is a `SourcedPlot` or a picture."""
    folder = folder_of(out)
    scratch = folder.with_name(f".{secrets.token_hex(6)}.part")
    try:
        _write_files(scratch, StimulusWriter(scratch, folder.name), settings, plots, task, practice)
        scratch.rename(folder)
    except OSError as error:
        raise PercmetricError(f"{folder}: cannot write here: {error.strerror}.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _create(
    out: Path,
    tables: Sequence[Any],
    given: dict[str, Any],
    practice: Any,
    progress: Progress | None,
) -> None:
    if out.exists() and out.stat().st_size:
        raise PercmetricError(
            f"{out} exists, but its folder {folder_of(out).name} is not beside it. "
            "Put the folder back to carry on, or choose another file for a new study."
        )
    if not tables:
        raise PercmetricError(f"There is no study at {out} yet. Give tables or pictures to begin.")
    defaults = {"ask": "plots", "votes": 3, "seed": 0}
    settings = given | {name: value for name, value in defaults.items() if given[name] is None}
    for name, asks in _ONLY_FOR.items():
        if settings[name] is not None and settings["ask"] not in asks:
            raise PercmetricError(f"--{name} goes with --ask {' or '.join(asks)}.")
    task = resolve_task(given["task"], has_hue=bool(given["hue"]))
    if settings["ask"] == "designs":
        (settings["task"],) = task.shares
    clear = None if practice is None else read_annotations(practice)
    pictures = _pictures(tables, settings)
    plots = checked_pictures(pictures, progress) if pictures else _plots(tables, settings, progress)
    _create_folder(out, settings | {"contents": _contents(tables)}, plots, task, clear)
    out.unlink(missing_ok=True)  # an empty file, which has no header to read


def _wording(what: str, text: str | None) -> str | None:
    if text is not None and not 0 < len(text.strip()) <= MAX_WORDING:
        raise PercmetricError(f"The {what} must have 1 to {MAX_WORDING:,} characters.")
    return text and text.strip()


def open_study(
    tables: Sequence[Any],
    out: StrPath,
    *,
    ask: str | None = None,
    question: str | None = None,
    instructions: str | None = None,
    practice: StrPath | None = None,
    task: str | None = None,
    hue: str | None = None,
    columns: Sequence[str] | None = None,
    plots: int | None = None,
    pairs: int | None = None,
    votes: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Study:
    """Open the study whose answers go to `out`, with the options of ``percmetric annotate``.

    An existing study keeps its settings. Only `votes` may change, because answers to another
    question or about other plots could not be combined with the old ones.
    """
    path = check_writable(out)
    if path.suffix.lower() != ".csv":
        raise PercmetricError(f"{out}: the name of the answers file must end in .csv.")
    given = {
        "tables": [PurePath(str(table)).name for table in tables] or None,
        "ask": None if ask is None else check_choice("kind of study", ask, ASKS),
        "question": _wording("question", question),
        "instructions": _wording("instructions", instructions),
        "practice": None if practice is None else Path(practice).name,
        "task": task,
        "hue": hue,
        "columns": list(columns) if columns else None,
        "plots": None if plots is None else check_integer("plots", plots, 1, MAX_PLOTS),
        "pairs": None if pairs is None else check_integer("pairs", pairs, 1, MAX_PAIRS),
        "votes": None if votes is None else check_integer("votes", votes, 1, MAX_VOTES),
        "seed": None if seed is None else check_integer("seed", seed),
    }
    if is_new := not folder_of(path).exists():
        _create(path, tables, given, practice, progress)
    elif tables and not path.exists():
        raise PercmetricError(
            f"{out} is gone, but {folder_of(path)} still holds its study. For a new study, move "
            "that folder away or choose another file. To show its plots again, give only --out."
        )
    stored = StudyFolder(path).settings
    for name, value in given.items():
        if name != "votes" and value not in (None, was := stored.get(name)):
            raise PercmetricError(
                f"{out} is a study begun with {'the default' if was is None else repr(was)} for "
                f"{name}, not {value!r}. Leave that out to carry on, or choose another file."
            )
    if tables and not is_new and stored.get("contents") not in (None, _contents(tables)):
        warn(
            f"The tables or pictures have changed since {out} was begun. It carries on with its "
            "old plots. For a new study, choose another file."
        )
    return Study(path, votes)

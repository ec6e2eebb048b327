"""Opening an annotation study: a new one, from tables or pictures, or one that was begun."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric._files import StrPath, check_writable
from percmetric._parallel import Progress
from percmetric.images import pictures_in
from percmetric.learning import class_points, read_annotations
from percmetric.points import LEAST_ROWS, SAMPLE_ROWS, Points, pair_points, plottable
from percmetric.search import resolve_task
from percmetric.studies._folder import ASKS, StudyFolder, create_folder, folder_of
from percmetric.studies._stimuli import SourcedPlot, balanced_pairs
from percmetric.studies._study import Study
from percmetric.tables import TableFile, open_table

#: Ten and six times the published study.
MAX_PLOTS, MAX_PAIRS = 5_000, 90_000
MAX_VOTES = 1_000
MAX_WORDING = 5_000
#: The options that only some kinds of study take.
_ONLY_FOR = {
    "task": ("designs",),
    "hue": ("plots", "designs"),
    "pairs": ("plots", "designs"),
    "practice": ("plots", "designs"),
}


def _table_plots(data: Any, settings: dict[str, Any]) -> Iterator[Points]:
    """A table's plots in a random order that uses each column about equally."""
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
        # The points that set the axes come first, or the rater would not see why they are so wide.
        ends = [end(unit) for unit in (points.x, points.y) for end in (np.argmin, np.argmax)]
        order = pd.unique(np.append(ends, rng.permutation(len(points.x))))
        yield points.take(np.sort(order[:SAMPLE_ROWS]))


def _plots(
    tables: Sequence[Any], settings: dict[str, Any], progress: Progress | None
) -> Iterator[SourcedPlot]:
    """The plots, shared out among the tables; what one cannot fill goes to the next."""
    wanted = settings["plots"] or max(ASKS[settings["ask"]], len(tables))
    done = 0
    for i, (data, name) in enumerate(zip(tables, settings["tables"], strict=True)):
        source = f"{name} ({i + 1})" if settings["tables"].count(name) > 1 else name
        share = math.ceil((wanted - done) / (len(tables) - i))
        for points in islice(_table_plots(data, settings), share):
            yield SourcedPlot(source, points)
            done += 1
            if progress:
                progress(done, wanted)
    if progress:
        progress(done, done)


def _pictures(tables: Sequence[Any], settings: dict[str, Any]) -> list[Path]:
    """The pictures that the study is to show, if it is given pictures and not tables."""
    found = [pictures_in(each.path if isinstance(each, TableFile) else each) for each in tables]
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
    pictures = list(dict.fromkeys(chain(*found)))
    if len(pictures) > MAX_PLOTS and not settings["plots"]:
        raise PercmetricError(
            f"{len(pictures):,} pictures are over the limit of {MAX_PLOTS:,}. Give --plots."
        )
    some = np.random.default_rng(settings["seed"]).permutation(len(pictures))[: settings["plots"]]
    return [pictures[at] for at in sorted(some)]


def _counted(pictures: Sequence[Path], progress: Progress | None) -> Iterator[Path]:
    for done, picture in enumerate(pictures, 1):
        yield picture
        if progress:
            progress(done, len(pictures))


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
    plots = _counted(pictures, progress) if pictures else _plots(tables, settings, progress)
    create_folder(out, settings, plots, task, clear)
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
    """The study whose answers go to `out`; the options are those of ``percmetric annotate``.

    An existing study keeps its settings. Only `votes` may change: under another question or on
    other plots, new answers would not belong with the old.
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
    if not folder_of(path).exists():
        _create(path, tables, given, practice, progress)
    stored = StudyFolder(path).settings
    for name, value in given.items():
        if name != "votes" and value not in (None, was := stored.get(name)):
            raise PercmetricError(
                f"{out} is a study begun with {'the default' if was is None else repr(was)} for "
                f"{name}, not {value!r}. Leave that out to carry on, or choose another file."
            )
    return Study(path, votes)

"""Carrying on a stopped run: only the very same one, and without ever losing a saved state."""

import hashlib
import json
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from percmetric._errors import PercmetricError, warn
from percmetric.learning._annotations import Annotations
from percmetric.learning._released_state import migrate, released_fingerprint
from percmetric.learning._training_job import TrainingJob, TrainingState
from percmetric.nn import Branch

#: Hexadecimal digits enough to tell millions of plots apart.
_MARK = 12


def _digest(parts: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part if isinstance(part, bytes) else np.asarray(part).tobytes())
    return digest.hexdigest()


def plot_marks(annotations: Annotations) -> list[str]:
    """A short digest of each plot's content."""
    contents = (
        [plot.path.read_bytes()]
        if (points := plot.points) is None
        else [points.x, points.y, () if points.labels is None else points.labels]
        for plot in annotations.plots
    )
    return [_digest(content)[:_MARK] for content in contents]


def fingerprint(annotations: Annotations, init: Branch | None, settings: Any) -> dict[str, str]:
    """What must be the same for a run to carry on another, by the words that tell of a change."""
    weights = [] if init is None else [each.numpy() for each in init.state_dict().values()]
    return {
        "other judgments": _digest(annotations.pairs),
        "other plots": _digest(each.encode() for each in plot_marks(annotations)),
        "another init": _digest(weights),
        "other settings": _digest([json.dumps(settings).encode()]),
    }


def saved_states(path: Path) -> list[Path]:
    """The saved state at `path`, and those that were set aside beside it."""
    aside = (p for p in path.parent.iterdir() if p.stem == path.name and p.suffix[1:].isdigit())
    return [each for each in (path, *sorted(aside)) if each.is_file()]


def _set_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.{number}") for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))


def _resumed(job: TrainingJob, files: list[Path]) -> TrainingState:
    """The state of this job that got farthest, moved to the job's own file."""
    states, problems = {}, []
    for file in files:
        try:
            state = TrainingState.load(file)
        except PercmetricError as error:
            problems.append(str(error))
            continue
        if state.fingerprint in (job.fingerprint, released_fingerprint(job)):
            states[file] = state
        elif isinstance(state.fingerprint, str):
            problems.append(f"{file}: saved by a run with other judgments or settings.")
        else:
            changed = [k for k, v in job.fingerprint.items() if state.fingerprint.get(k) != v]
            problems.append(f"{file}: saved by a run with {' and '.join(changed)}.")
    if not states:
        raise PercmetricError(f"{problems[0]} Repeat that run as it was, or do not resume.")
    file = max(states, key=lambda each: len(states[each].history))
    if file != job.state:
        if job.state.exists():
            _set_aside(job.state)
        file.rename(job.state)
    migrate(job, states[file])
    return states[file]


def starting_state(job: TrainingJob, resume: bool) -> TrainingState:
    try:
        if resume and (files := saved_states(job.state)):
            return _resumed(job, files)
        if job.state.exists():
            warn(
                f"{job.state} is from an unfinished run, and this one starts anew. It is kept as "
                f"{_set_aside(job.state).name}, and resuming with that run's options carries it on."
            )
    except OSError as error:
        raise PercmetricError(f"{job.state}: cannot move it: {error.strerror}.") from error
    if resume:
        warn(f"There is no {job.state} to resume from, so training starts at the beginning.")
    return TrainingState(job.fingerprint)

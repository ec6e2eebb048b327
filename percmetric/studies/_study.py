"""A running study, which chooses each rater's next trial and stores the answers.

All lasting state is derived from the files, so a restart resumes even the trial on screen.
"""

import hashlib
import threading
import time
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from percmetric._errors import PercmetricError, check_choice, check_integer, check_number
from percmetric.learning import SIDES, STUDY_COLUMN, Record, identity_of, planned_in
from percmetric.studies._design_pairs import PairChooser
from percmetric.studies._folder import CsvRow, DurableCsv, StudyFolder, digest
from percmetric.tables import cell_number, is_missing
from percmetric.topology import MOST_CLUSTERS

#: The number of consecutive right answers that pass the practice.
PRACTICE = 5
#: Each block of this many answers has one attention check, at a position that varies by rater.
CHECK_EVERY = 15
#: A rater's answers are excluded while they have missed at least this many checks, and at least
#: `_MISSED_SHARE` of their checks.
_MIN_MISSED = 2
_MISSED_SHARE = 0.25
CARELESS = "missed attention checks"
MAX_NAME = 60
#: A trial on a rater's screen is reserved as their vote for this many seconds.
_RESERVED_SECONDS = 300
_CHECK_COLUMNS = ("rater", "trial", "passed", "after", "seconds", "time")
_ANSWER_COLUMNS = ("trial", "seconds", "time", "exclude", "answer_number", STUDY_COLUMN)
_ANSWERED = (
    "That trial already had an answer under your name, and the earlier one is kept. "
    "If somebody else uses this name, pause and choose another."
)
_CHANGED = "That trial has changed since it was shown, so your answer was not saved."
_OTHER_SIDE = dict(zip(SIDES, reversed(SIDES), strict=True))


class Step(NamedTuple):
    """What a rater sees next."""

    #: None once the rater has nothing left to do.
    trial: str | None
    pictures: list[bytes]
    practice: bool
    done: int
    total: int
    #: The trial whose answer an undo would take back.
    undo: str | None
    #: After a wrong practice answer: the right one, and why.
    correction: tuple[str, str] | None = None
    #: A hash of the pictures' names, which an answer can send back to say what was seen.
    seen: str = ""
    #: Why the last answer was not saved.
    notice: str | None = None


def _number(row: CsvRow) -> float:
    """An answer's place among its rater's answers, however the file is sorted; 0 if unknown."""
    return cell_number(row["answer_number"]) or 0


class Rater(NamedTuple):
    """One rater's rows in the answers and in the checks."""

    name: str
    answers: list[CsvRow]
    practice: list[CsvRow]
    checks: list[CsvRow]

    @property
    def streak(self) -> int:
        marks = "".join("y" if row["passed"] == "yes" else "n" for row in self.practice)
        return len(marks) - len(marks.rstrip("y"))

    @property
    def missed(self) -> int:
        return sum(row["passed"] != "yes" for row in self.checks)

    @property
    def careless(self) -> bool:
        return self.missed >= max(_MIN_MISSED, _MISSED_SHARE * len(self.checks))

    @property
    def last(self) -> CsvRow | None:
        """The latest answer after the practice, which may be to an attention check."""
        if self.checks and self.checks[-1]["after"] == str(len(self.answers)):
            return self.checks[-1]
        return max(self.answers[::-1], key=lambda row: (_number(row), row["time"]), default=None)


def _checked_name(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())
    if not 0 < len(name) <= MAX_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise PercmetricError(f"Give a name of 1 to {MAX_NAME} ordinary characters.")
    return name


def _swapped(cells: CsvRow) -> CsvRow:
    def other(column: str) -> str:
        side, joint, rest = column.partition("_")
        return _OTHER_SIDE.get(side, side) + joint + rest

    return {column: cells.get(other(column), "") for column in cells}


def _without(rows: Iterable[CsvRow], gone: CsvRow) -> list[CsvRow]:
    return [row for row in rows if row is not gone]


class Study:
    """A running study, which must be closed. Threads may share it, but processes may not."""

    def __init__(self, out: Path, votes: int | None = None) -> None:
        self.folder = folder = StudyFolder(out)
        self.votes = votes or folder.votes
        self._trials = {str(number): row for number, row in enumerate(folder.trials, 1)}
        self._asked = "count" if folder.ask == "clusters" else "winner"
        first, second, *rest = folder.trials[0]
        columns = [first, second, self._asked, "rater", *rest]
        self._answers = DurableCsv(out, [*columns, *_ANSWER_COLUMNS])
        self._checks = DurableCsv(folder.path / "checks.csv", _CHECK_COLUMNS)
        self._on_screen: dict[str, tuple[str, float]] = {}
        self._begun: set[str] = set()
        self._chooser = PairChooser(folder.path, folder.seed)
        self._mutex = threading.Lock()
        self._file_lock = FileLock(folder.path / ".lock", thread_local=False)
        try:
            self._file_lock.acquire(timeout=0)
        except Timeout:
            raise PercmetricError(f"{out}: this study is running already.") from None
        except OSError as error:
            raise PercmetricError(f"{folder.path}: cannot write here: {error.strerror}.") from None
        try:
            rows = self._answers.rows
            if "id" not in folder.settings:  # its answers so far have no identity either
                mark = {STUDY_COLUMN: folder.id}
                rows = [{**r, **mark} if self._lacks_identity(r, first) else r for r in rows]
            self._save_answers(rows)
            folder.store(self.votes)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file_lock.release()

    def _lacks_identity(self, row: CsvRow, column: str) -> bool:
        return not row[STUDY_COLUMN] and planned_in(self.folder.path, row[column])

    @contextmanager
    def _serving(self, name: str) -> Iterator[Rater]:
        """Serve one rater at a time, as long as the folder still holds this study."""
        with self._mutex:
            if identity_of(self.folder.path) != self.folder.id:
                raise PercmetricError(
                    f"{self.folder.path.name} was moved or replaced while its study ran. "
                    "Start the study again."
                )
            yield self._rater(_checked_name(name))

    def knows(self, name: str) -> bool:
        """Whether somebody has begun under this name."""
        with self._serving(name) as rater:
            return bool(rater.answers or rater.practice) or rater.name.casefold() in self._begun

    def _rater(self, name: str) -> Rater:
        key = name.casefold()
        answers, checks = (
            [row for row in file.rows if row["rater"].casefold() == key]
            for file in (self._answers, self._checks)
        )
        practice = [row for row in checks if row["trial"].startswith("practice")]
        attention = [row for row in checks if row["trial"].startswith("check")]
        return Rater(checks[0]["rater"] if checks else name, answers, practice, attention)

    def raters(self) -> list[Rater]:
        with self._mutex:
            return [*map(self._rater, dict.fromkeys(row["rater"] for row in self._checks.rows))]

    def _stable_random(self, rater: Rater, what: object) -> int:
        """Return a pseudo-random number that depends only on the seed, the rater and `what`."""
        key = f"{self.folder.seed}/{rater.name.casefold()}/{what}"
        return int.from_bytes(hashlib.blake2b(key.encode(), digest_size=8).digest())

    def _shown(self, rater: Rater, trial: str) -> tuple[CsvRow, str]:
        """Return a trial's cells as this rater sees them, and its right answer if it has one."""
        cells = self._trials.get(trial)
        if cells is None:
            kind, _, number = trial.partition("-")
            start = 0 if kind == "practice" else PRACTICE
            cells = self.folder.clear[(start + int(number) - 1) % len(self.folder.clear)]
        if self._asked == "count":
            return cells, cells.get("count", "")
        return (
            (_swapped(cells), "right") if self._stable_random(rater, trial) % 2 else (cells, "left")
        )

    def _seen(self, cells: CsvRow) -> str:
        return digest([], " ".join(cells.get(column, "") for column in self.folder.shown))

    def _test_due(self, rater: Rater) -> str | None:
        """Return the practice trial or attention check that the rater must do next, if any."""
        if rater.streak < PRACTICE:
            return f"practice-{len(rater.practice) + 1}"
        block = len(rater.checks)
        place = (
            block * CHECK_EVERY
            + 1
            + self._stable_random(rater, f"block {block}") % (CHECK_EVERY - 1)
        )
        return f"check-{block + 1}" if len(rater.answers) >= place else None

    def _votes(self) -> Counter[str]:
        rows = self._answers.rows
        return Counter(
            row["trial"] for row in rows if not (row["exclude"] and Record(0, row).excluded)
        )

    def finished(self) -> int:
        """Count the trials that have all their votes."""
        with self._mutex:
            votes = self._votes()
        return sum(votes[trial] >= self.votes for trial in self._trials)

    def _pick(self, rater: Rater, open_trials: Sequence[str], votes: Counter[str]) -> str:
        """Pick the trial on the rater's screen, or else one of those that lack the fewest votes."""
        now = time.monotonic()
        mine, _ = self._on_screen.pop(rater.name, (None, now))
        if mine is None or mine not in open_trials:
            held = Counter(
                trial
                for trial, since in self._on_screen.values()
                if now < since + _RESERVED_SECONDS
            )
            free = [t for t in open_trials if votes[t] + held[t] < self.votes] or open_trials
            most = max(votes[trial] + held[trial] for trial in free)
            nearest = [trial for trial in free if votes[trial] + held[trial] == most]
            mine = nearest[self._stable_random(rater, f"pick {len(rater.answers)}") % len(nearest)]
            self._improve(mine)
        self._on_screen[rater.name] = mine, now
        return mine

    def _improve(self, trial: str) -> None:
        """Choose anew the designs of a trial that nobody has seen."""
        answers, shown = self._answers.rows, (each for each, _ in self._on_screen.values())
        if trial in shown or any(row["trial"] == trial for row in answers):
            return
        if (cells := self._chooser.improved(self._trials[trial], answers)) != self._trials[trial]:
            trials = self._trials | {trial: cells}
            DurableCsv(self.folder.path / "trials.csv", list(cells)).save(trials.values())
            self._trials = trials

    def _step(self, name: str, again: str | None = None) -> Step:
        rater, votes = self._rater(name), self._votes()
        answered = {row["trial"] for row in rater.answers}
        open_trials = [t for t in self._trials if t not in answered and votes[t] < self.votes]
        if again in self._trials:
            self._on_screen[rater.name] = again, time.monotonic()
            open_trials = list(dict.fromkeys([*open_trials, again]))
        trial = (
            (self._test_due(rater) or self._pick(rater, open_trials, votes))
            if open_trials
            else None
        )
        cells = self._shown(rater, trial)[0] if trial else {}
        pictures = [self.folder.picture(cells[column]) for column in self.folder.shown if cells]
        if trial and rater.streak < PRACTICE:
            return Step(trial, pictures, True, rater.streak, PRACTICE, None, seen=self._seen(cells))
        done, undo = len(rater.answers), rater.last["trial"] if rater.last else None
        return Step(
            trial, pictures, False, done, done + len(open_trials), undo, seen=self._seen(cells)
        )

    def step(self, name: str) -> Step:
        """Return what a new or known rater should see now."""
        with self._serving(name) as rater:
            self._begun.add(rater.name.casefold())
            return self._step(rater.name)

    def _save_answers(self, rows: Sequence[CsvRow]) -> None:
        """Save the answers, marking careless raters' rows and keeping the user's own marks."""
        if not all(map(is_missing, {row[STUDY_COLUMN] for row in rows} - {self.folder.id})):
            raise PercmetricError(
                f"{self._answers.path} holds answers of another study than the one in "
                f"{self.folder.path.name}. To carry on, give each study its own file and folder."
            )
        missed = {row["rater"] for row in self._checks.rows if row["passed"] != "yes"}
        careless = {name for name in missed if self._rater(name).careless}

        def marked(row: CsvRow) -> CsvRow:
            mark = CARELESS if row["rater"] in careless else ""
            stale = row["exclude"] != mark and row["exclude"] in ("", CARELESS)
            return {**row, "exclude": mark} if stale else row

        self._answers.save(map(marked, rows))

    def answer(
        self, name: str, trial: str, answer: object, seconds: float, seen: str | None = None
    ) -> Step:
        """Save an answer, or say in `notice` why not. One that is sent twice is saved once."""
        if self._asked == "count":
            given = str(check_integer("The count", answer, 1, MOST_CLUSTERS))
        else:
            given = check_choice("answer", answer, SIDES)
        seconds = check_number("seconds", seconds, 0)
        with self._serving(name) as rater:
            notice = None
            now = datetime.now(UTC).isoformat(timespec="seconds")
            row = {"rater": rater.name, "trial": trial, "seconds": f"{seconds:.3f}", "time": now}
            if trial == self._test_due(rater):
                cells, right = self._shown(rater, trial)
                row |= {
                    "passed": "yes" if given == right else "no",
                    "after": str(len(rater.answers)),
                }
                self._checks.save([*self._checks.rows, row])
                if rater.streak >= PRACTICE:
                    self._save_answers(self._answers.rows)
                elif given != right:
                    return self._step(rater.name)._replace(correction=(right, cells["why"]))
            elif trial in self._trials:
                if rater.streak < PRACTICE:
                    raise PercmetricError("The practice comes first. Reload the page.")
                cells = self._shown(rater, trial)[0]
                if earlier := [each for each in rater.answers if each["trial"] == trial]:
                    is_resent = (earlier[0][self._asked], earlier[0]["seconds"]) == (
                        given,
                        row["seconds"],
                    )
                    notice = None if is_resent else _ANSWERED
                elif seen not in (None, self._seen(cells)):
                    notice = _CHANGED
                else:
                    number = max(map(_number, rater.answers), default=0) + 1
                    row |= {**cells, self._asked: given, "exclude": ""}
                    row |= {"answer_number": f"{number:.0f}", STUDY_COLUMN: self.folder.id}
                    self._save_answers([*self._answers.rows, row])
            elif trial.startswith(("practice-", "check-")):
                notice = _ANSWERED
            else:
                raise PercmetricError("That trial is not of this study. Reload the page.")
            return self._step(rater.name)._replace(notice=notice)

    def undo(self, name: str, trial: str) -> Step:
        """Take back the rater's latest answer, if it is to `trial`, and show that trial again."""
        with self._serving(name) as rater:
            if (last := rater.last) is None or last["trial"] != trial:
                return self._step(rater.name)
            if "after" in last:
                self._checks.save(_without(self._checks.rows, last))
            self._save_answers(_without(self._answers.rows, last))
            return self._step(rater.name, again=trial)

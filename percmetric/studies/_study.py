"""A running study: which trial each rater sees next, and the keeping of their answers.

All that matters follows from the files, so a restart carries on, even with the trial on screen.
"""

import hashlib
import threading
import time
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from percmetric._errors import PercmetricError, check_choice, check_integer, check_number
from percmetric.learning import SIDES, Record
from percmetric.studies._durable_csv import CsvRow, DurableCsv
from percmetric.studies._folder import StudyFolder
from percmetric.topology import MOST_CLUSTERS

#: Right answers in a row that pass the practice.
PRACTICE = 5
#: Each block of this many answers holds one attention check, at a place of the rater's own.
CHECK_EVERY = 15
#: A rater's answers are excluded while they have missed this many checks, and this share of them.
_LEAST_MISSED, _MISSED_SHARE = 2, 0.25
CARELESS = "missed attention checks"
MAX_NAME = 60
#: For this many seconds, a trial on somebody's screen counts as their vote.
_HELD = 300
_CHECK_COLUMNS = ("rater", "trial", "passed", "after", "seconds", "time")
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
        return self.missed >= max(_LEAST_MISSED, _MISSED_SHARE * len(self.checks))

    @property
    def last(self) -> CsvRow | None:
        """The latest answer after the practice, be it to a check."""
        if self.checks and self.checks[-1]["after"] == str(len(self.answers)):
            return self.checks[-1]
        return self.answers[-1] if self.answers else None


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
    """Threads may share it; a second process may not. Close it when done."""

    def __init__(self, out: Path, votes: int | None = None) -> None:
        self.folder = folder = StudyFolder(out)
        self.votes = votes or folder.votes
        self._trials = {str(number): row for number, row in enumerate(folder.trials, 1)}
        self._asked = "count" if folder.ask == "clusters" else "winner"
        first, second, *rest = folder.trials[0]
        columns = [first, second, self._asked, "rater", *rest]
        self._answers = DurableCsv(out, [*columns, "trial", "seconds", "time", "exclude"])
        self._checks = DurableCsv(folder.path / "checks.csv", _CHECK_COLUMNS)
        self._on_screen: dict[str, tuple[str, float]] = {}
        self._turn = threading.Lock()
        self._lock = FileLock(folder.path / ".lock", thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise PercmetricError(f"{out}: this study is running already.") from None
        except OSError as error:
            raise PercmetricError(f"{folder.path}: cannot write here: {error.strerror}.") from None
        try:
            self._save_answers(self._answers.rows)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._lock.release()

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
        with self._turn:
            return [*map(self._rater, dict.fromkeys(row["rater"] for row in self._checks.rows))]

    def _chance(self, rater: Rater, what: object) -> int:
        """A random number that is the same each time, also after a restart."""
        key = f"{self.folder.seed}/{rater.name.casefold()}/{what}"
        return int.from_bytes(hashlib.blake2b(key.encode(), digest_size=8).digest())

    def _shown(self, rater: Rater, trial: str) -> tuple[CsvRow, str]:
        """A trial's cells as this rater sees them, and its right answer if it has one."""
        cells = self._trials.get(trial)
        if cells is None:
            kind, _, number = trial.partition("-")
            start = 0 if kind == "practice" else PRACTICE
            cells = self.folder.clear[(start + int(number) - 1) % len(self.folder.clear)]
        if self._asked == "count":
            return cells, cells.get("count", "")
        return (_swapped(cells), "right") if self._chance(rater, trial) % 2 else (cells, "left")

    def _test_due(self, rater: Rater) -> str | None:
        if rater.streak < PRACTICE:
            return f"practice-{len(rater.practice) + 1}"
        block = len(rater.checks)
        place = block * CHECK_EVERY + 1 + self._chance(rater, f"block {block}") % (CHECK_EVERY - 1)
        return f"check-{block + 1}" if len(rater.answers) >= place else None

    def _votes(self) -> Counter[str]:
        rows = self._answers.rows
        return Counter(
            row["trial"] for row in rows if not (row["exclude"] and Record(0, row).excluded)
        )

    def finished(self) -> int:
        """The number of trials that have all their votes."""
        with self._turn:
            votes = self._votes()
        return sum(votes[trial] >= self.votes for trial in self._trials)

    def _pick(self, rater: Rater, wanting: Sequence[str], votes: Counter[str]) -> str:
        """The trial on the rater's screen, or else one of those nearest to all their votes."""
        now = time.monotonic()
        mine, _ = self._on_screen.pop(rater.name, (None, now))
        if mine is None or mine not in wanting:
            held = Counter(
                trial for trial, since in self._on_screen.values() if now < since + _HELD
            )
            free = [t for t in wanting if votes[t] + held[t] < self.votes] or wanting
            most = max(votes[trial] + held[trial] for trial in free)
            nearest = [trial for trial in free if votes[trial] + held[trial] == most]
            mine = nearest[self._chance(rater, f"pick {len(rater.answers)}") % len(nearest)]
        self._on_screen[rater.name] = mine, now
        return mine

    def _step(self, name: str, again: str | None = None) -> Step:
        rater, votes = self._rater(name), self._votes()
        answered = {row["trial"] for row in rater.answers}
        wanting = [t for t in self._trials if t not in answered and votes[t] < self.votes]
        if again in self._trials:
            self._on_screen[rater.name] = again, time.monotonic()
            wanting = list(dict.fromkeys([*wanting, again]))
        trial = (self._test_due(rater) or self._pick(rater, wanting, votes)) if wanting else None
        cells = self._shown(rater, trial)[0] if trial else {}
        pictures = [self.folder.picture(cells[column]) for column in self.folder.shown if cells]
        if trial and rater.streak < PRACTICE:
            return Step(trial, pictures, True, rater.streak, PRACTICE, None)
        done, undo = len(rater.answers), rater.last["trial"] if rater.last else None
        return Step(trial, pictures, False, done, done + len(wanting), undo)

    def step(self, name: str) -> Step:
        """What this rater, new or known, sees now."""
        with self._turn:
            return self._step(_checked_name(name))

    def _save_answers(self, rows: Iterable[CsvRow]) -> None:
        """Save, with the careless raters' rows marked. A mark of the user's own is left alone."""
        missed = {row["rater"] for row in self._checks.rows if row["passed"] != "yes"}
        careless = {name for name in missed if self._rater(name).careless}

        def marked(row: CsvRow) -> CsvRow:
            mark = CARELESS if row["rater"] in careless else ""
            stale = row["exclude"] != mark and row["exclude"] in ("", CARELESS)
            return {**row, "exclude": mark} if stale else row

        self._answers.save(map(marked, rows))

    def answer(self, name: str, trial: str, answer: object, seconds: float) -> Step:
        """Put an answer on disk. One that is sent twice, or for a past check, changes nothing."""
        if self._asked == "count":
            given = str(check_integer("The count", answer, 1, MOST_CLUSTERS))
        else:
            given = check_choice("answer", answer, SIDES)
        seconds = check_number("seconds", seconds, 0)
        with self._turn:
            rater = self._rater(_checked_name(name))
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
                if all(each["trial"] != trial for each in rater.answers):
                    row |= {**self._shown(rater, trial)[0], self._asked: given, "exclude": ""}
                    self._save_answers([*self._answers.rows, row])
            elif not trial.startswith(("practice-", "check-")):
                raise PercmetricError("That trial is not of this study. Reload the page.")
            return self._step(rater.name)

    def undo(self, name: str, trial: str) -> Step:
        """Take back the rater's latest answer, if it is to `trial`, and show that trial again."""
        with self._turn:
            rater = self._rater(_checked_name(name))
            if (last := rater.last) is None or last["trial"] != trial:
                return self._step(rater.name)
            if "after" in last:
                self._checks.save(_without(self._checks.rows, last))
            self._save_answers(_without(self._answers.rows, last))
            return self._step(rater.name, again=trial)

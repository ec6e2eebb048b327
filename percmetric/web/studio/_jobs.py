"""Long work in the background, and a cache of its latest results.

A job reports its progress and its warnings, and ends when newer work comes.
"""

import secrets
import threading
import time
import traceback
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from percmetric._errors import PercmetricError, noting
from percmetric._parallel import Progress

#: A job that is not polled for this many seconds is cancelled, since its page must have closed.
ABANDONED = 30.0
_MAX_LANES = 64
_CLOSE_TIMEOUT_SECONDS = 5.0
_T = TypeVar("_T")


class Superseded(Exception):
    """Raised from a job's progress, to end work that nobody waits for."""


class Job:
    """One piece of work, which reports through `stage` and may `show` a first answer."""

    def __init__(self, turn: int) -> None:
        self.turn = turn
        self.finished = threading.Event()
        self._cancelled, self._last_polled = False, time.monotonic()
        self._state: dict[str, Any] = {"status": "running", "label": "", "done": 0, "total": 0}
        self._notes: list[str] = []

    def cancel(self) -> None:
        self._cancelled = True

    def stage(self, label: str) -> Progress:
        """Begin a stage of unknown length. Its progress raises once the job is superseded."""

        def progress(done: int, total: int) -> None:
            if self._cancelled or time.monotonic() - self._last_polled > ABANDONED:
                raise Superseded
            self._state = self._state | {"label": label, "done": done, "total": total}

        progress(0, 0)
        return progress

    def show(self, early: Any) -> None:
        self._state = self._state | {"early": early}

    def run(self, work: Callable[["Job"], Any]) -> None:
        try:
            with noting(self._notes):
                end = {"status": "done", "result": work(self)}
        except Superseded:
            end = {"status": "superseded"}
        except PercmetricError as error:
            end = {"status": "failed", "error": str(error)}
        except Exception:
            traceback.print_exc()
            end = {"status": "failed", "error": "The server failed. Its terminal says why."}
        self._state = self._state | end
        self.finished.set()

    def state(self, wait: float) -> dict[str, Any]:
        """How the job stands when it ends, or after `wait` seconds."""
        self._last_polled = time.monotonic()
        self.finished.wait(wait)
        return self._state | {"notes": list(self._notes)}


class Jobs:
    """The latest job in each lane. Turns are numbered, since requests arrive in any order."""

    def __init__(self) -> None:
        self._latest: dict[str, Job] = {}
        self._running: list[Job] = []
        self._lock = threading.Lock()

    def start(self, lane: str, turn: int, work: Callable[[Job], Any]) -> None:
        with self._lock:
            if lane in self._latest:
                if self._latest[lane].turn >= turn:
                    return
                self._latest.pop(lane).cancel()
            if len(self._latest) >= _MAX_LANES:
                self._latest.pop(next(iter(self._latest))).cancel()
            job = self._latest[lane] = Job(turn)
            self._running = [each for each in self._running if not each.finished.is_set()] + [job]
        threading.Thread(target=job.run, args=(work,), daemon=True).start()

    def state(self, lane: str, turn: int, wait: float) -> dict[str, Any]:
        """Return a job's state. Polling for a later turn cancels the lane's current job."""
        job = self._latest.get(lane)
        if job and job.turn < turn:
            job.cancel()
        return job.state(wait) if job and job.turn == turn else {"status": "superseded"}

    def close(self) -> None:
        """End the jobs, so that the interpreter does not exit under a running kernel."""
        for job in self._running:
            job.cancel()
        for job in self._running:
            job.finished.wait(_CLOSE_TIMEOUT_SECONDS)


class Recent(Generic[_T]):
    """A thread-safe LRU cache, in which a slow `make` does not block other keys.

    It keeps things whose sizes add up to `most`.
    """

    def __init__(self, most: int, size: Callable[[_T], int] = lambda thing: 1) -> None:
        self._most, self._size, self._lock = most, size, threading.Lock()
        self._kept: dict[Hashable, _T] = {}

    def get(self, key: Hashable, make: Callable[[], _T]) -> _T:
        with self._lock:
            if key in self._kept:
                self._kept[key] = self._kept.pop(key)
                return self._kept[key]
        made = make()
        with self._lock:
            made = self._kept.setdefault(key, made)
            while sum(map(self._size, self._kept.values())) > self._most:
                del self._kept[next(iter(self._kept))]
            return made

    def find(self, key: Hashable) -> _T | None:
        return self._kept.get(key)

    def add(self, thing: _T) -> str:
        """Keep `thing` under a new key that cannot be guessed."""
        key = secrets.token_hex(8)
        self.get(key, lambda: thing)
        return key

import threading
import warnings

import pytest

from percmetric._errors import PercmetricError, warn
from percmetric.web.studio import _jobs
from percmetric.web.studio._jobs import Jobs, Recent

LONG = 60


class Gated:
    """Work that stops halfway until it is let through."""

    def __init__(self):
        self.halfway, self.gate, self.finished = threading.Event(), threading.Event(), False

    def __call__(self, job):
        self.job, progress = job, job.stage("Working")
        job.show("first answer")
        progress(1, 2)
        self.halfway.set()
        self.gate.wait(LONG)
        progress(2, 2)
        self.finished = True
        return "answer"

    def release(self):
        self.gate.set()
        assert self.job.finished.wait(LONG)


@pytest.fixture
def halfway():
    jobs, work = Jobs(), Gated()
    jobs.start("page", 2, work)
    assert work.halfway.wait(LONG)
    yield jobs, work
    work.release()


def test_a_job_shows_progress_then_its_result(halfway):
    jobs, work = halfway
    assert jobs.state("page", 2, 0) == {
        "status": "running", "label": "Working", "done": 1, "total": 2,
        "early": "first answer", "notes": [],
    }  # fmt: skip
    work.release()
    assert jobs.state("page", 2, 0)["result"] == "answer"


def test_a_newer_job_ends_the_older(halfway):
    jobs, work = halfway
    jobs.start("page", 3, lambda _: "newer")
    work.release()
    assert not work.finished
    assert jobs.state("page", 2, 0) == {"status": "superseded"}
    assert jobs.state("page", 3, LONG)["result"] == "newer"


@pytest.mark.parametrize("lane, turn", [("page", 1), ("other page", 3)])
def test_an_overtaken_request_or_another_page_ends_nothing(halfway, lane, turn):
    jobs, work = halfway
    jobs.start(lane, turn, lambda _: None)
    jobs.state(lane, turn, LONG)
    work.release()
    assert work.finished


def test_a_job_ends_when_its_page_moves_on(halfway):
    jobs, work = halfway
    jobs.state("page", 3, 0)
    work.release()
    assert not work.finished


def test_a_job_ends_when_nobody_asks_after_it(halfway, monkeypatch):
    _, work = halfway
    monkeypatch.setattr(_jobs, "ABANDONED", -1)
    work.release()
    assert not work.finished


def test_each_job_keeps_its_own_warnings_also_when_it_fails():
    jobs, together = Jobs(), threading.Barrier(2, timeout=LONG)

    def work(name):
        together.wait()
        warn(name)
        warn(name)
        together.wait()
        raise PercmetricError(f"{name} failed")

    for name in "ab":
        jobs.start(name, 1, lambda _, name=name: work(name))
    for name in "ab":
        state = jobs.state(name, 1, LONG)
        assert (state["notes"], state["error"]) == ([name], f"{name} failed")


def test_warnings_outside_a_job_are_shown_as_before():
    with warnings.catch_warnings(record=True, action="always") as shown:
        with _jobs.noting(notes := []):
            warn("inside")
        warn("outside")
    assert (notes, [str(each.message) for each in shown]) == (["inside"], ["outside"])


def test_a_fault_ends_the_job_and_is_told_in_the_terminal(capsys):
    jobs = Jobs()
    jobs.start("page", 1, lambda _: 1 / 0)
    assert "terminal" in jobs.state("page", 1, LONG)["error"]
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_recent_forgets_what_was_used_longest_ago():
    recent, made = Recent(2), []
    for key in "abacab":
        recent.get(key, lambda key=key: made.append(key))
    assert made == list("abcb")

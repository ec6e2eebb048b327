"""What each release promised, checked through the public surface alone.

expected/ holds what 0.1.0 gave, and a folder in it what each later release did. A change may add to
that, but not take away.
"""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.helpers import released

HERE = Path(__file__).parent
#: Their keys are the names of a preset's terms, which are free to change.
BY_TERM = ("terms", "weights")


def assert_holds(found, released, where):
    """Equal but for rounding, and for keys that were added since."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{where} has lost {key!r}"
            assert_holds(found[key], value, f"{where}/{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for at, value in enumerate(released):
            assert_holds(found[at], value, f"{where}/{at}")
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=1e-4, abs=1e-6), where
    else:
        assert found == released, where


def keys_of(value):
    """The nested keys of a JSON value. A list's first item stands for all."""
    if isinstance(value, dict):
        return {key: {} if key in BY_TERM else keys_of(item) for key, item in value.items()}
    return {"[]": keys_of(value[0])} if isinstance(value, list) and value else {}


@pytest.fixture
def pinned(request):
    """``pinned(name, value)`` holds a value to that entry of each release, for this test file."""
    releases = released(request.path.stem.removeprefix("test_")).values()

    def check(name, value):
        entries = [each[name] for each in releases if name in each]
        assert entries, f"no release has pinned {name!r}"
        for entry in entries:
            assert_holds(value, entry, name)

    return check


@pytest.fixture
def pinned_keys(pinned):
    return lambda name, value: pinned(name, keys_of(value))


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A copy of the stored files, as the working folder."""
    copy = shutil.copytree(HERE / "stored", tmp_path / "stored")
    monkeypatch.chdir(copy)
    return copy


@pytest.fixture
def server():
    """``with server("serve", table) as client`` runs the command on a free loopback port."""

    @contextmanager
    def start(*arguments):
        command = [sys.executable, "-m", "percmetric", *arguments, "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                address = process.stdout.readline().strip()
                assert address.startswith("http://127.0.0.1:")
                with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                    yield client
            finally:
                process.terminate()
                try:
                    process.wait(10)
                except subprocess.TimeoutExpired:
                    process.kill()

    return start

import gc
import os
import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from percmetric import PercmetricWarning
from percmetric.cli import main
from percmetric.nn._shipped import LANES, Convolution

matplotlib.use("Agg")
# Without this and `gc.freeze`, a tenth of the time goes to searching the libraries for garbage.
gc.set_threshold(100_000)
# An index past an array's end fails a test. numba's cache does not tell checked code from
# unchecked, so the tests keep their own.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache/kernels"))

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


#: These have the longest tests. They start first, so that no worker is left waiting at the end.
FIRST = ("tests/test_wheel.py", "tests/test_docs.py", "tests/api/test_train.py", "tests/web/")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(FIRST))
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def unchecked_convolution():
    """Bounds checks rule out vector instructions, which makes the shipped networks twice as
    slow. So this one kernel is compiled without them, and test_compiled.py checks its bounds."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NUMBA_BOUNDSCHECK", "0")
        ones = partial(np.ones, dtype=np.float32)
        Convolution(ones((4, 4, 1, 1)), ones(4), 1, 0)(ones((1, 1, 4, LANES)))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: ``cli("score", path, "--json")``."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def told():
    """Call a function, and give its result with the text of our warnings."""

    def call(function, *arguments, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PercmetricWarning)
            result = function(*arguments, **options)
        return result, "\n".join(str(each.message) for each in caught)

    return call

import numpy as np
import pandas as pd
import pytest

from percmetric.tables import TableFile
from percmetric.web import Studio, studio_app

pytest.register_assert_rewrite("tests.web.studio.pages")
from tests.web.studio.pages import LAPTOP  # noqa: E402


@pytest.fixture
def blobs():
    rng = np.random.default_rng(0)
    kind = rng.integers(3, size=300)
    a = 20 + 6 * kind + rng.normal(size=300)
    columns = {"a": a, "b": 2 * a + rng.normal(size=300), "c": rng.lognormal(0, 3, 300)}
    return pd.DataFrame({**columns, "kind": np.array(["p", "q", "r"])[kind]}).round(4)


@pytest.fixture
def studio(live, new_page, tmp_path, monkeypatch):
    """``studio(frame, size)`` is a page on that table's pairs, or `at` another part of an address.
    Anything in its console fails the test."""
    started, logged = [], []
    monkeypatch.setattr("percmetric.web.studio._downloads.DPI", 50)

    def start(frame=None, size=LAPTOP, model=None, at="pairs=true"):
        if frame is not None:
            frame.to_csv(tmp_path / "t.csv", index=False)
        given = None if frame is None else TableFile(tmp_path / "t.csv")
        started.append(Studio(given, model))
        address = f"#source=given&{at}" if given and at else ""
        page = new_page(live(studio_app(started[-1])).url + address, *size)
        page.on("console", lambda message: logged.append(message.text))
        return page

    yield start
    for each in started:
        each.close()
    assert logged == []

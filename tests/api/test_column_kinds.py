"""However a column is stored, and whatever its role, it gives the result of its plain twin."""

import datetime
import warnings
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import percmetric as pm

ROWS = 90
RNG = np.random.default_rng(0)
GAPS = np.arange(ROWS) % 11 == 3
STEPS = np.append([1, 2, 3], RNG.integers(1, 4, ROWS - 3))
BASE = pd.DataFrame({"a": STEPS + RNG.normal(0, 0.3, ROWS), "b": RNG.normal(size=ROWS)})
PLAIN = {
    "floats": pd.Series(STEPS / 2).mask(GAPS),
    "integers": pd.Series(STEPS),
    "flags": pd.Series(STEPS > 1),
    # In the order of the alphabet, since an axis has categories in theirs and text as it comes.
    "words": pd.Series(np.array(["ash", "elm", "oak"], object)[STEPS - 1]).mask(GAPS),
    "dates": pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(STEPS, "D")).mask(GAPS),
}


def arrow(column, change=lambda array: array):
    return pd.arrays.ArrowExtensionArray(change(pa.array(column, from_pandas=True)))


STORES = {
    "arrow": (arrow, PLAIN),
    "arrow with NaN": (lambda c: pd.arrays.ArrowExtensionArray(pa.array(c.to_numpy())), ["floats"]),
    "arrow views": (lambda c: arrow(c, lambda a: a.cast(pa.string_view())), ["words"]),
    "arrow dictionary": (lambda c: arrow(c, lambda a: a.dictionary_encode()), ["words"]),
    "sparse": (pd.arrays.SparseArray, ["floats", "integers", "flags", "words"]),
    "nullable": (lambda c: c.convert_dtypes().array, ["floats", "integers", "flags", "words"]),
    "masked": (lambda c: np.ma.array(c.ffill().to_numpy(), mask=c.isna()), PLAIN),
    "categorical": (pd.Categorical, ["words"]),
    "numpy strings": (
        lambda c: c.to_numpy(object).astype(np.dtypes.StringDType(na_object=np.nan)),
        ["words"],
    ),
}


def outcome(column, role):
    """What a reader gets: the figure's points and texts, or the findings, or the error."""
    table = {**BASE, "c": column}
    if role == "target":
        return str(pm.explore(table, target="c"))
    columns = {"x": "a", "y": "b", role: "c"}
    try:
        if role == "col":
            figure = pm.facets(table, **columns).figure
        else:
            figure = pm.scatterplot(table, **columns, ax=plt.figure().gca()).figure
    except pm.PercmetricError as error:
        return str(error)
    marks = [
        (each.get_offsets().tolist(), each.get_facecolor().tolist(), each.get_sizes().tolist())
        for ax in figure.axes
        for each in ax.collections
    ]
    texts = [text.get_text() for text in figure.findobj(plt.Text)]
    plt.close(figure)
    return repr(marks), texts


@pytest.mark.parametrize("role", ["x", "y", "hue", "size", "style", "text", "col", "target"])
@pytest.mark.parametrize("values", PLAIN)
def test_a_column_gives_the_result_of_its_plain_twin(values, role):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.PercmetricWarning)
        expected = outcome(PLAIN[values], role)
        for name, (store, kinds) in STORES.items():
            if values in kinds:
                assert outcome(store(PLAIN[values]), role) == expected, name


def test_times_of_day_in_nanoseconds_are_read(tmp_path):
    nanoseconds = np.array([6, 12, 18]) * 3600 * 10**9 + 1
    times = pa.array(nanoseconds, pa.time64("ns"))
    pq.write_table(pa.table({"at": times, "n": [1, 2, 4]}), tmp_path / "times.parquet")
    read = pm.read_table(tmp_path / "times.parquet")
    assert read["at"].tolist() == [datetime.time(6), datetime.time(12), datetime.time(18)]


@pytest.mark.parametrize("view", ["auto", "plain"])
def test_the_last_date_is_drawn_and_named_as_a_code(view, told):
    days = np.append(np.datetime64("2024-01-01") + np.arange(11), np.datetime64("9999-12-31"))
    ax, warned = told(pm.scatterplot, x=days, y=np.arange(12), view=view)
    ax.figure.canvas.draw()
    assert "year 9999" in warned and len(ax.get_xticks()) > 2
    best, _ = told(pm.optimize, x=days, y=np.arange(12), view=view)
    assert best.axes_for("plotly")["xaxis"]["range"][1].startswith("9999-12-31")


def test_names_with_control_characters_stay_apart_in_a_well_formed_svg(tmp_path):
    ax = pm.scatterplot(x=["a\vb", "a b", "c\0"], y=[1, 2, 3])
    with plt.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(tmp_path / "names.svg")
    assert "a b" in ElementTree.parse(tmp_path / "names.svg").getroot().itertext()
    assert ax.collections[-1].get_offsets()[:, 0].tolist() == [0, 1, 2]


@pytest.mark.parametrize("count", [3, 184])
def test_later_dates_are_larger(count):
    days = pd.date_range("2024-01-01", periods=count)
    ax = pm.scatterplot(x=np.arange(count), y=np.arange(count) % 7, size=days)
    assert (np.diff(ax.collections[-1].get_sizes()) > 0).all()
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert 3 <= len(labels) < 10 and pd.to_datetime(labels).isin(days).all()

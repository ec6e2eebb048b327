"""No guess throws away a part of a cell in silence."""

import datetime

import numpy as np
import pandas as pd
import pytest
from astropy.table import QTable, Table
from astropy.utils.masked import Masked

import percmetric as pm
from percmetric.tables.text import _decode, _text_table


@pytest.fixture
def column(save, told):
    def read(name, cells):
        rows = "".join(f'"{cell}",{at}\n' for at, cell in enumerate(cells))
        frame, said = told(pm.read_table, save(f"{name},n\n{rows}"))
        return frame[name].tolist(), said

    return read


@pytest.mark.parametrize(
    ("name", "cells", "values", "told_of"),
    [
        ("x", ["3.70 W", "2.35 E", "0.13 W"], [-3.7, 2.35, -0.13], ""),
        ("Lat", ["33.87 S", "37.81 S", "12 S"], [-33.87, -37.81, -12], ""),
        ("siteLon", ["3.70W", "8.6W", "9W"], [-3.7, -8.6, -9], ""),
        ("y", ["33.9° S", "1.3°N", "12°S"], [-33.9, 1.3, -12], ""),
        ("y", ["33.87 S", "37.81 S", "12.5 S"], [-33.87, -37.81, -12.5], "south"),
        ("bulb", ["60 W", "40 W", "7.5 W"], [60, 40, 7.5], "without the 'W'"),
        ("v", ["850K", "1.2M", "$1.4B", "900"], [850e3, 1.2e6, 1.4e9, 900], ""),
        ("v", ["850K", "1.2M", "-2M"], [850e3, 1.2e6, -2e6], "millions"),
        ("v", ["1.2k", "850", "13k"], [1200, 850, 13000], "thousands"),
        ("v", ["2 million", "1.5 billion", "3 million"], [2e6, 1.5e9, 3e6], ""),
        ("v", ["300K", "77K", "4.2K"], [300, 77, 4.2], "a unit or a factor"),
        ("v", ["1.8m", "1.7m", "2m"], [1.8, 1.7, 2], ""),
        ("v", ["300 BC", "44 BC", "27 BC"], [300, 44, 27], "without the 'BC'"),
        ("v", ["0.3", "<0.05", "1.2", "> 9", "0.7"], [0.3, 0.05, 1.2, 9, 0.7], "limits"),
    ],
)
def test_signs_beside_numbers(column, name, cells, values, told_of):
    found, said = column(name, cells)
    assert found == values
    assert told_of in said if told_of else not said


@pytest.mark.parametrize(
    "cells",
    [
        ["2003-04", "2004-05", "2011-12"],
        ["1999-00", "2010-11", "2011-12", "2012-13", "2009-10"],
        ["<18", "18-65", ">65", "18-65"],
        ["<=50K", ">50K", "<=50K"],
        ["12B", "14K", "3A", "9C"],
    ],
)
def test_names_that_look_like_values_stay_names(column, cells):
    assert column("v", cells) == (cells, "")
    ax = pm.scatterplot(x=cells, y=range(len(cells)))
    assert [label.get_text() for label in ax.get_xticklabels()] == [*dict.fromkeys(cells)]


def test_months_are_still_dates(column):
    assert column("v", ["2003-04", "2003-05"])[0] == [*pd.to_datetime(["2003-04", "2003-05"])]


def test_a_time_keeps_its_clock_hour(column):
    found, said = column("t", ["2024-03-08 09:30-05:00", "2024-03-11 09:30-04:00"])
    assert [f"{t:%d %H:%M}" for t in found] == ["08 09:30", "11 09:30"] and "offsets" in said
    found, said = column("t", ["2024-12-31 23:00", "2024-12-31 24:00"])
    assert (found[1], said) == (pd.Timestamp("2025-01-01"), "")


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["20:45:00", "06:00:00", "9:30 PM"], [20.75, 6, 21.5]),
        (["01:00", "12:00", "24:00"], [1, 12, 24]),
    ],
)
def test_times_of_day(save, cells, hours):
    path = save("t,v\n" + "".join(f"{cell},{at}\n" for at, cell in enumerate(cells)))
    ax = pm.scatterplot(path, x="t", y="v")
    assert ax.collections[0].get_offsets()[:, 0].tolist() == pytest.approx(hours)


def test_later_chunks_are_read_as_the_first(save, monkeypatch):
    monkeypatch.setattr(_text_table, "MOST_BYTES_HELD", 0)
    monkeypatch.setattr(_decode, "BLOCK_BYTES", 200)
    cells = ["1.5 E", "2.5 W"] * 20 + ["3.5 W"] * 100
    path = save("x,y\n" + "".join(f"{cell},{at}\n" for at, cell in enumerate(cells)))
    expected = np.corrcoef([1.5, -2.5] * 20 + [-3.5] * 100, range(140))[0, 1]
    assert pm.score(path, x="x", y="y", metric="pearson") == pytest.approx(abs(expected))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_two_rows_of_names_are_joined(tmp_path, kind):
    names = pd.MultiIndex.from_product(
        [["Close", "Volume"], ["AAA", "BBB"]], names=["Price", "Ticker"]
    )
    frame = pd.DataFrame(
        np.arange(24).reshape(6, 4) + 0.5, pd.date_range("2024", periods=6, name="Date"), names
    )
    getattr(frame, "to_csv" if kind == "csv" else "to_excel")(path := tmp_path / f"t.{kind}")
    found = pm.read_table(path)
    assert list(found) == ["Date", "Close AAA", "Close BBB", "Volume AAA", "Volume BBB"]
    assert found["Volume AAA"].tolist() == frame["Volume", "AAA"].tolist()


def test_two_bare_rows_of_names(save):
    found = pm.read_table(
        save("Close,Close,Volume,Volume\nAAA,BBB,AAA,BBB\n" + "1,2,3,4\n5,6,7,8\n")
    )
    assert list(found) == ["Close AAA", "Close BBB", "Volume AAA", "Volume BBB"]


def test_a_merged_label_fills_its_rows(tmp_path):
    index = pd.MultiIndex.from_product([["north", "south"], [*"abc"]], names=["region", "shop"])
    frame = pd.DataFrame({"sales": range(6), "day": datetime.date(2024, 1, 1)}, index)
    frame.to_excel(tmp_path / "t.xlsx")
    assert pm.read_table(tmp_path / "t.xlsx").region.tolist() == ["north"] * 3 + ["south"] * 3


@pytest.mark.parametrize(
    "text", ['"c","v"\n"EU",1\nNA,2\n"SA",3\n', '"v","c"\n1,"EU"\n3,"SA"\n2,NA']
)
def test_a_bare_na_among_quoted_codes_is_missing(save, text):
    assert pm.read_table(save(text)).c.isna().sum() == 1


@pytest.mark.parametrize("kind", [Table, QTable])
def test_astropy_tables_and_masks(told, kind):
    y = Masked(np.array([1.0, 2, 3, 4, -99]), [False] * 4 + [True])
    table = kind({"x": [1, 2, 3, 4, 5], "y": y, "c": np.array([b"a", b"b", b"a", b"b", b"a"])})
    for data in ({"x": range(5), "y": y}, table):
        score, said = told(pm.score, data, x="x", y="y", metric="pearson")
        assert score == pytest.approx(1) and "1 of 5 rows" in said
    ax = told(pm.scatterplot, table, x="x", y="y", hue="c")[0]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "b"]

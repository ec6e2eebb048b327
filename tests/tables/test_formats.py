"""Every file format, packed or piped, and damaged."""

import gzip
import io
import os
import shutil
import subprocess
import sys
import threading
import warnings
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings, strategies as st
from pandas.testing import assert_frame_equal

from percmetric import PercmetricError, PercmetricWarning, load_example, read_table
from percmetric.points import View, load_points, numeric_columns
from percmetric.tables import EXAMPLES

FRAME = pd.DataFrame(
    {
        "name": ["a", "b", "c"],
        "size": [1.234, np.nan, 3.5],
        "n": [1, 2, 3],
        "day": pd.to_datetime(["2024-01-02", "2024-03-04", "2024-05-06"]).as_unit("us"),
        "ok": [True, False, True],
    }
)
WORKBOOKS = Path(__file__).parent / "workbooks"
CSV = FRAME.to_csv(index=False)


def write_stream(path):
    table = pa.table(FRAME)
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write(table)


WRITERS = {
    **{
        f"t.csv{end}": lambda path: FRAME.to_csv(path, index=False)
        for end in ("", ".gz", ".bz2", ".xz", ".zip")
    },
    "t.csv.zst": lambda path: path.write_bytes(pa.compress(CSV.encode(), "zstd", asbytes=True)),
    "t.parquet": FRAME.to_parquet,
    "t.parquet.gz": lambda path: path.write_bytes(gzip.compress(FRAME.to_parquet())),
    "t.feather": FRAME.to_feather,
    "t.arrows": write_stream,
    "t.xlsx": lambda path: FRAME.to_excel(path, index=False),
    **{name: partial(shutil.copy, WORKBOOKS / name) for name in ("t.xls", "t.xlsb", "t.ods")},
    "t.jsonl": lambda path: FRAME.to_json(path, orient="records", lines=True, date_format="iso"),
    **{
        f"{layout}.json": lambda path, layout=layout: FRAME.to_json(
            path, orient=layout, date_format="iso", indent=1
        )
        for layout in ("records", "columns", "split")
    },
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_format_is_known_by_its_content(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_frame_equal(read_table((tmp_path / name).rename(tmp_path / "download")), FRAME)


@pytest.mark.parametrize(
    "name", ["t.csv.gz", "t.csv.zip", "t.parquet", "t.feather", "t.xlsx", "t.jsonl"]
)
def test_a_truncated_file_is_refused(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(PercmetricError, match=rf"{name}: .*(damaged|line 3)"):
        read_table(path)


@pytest.mark.parametrize("name", ["t.xls", "t.xlsb", "t.ods"])
def test_other_workbooks_have_sheets_and_are_refused_when_cut(save, name):
    assert list(read_table(WORKBOOKS / name, sheet="cover")) == ["Read me first"]
    with pytest.raises(PercmetricError, match="damaged"):
        read_table(save((WORKBOOKS / name).read_bytes()[:1500]))


def test_a_csv_file_loads_no_other_reader(save):
    script = "import sys, percmetric as pm; pm.read_table(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, save(CSV)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    others = {"pyarrow.parquet", "pyarrow.json", "python_calamine", "charset_normalizer"}
    assert others.isdisjoint(loaded)


def test_npy(tmp_path):
    path, matrix = tmp_path / "a.npy", np.arange(6.0).reshape(3, 2)
    np.save(path, matrix.astype(">f4"))
    np.testing.assert_array_equal(read_table(path), matrix)
    np.save(path, np.rec.fromarrays(matrix.T, names="u,v"))
    assert read_table(path).to_dict("list") == {"u": [0, 2, 4], "v": [1, 3, 5]}
    for array, cause in ((matrix.astype(object), "run code"), (np.zeros((2, 2, 2)), "shape")):
        np.save(path, array)
        with pytest.raises(PercmetricError, match=cause):
            read_table(path)


def test_a_partitioned_folder(tmp_path):
    FRAME.to_parquet(tmp_path / "parts", partition_cols=["name"])
    assert_frame_equal(read_table(tmp_path / "parts")[list(FRAME)], FRAME)


def test_a_saved_index_is_not_ranked(tmp_path):
    FRAME.iloc[[2, 0, 1]].to_parquet(tmp_path / "t.parquet")
    assert list(numeric_columns(tmp_path / "t.parquet").columns) == ["size", "n", "day", "ok"]


def test_json_lines_with_nested_and_changing_fields(save, told):
    lines = '{"at": {"x": 1}, "v": 1}\n\n{"at": {"x": 2}, "v": "bad"}\n{"v": "3", "w": 0}\n{"v": 4}'
    frame, said = told(read_table, save(lines))
    np.testing.assert_array_equal(frame["v"], [1, np.nan, 3, 4])
    assert list(frame) == ["at.x", "v", "w"]
    assert "'bad' (line 3)" in said


def test_json_lines_in_a_code_fence(save):
    frame = read_table(save('```json\n// two rows\n{"a": 1}\n{"a": 2}\n```\n'))
    assert frame.to_dict("list") == {"a": [1, 2]}


def test_a_workbook_with_a_cover_a_margin_and_two_tables(tmp_path, told):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], ["a", "b"], [1.5, 1], [2.5, "oops"], ["3.5", 3], [4.5, 4]):
        sheet.append([None, *row])
    other = book.create_sheet("More")
    other.append(["c", "d"])
    other.append([7, 8])
    book.save(path := tmp_path / "t.xlsx")
    frame, said = told(read_table, path)
    np.testing.assert_array_equal(frame, [[1.5, 1], [2.5, np.nan], [3.5, 3], [4.5, 4]])
    assert "'oops' (row 5)" in said
    assert "'More'" in said
    assert list(read_table(path, sheet="more")) == list(read_table(path, sheet=3)) == ["c", "d"]
    with pytest.raises(PercmetricError, match="Did you mean 'Data'"):
        read_table(path, sheet="Dta")
    other["XFD1000000"] = "stray"
    book.save(path)
    with pytest.raises(PercmetricError, match="limit of 50,000,000 cells"):
        read_table(path)


@pytest.mark.parametrize("content", [CSV.encode("utf-16"), FRAME.to_parquet()], ids=["csv", "pq"])
def test_standard_input_can_be_read_twice(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert_frame_equal(read_table("-"), FRAME)
    assert_frame_equal(read_table("-"), FRAME)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=(CSV,), daemon=True).start()
    assert_frame_equal(read_table(pipe), FRAME)


def test_paths_that_are_no_table(save, tmp_path):
    save(CSV, "prices.csv")
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.writestr("a.csv", CSV)
        archive.writestr("b.csv", CSV)
    for name, cause in (
        ("price.csv", "Did you mean 'prices.csv'"),
        ("", "folder"),
        ("two.zip", "2 files"),
    ):
        with pytest.raises(PercmetricError, match=cause):
            read_table(tmp_path / name)


@pytest.mark.parametrize(
    "options",
    [{"delimiter": "ab"}, {"encoding": "rot13"}, {"decimal": ";"}, {"header": -1}, {"header": 99},
     {"date_order": "dym"}, {"decimal": ",", "thousands": ","}],
)  # fmt: skip
def test_bad_options(save, options):
    with pytest.raises(PercmetricError, match=next(iter(options)).replace("_", " ")):
        read_table(save(CSV), **options)


def test_the_examples():
    assert [load_example(name).shape for name in EXAMPLES] == [(53_940, 10), (344, 8)]
    with pytest.raises(PercmetricError, match="Did you mean 'penguins'"):
        load_example("penguin")


def read_every_way(path, **options):
    """Each reader gives a sound result or a `PercmetricError`; anything else fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PercmetricWarning)
        try:
            frame = read_table(path, **options)
            assert frame.columns.is_unique
            names = list(numeric_columns(path).columns) or [0]
            points = load_points(
                path, x=names[0], y=names[-1], hue=names[0], view=View(jitter=True)
            )
        except PercmetricError:
            return
    assert all(((unit >= 0) & (unit <= 1)).all() for unit in (points.x, points.y))


TOKENS = [
    *',,,;\t|\n\n\n\r "#abé120$%()-{}[]:\\\0\ufeffZ',
    *("1.5", "1,234", "-3", "1e400", "1e-320", "9" * 20, "NA", "true", "Total", "sep=", "null"),
    *("2024-01-31", "31/02/24", "01/02/2024", "0001-01-01", "T10:00:00.123456789", "+25:00"),
    '{"a":',
]
CELLS = st.lists(st.sampled_from(TOKENS), max_size=2).map("".join)
TEXTS = st.one_of(
    st.lists(st.sampled_from(TOKENS), max_size=40).map("".join),
    st.lists(st.tuples(CELLS, CELLS).map(",".join), max_size=8).map("\n".join),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "delimiter": st.sampled_from(",; a"),
        "header": st.integers(0, 3),
        "decimal": st.sampled_from(".,"),
        "date_order": st.sampled_from(["dmy", "ymd"]),
    },
)


@settings(max_examples=300)
@given(TEXTS, st.sampled_from(["utf-8", "utf-16", "cp1252"]), OPTIONS)
def test_any_text_raises_only_our_error(save, text, encoding, options):
    read_every_way(save(text.encode(encoding, "replace")), **options)


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(WRITERS)),
    st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), max_size=3),
)
def test_any_damage_raises_only_our_error(tmp_path, save, name, changes):
    if not (path := tmp_path / name).exists():
        WRITERS[name](path)
    content = bytearray(path.read_bytes())
    for place, byte in changes:
        content[int(place * len(content))] = byte
    read_every_way(save(bytes(content), "damaged"))

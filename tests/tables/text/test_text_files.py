"""Delimited text as people save it. Warnings are errors, so a plain read is also a silent one."""

import csv

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from percmetric import PercmetricError, read_table
from percmetric.points import load_points, numeric_columns
from percmetric.tables import cell_number, read_cells
from percmetric.tables.text import _decode

CLEAN = "name,size,price\nZoë,1.5,1200\nBo,2.25,-30\nCy,3.0,45\n"
FRAME = pd.DataFrame(
    {"name": ["Zoë", "Bo", "Cy"], "size": [1.5, 2.25, 3.0], "price": [1200, -30, 45]}
)
HEAD, BODY = CLEAN.split("\n", 1)
SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "nul padding": CLEAN.replace("Bo", "Bo\0\0"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": CLEAN.replace("1200", "1\u202f200"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces and quotes": CLEAN.replace(",", ", ").replace("1200", '"1,200"'),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "title": "Prices, spring 2024\n\n" + CLEAN,
    "padded title": "Prices,,\n,,\n" + CLEAN,
    "export details": "Exported:,2024-01-05\nRows:,3\n\n" + CLEAN,
    "comments": "# made by a script, v2\n# a,b,c\n" + CLEAN.replace("Bo", "# later\nBo"),
    "group names": "who,what,what\n" + CLEAN,
    "blank rows": CLEAN.replace("Bo", "\n  \n,,\nBo") + ",,\n\n",
    "delimiter ends each line": CLEAN.replace("\n", ",\n"),
    "delimiter ends each row": HEAD + "\n" + BODY.replace("\n", ",\n"),
    "header repeated": CLEAN.replace("Bo", HEAD + "\nBo"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "currency": CLEAN.replace("1200", '"$1,200"').replace("-30", "($30)"),
    "typographic minus": CLEAN.replace("-30", "\u221230"),
    "trailing minus": CLEAN.replace("-30", "30-"),
    "full-width digits": CLEAN.replace("45", "\uff14\uff15"),
    "percent": CLEAN.replace("1.5", "1.5%").replace("2.25", "2.25 %").replace("3.0", "3%"),
    "units": CLEAN.replace("1.5", "1.5 mm").replace("2.25", "2.25mm"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_saved_form_reads_like_the_clean_file(save, form):
    assert_frame_equal(read_table(save(SAME[form])), FRAME)


@pytest.mark.parametrize(
    ("content", "word"),
    [
        (CLEAN.encode("cp1252"), "line 2 is not UTF-8, so the file was read as cp1252"),
        (CLEAN + "Total,6.75,1215\n", "'Total' (line 5)"),
        (CLEAN + "Total,6.75,1215\n\nSource: a survey\n", "'Source: a survey' (line 7)"),
        (f"{HEAD}\n,mm,(EUR)\n{BODY}", "'mm (EUR)' (line 2)"),
    ],
)
def test_a_guess_that_changes_the_data_is_told(save, told, content, word):
    frame, said = told(read_table, save(content))
    assert_frame_equal(frame, FRAME)
    assert word in said


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Нижний Новгород"]),
        ("cp1250", ["Łódź", "Gdańsk", "Białystok", "Częstochowa"]),
        ("cp932", ["東京タワー", "おおさか", "ほっかいどう", "名古屋の城"]),
        ("gb18030", ["中国北京市", "上海的大学", "广州是一个城市", "我们在深圳"]),
        ("cp1252", ["Größe", "São Paulo", "20 °C", "5 €"]),
    ],
)
def test_code_pages(save, told, encoding, words):
    path = save(("city,n\n" + "".join(f"{word},1\n" for word in words)).encode(encoding))
    frame, said = told(read_table, path)
    assert frame["city"].tolist() == words
    assert "--encoding" in said
    assert read_table(path, encoding=encoding)["city"].tolist() == words


def test_one_stray_byte_leaves_the_rest_utf8(save, told):
    frame, said = told(read_table, save("a,b\nZoë,1\n".encode() + b"Ren\xe9,2\n"))
    assert frame["a"].tolist() == ["Zoë", "René"]
    assert "line 3" in said


def test_without_a_header_no_row_is_lost(save, told):
    frame, said = told(read_table, save(BODY))
    assert_frame_equal(frame, FRAME.set_axis([0, 1, 2], axis=1))
    assert "--header 1" in said
    assert load_points(frame, x="1", y=2).n == 3


@pytest.mark.parametrize("names", ["country,2019,2020", "2021,2020,2019", "#,a,b", "# of cars,a,b"])
def test_names_may_look_like_numbers_or_comments(save, names):
    frame = read_table(save(f"{names}\n1.5,2.5,3.5\n4.5,5.5,6.5\n"))
    assert list(frame) == names.split(",")


def test_counted_names_are_told_and_a_row_like_them_is_kept(save, told):
    frame, said = told(read_table, save("0,1\n1.5,2.5\n0,1\n"))
    assert frame.to_dict("list") == {"0": [1.5, 0], "1": [2.5, 1]}
    assert "--header 0" in said


def test_numpy_text_with_its_commented_header(tmp_path):
    values = np.random.default_rng(0).normal(size=(5, 2))
    np.savetxt(tmp_path / "a.txt", values, header="left right")
    assert_frame_equal(
        read_table(tmp_path / "a.txt"),
        pd.DataFrame(values, columns=["left", "right"]),
        check_exact=True,
    )


@pytest.mark.parametrize(
    "content",
    ['"","a","b"\n"1",5,7\n"2",6,9\n', '"a" "b"\n"1" 5 7\n"2" 6 9\n', "a\tb\n1\t5\t7\n2\t6\t9\n"],
)
def test_row_names_shift_nothing_and_are_not_ranked(save, content):
    path = save(content)
    assert read_table(path).to_dict() == {"a": {1: 5, 2: 6}, "b": {1: 7, 2: 9}}
    assert list(numeric_columns(path).columns) == ["a", "b"]


def test_duplicate_names_are_all_kept(save, told):
    frame, said = told(read_table, save("a,a,a.1\n1,2,3\n"))
    assert frame.iloc[0].to_dict() == {"a": 1, "a.2": 2, "a.1": 3}
    assert "'a.2'" in said


def test_spellings_of_a_missing_value(save):
    words = ["", "NA", "n/a", "NaN", "null", "None", "-", "?", ".", "#N/A", "#DIV/0!", "-999.0"]
    rows = "".join(f"{word},None\n" for word in ["1", *words, "2"])
    frame = read_table(save("a,b\n0,Mild\n" + rows), missing=[-999])
    assert frame["a"].dropna().tolist() == [0, 1, 2]
    assert set(frame["b"]) == {"Mild", "None"}


@pytest.mark.parametrize("word", ["about 5", "~0.5", "5 kg", "10²", "1.2q2", "12%", "4,5"])
def test_a_stray_word_is_told_with_its_line_and_the_column_stays(save, told, word):
    path = save(f'Title\n\na,b\n1.5,"two\nlines"\n\n"{word}",x\n2.5,y\n3.5,z\n')
    found, said = told(numeric_columns, path)
    np.testing.assert_array_equal(found.columns["a"].values, [1.5, np.nan, 2.5, 3.5])
    assert f"{word!r} (line 7)" in said
    assert str(path) in said


def test_a_bare_number_among_percentages_is_a_stray(save, told):
    frame, said = told(read_table, save("a,b\n0.5,1\n50%,2\n60%,3\n70%,4\n0,5\n"))
    np.testing.assert_array_equal(frame["a"], [np.nan, 50, 60, 70, 0])
    assert "'0.5' (line 2)" in said


def test_many_words_make_text_and_the_first_is_named(save):
    path = save("a,b\n1,1\n2,2\nlow,3\n4,4\nhigh,5\n")
    assert numeric_columns(path).skipped == {"a": "text, such as 'low' (line 4)"}
    with pytest.raises(PercmetricError, match=r"'a' holds text, such as 'low' \(line 4\)"):
        load_points(path, x="a", y="b")


def test_a_hue_keeps_its_words(save):
    path = save("x,y,kids\n1,1,10\n2,2,2\n3,3,2\n4,4,11+\n")
    assert load_points(path, x="x", y="y", hue="kids").classes == ("2", "10", "11+")


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y",
     "%d-%b-%y", "%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M:%S", "%a, %d %b %Y %H:%M:%S"],
)  # fmt: skip
def test_dates(save, form):
    dates = pd.date_range("2024-01-05", periods=4, freq="9D")
    text = "day,n\n" + "".join(f'"{day:{form}}",1\n' for day in dates)
    assert read_table(save(text))["day"].tolist() == list(dates)


def test_one_offset_is_kept(save):
    frame = read_table(save("t,n\n2024-03-30T12:00+01:00,1\n2024-03-31T12:00+0100,2\n"))
    assert frame["t"][1] == pd.Timestamp("2024-03-31 11:00Z")


@pytest.mark.parametrize(
    ("cells", "flag", "options", "first"),
    [
        (
            ("01/02/2024", "03/04/2024"),
            "--date-order",
            {"date_order": "dmy"},
            "2024-02-01 00:00:00",
        ),
        (
            ("01/02/2024", "03/04/2024"),
            "--date-order",
            {"date_order": "mdy"},
            "2024-01-02 00:00:00",
        ),
        (("24-01-31", "24-02-15"), "--date-order", {"date_order": "ymd"}, "2024-01-31 00:00:00"),
        (("1,234", "5,678"), "--decimal", {"decimal": ","}, "1.234"),
        (("1,234", "5,678"), "--thousands", {"thousands": ","}, "1234"),
    ],
)
def test_ambiguity_is_named_and_an_option_settles_it(save, told, cells, flag, options, first):
    path = save(f"a\tb\n{cells[0]}\t1\n{cells[1]}\t2\n")
    with pytest.raises(PercmetricError, match=rf"'{cells[0]}' \(line 2\).*{flag}"):
        load_points(path, x="a", y="b")
    frame, said = told(read_table, path)
    assert frame["a"].tolist() == list(cells)
    assert flag in said
    assert str(read_table(path, **options)["a"][0]) == first


def test_options_override_the_delimiter_and_the_header(save):
    path = save("a:b\nc:d\n1:2\n")
    assert read_table(path, delimiter=":", header=2).to_dict("list") == {"c": [1], "d": [2]}
    assert read_table(path, delimiter=":", header=0).shape == (3, 2)


def test_a_file_cut_short_is_told(save, told):
    frame, said = told(read_table, save(CLEAN + "Di,4"))
    assert frame["size"].tolist() == [1.5, 2.25, 3, 4]
    assert "line 5" in said


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\n \n", "empty"),
        (CLEAN.replace("Cy", "Cy, Jr"), "line 4 has 4 cells, but the header has 3"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "line 2 has 4 cells, but the header has 2"),
        (CLEAN.replace("Bo", '"Bo'), "line 3 and is not closed"),
        (CLEAN.replace("45", '"45'), "line 4 and is not closed"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        (b"\x89PNG\r\n\x1a\n", "an image"),
        (b"\x80\x04K\x01.", "pickle"),
        (bytes(range(256)) * 4, "binary"),
        pytest.param("," * 100_000 + "a\n", "100,001 columns are over the limit", id="columns"),
    ],
)
def test_refusals_name_the_file_and_the_cause(save, content, cause):
    with pytest.raises(PercmetricError, match=rf"table\.csv: .*{cause}"):
        read_table(save(content))


def test_an_endless_line_is_refused(save, monkeypatch):
    monkeypatch.setattr(_decode, "MAX_LINE_BYTES", 1000)
    with pytest.raises(PercmetricError, match="line 2 is over the limit"):
        read_table(save("a,b\n" + "1" * 2000))


def test_blocks_are_cut_between_rows(save, monkeypatch):
    frame = pd.DataFrame({"n": range(200), "note": ['one\ntwo, "three"', "plain"] * 100})
    monkeypatch.setattr(_decode, "BLOCK_BYTES", 301)
    assert_frame_equal(read_table(save(frame.to_csv(index=False, lineterminator="\r\n"))), frame)


def test_a_name_in_a_file_is_found_in_any_case(save):
    assert load_points(save("Body Mass,Size\n1,2\n3,4\n"), x="body_mass", y="size").n == 2


def test_cells_keep_their_text_and_lines(save):
    text = "My study\n\nLeft;Right;Winner\n007.png; b.png ;LEFT\n\nc.png;d.png\ne;f;g;h\n"
    header, rows = read_cells(save(text.encode("utf-16")), expected=("left", "right"))
    assert header == (3, ["Left", "Right", "Winner"])
    assert rows == [(4, ["007.png", "b.png", "LEFT"]), (6, ["c.png", "d.png", ""]), (7, [*"efgh"])]
    assert [cell_number(c) for c in ("0,7", "70%", "0.125", "left")] == [0.7, 0.7, 0.125, None]


@pytest.mark.parametrize("length", [10, 1001, 5000])
def test_the_csv_modules_limit_is_raised_only_for_a_cell_over_it(save, length):
    before = csv.field_size_limit(1000)
    try:
        frame = read_table(save(f'a,b\n1,x\n2,"{"y" * length}"\n3,z\n'.encode()))
        assert frame.b.str.len().tolist() == [1, length, 1]
        assert (csv.field_size_limit() == 1000) == (length < 1000)
    finally:
        csv.field_size_limit(before)

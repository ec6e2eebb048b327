"""What instruments, surveys and statistics offices export: codes, rows of units, and flags."""

import io
import json
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from percmetric import PercmetricError, read_table
from percmetric.cli import main
from percmetric.points import load_points, numeric_columns
from percmetric.tables import ReadOptions, TableFile, cell_number, open_table
from percmetric.tables.text import _decode, _text_table


def with_column(cells, name="c"):
    rows = "".join(f"{at},{at * at % 17},{cell}\n" for at, cell in enumerate(cells))
    return f"x,y,{name}\n{rows}"


CODES = {
    "mixed": ["01", "001", "1.1", "1.10", "07090002"],
    "postal": ["10001", "94103", "02134", *map(str, range(60601, 60612))],
    "two digits": ["01", "06", "36"],
    "versions": ["3.9", "3.10", "3.11"],
    "items": ["1.1", "1.10", "1.2", "2"],
    "card numbers": ["89014103211118510720", "89014103211118510721"],
    "with a word": ["01", "02", "03", "other"],
}
ONLY_AS_CLASSES = {
    "diagnoses": ["250.0", "250.00", "401.9"],
    "wells": ["1E2", "10E1", "2E2"],
    "stars": ["3*", "4*", "4"],
}


@pytest.mark.parametrize("kind", CODES)
def test_codes_keep_their_spelling_in_a_frame(save, kind):
    assert read_table(save(with_column(CODES[kind])))["c"].tolist() == CODES[kind]


@pytest.mark.parametrize("kind", CODES | ONLY_AS_CLASSES)
def test_codes_keep_their_spelling_as_a_hue(save, kind):
    cells = (CODES | ONLY_AS_CLASSES)[kind]
    points = load_points(save(with_column(cells)), x="x", y="y", hue="c")
    assert sorted(points.classes) == sorted(cells)


def test_codes_in_other_formats(tmp_path):
    frame = pd.DataFrame({"c": CODES["mixed"], "n": range(5)})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    frame.to_json(tmp_path / "t.jsonl", orient="records", lines=True)
    for path in tmp_path.iterdir():
        assert_frame_equal(read_table(path), frame)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("month", ["01", "02", "11"]),
        ("c", ["1.5", "1.50", "2.25"]),
        ("c", ["1.10", "1.1", "1.05"]),
        ("c", ["007.5", "012.3", "100.0"]),
        ("c", ["003", "-05", "012"]),
        ("c", ["05", *map(str, range(95, 115))]),
        ("c", ["0", "0.5", "0e0"]),
    ],
)
def test_measurements_stay_numbers(save, name, cells):
    assert read_table(save(with_column(cells, name)))[name].tolist() == list(map(float, cells))


def test_codes_can_still_go_on_an_axis(save):
    path = save(with_column(["010", "020", "030"]))
    for data in (path, read_table(path)):
        np.testing.assert_allclose(load_points(data, x="c", y="y").x, [0, 0.5, 1])


@pytest.mark.parametrize(
    "cells", [("1", "2", "01"), ("1.1", "1.9", "1.10"), ("NA", "ZA", "BW"), ("ZA", "BW", "NA")]
)
def test_a_late_code_is_a_class_of_its_own_when_streamed(save, told, monkeypatch, cells):
    path = save(with_column(np.repeat(cells, 300)))
    monkeypatch.setattr(_text_table, "MOST_BYTES_HELD", 100)
    monkeypatch.setattr(_decode, "BLOCK_BYTES", 1000)
    assert open_table(path).streamed
    points, _ = told(load_points, path, x="x", y="y", hue="c")
    assert sorted(points.classes) == sorted(cells)


@pytest.mark.parametrize("cells", [["ZA", "NA", "BW"], ["US", "NA"], ["EMEA", "NA", "APAC"]])
def test_na_among_like_codes_is_kept_and_told(save, told, cells):
    path = save(with_column(cells))
    frame, said = told(read_table, path)
    assert frame["c"].tolist() == cells
    assert "--missing NA" in said
    assert "line 3" in said
    assert "NA" in told(load_points, path, x="x", y="y", hue="c")[0].classes
    assert read_table(path, missing=["NA"])["c"].isna().sum() == 1


@pytest.mark.parametrize(
    "cells",
    [["MALE", "NA", "FEMALE"], ["M", "NA", "F"], ["YES", "NA", "NO"], ['"CA"', "NA", '"NY"']],
)
def test_na_among_other_words_is_missing(save, cells):
    assert read_table(save(with_column(cells)))["c"].isna().tolist() == [False, True, False]


def test_where_na_is_a_missing_number_only_places_keep_it(save, told):
    for codes, gaps in ((("NY", "TX"), 1), (("ZA", "BW"), 0)):
        frame, _ = told(read_table, save("c,n\n{},1\nNA,2\n{},NA\n".format(*codes)))
        assert frame.isna().sum().tolist() == [gaps, 1]


def test_a_column_can_be_asked_for_as_text(save):
    cells = ["1.50", "NA", "null", "2"]
    path = save(with_column(cells))
    assert read_table(path, text="C")["c"].tolist() == cells
    file = TableFile(path, ReadOptions(text=["c"]))
    assert sorted(load_points(file, x="x", y="y", hue="c").classes) == sorted(cells)
    with pytest.raises(PercmetricError, match="no column 'd' for --text"):
        read_table(path, text=["d"])


NAMES = "site,n,temp,wind\n"
ROWS = "a,1,20.5,3.5\nb,2,21.5,4.5\na,3,19.0,2.5\nb,4,18.5,6.0\n"
STATION = '"TOA5","Hill","CR1000","5012","CR1000.Std.32","CPU:met.CR1","4711","Hourly"\n'
UNITS = '"","RN","Deg C","m/s"\n"","","Avg","Smp"\n'
QUESTIONS = 'Where are you?,Response number,"How warm is it,\nin degrees?",How windy is it?\n'
IMPORT_IDS = ",".join(f'"{{""ImportId"":""QID{n}""}}"' for n in range(4)) + "\n"
LEAD_INS = {
    "commented names and units": f"#{NAMES}#-,count,degC,m/s\n{ROWS}",
    "the same with spaces": f"# a buoy\n#{NAMES}#id no degC m/s\n{ROWS}".replace(",", " "),
    "commented names only": f"#{NAMES},,°C,m/s\n{ROWS}",
    "commented units only": f"{NAMES}#,,degC,m/s\n{ROWS}",
    "logger": STATION + NAMES + UNITS + ROWS,
    "logger, saved by a spreadsheet": STATION + (NAMES + UNITS + ROWS).replace("\n", ",,,,\n"),
    "logger, as wide as its table": "TOA5,Hill,CR1000,5012\n" + NAMES + UNITS + ROWS,
    "survey": NAMES + QUESTIONS + IMPORT_IDS + ROWS,
    "one unit": f"{NAMES},,Deg C,\n{ROWS}",
    "one unknown unit": f"{NAMES},,,Beaufort\n{ROWS}",
    "dashes for no unit": f"{NAMES}-,-,K,-\n{ROWS}",
    "the unit 1": f"{NAMES},1,K,m s-1\n{ROWS}",
    "types, then units": f"{NAMES}string,int,float,float\n,,degC,knots\n{ROWS}",
    "labels, then units": f"{NAMES}Place,Number,Air,Wind speed\n,,[C],[m/s]\n{ROWS}",
    "widths": f"# a river\n{NAMES}5s,15s,14n,14n\n{ROWS}".replace(",", "\t"),
    "a dash alone": f"{NAMES},,,-\n{ROWS}",
    "units, then remarks": f"{NAMES},,K,m/s\n,,roof,roof\n{ROWS}",
    "commented, in words": f"#{NAMES}#-,-,kelvin,miles\n{ROWS}",
    "ruled": f"{NAMES}----,---,-----,-----\n{ROWS}",
}
DETAILS = {
    "wide": STATION,
    "numbers": "690150,Palms,CA,-8.0,34.3,-116.2,626\n",
    "narrow": "Hill,CR1000,v2\n",
    "names and values": "source,id,lat,lon,zone,height\nsatellite,17,39.7,-105.2,-7,1820\n",
}
TABLE = pd.read_csv(io.StringIO(NAMES + ROWS))


@pytest.mark.parametrize("form", LEAD_INS)
def test_rows_under_the_names_are_left_out_with_a_word(save, told, form):
    frame, said = told(read_table, save(LEAD_INS[form]))
    assert_frame_equal(frame, TABLE)
    assert "under the header was left out" in said


@pytest.mark.parametrize("form", DETAILS)
def test_details_above_the_names(save, told, form):
    assert_frame_equal(told(read_table, save(DETAILS[form] + NAMES + ROWS))[0], TABLE)


def test_details_above_two_columns(save, told):
    frame, _ = told(read_table, save("Serial,5012\nSite,Hill\nt,v\n1,2.5\n2,3.5\n3,4.5\n"))
    assert frame.to_dict("list") == {"t": [1, 2, 3], "v": [2.5, 3.5, 4.5]}


def test_a_logger_s_files_joined_and_one_of_a_single_row(save, told):
    frame, _ = told(read_table, save((STATION + NAMES + UNITS + ROWS * 10) * 2))
    assert_frame_equal(frame, pd.concat([TABLE] * 20, ignore_index=True))
    assert_frame_equal(told(read_table, save(STATION + NAMES + UNITS + ROWS[:13]))[0], TABLE[:1])


@pytest.mark.parametrize("top", ["# my own data\n# ", "when what what\n", "a b c d e\n"])
def test_names_may_be_words_for_units(save, top):
    frame = read_table(save(f"{top}year month count\n2020 1 5.5\n2021 2 6.5\n2022 3 7.5\n"))
    assert list(frame) == ["year", "month", "count"]


@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("Station,Hill,Logger\ntime,temp,wind\ns,degC,m/s", "time,temp,wind"),
        ("at,temp,wind,note,by\nStart,Air,Speed", None),
        ("sample,400,520\n,mV,mV", None),
    ],
)
def test_which_of_several_rows_has_the_names(save, told, top, names):
    names = (names or top.split()[0]).split(",")
    lines = [*top.split(), "1,2.5,3", "2,3.5,4", "3,4.5,5"]
    text = "".join(line + "," * (len(names) - 1 - line.count(",")) + "\n" for line in lines)
    frame, _ = told(read_table, save(text))
    assert (list(frame), len(frame)) == (names, 3)


def test_a_buoy(save, told):
    text = "#YY  MM DD WSPD\n#yr  mo dy m/s\n2024 01 01  5.0\n2024 01 02  6.5\n"
    frame, _ = told(read_table, save(text))
    assert frame.iloc[1].to_dict() == {"YY": 2024, "MM": 1, "DD": 2, "WSPD": 6.5}


def test_units_go_under_a_stated_header_too(save, told):
    assert_frame_equal(told(read_table, save(LEAD_INS["logger"]), header=2)[0], TABLE)


def test_a_survey_of_words_only(save, told):
    frame, _ = told(read_table, save(NAMES + QUESTIONS + IMPORT_IDS + "a,b,c,d\ne,f,g,h\n"))
    assert frame["site"].tolist() == ["a", "e"]


@pytest.mark.parametrize(
    "first",
    [
        "a,,broken,",
        "c,0,low,1.5",
        "c,,,",
        "c,,<0.1,<0.2",
        "c,,ND,not detected",
        "c,,$5k,",
        ",,7.5,",
    ],
)
def test_a_first_row_of_poor_data_is_kept(save, told, first):
    frame, _ = told(read_table, save(f"{NAMES}{first}\n{ROWS}"))
    assert frame.shape == (5, 4)
    assert list(frame) == list(TABLE)


@pytest.mark.parametrize(
    "cells",
    [
        ("3.5 p", "2.1 e", ":", "2.0"),
        ("3.5 bep", "2.1 s", ": c", "2.0 d"),
        ("3.5 p", "2.1 p", ": z", "2.0 p"),
        ("3.5 A", "2.1 X", ":", "2.0 pe"),
        ("3.5p", "2.1e", ":", "2.0"),
        ("3.5*", "2.1**", "..", "2.0†"),
        ("3.5 (P)", "2.1(r)", "(D)", "2.0"),
        ("3.5 [note 1]", "2.1[e]", "[x]", "2.0"),
        ("3.5% p", "2.1%", ":", "2.0% e"),
        ('"3,5 p"', '"2,1 e"', ":", '"2,0"'),
    ],
)
def test_flags_leave_the_numbers(save, told, cells):
    path = save(with_column(cells))
    frame, said = told(read_table, path)
    np.testing.assert_array_equal(frame["c"], [3.5, 2.1, np.nan, 2])
    assert "has flags after numbers" in said
    assert "(line 2)" in said
    assert "c" in told(numeric_columns, path)[0].columns


def test_years_with_flags_are_names(save, told):
    text = "unit,geo\\time\t2022 \t2023*\nPC,AT\t3.5 p\t: \nPC,BE\t2.0 \t2.1 e\n"
    frame, _ = told(read_table, save(text))
    assert list(frame) == ["unit,geo\\time", "2022", "2023*"]
    assert frame["2022"].tolist() == [3.5, 2]


def test_units_are_no_flags(save, told):
    assert read_table(save(with_column(["5 s", "6 s", "7"])))["c"].tolist() == [5, 6, 7]
    frame, _ = told(read_table, save(with_column(["5 ms", "6 ms", "2 s", "7 ms"])))
    np.testing.assert_array_equal(frame["c"], [5, 6, np.nan, 7])
    for words in (["720p", "1080p", "480p"], ["(A)", "(B)", "(C)"]):
        assert read_table(save(with_column(words)))["c"].tolist() == words
    assert cell_number("0.7 p") is None


def test_a_number_is_never_shown_as_the_text(save):
    with pytest.raises(PercmetricError, match="such as '3 kg'"):
        load_points(save(with_column(["2.0", "3 kg", "4 lb", "5 oz"])), x="c", y="y")


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_output_in_a_narrow_encoding(save, monkeypatch, flags):
    path = save("Δt,größe\n1,2\n2,5\n3,4\n")
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit) as stop:
        main(["score", str(path), "--metric", "pearson", *flags])
    out.seek(0)
    assert not stop.value.code
    printed = out.read()
    assert "\\u0394t" in printed
    assert "größe" in (str(json.loads(printed)) if flags else printed)

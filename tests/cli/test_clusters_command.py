import json

import pandas as pd
import pytest
from PIL import Image

import percmetric as pm

XY = ("--x", "x", "--y", "y")


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pm.cluster_stimulus(clusters=3, spread=20, seed=1)[0].to_csv("blobs.csv", index=False)
    return "blobs.csv"


def test_it_prints_the_count_and_writes_both_pictures(cli, table):
    status, out, _ = cli("clusters", table, *XY, "--plot", "curve.png", "--tree", "tree.png")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()] == ["count", "3"]
    for name in ("curve.png", "tree.png"):
        with Image.open(name) as picture:
            assert picture.convert("L").getextrema()[0] < 100


def test_json_holds_what_python_gives_for_each_design(cli, table):
    other = pm.Design(9, 0.2, sampler="z_order", rate=0.5)
    other.save("other.json")
    options = ("--size", 4, "--compare", "other.json", "--threshold", 0.01, "--clusters", 4, 9)
    found = json.loads(cli("clusters", table, *XY, *options, "--json").out)
    for shown, design in ((found, pm.Design(4, 1, width=700)), (*found["compared"], other)):
        profile = pm.cluster_profile(
            table, x="x", y="y", design=design, threshold=0.01, clusters=(4, 9)
        )
        assert (shown["count"], shown["saliency"]) == (profile.count, profile.saliency)
        assert pm.Design(**shown["design"]) == design


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--plot", "curve.gif"), "must end in"),
        (("--plot", "a.png", "--tree", "a.png"), "a file each"),
        (("--threshold", "blobs.csv"), "blobs.csv: not valid JSON"),
        (("--opacity", 5), "opacity"),
        (("--hue", "clustre"), "Did you mean 'cluster'"),
    ],
)
def test_bad_input_is_one_message(cli, table, options, message):
    status, out, err = cli("clusters", table, *XY, *options)
    assert (status, out) == (2, "")
    assert message in err


def test_the_labels_are_written_beside_the_rows_as_they_were(cli, table):
    rows = pd.read_csv(table, dtype=str).assign(code="007", size="-1.50", note="NA")
    rows.loc[:3, "note"] = "=1+1", "@sum(A1)", "-2+3", 'a,"b"\nc'
    rows.loc[5, "x"] = ""
    rows.rename(columns={"code": "+code"}).to_csv(table, index=False)
    assert cli("clusters", table, *XY, "--labels", "out.csv", "--out", "out.png").status == 0
    written = pd.read_csv("out.csv", dtype=str, keep_default_na=False)
    assert list(written) == ["x", "y", "cluster", "'+code", "size", "note", "cluster.1"]
    rows.loc[:2, "note"] = "'" + rows.note
    assert written.iloc[:, :-1].to_numpy().tolist() == rows.to_numpy().tolist()
    with pytest.warns(pm.PercmetricWarning):
        labels = pm.cluster_profile(table, x="x", y="y").labels
    assert list(written["cluster.1"].astype(int)) == list(labels) and labels[5] == -1
    with Image.open("out.png") as picture:
        assert picture.convert("HSV").getextrema()[1][1] > 200


@pytest.mark.parametrize(
    ("name", "message"), [("blobs.csv", "new file"), ("a.xlsx", "must end in")]
)
def test_labels_are_not_written_over_the_table_or_in_another_format(cli, table, name, message):
    status, _, err = cli("clusters", table, *XY, "--labels", name)
    assert status == 2 and message in err


def test_the_view_is_chosen_and_reported(cli, table):
    (10 ** (pd.read_csv(table)[["x", "y"]] / 50)).to_csv(table, index=False)
    found = json.loads(cli("clusters", table, *XY, "--view", "auto", "--json").out)
    assert (found["count"], found["view"]["xscale"]) == (3, "log")

import json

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

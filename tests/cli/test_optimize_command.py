import json

import pytest
from PIL import Image

import percmetric as pm


@pytest.fixture
def penguins(tmp_path):
    pm.load_example("penguins").dropna().to_csv(tmp_path / "penguins.csv", index=False)
    return "optimize", tmp_path / "penguins.csv", "--x", "bill_length_mm", "--y", "body_mass_g"


def test_it_writes_the_plot_and_prints_the_design(cli, penguins, tmp_path):
    plot, design = tmp_path / "plot.png", tmp_path / "design.json"
    options = "--hue", "species", "--task", "classes=2,correlation", "--xlim", "30", "60", "--json"
    status, out, err = cli(
        *penguins, *options, "--width", 400, "--out", plot, "--save-design", design
    )
    assert status == 0
    assert "Searching" in err
    found = json.loads(out)
    assert pm.Design(**found["design"]) == pm.Design.load(design)
    with Image.open(plot) as image:
        assert image.width > 400
    again = json.loads(cli(*penguins, *options, "--design", design).out)
    assert again["cost"] == pytest.approx(found["cost"])


@pytest.mark.parametrize("panels", [(), ("--col", "island")])
def test_size_style_and_trend_reach_the_figure(cli, penguins, tmp_path, panels):
    marks = "--size", "flipper_length_mm", "--style", "sex", "--trend", "linear"
    assert cli(*penguins, *marks, *panels, "--out", tmp_path / "p.svg").status == 0
    drawn = (tmp_path / "p.svg").read_text("utf-8")
    assert all(part in drawn for part in ("flipper_length_mm", "female", "PolyCollection"))
    refused = cli(*penguins, *marks, "--gallery", tmp_path / "g.png")
    assert (refused.status, "without --size" in refused.err) == (2, True)


def test_the_plain_output_is_a_table(cli, penguins):
    status, out, _ = cli(*penguins, "--width", 300)
    assert status == 0
    assert out.split()[:3] == ["size", "opacity", "aspect"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--hue", "specis"), "Did you mean 'species'"),
        (("--task", "overview=x"), "write a mix as"),
        (("--out", "/no/such/folder/plot.png"), "does not exist"),
        (("--width", 10**6), "at most 8,000"),
        (("--weights", "missing.json"), "missing.json: cannot read it"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, penguins, options, message):
    status, out, err = cli(*penguins, *options)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_ctrl_c_ends_quietly_and_leaves_the_old_file(cli, penguins, tmp_path, monkeypatch):
    def interrupted(figure, target, kind):
        target.write_bytes(b"half")
        raise KeyboardInterrupt

    monkeypatch.setattr("percmetric.figures._save.write_figure", interrupted)
    (tmp_path / "plot.png").write_bytes(b"old")
    status, _, err = cli(*penguins, "--width", 200, "--out", tmp_path / "plot.png")
    assert status == 130
    assert "Traceback" not in err
    assert (tmp_path / "plot.png").read_bytes() == b"old"
    assert len(list(tmp_path.iterdir())) == 2


def test_the_demo_ranks_optimizes_and_draws(cli, tmp_path):
    status, out, _ = cli("demo", "--example", "penguins", "--out", tmp_path / "demo", "--json")
    assert status == 0
    best = json.loads(out)["pairs"][0]
    assert {best["x"], best["y"]} == {"flipper_length_mm", "body_mass_g"}
    pictures = {path.name for path in (tmp_path / "demo").iterdir()}
    assert pictures == {"matrix.png", "plot.png", "comparison.png", "findings.html"}
    assert json.loads(out)["findings"][0]["kind"] == "reversal"


def test_facets_and_colours(cli, penguins, tmp_path):
    plot, panels = tmp_path / "plot.svg", ("--col", "island", "--col-wrap", 2)
    colours = "--hue", "sex", "--hue-order", "male,female", "--palette", "male=#123456,female=red"
    status, out, _ = cli(*penguins, *panels, *colours, "--out", plot, "--json")
    assert (status, json.loads(out)["n"]) == (0, 333)
    assert plot.read_text().count("<!-- island = ") == 3
    assert "#123456" in plot.read_text()
    assert cli(*penguins, "--hue", "year", "--hue-norm", 2000, 2020, "--width", 200).status == 0
    for wrong in (("--col-wrap", 2), (*panels, "--gallery", plot), ("--palette", "a=red,blue")):
        assert cli(*penguins, *wrong).status == 2

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from percmetric import PercmetricError, PercmetricWarning
from percmetric.learning import read_annotations
from percmetric.tables import as_text


@pytest.fixture
def read(tmp_path):
    """Read annotations with this text, beside plots/a.csv, b.csv, c.csv and dots.png."""
    (tmp_path / "plots").mkdir()
    rng = np.random.default_rng(0)
    for name in "abc":
        columns = {"name": list("vwxyz"), **{key: rng.random(5) for key in ("u", "v", "=w")}}
        pd.DataFrame(columns).to_csv(tmp_path / "plots" / f"{name}.csv", index=False)
    dots = np.full((64, 64), 255, np.uint8)
    dots[rng.integers(5, 59, 40), rng.integers(5, 59, 40)] = 0
    Image.fromarray(dots).save(tmp_path / "plots" / "dots.png")

    def run(text, encoding="utf-8", **options):
        (tmp_path / "pairs.csv").write_bytes(text.replace("@/", "plots/").encode(encoding))
        return read_annotations(tmp_path / "pairs.csv", **options)

    return run


CLEAN = "left,right,winner\n@/a.csv,@/b.csv,left\n@/b.csv,@/c.csv,tie\n@/c.csv,@/a.csv,left\n"


def summary(found):
    return [plot.path.name for plot in found.plots], [each.tolist() for each in found.pairs]


def test_rows_on_one_pair_are_votes_in_either_order(read):
    found = read(
        "left,right,winner,rater\n"
        "@/a.csv,@/b.csv,left,ann\n@/b.csv,./@/a.csv,right,bo\n@/b.csv,@/a.csv,left,cy\n"
        "@/a.csv,@/c.csv,left,ann\n@/a.csv,@/c.csv,right,bo\n"
    )
    assert [plot.columns for plot in found.plots] == [("u", "v")] * 3
    assert found.pairs.votes.tolist() == [3, 2]
    assert found.pairs.share == pytest.approx([2 / 3, 0.5])
    assert found.pairs.majority.tolist() == [1, 0.5]
    assert found.votes.rater.tolist() == [0, 1, 2, 0, 1]


def test_soft_labels_stay_soft(read):
    found = read("left,right,p_left\n@/a.csv,@/b.csv,0.9\n@/b.csv,@/a.csv,0.3\n")
    assert found.pairs.majority == pytest.approx([0.8])


def test_columns_make_distinct_plots_of_one_source(read):
    found = read(
        "left,right,winner,left_x,left_y,right_x,right_y,right_source\n"
        f"@/a.csv,@/a.csv,left,u,v,v,{as_text('=w')},\n@/a.csv,@/dots.png,left,,,,,mine\n"
    )
    assert [plot.columns for plot in found.plots] == [("u", "v"), ("v", "=w"), None]
    assert [plot.is_image for plot in found.plots] == [False, False, True]
    assert found.plots[0].source == found.plots[1].source != found.plots[2].source == "mine"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";"), "utf-8"),
        (CLEAN.replace(",", " , "), "utf-8"),
        (CLEAN.upper(), "utf-8"),
        (CLEAN.replace("@/", ".\\Plots\\"), "utf-8"),
        ("Our study\n\n" + CLEAN + ",,\n\n", "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_the_same(read, text, encoding):
    assert summary(read(text, encoding)) == summary(read(CLEAN))


def test_an_accent_matches_in_either_unicode_form(read, tmp_path):
    (tmp_path / "plots" / "a.csv").rename(tmp_path / "plots" / "caf\u00e9.csv")
    assert len(read(CLEAN.replace("a.csv", "cafe\u0301.csv")).plots) == 3


def test_another_machines_paths_are_found_beside_the_file(read):
    with pytest.warns(PercmetricWarning, match="another machine"):
        assert summary(read(CLEAN.replace("@/", "C:\\study\\plots\\"))) == summary(read(CLEAN))


def test_joined_files_and_excluded_rows(read):
    text = "left,right,winner,exclude\n@/a.csv,@/b.csv,left,no\n"
    assert read(text + text + "@/a.csv,gone.csv,left,careless\n").pairs.votes.tolist() == [2]


def test_every_bad_row_is_told_with_its_line(read, tmp_path):
    (tmp_path / "plots" / "flat.csv").write_text("k,u,v\n1,1,2\n1,2,3\n")
    (tmp_path / "plots" / "broken.png").write_bytes(b"\x89PNG")
    rows = {
        "@/a.csv,@/b.csv,lefty,,,": "'lefty', but must be left, right or tie",
        "@/a.csv,@/gone.csv,left,,,": "no file 'plots/gone.csv'",
        "@/a.csv,@/a.csv,left,,,": "the same plot",
        "@/a.csv,@/b.csv,,1.5,,": "from 0 to 1",
        "@/a.csv,@/b.csv,left,0.2,,": "but p_left is 0.2",
        "@/a.csv,@/b.csv,,,,": "neither",
        "@/a.csv,@/b.csv,left,,u,": "both left_x and left_y",
        "@/a.csv,@/b.csv,left,,u,vv": "Did you mean 'v'",
        "@/a.csv,@/b.csv,left,,u,name": "'name' cannot be plotted",
        "@/flat.csv,@/b.csv,left,,,": "'k' cannot be plotted",
        "@/broken.png,@/b.csv,left,,,": "broken.png",
        ",@/b.csv,left,,,": "left is blank",
    }
    with pytest.raises(PercmetricError) as caught:
        read("left,right,winner,p_left,left_x,left_y\n" + "\n".join(rows))
    title, *told = str(caught.value).splitlines()
    assert title.endswith(f"pairs.csv has {len(rows)} bad rows:")
    for line, (message, cause) in enumerate(zip(told, rows.values(), strict=True), 2):
        assert message.startswith(f"  line {line}: ") and cause in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("left,right,winer\n@/a.csv,@/b.csv,left\n", "no column 'winner' or 'p_left'"),
        ("left,right,winner\n", "no judgments"),
        ("left,right,winner\n@/a.csv,@/dots.png,left\n", "line 2: dots.png is an image"),
    ],
)
def test_unusable_files_are_refused(read, text, cause):
    with pytest.raises(PercmetricError, match=cause):
        read(text, tables_only=True)


def test_rows_for_screens_of_instructions_are_skipped_and_counted(read):
    header, *rows = CLEAN.splitlines()
    lines = [f"{header},intro.keys,rater", ",,,space,p1", *(f"{row},,p1" for row in rows), ",,,,p1"]
    with pytest.warns(PercmetricWarning, match="left out 2 of 5 rows, which hold no trial"):
        assert summary(read("\n".join(lines))) == summary(read(CLEAN))
    with pytest.raises(PercmetricError, match="line 5"):
        read(CLEAN + ",,left\n")

"""Raters can see what they are asked about, and what would spoil a study is told at its start."""

from contextlib import closing
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw

import percmetric as pm
from percmetric.studies import open_study


def draw(path, size=(300, 200), points=30):
    image = Image.new("RGB", size, "white")
    pen = ImageDraw.Draw(image)
    pen.rectangle((10, 10, size[0] - 10, size[1] - 10), outline="black")
    for x, y in np.random.default_rng(0).uniform(0.15, 0.8, (points, 2)) * size:
        pen.ellipse((x, y, x + size[0] / 50, y + size[0] / 50), "navy")
    path.parent.mkdir(exist_ok=True)
    image.save(path)


def pixels(study, cell):
    return np.asarray(Image.open(BytesIO(study.folder.picture(cell))).convert("RGB"), int)


def test_bad_pictures_are_all_named_before_the_study_starts(tmp_path):
    draw(tmp_path / "given/good.png")
    draw(tmp_path / "given/empty.png", points=0)
    (tmp_path / "given/torn.png").write_text("not a picture")
    with pytest.raises(pm.PercmetricError, match=r"(?s)empty\.png.*blank.*torn\.png"):
        open_study([tmp_path / "given"], tmp_path / "a.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["given"]


def test_vector_files_are_named(tmp_path):
    (given := tmp_path / "given").mkdir()
    for name in ("c.svg", "d.pdf"):
        (given / name).write_text("")
    with pytest.raises(pm.PercmetricError, match=r"(?s)as PNG.*c\.svg.*d\.pdf"):
        open_study([given], tmp_path / "a.csv")
    for name in ("a.png", "b.png"):
        draw(given / name)
    with pytest.warns(pm.PercmetricWarning, match=r"(?s)Left out.*c\.svg.*d\.pdf"):
        open_study([given], tmp_path / "a.csv", question="Rounder?").close()


def test_pictures_keep_one_scale_and_get_names_of_their_own(tmp_path):
    draw(tmp_path / "large/plot.png", (3200, 400))
    draw(tmp_path / "small/plot.png", (800, 400))
    with pytest.warns(pm.PercmetricWarning, match="800 to 3,200 pixels"):
        study = open_study([*sorted(tmp_path.iterdir())], tmp_path / "a.csv", question="Rounder?")
    with closing(study):
        (trial,) = study.folder.trials
        shapes = {trial[f"{s}_name"]: pixels(study, trial[s]).shape[:2] for s in ("left", "right")}
    assert shapes == {"large/plot.png": (200, 1600), "small/plot.png": (200, 400)}


@pytest.fixture
def table():
    values = np.random.default_rng(0).normal(size=(30, 5))
    return pd.DataFrame(values, columns=[*"abcde"]).assign(kind=[*"uv"] * 15)


def test_the_plots_of_a_small_table_can_be_seen_when_counting(table, tmp_path):
    with closing(
        open_study([table.drop(columns="kind")], tmp_path / "a.csv", ask="clusters")
    ) as study:
        shown = [pixels(study, trial["picture"]).min(axis=2) for trial in study.folder.trials]
    assert min(np.median(255 - each[each < 250]) for each in shown) > 60


def test_the_practice_for_designs_has_classes_if_the_trials_do(table, tmp_path):
    options = {"ask": "designs", "hue": "kind", "plots": 1, "pairs": 1}
    with closing(open_study([table], tmp_path / "a.csv", **options)) as study:
        red, _, blue = pixels(study, study.folder.clear[0]["left"]).T
    assert (red > blue + 50).any() and (blue > red + 50).any()

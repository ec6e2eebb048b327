"""Learning from colour, and pictures as the things that are judged and scored."""

import json
from contextlib import closing
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import torch
from PIL import Image, ImageDraw
from safetensors import safe_open

import percmetric as pm
from percmetric.api.exploring import rank_pictures
from percmetric.images import ink_shares, main_inks, picture_to_ink
from percmetric.learning import read_annotations
from percmetric.nn import Scorer, load_scorer, save_checkpoint
from percmetric.points import load_points
from percmetric.raster import Scene
from percmetric.studies import open_study

PARTINGS = np.linspace(0, 1, 24)


def plot(parting, seed):
    """One round cloud, so that only colour shows how well its classes are parted."""
    x, y, noise = np.random.default_rng(seed).normal(size=(3, 250))
    side = parting * (np.cos(seed) * x + np.sin(seed) * y) + np.sqrt(1 - parting**2) * noise
    return pd.DataFrame({"x": x, "y": y, "k": np.where(side > 0, "a", "b")})


def points(table):
    return load_points(table, x="x", y="y", hue="k")


def picture(table, colours=("red", "green"), paper="white", ruled=False):
    image = Image.new("RGB", (160, 160), paper)
    pen = ImageDraw.Draw(image)
    for x, y, k in table.itertuples(index=False):
        pen.circle((80 + 18 * x, 80 - 18 * y), 2, colours[k == "b"])
    if ruled:
        pen.rectangle((6, 6, 154, 154), outline="black")
    return image


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("pictures")
    for at, parting in enumerate(PARTINGS):
        picture(plot(parting, at)).save(made / f"{at}.png")
    return made


@pytest.fixture(scope="module")
def pairs():
    return pd.DataFrame(combinations(range(len(PARTINGS)), 2), columns=["loser", "winner"])


@pytest.fixture(scope="module")
def model(folder, pairs, tmp_path_factory):
    out = tmp_path_factory.mktemp("model") / "colour.safetensors"
    return pm.train(pairs, plots=folder, out=out, epochs=2, folds=2)


NEW = [plot(parting, 100) for parting in (0.1, 0.65, 0.98)]


def rises(scores):
    return (np.diff(scores) > 0.02).all()


def version(path):
    with safe_open(path, "pt") as stored:
        return stored.metadata()["version"]


def test_colour_is_seen_learned_recorded_and_carried_over_to_tables(model):
    assert model.colour and model.learned and model.low < model.accuracy < model.high
    scorer = load_scorer(None, model)
    assert version(model.path) == "2" and (0, 1, 1) in scorer.network.drawing.inks
    assert rises([pm.score_image(picture(table), model=model) for table in NEW])
    assert rises(scorer.score_points(map(points, NEW)))


def test_without_colour_the_same_study_is_called_unlearned(folder, pairs, tmp_path):
    with pytest.warns(pm.PercmetricWarning, match="learned nothing.*colour, and it was turned off"):
        run = pm.train(pairs, plots=folder, out=tmp_path / "m", epochs=1, folds=2, colour=False)
    assert run.learned is False and version(run.path) == "1"


def test_the_vector_branch_learns_from_a_hue(pairs, tmp_path):
    long = pd.concat(plot(parting, at).assign(plot=at) for at, parting in enumerate(PARTINGS))
    options = {"branch": "vector", "epochs": 2, "validation": 0, "batch_size": 12}
    run = pm.train(pairs, plots=long, hue="k", out=tmp_path / "m", **options)
    scores = load_scorer(None, run).score_points(map(points, NEW))
    clouds = [torch.tensor(table[["x", "y"]].to_numpy()) for table in NEW]
    assert rises(scores)
    assert pm.nn.load(run)(clouds, [t.k for t in NEW]).tolist() == pytest.approx(scores, abs=1e-5)


@pytest.mark.parametrize("kind", [pm.nn.ImageBranch, pm.nn.VectorBranch])
def test_names_of_classes_flips_and_order_leave_a_score_alone(kind):
    torch.manual_seed(0)
    table = NEW[2]
    other = table.assign(x=-table.y, y=table.x, k=table.k.map({"a": "z", "b": "c"}))[::-1]
    scores = Scorer(kind(colour=True)).score_points(map(points, (table, other, NEW[0])))
    assert scores[0] == pytest.approx(scores[1], abs=1e-6) != scores[2]


@pytest.mark.parametrize("name", ["image", "vector"])
def test_a_network_that_is_given_colour_starts_from_its_own_scores(name):
    plots = [points(table.assign(y=table.x + table.y, k="a")) for table in NEW[:1]]
    grey, wider = (Scorer(net) for net in (pm.nn.load(name), pm.nn.load(name).in_colour()))
    assert wider.colour
    assert wider.score_points(plots) == pytest.approx(grey.score_points(plots), abs=1e-4)


def test_a_drawn_design_is_scored_in_the_networks_colours(model):
    scorer = load_scorer(None, model)
    for table in NEW:
        scene, design = Scene(points(table)), scorer.network.drawing.design(len(table))
        cover = lambda label: scene.cover(design, label)  # noqa: B023, E731
        drawn = scorer.score_drawn([scene.ink(design)], scene.points, cover)
        assert drawn == pytest.approx(scorer.score_points([scene.points]), abs=0.02)


@pytest.mark.parametrize(
    ("colours", "paper", "suffix", "count"),
    [
        (("#1f77b4", "#1f77b4"), "white", "jpg", 1),
        (("black", "grey"), "white", "png", 1),
        (("#d62728", "#ff7f0e"), "#eaeaf2", "png", 2),
        (("#1f77b4", "#ff7f0e"), "white", "jpg", 2),
        (("black", "red"), "white", "png", 2),
        (("white", "red"), "black", "png", 2),
    ],
)
def test_the_colours_of_pictures_are_counted(tmp_path, colours, paper, suffix, count):
    picture(NEW[1], colours, paper, ruled=paper == "white").save(path := tmp_path / f"a.{suffix}")
    inks = main_inks([ink_shares(picture_to_ink(path, colour=True))])
    assert len(inks) == count and ("red" not in colours or (0, 1, 1) in inks)


def test_a_checkpoint_that_learned_uncleaned_pictures_is_given_them(tmp_path):
    (tmp_path / "p").mkdir()
    for at in range(6):
        picture(plot(0, at), ("black",) * 2, ruled=at % 2).save(tmp_path / "p" / f"{at}.png")
    rated = {"plot": range(6), "rating": [0, 1] * 3}
    options = {"epochs": 2, "validation": 0, "clean": False, "out": tmp_path / "m"}
    run = pm.train(rated, plots=tmp_path / "p", **options)
    new = [picture(NEW[0], ("black",) * 2, ruled=ruled) for ruled in (False, True)]
    assert version(run.path) == "2" and rises([pm.score_image(each, model=run) for each in new])


def test_a_folder_is_ranked_and_what_is_seen_is_written(model, tmp_path, cli):
    (given := tmp_path / "given").mkdir()
    for name, table in zip(("b.png", "a.jpg", "c.png"), NEW, strict=True):
        picture(table, ruled=True).save(given / name, quality=95)
    (given / "broken.png").write_bytes(b"no")
    outcome = cli("score", given, "--model", model.path, "--seen", tmp_path / "seen", "--json")
    assert [row["picture"] for row in json.loads(outcome.out)] == ["c.png", "a.jpg", "b.png"]
    assert "broken.png" in outcome.err
    with Image.open(tmp_path / "seen" / "a.jpg.png") as seen:
        pixels = np.asarray(seen).astype(int)
    assert np.ptp(pixels, axis=2).max() > 200 and pixels[:, :8].min() > 240
    with pytest.raises(pm.PercmetricError, match="own folder"):
        rank_pictures(given, seen=given)


def test_a_grey_checkpoint_has_only_the_fields_of_version_1(tmp_path):
    save_checkpoint(tmp_path / "m", pm.nn.ImageBranch(), {})
    with safe_open(tmp_path / "m", "pt") as stored:
        text = json.dumps(stored.metadata())
    assert not any(word in text for word in ("colour", "inks", "clean"))


def answer_all(study):
    step = study.step("ann")
    while step.trial:
        right = study._shown(study._rater("ann"), step.trial)[1]
        step = study.answer("ann", step.trial, right, 1)


def test_a_study_of_pictures_shows_and_keeps_them_as_they_are(tmp_path):
    (given := tmp_path / "given").mkdir()
    for name, table in zip(("a.png", "b.JPG", "c.webp"), NEW, strict=True):
        picture(table, ruled=True).save(given / name)
    with closing(open_study([given], tmp_path / "a.csv", question="Which is nicer?")) as study:
        answer_all(study)
    answers, found = pd.read_csv(tmp_path / "a.csv"), read_annotations(tmp_path / "a.csv")
    assert len(answers) == len(found.plots) == 3 and found.coloured
    for path, name in zip(answers.left, answers.left_name, strict=True):
        np.testing.assert_array_equal(picture_to_ink(tmp_path / path), picture_to_ink(given / name))


def test_a_study_with_a_hue_shows_colour_and_trains_on_it(tmp_path):
    table = NEW[2].assign(z=NEW[2].x ** 2)
    with closing(open_study([table], tmp_path / "a.csv", hue="k")) as study:
        assert "colours" in study.folder.question
        answer_all(study)
    shown = picture_to_ink(tmp_path / "a-study/plots/0001.png", colour=True)
    found = read_annotations(tmp_path / "a.csv")
    assert len(main_inks([ink_shares(shown)])) >= 2
    assert [plot.points.classes for plot in found.plots] == [("a", "b")] * 3

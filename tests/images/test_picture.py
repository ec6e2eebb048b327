import matplotlib.pyplot as plt
import numpy as np
import pytest
import torch
from PIL import Image

import percmetric as pm
from percmetric.images import picture_to_ink
from percmetric.nn._drawing import shrink

RNG = np.random.default_rng(0)
X = RNG.normal(size=250)
Y = 0.75 * X + 0.66 * RNG.normal(size=250)


def screenshot(path, style="default", dress=lambda ax: None, marks=None, y=Y, **saving):
    with plt.style.context(style):
        figure, ax = plt.subplots(figsize=(6.4, 4.8), dpi=100)
        ax.scatter(X, y, s=30, linewidths=0, label="some points", **marks or {})
        ax.set(title="A title of the plot", xlabel="across", ylabel="upward")
        dress(ax)
        figure.savefig(path, **saving)
    return path


def bare(ax):
    ax.set_axis_off()
    ax.set_title("")


def minimal(ax):
    ax.spines[:].set_visible(False)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    ax.tick_params(length=0)


def likeness(first, second):
    small = (
        shrink(torch.from_numpy(ink.astype("f4"))[None], 32).flatten() for ink in (first, second)
    )
    return np.corrcoef(*small)[0, 1]


LOOKS = {
    "default": {},
    "ggplot": {"style": "ggplot", "marks": {"color": "black"}},
    "dark": {"style": "dark_background"},
    "inward ticks": {"style": "classic"},
    "dark panel": {"dress": lambda ax: ax.set_facecolor("#202030"), "marks": {"color": "gold"}},
    "two spines": {"dress": lambda ax: ax.spines[["top", "right"]].set_visible(False)},
    "dashed grid": {"dress": lambda ax: ax.grid(linestyle="--", color="black")},
    "grid alone": {"dress": minimal, "marks": {"color": "black"}},
    "title alone": {"dress": lambda ax: ax.set_axis_off()},
    "legend": {"dress": lambda ax: ax.legend(loc="upper left")},
    "transparent": {"transparent": True},
    "jpeg": {"format": "jpeg", "dress": lambda ax: ax.grid()},
    "large": {"dpi": 300},
}


@pytest.mark.parametrize("look", LOOKS)
def test_a_screenshot_gives_its_markers_and_scores_like_its_points(tmp_path, look):
    path = screenshot(tmp_path / "plot.png", **LOOKS[look])
    markers = picture_to_ink(screenshot(tmp_path / "bare.png", dress=bare))
    assert likeness(picture_to_ink(path), markers) > 0.95
    assert pm.score_image(path) == pytest.approx(pm.score(x=X, y=Y), abs=0.06)


def test_rows_of_a_discrete_column_are_not_taken_for_grid_lines():
    x = RNG.random(20_000)
    ink = pm.render(x=x, y=RNG.integers(5, size=len(x)), design=pm.Design(3, 1))
    assert picture_to_ink(ink).sum() == pytest.approx(ink.sum())


def test_a_solid_block_of_markers_is_not_taken_for_a_panel():
    x, y = RNG.random((2, 100_000))
    assert picture_to_ink(1 - pm.render(x=x, y=y, design=pm.Design(12, 1, width=300))).mean() > 0.85


def test_every_encoding_of_one_picture_gives_the_same_ink(tmp_path):
    ink = pm.render(x=X, y=Y, design=pm.Design(8, 0.6, width=300))
    grey = np.rint(255 * (1 - ink)).astype(np.uint8)
    see_through = np.dstack([0 * grey] * 3 + [255 - grey])
    white_marks = np.dstack([0 * grey + 255] * 3 + [255 - grey])
    Image.fromarray(grey).convert("P").save(tmp_path / "palette.png")
    Image.fromarray(grey.astype(np.uint16) * 257).save(tmp_path / "deep.png")
    arrays = [
        1 - ink,
        grey,
        np.dstack([grey] * 3),
        torch.tensor(ink)[None],
        see_through,
        white_marks,
    ]
    for source in [*arrays, Image.fromarray(grey), *tmp_path.iterdir()]:
        np.testing.assert_allclose(picture_to_ink(source), picture_to_ink(ink), atol=0.005)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.ones((50, 50)), "blank"),
        (np.ones((5, 500)), "too few"),
        (np.full((50, 50), np.nan), "missing or infinite"),
        (np.full((50, 50), -3.0), "Pixels run from"),
        (np.ones((50, 50, 7)), "array of numbers"),
        (None, "array of numbers"),
        (np.broadcast_to(0.0, (9000, 9000)), "over the limit"),
        ("absent.png", "No such file"),
    ],
)
def test_bad_images_are_refused(source, message):
    with pytest.raises(pm.PercmetricError, match=message):
        picture_to_ink(source)


def test_bad_files_are_named(tmp_path):
    path = screenshot(tmp_path / "plot.png")
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(pm.PercmetricError, match=r"plot.png: .*cut short"):
        picture_to_ink(path)
    path.write_text("x,y\n1,2\n")
    with pytest.raises(pm.PercmetricError, match=r"plot.png: not a PNG or JPEG"):
        picture_to_ink(path)
    Image.new("1", (10_000, 10_000)).save(path)
    with pytest.raises(pm.PercmetricError, match=r"plot.png: .*over the limit"):
        picture_to_ink(path)

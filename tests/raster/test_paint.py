from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from percmetric.points import Colouring, load_points
from percmetric.raster import (
    LUMA,
    MIX_POWER,
    Design,
    Grid,
    Scene,
    class_colours,
    outlier_colour,
    paint,
    pixels_of,
)


@pytest.mark.parametrize("classes", [0, 1, 4, 100])
@pytest.mark.parametrize(
    "design",
    [
        Design(5, 0.2, width=150),
        Design(9, 0.01, 0.7, 0.3, 201, ramp="log"),
        Design(1, 0.5, width=400, shape="square", highlight=True),
    ],
)
def test_paint_is_the_ink_in_the_mixed_colours(classes, design):
    rng = np.random.default_rng(0)
    x, y = rng.standard_t(4, (2, 3000))
    hue = pd.Categorical(rng.integers(classes, size=3000)) if classes else None
    scene = Scene(load_points(x=x, y=y, hue=hue, outliers=abs(x) > 5))
    image, ink = paint(scene, design) / 255, scene.ink(design)
    np.testing.assert_allclose(image[..., 3], ink, atol=0.002)
    sizes = np.bincount(hue.codes) if classes else [3000]
    weights = np.stack([(scene.cover(design, c) / n) ** MIX_POWER for c, n in enumerate(sizes)], -1)
    expected = weights @ class_colours(scene) / weights.sum(-1, keepdims=True).clip(1e-300)
    if design.highlight:
        expected[scene.highlighted(design)] = outlier_colour(scene)
    np.testing.assert_allclose(image[ink > 0, :3], expected[ink > 0], atol=0.0021)


def cloud(hue, **asked):
    x, y = np.random.default_rng(1).normal(size=(2, len(hue)))
    return load_points(x=x, y=y, hue=hue, colouring=Colouring(**asked))


def covering(points, design):
    """Whether each point's marker lies over each pixel: (point, row, column)."""
    rows, columns = np.divmod(pixels_of(points, Grid.of(design)), design.width)
    down, across = np.indices((design.height, design.width))
    return np.hypot(down - rows[:, None, None], across - columns[:, None, None]) <= design.size / 2


@pytest.mark.parametrize("size", [1, 4, 9])
def test_numbers_are_averaged_in_any_order_of_the_rows(size):
    values = np.random.default_rng(0).random(400)
    values[::3] = np.nan
    points, design = (
        cloud(values, palette="gray", hue_norm=(0, 1)),
        Design(size, 0.3, 0.7, width=80),
    )
    image = paint(Scene(points), design)
    np.testing.assert_array_equal(image, paint(Scene(points.take(np.arange(400)[::-1])), design))
    over = covering(points, design)[~np.isnan(values)]
    known = over.any(axis=0)
    mean = np.tensordot(values[~np.isnan(values)], over, 1)[known] / over.sum(axis=0)[known]
    np.testing.assert_allclose(image[known, 0] / 255, mean, atol=0.005)
    assert (image[~known, :3] == np.rint(255 * points.hue.grey)).all()


def test_missing_is_grey_and_behind():
    points = cloud(np.where(np.arange(900) < 9, "known", None), palette=["red"])
    design = Design(5, 0.3, width=80)
    image, known = paint(Scene(points), design), covering(points, design)[:9].any(axis=0)
    assert (image[known, :3] == (255, 0, 0)).all()
    assert not np.ptp(image[~known, :3], axis=1).any()


@pytest.mark.parametrize("hue", [np.arange(300) % 3, np.arange(300) / 7])
def test_a_weighted_point_paints_as_so_many_points(hue):
    points, weights = cloud(hue), (1 + np.arange(300) % 4).astype(np.uint32)
    many, design = points.take(np.repeat(np.arange(300), weights)), Design(5, 0.1, width=80)
    np.testing.assert_array_equal(
        paint(Scene(replace(points, weights=weights)), design), paint(Scene(many), design)
    )


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("hue", [None, "color", "classes", "numbers"])
def test_denser_stands_out_more_from_either_background(hue, dark):
    x, y = np.random.default_rng(0).normal(size=(2, 20_000))
    hues = {"classes": np.where(x > 0, "a", "b"), "numbers": np.sin(1e4 * x)}
    asked = Colouring("C2" if hue == "color" else None, dark=dark)
    scene = Scene(load_points(x=x, y=y, hue=hues.get(hue), colouring=asked))
    design = Design(3, 0.4, width=150, ramp="equalised")
    image, cover = paint(scene, design) / 255, scene.cover(design)
    contrast = np.abs(image[..., :3] @ LUMA - (not dark)) * image[..., 3]
    steps = [contrast[(cover >= k) & (cover < 2 * k)].mean() for k in (1, 4, 16, 48)]
    assert steps[0] > 0.15 and (np.diff(steps) > 0.05).all()

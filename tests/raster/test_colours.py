"""The colours of classes."""

from itertools import combinations

import numpy as np
import pytest
from skimage.color import rgb2lab

from percmetric import Design
from percmetric.points import Points
from percmetric.points.hues._palettes import distinct_colours
from percmetric.raster import Grid, Scene, class_colours, paint, pixels_of


@pytest.mark.parametrize("count", [2, 6, 10, 40, 100])
def test_palettes_are_distinct_and_show_on_white(count):
    lab = rgb2lab(distinct_colours(count))
    assert len(lab) == count
    assert lab[:, 0].max() < 73
    assert min(np.linalg.norm(a - b) for a, b in combinations(lab, 2)) > (20 if count <= 10 else 8)


def test_a_rare_class_keeps_its_colour_in_any_row_order():
    spread = np.array([[1, 0.9], [0.9, 1]]) * 0.06**2
    xy = np.random.default_rng(0).multivariate_normal([0.5, 0.5], spread, 20_000)
    labels = (np.arange(20_000) < 200).astype(np.int32)
    points = Points(*xy.T.copy(), labels=labels, classes=("many", "few"))
    design = Design(5, 0.05, floor=0.4)
    image = paint(Scene(points), design)
    np.testing.assert_array_equal(image, paint(Scene(points.take(np.arange(20_000)[::-1])), design))
    seen = image.reshape(-1, 4)[pixels_of(points, Grid.of(design))[:200], :3] / 255
    many, few = (np.linalg.norm(seen - colour, axis=1) for colour in class_colours(Scene(points)))
    assert (few < many).all()

import numpy as np
import pandas as pd
import pytest

from percmetric.points import load_points
from percmetric.raster import MIX_POWER, Design, Scene, class_colours, outlier_colour, paint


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

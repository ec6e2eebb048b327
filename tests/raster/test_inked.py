import numpy as np
import pytest

from percmetric.data._load import load_points
from percmetric.raster._colours import paint
from percmetric.raster._design import Design
from percmetric.raster._inked import inked_pixels
from percmetric.raster._scene import Scene


@pytest.mark.parametrize("classes", [0, 1, 4])
@pytest.mark.parametrize(
    "design",
    [
        Design(5, 0.2, width=150),
        Design(9, 0.01, 0.7, 0.3, 201, ramp="log"),
        Design(1, 0.5, width=400, shape="square", highlight=True),
    ],
)
def test_inked_pixels_are_those_of_paint(classes, design):
    rng = np.random.default_rng(0)
    x, y = rng.standard_t(4, (2, 3000))
    hue = rng.integers(classes, size=3000) if classes else None
    scene = Scene(load_points(x=x, y=y, hue=hue, outliers=abs(x) > 5))
    inked, pixels = inked_pixels(scene, design)
    np.testing.assert_array_equal(inked, scene.ink(design) > 0)
    # A mixed colour may round the other way.
    np.testing.assert_allclose(pixels.astype(int), paint(scene, design)[inked], atol=classes > 1)

import json

import numpy as np
import pytest
from scipy.ndimage import uniform_filter
from skimage.color import rgb2lab

import percmetric as pm
from percmetric.measures import DesignBatch, Stamp
from percmetric.points import load_points
from percmetric.raster import INK, Scene, Shading, ShadingCurve, ink_depth
from percmetric.raster._colours import shades
from percmetric.raster._ink import ink_image

DESIGN = pm.Design(5, 0.3, width=300, ramp="equalised")
LUMA = np.array([0.299, 0.587, 0.114])


def spiked(n=20_000):
    """Heavy tails about a spike."""
    rng = np.random.default_rng(0)
    x, y = rng.laplace(size=(2, n)) * np.where(rng.random(n) < 0.7, 0.01, 1)
    return Scene(load_points(x=x, y=y))


@pytest.mark.parametrize("seed", range(5))
def test_ink_rises_from_the_first_markers_to_at_most_full(seed):
    rng = np.random.default_rng(seed)
    cover = np.exp(rng.random(500) * rng.uniform(0, 22)).astype(np.uint32)
    ink = ShadingCurve.of(DESIGN, cover).ink(np.append(0, np.unique([1, *cover, 2**32 - 1])))
    assert ink[:2].tolist() == [0, 0.3]
    assert (np.diff(ink) >= 0).all() and ink[-1] <= 1


def test_the_range_goes_to_the_covers_that_the_plot_has():
    low, high = (np.arange(start, 10 * start, dtype=np.uint32) for start in (2, 2000))
    for own, other in ((low, high), (high, low)):
        assert np.ptp(ink_image(own, DESIGN)) > 0.4
        assert np.ptp(ink_image(other, DESIGN, ShadingCurve.of(DESIGN, own))) < 0.01


def test_an_opacity_under_the_floor_gives_the_core_more_of_the_range():
    cover = np.random.default_rng(0).geometric(0.05, 5000).astype(np.uint32)
    designs = [pm.Design(5, o, floor=0.3, ramp="equalised") for o in (0.3, 0.1, 0.03, 0.001)]
    middle = [float(ShadingCurve.of(design, cover).ink(15)) for design in designs]
    assert middle[0] > middle[1] > middle[2] == pytest.approx(middle[3])


def test_one_overlap_is_not_blown_up_to_full_ink():
    assert ink_image(np.array([1] * 50 + [2], np.uint32), DESIGN)[-1] < 0.55


def test_a_shared_curve_is_that_of_the_panels_side_by_side():
    cover = spiked().cover(DESIGN)
    curve = ShadingCurve.of(DESIGN, cover[:100], cover[100:], 0 * cover)
    np.testing.assert_allclose(
        ink_image(cover[:100], DESIGN, curve), ink_image(cover, DESIGN)[:100]
    )
    assert not ink_image(0 * cover, DESIGN).any()


@pytest.mark.parametrize("highlight", [False, True])
def test_the_terms_see_the_ink_that_is_drawn(highlight):
    scene, design = (
        spiked(),
        pm.Design(5, 0.1, floor=0.3, width=300, ramp="equalised", highlight=highlight),
    )
    batch = DesignBatch(Stamp(scene, design), (Shading(0.1), Shading.of(design)))
    np.testing.assert_allclose(batch.table[batch.stamp.levels, 1], scene.ink(design), atol=3e-4)


def test_the_scale_is_as_dark_as_the_terms_think_and_shows_more_steps_than_one_blue():
    ink = np.linspace(0.27, 1, 40)
    rgba = shades(ink) / 255
    scale, blue = 1 - rgba[:, 3:] * (1 - rgba[:, :3]), 1 - ink[:, None] * (1 - INK)
    depth = ink_depth(spiked(100), "equalised")
    np.testing.assert_allclose(1 - scale @ LUMA, depth * (1 - blue @ LUMA), atol=0.006)
    steps, blue_steps = (np.diff(rgb2lab(each), axis=0) for each in (scale, blue))
    assert (steps[:, 0] < 0).all()
    assert np.linalg.norm(steps, axis=1).sum() > 1.3 * np.linalg.norm(blue_steps, axis=1).sum()


@pytest.mark.parametrize(("ramp", "version"), [("equalised", 2), ("log", 1)])
def test_only_the_new_ramp_needs_the_new_format(ramp, version, tmp_path):
    design, path = pm.Design(5, 0.3, ramp=ramp), tmp_path / "design.json"
    design.save(path)
    assert json.loads(path.read_text(encoding="utf-8"))["version"] == version
    assert pm.Design.load(path) == design


@pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")
def test_a_volcanos_wings_show_their_density():
    rng = np.random.default_rng(0)
    effect = rng.normal(size=18_000) * np.where(rng.random(18_000) < 0.85, 0.05, 1.2)
    height = (effect * rng.lognormal(1, 0.4, 18_000)) ** 2
    design = pm.optimize(x=effect, y=height).design
    scene = Scene(load_points(x=effect, y=height))
    one, thirty = ShadingCurve.of(design, scene.cover(design)).ink([1, 30])
    assert thirty > one + 0.2


@pytest.mark.parametrize(
    ("across", "up", "shift", "repeats"),
    [(400, 400, 0, 1), (170, 230, 0, 1), (300, 300, 0.5, 1), (250, 250, 0, 3), (1000, 930, 0, 1)],
)
def test_a_lattice_shows_no_false_pattern(across, up, shift, repeats):
    x, y = np.indices((across, up)).reshape(2, -1).repeat(repeats, axis=1)
    plot = {"x": x + shift * (y % 2), "y": y}
    seen = uniform_filter(pm.render(**plot, design=pm.optimize(**plot).design), 4)[50:-50, 50:-50]
    assert seen.max() < 1.1 * seen.min()

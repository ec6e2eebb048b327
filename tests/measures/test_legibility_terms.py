"""The legibility terms, against their definitions worked out from the rendered ink."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import percmetric as pm
from percmetric.raster import INK

WIDTH, MARGIN = 400, 12
RNG = np.random.default_rng(0)
X, Y = np.hstack([RNG.normal(0, 0.12, (2, 450)), RNG.normal(0, 1, (2, 150))])
COLUMNS, ROWS = (
    MARGIN + ((v - v.min()) / np.ptp(v) * (WIDTH - 2 * MARGIN)).astype(int).clip(max=375)
    for v in (X, Y)
)
ROWS = WIDTH - 1 - ROWS
COUNTS = np.zeros((WIDTH, WIDTH))
np.add.at(COUNTS, (ROWS, COLUMNS), 1)


def term_and_ink(name, design, **plot):
    term = pm.measure(x=X, y=Y, design=design, weights={name: 1}, **plot).cost
    assert 0.1 < term < 0.95, "the design must put the term where an error would show"
    return term, pm.render(x=X, y=Y, design=design, **plot)


def after_the_eyes_blur(size):
    return 1 - np.exp(-0.5 * (size / 2 / (0.0015 * WIDTH)) ** 2)


def darkness(colour):
    return 0.9 * (1 - np.dot(colour, [0.299, 0.587, 0.114])) + 0.1 * (1 - min(colour))


@pytest.mark.parametrize(("name", "denser"), [("flatness", 1.5), ("drabness", 2.5)])
def test_flatness_is_the_share_of_unequal_pairs_that_look_alike(name, denser):
    term, ink = term_and_ink(name, pm.Design(11, 0.9, width=WIDTH))
    places = (ROWS, COLUMNS) if name == "flatness" else np.nonzero(COUNTS)
    density, seen = (
        gaussian_filter(image, 0.0045 * WIDTH, mode="constant", radius=5)[places]
        for image in (COUNTS, ink)
    )
    steps = (seen[:, None] - seen)[density[:, None] >= denser * density]
    assert term == pytest.approx(np.interp(steps, [0.025, 0.06], [1, 0]).mean(), abs=0.005)


def test_faintness_is_the_palest_points_shortfall():
    term, ink = term_and_ink("faintness", pm.Design(2, 0.2, width=WIDTH))
    palest = ink[ROWS, COLUMNS].min() * after_the_eyes_blur(2) * darkness(INK)
    assert term == pytest.approx(1 - palest / 0.24, abs=1e-6)


def test_outlier_faintness_is_the_palest_outliers_shortfall():
    flags = np.hypot(X, Y) > 2
    term, ink = term_and_ink("outlier_faintness", pm.Design(2, 0.3, width=WIDTH), outliers=flags)
    palest = ink[ROWS, COLUMNS][flags].min() * after_the_eyes_blur(2)
    assert term == pytest.approx(1 - palest / 0.5, abs=1e-6)


def test_solidity_is_the_share_of_points_in_solid_ink():
    term, ink = term_and_ink("solidity", pm.Design(7, 0.4, width=WIDTH))
    assert term == pytest.approx(np.interp(ink[ROWS, COLUMNS], [0.92, 1], [0, 1]).mean(), abs=1e-5)


@pytest.mark.parametrize(("name", "size"), [("speck", 2), ("blot", 11)])
def test_speck_and_blot_are_the_distance_from_the_best_size(name, size):
    term, _ = term_and_ink(name, pm.Design(size, 0.5, width=WIDTH))
    best = 0.04 * np.count_nonzero(COUNTS) ** -0.2 * WIDTH
    assert term == pytest.approx((np.log(size / best) / np.log(3)) ** 2)


def test_two_classes_on_the_same_points_hide_half_of_each_other():
    twice = {"x": np.tile(X[:300], 2), "y": np.tile(Y[:300], 2), "hue": np.arange(600) // 300}
    found = pm.measure(**twice, design=pm.Design(9, 1, width=WIDTH), weights={"class_hiding": 1})
    assert found.cost == pytest.approx(0.5)


@pytest.mark.parametrize(("tone", "value"), [({}, 0), ({"floor": 0.5}, 0.5), ({"ramp": "log"}, 1)])
def test_intricacy_counts_what_other_libraries_cannot_draw(tone, value):
    design = pm.Design(5, 0.1, width=WIDTH, **tone)
    assert pm.measure(x=X, y=Y, design=design, weights={"intricacy": 1}).cost == value

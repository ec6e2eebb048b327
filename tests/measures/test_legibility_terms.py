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


def missed_steps(ink, places, patch, denser, ramp):
    density, seen = (
        gaussian_filter(image, patch * WIDTH, mode="constant", truncate=2.6)[places]
        for image in (COUNTS, ink)
    )
    steps = (seen[:, None] - seen)[density[:, None] >= denser * density]
    return np.interp(steps, ramp, [1, 0]).mean()


def test_flatness_is_the_share_of_unequal_pairs_that_look_alike():
    term, ink = term_and_ink("flatness", pm.Design(11, 0.9, width=WIDTH))
    expected = missed_steps(ink, (ROWS, COLUMNS), 0.0045, 1.5, [0.025, 0.06])
    assert term == pytest.approx(expected, abs=0.005)


def test_drabness_counts_each_marked_block_once():
    term, ink = term_and_ink("drabness", pm.Design(15, 0.9, width=WIDTH))
    marked = np.argwhere(COUNTS)
    places = tuple(marked[np.unique(marked // 3, axis=0, return_index=True)[1]].T)
    assert term == pytest.approx(missed_steps(ink, places, 0.008, 2.5, [0.055, 0.09]), abs=0.005)


def test_murk_is_what_is_not_forgiven_of_both():
    weights = {"flatness": 1, "drabness": 1, "murk": 1}
    terms = pm.measure(x=X, y=Y, design=pm.Design(15, 0.9, width=WIDTH), weights=weights).terms
    assert terms["murk"] == pytest.approx((terms["flatness"] + terms["drabness"]) / 2 - 0.07)


def test_mottle_counts_the_ripples_of_a_lattice_and_not_those_of_chance():
    def mottle(x, y, **shading):
        return pm.measure(
            x=x, y=y, design=pm.Design(3, width=WIDTH, **shading), weights={"mottle": 1}
        ).cost

    x, y = np.indices((220, 220)).reshape(2, -1)
    assert mottle(x, y, opacity=0.15) > 0.5
    assert mottle(x, y, opacity=1e-6, floor=0.5) < 0.1
    assert mottle(*RNG.random((2, 400_000)), opacity=0.05) == 0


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


@pytest.mark.parametrize(
    ("shading", "value"), [({}, 0), ({"floor": 0.5}, 0.5), ({"ramp": "log"}, 1)]
)
def test_intricacy_counts_what_other_libraries_cannot_draw(shading, value):
    design = pm.Design(5, 0.1, width=WIDTH, **shading)
    assert pm.measure(x=X, y=Y, design=design, weights={"intricacy": 1}).cost == value

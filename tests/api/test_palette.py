"""Colours chosen for classes that touch. scikit-image is the oracle of colour differences."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import torch
from matplotlib.colors import to_hex, to_rgb
from skimage.color import deltaE_ciede2000, rgb2lab

import percmetric as pm
from percmetric.points.hues import VISIONS, distinct_colours
from percmetric.search._palette import difference

XY = {"x": "x", "y": "y", "hue": "band"}


def bands(count):
    """Each class touches the next."""
    x, y = np.random.default_rng(0).random((2, 3000))
    return pd.DataFrame({"x": x, "y": y, "band": (x * count).astype(int)})


def gaps(colours, vision=0):
    linear = np.array([to_rgb(each) for each in colours]) ** 2.2 @ VISIONS[vision].T
    lab = rgb2lab(linear.clip(0, 1) ** (1 / 2.2))
    return deltaE_ciede2000(*np.broadcast_arrays(lab[:, None], lab)) + 999 * np.eye(len(lab))


def drawn(ax):
    hue = ax.collections[0].layer.points.hue
    return dict(zip(hue.known, map(to_hex, hue.known_colours), strict=True))


def test_the_difference_is_ciede2000():
    a, b = rgb2lab(np.random.default_rng(0).random((2, 2000, 3)))
    ours = difference(torch.tensor(a), torch.tensor(b)).numpy()
    assert ours == pytest.approx(deltaE_ciede2000(a, b), abs=0.01)


def test_neighbours_differ_and_no_two_classes_come_closer():
    chosen, fixed = pm.palette(bands(20), **XY), distinct_colours(20)
    assert list(chosen) == list(range(20)) and {*map(type, chosen)} == {int}
    for vision, least in enumerate((35, 25, 25)):
        assert np.diag(gaps(chosen.values(), vision), 1).min() > least
        assert np.diag(gaps(fixed, vision), 1).min() < least
    assert gaps(chosen.values()).min() >= gaps(fixed).min()
    assert drawn(pm.scatterplot(bands(20), **XY, palette="optimized")) == chosen


def test_colours_stand_out_from_the_background():
    chosen = pm.palette(bands(4), **XY, background="#0072b2")
    assert gaps(["#0072b2", *chosen.values()])[0].min() > 23


def test_given_colours_are_only_assigned():
    given = ["#ff0000", "#f01010", "#0000ff", "#1010f0"]
    chosen = list(pm.palette(bands(4), **XY, colours=given).values())
    assert sorted(chosen) == sorted(given) and np.diag(gaps(chosen), 1).min() > 40
    with pytest.warns(pm.PercmetricWarning, match="repeat"):
        chosen = list(pm.palette(bands(6), **XY, colours=given[1:3]).values())
    assert np.diag(gaps(chosen), 1).min() > 40


def test_a_class_has_one_colour_in_a_figure():
    table, (_, axes) = bands(5), plt.subplots(1, 2)
    for ax, part in zip(axes, (table[table.band < 3], table[table.band > 0]), strict=True):
        pm.scatterplot(part, **XY, palette="optimized", ax=ax)
    left, right = map(drawn, axes)
    assert (left[1], left[2]) == (right[1], right[2]) and len({*(left | right).values()}) == 5


def test_a_measurement_has_no_classes():
    with pytest.raises(pm.PercmetricError, match="too many different values"):
        pm.optimize(bands(3), x="x", y="y", hue="x", palette="optimized")

"""The key to the colours: legends that fit, names on clusters, and colour bars."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from matplotlib.dates import date2num

import percmetric as pm

RNG = np.random.default_rng(0)
LABEL = np.arange(3000) % 100
NAME = np.char.add("type ", LABEL.astype(str))
NOISE = RNG.normal(0, 0.1, (2, 3000))


def drawn(x, y, hue, layout=None, own=False, **options):
    result = pm.measure(x=x, y=y, hue=hue, design=pm.Design(5, 0.8, width=500), **options)
    ax = result.plot() if own else result.plot(ax=plt.subplots(layout=layout)[1])
    ax.figure.canvas.draw()
    return ax


@pytest.mark.parametrize("where", [{}, {"layout": "constrained"}, {"own": True}])
def test_a_hundred_mixed_classes_get_a_legend_that_fits_beside_the_points(where):
    ax = drawn(*NOISE, NAME, **where)
    box = ax.get_legend().get_window_extent()
    assert [text.get_text() for text in ax.get_legend().texts] == list(NAME[:100])
    assert box.x0 >= ax.bbox.x1 and all(ax.figure.bbox.contains(*at) for at in box.get_points())


@pytest.mark.parametrize("own", [False, True])
def test_a_hundred_clusters_are_named_where_they_lie(own):
    ax = drawn(LABEL % 10 + NOISE[0], LABEL // 10 + NOISE[1], NAME, own=own)
    places = {text.get_text(): text for text in ax.texts}
    assert ax.get_legend() is None
    for label in range(100):
        assert places[f"type {label}"].get_position() == pytest.approx(
            (label % 10, label // 10), abs=0.25
        )
    boxes = [places[name].get_window_extent() for name in NAME[:100]]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_scale_gets_a_bar_and_names_its_gaps():
    values = pd.Series(NOISE[0], name="$cost$").where(LABEL > 5)
    ax = drawn(*NOISE, values, hue_norm=(-0.1, 0.2))
    bar = ax.figure.axes[1]
    assert bar.get_ylim() == pytest.approx((-0.1, 0.2)) and bar.get_ylabel() == "$cost$"
    assert not bar.yaxis.label.get_parse_math()
    assert [text.get_text() for text in ax.get_legend().texts] == ["(missing)"]


def test_a_bar_of_dates_reads_as_dates():
    days = pd.date_range("2015-01-01", periods=3000)
    bar = drawn(*NOISE, days).figure.axes[1]
    assert bar.get_ylim() == tuple(date2num(days[[0, -1]]))
    assert "2020" in [text.get_text() for text in bar.get_yticklabels()]

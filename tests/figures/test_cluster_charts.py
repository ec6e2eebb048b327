from itertools import pairwise

import numpy as np
import pytest

import percmetric as pm


def profile(**options):
    points, _ = pm.cluster_stimulus(clusters=6, spread=25)
    return pm.cluster_profile(points, x="x", y="y", **options)


def test_the_curve_shows_the_count_at_each_threshold_and_the_longest_step():
    found = profile()
    curve, longest, seen = found.plot().lines
    corners = curve.get_path().vertices
    flats = [(a, b) for a, b in pairwise(corners) if a[0] != b[0]]
    assert len(flats) == len(set(found.persistence)) + 1
    for a, b in flats:
        assert a[1] == b[1] == 1 + (found.persistence > (a[0] + b[0]) / 2).sum()
    assert np.ptp(longest.get_xdata()) == pytest.approx(found.saliency)
    assert list(seen.get_ydata()) == [found.count]


def test_designs_share_a_chart_and_labels_stay_text():
    dark, pale = profile(), profile(design=pm.Design(4, 0.1))
    ax = pale.plot(dark.plot(label="_in $ or $^"))
    ax.figure.canvas.draw()
    assert [t.get_text() for t in ax.get_legend().texts][:2] == ["_in $ or $^", "4 px, opacity 0.1"]
    assert ax.get_xlim()[1] > dark.persistence[0] > pale.persistence[0]
    assert ax.lines[0].get_color() != ax.lines[3].get_color()


def test_no_branches_of_the_tree_cross():
    found = profile()
    lines = [line.get_xydata() for line in found.plot_tree().lines]
    assert len(lines) == len(found.persistence) + 1
    for _, (start, height), (end, _) in lines:
        for (column, _), (_, top), _ in lines:
            assert not (min(start, end) < column < max(start, end) and top > height)


def test_one_cluster_alone_can_be_drawn():
    found = profile(cells=1)
    assert found.saliency == 0
    assert len(found.plot_tree().lines) == 1
    assert set(found.plot().lines[0].get_ydata()) == {1}

import gudhi
import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage

import percmetric as pm
from percmetric.topology import Threshold
from percmetric.topology._threshold import Factor

CENTRES = np.array([[0.1, 0.1], [0.9, 0.2], [0.5, 0.5], [0.15, 0.85], [0.8, 0.9]])


def blobs(k, n=1000):
    x, y = np.random.default_rng(k).normal(CENTRES[np.arange(n) % k], 0.04).T
    return {"x": x, "y": y}


@pytest.mark.parametrize("n", [200, 3000, 100_000])
@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_plain_blobs_are_counted(k, n):
    assert pm.cluster_profile(**blobs(k, n)).count == k


@pytest.mark.parametrize("n", [200, 3000, 100_000])
def test_an_even_cloud_is_one(n):
    x, y = np.random.default_rng(0).random((2, n))
    assert pm.cluster_profile(x=x, y=y).count == 1


@pytest.mark.parametrize(
    "design",
    [
        pm.Design(12, 0.3, aspect=0.5),
        pm.Design(3, 0.02, floor=0.3, ramp="log", width=400),
        pm.Design(8, 1, sampler="z_order", rate=0.2),
    ],
)
def test_the_count_holds_under_other_designs(design):
    assert pm.cluster_profile(**blobs(5, 3000), design=design).count == 5


def test_saturation_hides_clusters_that_a_pale_design_shows():
    points, _ = pm.cluster_stimulus(clusters=3, n=200_000, spread=25, noise=0.5, seed=1)
    counts = [
        pm.cluster_profile(points, x="x", y="y", design=pm.Design(9, opacity, width=550)).count
        for opacity in (1, 0.005)
    ]
    assert counts == [1, 3]


@pytest.mark.parametrize(("grid", "side"), [({}, 20), ({"cells": 10}, 10), ({"cell_size": 20}, 35)])
def test_persistence_is_gudhis_on_the_rendered_plot(grid, side):
    design = pm.Design(7, 0.2, width=700, sampler="blue_noise", rate=0.5)
    ink = pm.render(**blobs(5), design=design)
    cells = 1 - ink.reshape(side, 700 // side, side, -1).mean(axis=(1, 3))
    bars = gudhi.CubicalComplex(top_dimensional_cells=cells).persistence(min_persistence=1e-12)
    expected = sorted((d - b for dim, (b, d) in bars if dim == 0 and d < np.inf), reverse=True)
    profile = pm.cluster_profile(**blobs(5), design=design, **grid)
    assert profile.persistence == pytest.approx(expected)
    assert profile.area == pytest.approx(sum(expected))


@pytest.mark.parametrize("clusters", [None, (2, 3)])
def test_saliency_is_the_searchs_term(clusters):
    options = {**blobs(5), "hue": np.arange(1000) % 5, "clusters": clusters}
    design = pm.Design(7, 0.2, sampler="multi_class_blue_noise", rate=0.5, seed=3)
    profile = pm.cluster_profile(**options, design=design)
    term = pm.measure(**options, design=design, task="clusters").terms["saliency"]
    assert profile.saliency == pytest.approx(term, abs=1e-6)
    assert profile.salient_count in ((5,) if clusters is None else (2, 3))


def test_a_number_cuts_the_persistences_and_a_file_replaces_the_fit(tmp_path):
    bars = pm.cluster_profile(**blobs(5)).persistence
    assert pm.cluster_profile(**blobs(5), threshold=bars[2]).count == 3
    assert pm.cluster_profile(**blobs(5), threshold=0).count == len(bars) + 1
    Threshold(1.0, [Factor(0, 1, 1)] * 3).save(tmp_path / "strict.json")
    assert pm.cluster_profile(**blobs(5), threshold=tmp_path / "strict.json").count == 1


def test_the_distance_model_links_centres_in_pixels():
    centres = np.array([[20, 20], [24, 20], [80, 30], [50, 80]])
    x, y = np.random.default_rng(0).normal(centres.repeat(300, axis=0), 4).T
    options = {"x": x, "y": y, "xlim": (0, 100), "ylim": (0, 100), "centres": centres}
    profile = pm.cluster_profile(**options, design=pm.Design(5, 1))
    # 940 of the 1,000 pixels lie inside the margins.
    assert profile.persistence == pytest.approx(9.4 * linkage(centres, "single")[::-1, 2])
    assert profile.count == 3
    assert pm.cluster_profile(**options, threshold=1).count == 4


def test_centres_follow_a_log_axis():
    plain, centres = blobs(3), CENTRES[:3]
    logged = pm.cluster_profile(
        x=10 ** plain["x"], y=plain["y"], xscale="log",
        centres=np.column_stack([10 ** centres[:, 0], centres[:, 1]]),
    )  # fmt: skip
    assert logged.persistence == pytest.approx(
        pm.cluster_profile(**plain, centres=centres).persistence
    )


def test_a_plot_too_faint_to_see_warns():
    with pytest.warns(pm.PercmetricWarning, match="too faint"):
        pm.cluster_profile(**blobs(3), design=pm.Design(3, 0.001))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": -1}, "threshold"),
        ({"threshold": "missing.json"}, "missing.json"),
        ({"design": 5}, "design"),
        ({"cells": 0}, "cells"),
        ({"clusters": 3}, "fewest, most"),
        ({"centres": [1, 2]}, "shape"),
        ({"centres": "label"}, "must be numbers"),
        ({"centres": [[300, 200]]}, "not on the plot"),
        ({"centres": [[np.nan, 0]]}, "not on the plot"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.cluster_profile(**blobs(2), **options)


def test_the_stimulus_follows_the_papers_recipe():
    points, centres = pm.cluster_stimulus(clusters=40, n=40_000, spread=30, seed=2)
    assert ((centres >= 30) & (centres <= 520)).all()
    assert points[["x", "y"]].stack().between(0, 550).all()
    sizes = points.cluster.value_counts()
    assert sizes[-1] == 4000
    inner = np.flatnonzero((np.abs(centres - 275) < 130).all(axis=1))
    assert set(sizes[inner]) == {1000}
    assert sizes.min() < 950  # points off the plot are not replaced
    groups = points.groupby("cluster")
    assert groups.mean().loc[inner].to_numpy() == pytest.approx(centres[inner], abs=4)
    assert groups.std().loc[inner].to_numpy() == pytest.approx(30, abs=3)
    assert points.equals(pm.cluster_stimulus(clusters=40, n=40_000, spread=30, seed=2)[0])


@pytest.mark.parametrize("options", [{"spread": 300}, {"n": 2}, {"n": 10**12}, {"noise": -1}])
def test_a_bad_stimulus_is_refused(options):
    with pytest.raises(pm.PercmetricError, match=next(iter(options))):
        pm.cluster_stimulus(**options)

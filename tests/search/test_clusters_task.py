import numpy as np
import pytest

import percmetric as pm
from percmetric.points import Points
from percmetric.search._tasks import space_of


def stimulus(**options):
    points, _ = pm.cluster_stimulus(clusters=5, spread=25, seed=1, **options)
    return {"x": points.x, "y": points.y}


def test_the_published_space_is_the_papers():
    space = space_of("clusters", "published")(Points(np.zeros(1), np.zeros(1)), 700, 1)
    assert len(space) == 6384
    assert np.pi * np.square(space.sizes) / 4 == pytest.approx([20, 40, 60, 80])
    assert space.samplers == pm.SAMPLERS


def test_the_published_preset_ranks_by_each_designs_own_saliency():
    data = stimulus(n=600)
    space = pm.DesignSpace([4, 8], [0.1, 0.8], samplers=["z_order", "blue_noise"], rates=[0.3, 0.8])
    best = pm.optimize(
        **data, task="clusters", preset="published", space=space, width=300, prune=False
    )
    each = {d: pm.cluster_profile(**data, design=d).saliency for d in space.designs(300)}
    assert best.design == max(each, key=each.get)
    assert best.candidates.saliency.tolist() == pytest.approx(sorted(each.values())[::-1], abs=1e-6)


def test_the_default_keeps_every_point_of_plain_clusters():
    data = stimulus(n=8000)
    best = pm.optimize(**data, task="clusters", prune=False)
    assert best.candidates.rate.min() < 1
    assert best.design.sampler is None
    assert best.terms["omission"] == 0
    assert pm.cluster_profile(**data, design=best.design).salient_count == 5


def test_a_sample_wins_where_it_clearly_helps_and_the_figure_says_so():
    space = pm.DesignSpace([9], [0.8], samplers=[None, "z_order"], rates=[0.1])
    best = pm.optimize(**stimulus(n=40_000, noise=1), task="clusters", space=space)
    assert best.design.sampler == "z_order"
    assert best.terms["omission"] == pytest.approx(0.95, abs=1e-3)
    assert "sample of" in best.plot().texts[0].get_text()


@pytest.mark.parametrize("n", [300, 5000])
def test_only_a_sampler_that_blanks_part_of_the_plot_is_barred(n):
    space = pm.DesignSpace([5], [0.8], samplers=pm.SAMPLERS, rates=[0.2, 0.6])
    best = pm.optimize(
        **stimulus(n=n), task="clusters", preset="published", space=space, width=300, prune=False
    )
    barred = best.candidates.groupby("sampler").erasure.sum()
    assert barred["svd"] == 2
    assert not barred.drop(["svd", "hashmap"]).any()  # a small hashmap sample has frozen cells
    assert best.candidates.erasure.is_monotonic_increasing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import percmetric as pm
from percmetric import _parallel
from percmetric.measures import CLASSICAL, exact_terms, save_weights

SPACE = pm.DesignSpace(sizes=[2, 5, 9, 16], opacities=[0.02, 0.1, 0.4, 1], aspects=[0.7, 1, 1.3])


def table(seed=0, n=700):
    rng = np.random.default_rng(seed)
    kind = rng.choice(3, n, p=[0.6, 0.3, 0.1])
    x = rng.standard_t(4, n) + kind
    return {"x": x, "y": 0.7 * x + rng.normal(size=n), "kind": kind, "odd": np.abs(x) > 4}


def search(seed=0, **options):
    given = {"hue": "kind", "outliers": "odd", "space": SPACE, "width": 200, **options}
    return pm.optimize(table(seed), x="x", y="y", **given)


@pytest.mark.parametrize("preset", ["published", "default"])
@pytest.mark.parametrize("task", ["correlation", "classes", "outliers"])
def test_pruned_search_equals_brute_force(task, preset):
    options = {"x": "x", "y": "y", "hue": "kind", "outliers": "odd", "task": task, "preset": preset}
    costs = {d: pm.measure(table(), design=d, **options).cost for d in SPACE.designs(200)}
    best = search(task=task, preset=preset)
    assert best.design == min(costs, key=costs.get)
    assert best.cost == pytest.approx(min(costs.values()), abs=1e-9)
    assert len(best.candidates) < len(SPACE)
    everything = search(task=task, preset=preset, prune=False).candidates
    np.testing.assert_allclose(everything.cost, sorted(costs.values()), atol=1e-9)


@settings(max_examples=25)
@given(
    weights=st.dictionaries(
        st.sampled_from(list(exact_terms())), st.sampled_from([-1, -0.3, 0.2, 1]), min_size=1
    ),
    seed=st.integers(0, 9),
)
def test_pruning_keeps_the_optimum_under_any_weights(weights, seed):
    pruned, whole = (search(seed, weights=weights, prune=prune) for prune in (True, False))
    assert pruned.cost == pytest.approx(whole.cost, abs=1e-12)


def test_the_published_preset_scores_the_published_space_with_table_1():
    steps = []
    best = search(
        hue=None, task="correlation", preset="published", space=None, prune=False, width=120,
        progress=lambda *step: steps.append(step),
    )  # fmt: skip
    assert len(best.candidates) == 4851
    assert steps == sorted(steps)
    assert steps[-1] == (4851, 4851)
    c = best.candidates
    assert set(CLASSICAL) <= set(c)
    halves = c.angle - c.mean_ink + c.ink_error + c.contrast_error - c.overlap + c.overplotting
    np.testing.assert_allclose(c.cost, c.axis_ratio + halves / 2, atol=1e-12)
    assert c.cost.is_monotonic_increasing


def test_candidates_do_not_depend_on_the_number_of_cores(monkeypatch):
    found = []
    for cores in (1, 5):
        monkeypatch.setattr(_parallel, "cores", lambda cores=cores: cores)
        found.append(search(preset="published").candidates)
    pd.testing.assert_frame_equal(*found)


def test_a_mix_has_the_mean_of_its_tasks_costs():
    def cost(task):
        design = pm.Design(5, 0.3, width=200)
        return pm.measure(table(), x="x", y="y", design=design, task=task).cost

    mixed = cost({"correlation": 2, "outliers": 1})
    assert mixed == pytest.approx((2 * cost("correlation") + cost("outliers")) / 3)


def test_weights_come_from_a_mapping_or_a_file(tmp_path):
    save_weights(tmp_path / "weights.json", {"mean_ink": -1}, task="overview")
    for weights in ({"mean_ink": -1}, tmp_path / "weights.json"):
        best = search(weights=weights)
        assert (best.design.opacity, best.cost) == (1, -1)


def test_weights_of_format_version_1_open(tmp_path):
    text = '{"format": "percmetric-weights", "version": 1, "weights": {"overlap": 2, "blot": 0}}'
    (tmp_path / "weights.json").write_text(text)
    assert search(weights=tmp_path / "weights.json").weights == {"overlap": 2, "blot": 0}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"task": "corelation"}, "Did you mean 'correlation'"),
        ({"task": {"overview": 0}}, "at least one share"),
        ({"task": {"overview": -1}}, "at least 0"),
        ({"task": "classes", "hue": None}, "needs hue"),
        ({"preset": "paper"}, "Unknown preset"),
        ({"weights": {"overlp": 1}}, "Did you mean 'overlap'"),
        ({"weights": {"overlap": float("inf")}}, "weight of overlap"),
        ({"weights": {}}, "other than 0"),
        ({"weights": [1]}, "must map"),
        ({"space": {"sizes": [3]}}, "must be a DesignSpace"),
        ({"space": pm.DesignSpace(3, 1, samplers="rndom", rates=0.5)}, "Did you mean 'random'"),
        ({"search": "random"}, "Unknown search"),
        ({"width": 10**7}, "at most 8,000"),
        ({"aspect": 0}, "aspect must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(pm.PercmetricError, match=message):
        search(**options)

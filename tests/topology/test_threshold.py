import json

import numpy as np
import pytest

from percmetric import PercmetricError
from percmetric.topology import (
    CountFeatures,
    Threshold,
    default_threshold,
    fit_threshold,
    held_out_counts,
)
from percmetric.topology._threshold import Factor

TRUTH = Threshold(0.2, (Factor(0.15, 100, 10_000), Factor(-0.3, 2, 12), Factor(0.1, 0.05, 1)))


def views(count, seed=0):
    random = np.random.default_rng(seed)
    lows, highs = np.log([[each.low, each.high] for each in TRUTH.factors]).T
    return [
        CountFeatures(
            np.sort(random.uniform(0, 0.6, 15))[::-1], tuple(np.exp(random.uniform(lows, highs)))
        )
        for _ in range(count)
    ]


def test_the_fit_recovers_a_known_regression_from_noisy_counts():
    plots = views(400)
    counts = [TRUTH.count(view) for view in plots] + np.random.default_rng(1).normal(0, 0.5, 400)
    fitted = fit_threshold(plots, counts.clip(0))
    assert fitted.base == pytest.approx(0.2, rel=0.05)
    assert [each.slope for each in fitted.factors] == pytest.approx([0.15, -0.3, 0.1], abs=0.05)


def test_a_factor_that_never_varied_has_no_effect_and_none_is_extrapolated():
    plots = [CountFeatures(view.persistence, (view.factors[0], 6, 1)) for view in views(40)]
    fitted = fit_threshold(plots, [TRUTH.count(view) for view in plots])
    assert fitted.at((500, 6, 1)) == fitted.at((500, 30, 0.01)) < fitted.at((5000, 6, 1))
    assert fitted.at((10_000, 6, 1)) == fitted.at((10**9, 6, 1))


def test_a_held_out_group_does_not_see_its_own_counts():
    plots, groups = views(30), np.arange(30) // 10
    counts = np.array([TRUTH.count(view) for view in plots])
    honest = held_out_counts(plots, counts, groups)
    skewed = held_out_counts(plots, np.where(groups == 0, 1, counts), groups)
    assert (honest == skewed)[:10].all()
    assert (honest != skewed)[10:].any()


@pytest.mark.parametrize("counts", [[3], [3, np.nan], [3, -1], [3, 1000]])
def test_bad_counts_are_refused(counts):
    with pytest.raises(PercmetricError, match="count"):
        fit_threshold(views(2), counts)


def test_a_saved_threshold_loads_the_same(tmp_path):
    TRUTH.save(tmp_path / "t.json")
    assert Threshold.load(tmp_path / "t.json") == TRUTH


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "Upgrade"),
        ({"format": "percmetric-design"}, "not a cluster-threshold file"),
        ({"base": "high"}, "base must be a number"),
        ({"size": 3}, '"size" must hold'),
        ({"points": {"slope": 0, "low": 9, "high": 1}}, "points.high"),
    ],
)
def test_a_damaged_file_is_named_with_its_fault(tmp_path, change, message):
    path = tmp_path / "t.json"
    TRUTH.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(PercmetricError, match=f"t.json.*{message}"):
        Threshold.load(path)


def test_the_default_credits_its_source():
    assert "CLAMS" in default_threshold().source

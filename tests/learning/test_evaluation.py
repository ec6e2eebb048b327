from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from percmetric.learning import Choices, accuracy, feature_spreads, fit_preferences, rater_agreement
from percmetric.learning._votes import tally


def judged(*rows):
    return tally(*zip(*rows, strict=True))


def test_equal_scores_get_half_credit_and_even_pairs_are_left_out():
    pairs, _ = judged((0, 1, 1, ""), (2, 1, 0, ""), (0, 2, 0, ""), (0, 3, 0.5, ""), (4, 0, 1, ""))
    result = accuracy([0.9, 0.2, 0.2, 0.1, np.nan], pairs)
    assert (result.accuracy, result.pairs) == (0.5, 3)


def test_separate_pairs_get_wilsons_interval():
    pairs, _ = judged(*((2 * i, 2 * i + 1, i < 16, "") for i in range(20)))
    result = accuracy([1, 0] * 20, pairs)
    assert (result.low, result.high) == pytest.approx(
        tuple(stats.binomtest(16, 20).proportion_ci(method="wilson"))
    )


def test_the_interval_holds_the_truth_when_pairs_share_plots():
    rng, (first, second) = np.random.default_rng(0), np.transpose([*combinations(range(60), 2)])
    truth = 0.75  # 1/2 + arcsin(r)/pi, for scores that are half signal and half noise
    held = []
    for _ in range(200):
        real, noise = rng.normal(size=(2, 60))
        pairs, _ = tally(first, second, real[first] > real[second], [])
        result = accuracy(real + noise, pairs)
        held.append(result.low < truth < result.high)
    assert 0.9 <= np.mean(held) < 1


def test_a_vote_is_held_against_the_other_raters_only():
    split = [(0, 1, 1, "a"), (0, 1, 1, "b"), (0, 1, 1, "c"), (1, 0, 1, "d")]
    repeated = [(0, 2, 1, "a"), (0, 2, 1, "a")]
    result = rater_agreement(*judged(*split, *repeated))
    assert (result.accuracy, result.pairs) == (0.75, 1)
    assert rater_agreement(*judged(*repeated)).pairs == 0


PRESET = np.array([1.0, 0.5, 2.0, 0.5, -0.2, 0.6])
TRUE = np.array([0.2, 1.5, 1.2, 0.0, -0.7, 1.2])  # of the same total size


def fitted(pairs, sharpness, seed):
    rng = np.random.default_rng(seed)
    gaps, votes = rng.normal(0, 0.2, (pairs, len(TRUE))), np.full(pairs, 3)
    share = rng.binomial(3, expit(sharpness * gaps @ TRUE)) / 3
    features = rng.normal(0, 0.2, (pairs, len(feature_spreads())))
    weights, taste = fit_preferences(Choices(gaps, features, share, votes), PRESET)
    assert not taste.any()
    return weights


@pytest.mark.parametrize("seed", range(3))
def test_known_weights_are_recovered_from_noisy_choices(seed):
    assert fitted(4000, 3, seed) == pytest.approx(TRUE, abs=0.15)


@pytest.mark.parametrize(("pairs", "sharpness"), [(1, 3), (500, 0)])
def test_few_or_random_choices_leave_the_weights_near_the_preset(pairs, sharpness):
    away = [np.linalg.norm(fitted(pairs, sharpness, seed) - PRESET) for seed in range(5)]
    assert np.mean(away) < 0.05 * np.linalg.norm(TRUE - PRESET)

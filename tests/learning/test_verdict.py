from itertools import combinations

import numpy as np
import pytest

from percmetric.learning import plan_splits, rater_agreement
from percmetric.learning._evaluation import Accuracy, held_out_accuracy, judge
from percmetric.learning._votes import tally

FIRST, SECOND = np.transpose([*combinations(range(24), 2)])


def held(epochs, label, sources=None):
    sources = np.arange(24) if sources is None else sources
    gaps = [scores[FIRST] - scores[SECOND] for scores in epochs]
    return held_out_accuracy(gaps, FIRST, SECOND, label, np.ones(len(label)), sources, False)


def test_the_best_of_many_guessing_epochs_is_not_flattered():
    rng, honest, best = np.random.default_rng(0), [], []
    for _ in range(40):
        worth, *epochs = rng.normal(size=(21, 24))
        label = (worth[FIRST] > worth[SECOND]) * 1.0
        honest.append(held(epochs, label).accuracy)
        best.append(max(held([each], label).accuracy for each in epochs))
    assert np.mean(best) > 0.6 and np.mean(honest) == pytest.approx(0.5, abs=0.03)


def test_a_good_epoch_is_found_among_bad_ones():
    worth, *epochs = np.random.default_rng(0).normal(size=(6, 24))
    assert held([*epochs, worth, -worth], (worth[FIRST] > worth[SECOND]) * 1.0).accuracy == 1


def test_errors_that_go_by_source_widen_the_interval():
    sources, worth = np.arange(24) // 3, np.random.default_rng(0).normal(size=24) / 9
    worth += sources
    scores, label = np.where(sources == 7, -9, worth), (worth[FIRST] > worth[SECOND]) * 1.0
    apart, together = held([scores], label), held([scores], label, sources)
    assert together.low < apart.low - 0.05


@pytest.mark.parametrize(("sources", "by"), [(8, "source"), (24, "source"), (2, "plot")])
def test_folds_share_no_plot_with_what_they_train_on(sources, by):
    groups = np.arange(24) % sources
    kept, *folds = plan_splits(groups, FIRST, SECOND, 0.25, None, 0)
    assert kept.training.all() and len(folds) == 4 and kept.by == by
    unit = groups if by == "source" else np.arange(24)
    for fold in folds:
        used, tested = (set(unit[FIRST[at]]) | set(unit[SECOND[at]]) for at in fold[:2])
        assert tested and not used & tested
    assert sum(fold.validation for fold in folds).max() == 1


def test_a_failure_is_given_its_likely_cause():
    rng, chance = np.random.default_rng(0), Accuracy(0.52, 0.4, 0.64, 60)

    def said(won, result=chance, repeats=1):
        pairs, votes = tally(np.tile(FIRST, repeats), np.tile(SECOND, repeats), won)
        verdict = judge(result, rater_agreement(pairs, votes), pairs, ["Colour is off."])
        assert verdict.learned is (result.low > 0.5)
        return verdict.text

    ordered = np.ones(len(FIRST))
    assert "no one order" in said(rng.random(len(FIRST)) < 0.5)
    assert "raters agree no more" in said(rng.random(3 * len(FIRST)) < 0.5, repeats=3)
    assert said(ordered).endswith("Colour is off.")
    assert "too few to tell" in said(ordered, Accuracy(0.75, 0.45, 0.9, 12))
    assert "others on 100%" in said(np.tile(ordered, 2), Accuracy(0.9, 0.8, 0.95, 99), 2)

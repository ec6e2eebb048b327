"""What a training run has learned: its accuracy on plots that it never saw, and what that means."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from percmetric.learning._evaluation import Accuracy, Z, credit, lead_accuracy, summarise
from percmetric.learning._votes import Floats, Indices, Pairs

CHANCE = 0.5
#: Each of two folds teaches the network that the other tests, so a fluke that they share counts
#: twice. That can double the variance of a cross-validated accuracy.
_CROSSED = 2
#: The sandwich variance runs low with few plots, and leaves out the luck in choosing the epoch.
#: Without this factor, simulated studies of many pairs to a plot were covered 90% of the time.
_FEW_UNITS = 1.3
#: An accuracy this high that still cannot be told from chance is short of pairs, not of skill.
_PROMISING = 0.65
#: With fewer pairs to a plot, nothing shows whether the judgments agree with each other.
_LEAST_PAIRS_A_PLOT = 2


def _losses(gaps: Floats, label: Floats, weight: Floats) -> Floats:
    return weight * (np.logaddexp(0, gaps) - label * gaps)


def held_out_accuracy(
    gaps: Sequence[Floats],
    first: Indices,
    second: Indices,
    label: Floats,
    weight: Floats,
    sources: Indices,
    crossed: bool,
) -> Accuracy:
    """The accuracy on held-out pairs, from each epoch's log odds that their first plots win.

    The best epoch's own accuracy would flatter, since these pairs chose it. So each pair is scored
    at the epoch that the pairs without either of its plots would choose.
    """
    size = len(sources)
    least, chosen = np.full(len(first), np.inf), np.zeros(len(first))
    for each in gaps:
        losses = _losses(each, label, weight)
        by_plot = np.bincount(first, losses, size) + np.bincount(second, losses, size)
        # Rounded, so that where no other pair is left, the rounding does not choose.
        others = (losses.sum() - by_plot[first] - by_plot[second] + losses).round(9)
        chosen, least = np.where(others <= least, each, chosen), np.minimum(others, least)
    used = label != 0.5
    # Student's quantile, since the variance is itself estimated from the plots.
    plots = len(np.union1d(first[used], second[used]))
    widening = (
        (stdtrit(max(1, plots - 1), 0.975) / Z) ** 2 * _FEW_UNITS * (_CROSSED if crossed else 1)
    )
    return summarise(credit(chosen, label)[used], first[used], second[used], sources, widening)


def consistency(pairs: Pairs) -> Accuracy:
    """How often a pair is won by the plot that did better in its other pairs."""
    size, lead = int(pairs.second.max()) + 1, pairs.share - 0.5
    wins = np.bincount(pairs.first, lead, size) - np.bincount(pairs.second, lead, size)
    games = np.bincount(pairs.first, minlength=size) + np.bincount(pairs.second, minlength=size)
    first, second = pairs.first, pairs.second
    return lead_accuracy(
        (wins[first] - lead) / games[first] - (wins[second] + lead) / games[second], pairs
    )


class Verdict(NamedTuple):
    #: None without validation.
    learned: bool | None
    text: str


def _cause(held: Accuracy, raters: Accuracy, pairs: Pairs, blind_spots: Sequence[str]) -> str:
    if raters.pairs and raters.low <= CHANCE and raters.high < _PROMISING:
        return "The raters agree no more than by chance: check the question and who is excluded."
    order, plots = consistency(pairs), len(np.union1d(pairs.first, pairs.second))
    told = order.pairs >= _LEAST_PAIRS_A_PLOT * plots
    if told and order.accuracy < _PROMISING and not order.low > CHANCE + 0.05:
        return (
            "The judgments follow no one order of the plots: a plot's other pairs foretell only "
            f"{order.accuracy:.0%} of them. Check that each row's answer belongs to its plots."
        )
    if held.accuracy >= _PROMISING:
        return f"{held.pairs:,} held-out pairs are too few to tell. Judge more plots."
    start = "The judgments agree with each other, so the" if told else "The"
    return (
        f"{start} network may not see what was judged, or {plots:,} plots are too few to learn "
        f"it from. {' '.join(blind_spots)}"
    ).strip()


def judge(held: Accuracy, raters: Accuracy, pairs: Pairs, blind_spots: Sequence[str]) -> Verdict:
    """Whether the network beats chance, in words. `blind_spots` tell what it was not shown."""
    if not held.pairs:
        return Verdict(None, "No pairs were held out, so nothing says how good the model is.")
    figures = (
        f"{held.accuracy:.0%} of the held-out pairs as judged (95% interval {held.low:.0%} to "
        f"{held.high:.0%}). Chance is {CHANCE:.0%}"
        + (
            f", and a rater agrees with the others on {raters.accuracy:.0%}."
            if raters.pairs
            else "."
        )
    )
    if held.low > CHANCE:
        return Verdict(True, f"The model orders {figures}")
    return Verdict(
        False,
        f"The model has learned nothing that can be told from chance: it orders {figures} "
        + _cause(held, raters, pairs, blind_spots),
    )

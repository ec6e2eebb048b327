"""Columns that say the same thing: a copy, another unit, a rank or a binning."""

import numpy as np
from scipy.optimize import isotonic_regression

from percmetric.findings._crossing import Crossing
from percmetric.findings._survey import Survey
from percmetric.findings._variables import (
    MOST_CLASSES,
    Flags,
    Floats,
    Indices,
    Variable,
    correlation,
    ranks_of,
)

#: Twins have this rank correlation; or a rising function of one gives this share of the other.
_SAME, _BINNED = 0.985, 0.98
#: The survey's figures are rough, and nominate from this share of what a twin would have.
_NOMINATED = 0.9
#: A twin has this share of its rows in common with the column that stands for it.
_SHARED = 0.9
#: Two series that both rise are twins only if their steps correlate this much.
_IN_STEP = 0.6
#: Bins meet. Classes between which the values lie this many times as thinly are a finding.
_GAP = 4
_LEAST_ROWS, _BY_LUCK = 5, 1e-4


def _ranked(values: Floats) -> Floats:
    return ranks_of(np.unique(values, False, True)[1])


def _telling(pair: Crossing) -> Flags:
    """Rows that are 0 in both would make twins of any two sparse columns. These are the others."""
    common = [codes == np.bincount(codes).argmax() for codes in pair.codes]
    return ~(common[0] & common[1])


def _move_alike(survey: Survey, pair: Crossing) -> bool:
    rest = _telling(pair)
    if min(abs(pair.rho), abs(correlation(*(ranks_of(c[rest]) for c in pair.codes)))) < _SAME:
        return False
    if (steps := survey.steps(pair.x, pair.y)) is None:
        return True
    across, up = (each.numbers.plain[pair.rows] for each in (pair.x, pair.y))
    is_unit = abs(correlation(across / np.abs(across).max(), up / np.abs(up).max())) > 1 - 1e-7
    return is_unit or _is_rank(pair.y) or abs(correlation(*map(_ranked, steps))) >= _IN_STEP


def _has_gaps(places: Floats, bins: Indices) -> bool:
    places, first = np.unique(places, True)
    keep = ~np.isnan(places)
    gaps, cuts = np.diff(places[keep]), np.flatnonzero(np.diff(bins[first][keep]))
    if len(gaps) < MOST_CLASSES or not len(cuts):
        return False
    usual = max((np.median(part) for part in np.split(gaps, cuts) if len(part) > 8), default=np.inf)
    return all(gaps[max(at - 3, 0) : at + 4].mean() > _GAP * usual for at in cuts)


def _is_binning(pair: Crossing) -> bool:
    """Whether y is a step function of x. Classes of text are first put in the order of x."""
    fine, coarse = pair.codes
    if pair.y.viewed is None:
        means = np.bincount(coarse, pair.ranks[0]) / np.bincount(coarse).clip(1)
        coarse = np.argsort(np.argsort(means))[coarse]
    target = ranks_of(coarse) * np.sign(correlation(pair.ranks[0], ranks_of(coarse)))
    used = (counts := np.bincount(fine)) > 0
    means = np.bincount(fine, target)[used] / counts[used]
    fitted = isotonic_regression(means, weights=counts[used]).x[used.cumsum()[fine] - 1]
    rest = _telling(pair)
    for rows in [slice(None), rest][: 1 + bool(rest.any() and np.ptp(target[rest]))]:
        if correlation(fitted[rows], target[rows]) ** 2 < _BINNED:
            return False
    return not _has_gaps(pair.x.numbers.judged[pair.rows], coarse)


def _are_twins(survey: Survey, first: Variable, second: Variable) -> bool:
    pair = Crossing(first, second)
    if not pair or pair.n < max(_SHARED * second.present.sum(), _LEAST_ROWS):
        return False
    if not (first.is_measure or second.is_measure):
        return survey.likeness(first, second) >= _SAME
    if first.viewed and second.viewed and _move_alike(survey, pair):
        return pair.n >= 2 * _LEAST_ROWS or abs(pair.rho) > 1 - 1e-9
    if second.viewed and (first.viewed is None or first.levels < second.levels):
        pair = Crossing(second, first)
        if first.viewed is None and second.levels > first.levels:
            return False  # the numbers say more than the classes do
    counts = np.bincount(pair.bins[1])
    # A cut that few rows lie beyond is met by luck.
    could_be_luck = (counts.max() / pair.n) ** pair.n > _BY_LUCK or pair.n - counts.max() < 4
    return pair.y.levels <= MOST_CLASSES and not could_be_luck and _is_binning(pair)


def _is_rank(variable: Variable) -> bool:
    if not variable.is_measure or variable.is_time:
        return False
    values = variable.numbers.plain[variable.present]
    return correlation(values / np.abs(values).max(), variable.ranks[variable.present]) > 0.9999


def find_twins(survey: Survey, target: Variable | None) -> list[list[Variable]]:
    """Every variable in a list with its twins. The first of each stands for the rest: the target,
    or else a fine, complete column that is no rank; or names, where their numbers say no more."""

    def preference(each: Variable) -> tuple[object, ...]:
        fineness = min(each.levels, MOST_CLASSES + 1), round(float(each.present.mean()), 1)
        return each is not target, -fineness[0], bool(each.viewed), -fineness[1], _is_rank(each)

    # A binning's rank correlation is the ratio of the two columns' spreads of ranks.
    spreads = np.array([np.nanstd(each.ranks) for each in survey.variables])
    found: dict[Variable, list[Variable]] = {}
    for variable in sorted(survey.variables, key=preference):
        at = survey.places[variable]
        least = _NOMINATED * np.minimum(spreads / spreads[at], spreads[at] / spreads)
        likely = [
            (-like, place, each)
            for each in found
            if (like := survey.likeness(each, variable)) >= least[place := survey.places[each]]
        ]
        twins = (each for *_, each in sorted(likely) if _are_twins(survey, each, variable))
        found.setdefault(next(twins, variable), []).append(variable)
    return [
        [first, *sorted(rest, key=survey.places.__getitem__)]
        for first, *rest in sorted(found.values(), key=lambda each: survey.places[each[0]])
    ]

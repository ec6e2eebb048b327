"""Columns that say the same thing: a copy, another unit, a rank or a binning."""

import numpy as np
from scipy.optimize import isotonic_regression

from percmetric.findings._rank_table import RankTable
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

#: The least rank correlation of twins.
_MIN_TWIN_RHO = 0.985
#: One column is a binning of another if a monotonic fit explains this share of its ranks.
_MIN_BINNING_FIT = 0.98
#: The survey is approximate, so a pair is examined from this share of a twin's similarity.
_SCREENING_SHARE = 0.9
#: A twin has this share of its rows in common with the column that represents it.
_MIN_SHARED_ROWS = 0.9
#: Two series that both rise are twins only if their steps correlate this much.
_MIN_STEP_CORRELATION = 0.6
#: Bins touch. If values are this many times as sparse between classes, those are real groups.
_MAX_GAP_RATIO = 4
_MIN_ROWS = 5
#: A binning is rejected if it could arise by luck with a higher probability than this.
_MAX_LUCK = 1e-4


def _ranked(values: Floats) -> Floats:
    return ranks_of(np.unique(values, return_inverse=True)[1])


def _informative_rows(pair: RankTable) -> Flags:
    """Mask out the rows with both columns' modes, which would make any sparse columns twins."""
    common = [codes == np.bincount(codes).argmax() for codes in pair.codes]
    return ~(common[0] & common[1])


def _move_alike(survey: Survey, pair: RankTable) -> bool:
    rest = _informative_rows(pair)
    if (
        min(abs(pair.rho), abs(correlation(*(ranks_of(c[rest]) for c in pair.codes))))
        < _MIN_TWIN_RHO
    ):
        return False
    if (steps := survey.steps(pair.x, pair.y)) is None:
        return True
    across, up = (each.numbers.plain[pair.rows] for each in (pair.x, pair.y))
    is_unit = abs(correlation(across / np.abs(across).max(), up / np.abs(up).max())) > 1 - 1e-7
    return (
        is_unit
        or _is_rank(pair.y)
        or abs(correlation(*map(_ranked, steps))) >= _MIN_STEP_CORRELATION
    )


def _has_gaps(places: Floats, bins: Indices) -> bool:
    places, first = np.unique(places, return_index=True)
    keep = ~np.isnan(places)
    gaps, cuts = np.diff(places[keep]), np.flatnonzero(np.diff(bins[first][keep]))
    if len(gaps) < MOST_CLASSES or not len(cuts):
        return False
    usual = max((np.median(part) for part in np.split(gaps, cuts) if len(part) > 8), default=np.inf)
    return all(gaps[max(at - 3, 0) : at + 4].mean() > _MAX_GAP_RATIO * usual for at in cuts)


def _is_binning(pair: RankTable) -> bool:
    """Whether y is a step function of x. Classes of text are first put in the order of x."""
    fine, coarse = pair.codes
    if pair.y.viewed is None:
        means = np.bincount(coarse, pair.ranks[0]) / np.bincount(coarse).clip(1)
        coarse = np.argsort(np.argsort(means))[coarse]
    target = ranks_of(coarse) * np.sign(correlation(pair.ranks[0], ranks_of(coarse)))
    used = (counts := np.bincount(fine)) > 0
    means = np.bincount(fine, target)[used] / counts[used]
    fitted = isotonic_regression(means, weights=counts[used]).x[used.cumsum()[fine] - 1]
    rest = _informative_rows(pair)
    for rows in [slice(None), rest][: 1 + bool(rest.any() and np.ptp(target[rest]))]:
        if correlation(fitted[rows], target[rows]) ** 2 < _MIN_BINNING_FIT:
            return False
    return not _has_gaps(pair.x.numbers.judged[pair.rows], coarse)


def _are_twins(survey: Survey, first: Variable, second: Variable) -> bool:
    pair = RankTable(first, second)
    if not pair or pair.n < max(_MIN_SHARED_ROWS * second.present.sum(), _MIN_ROWS):
        return False
    if not (first.is_measure or second.is_measure):
        return survey.similarity(first, second) >= _MIN_TWIN_RHO
    if first.viewed and second.viewed and _move_alike(survey, pair):
        return pair.n >= 2 * _MIN_ROWS or abs(pair.rho) > 1 - 1e-9
    if second.viewed and (first.viewed is None or first.levels < second.levels):
        pair = RankTable(second, first)
        if first.viewed is None and second.levels > first.levels:
            return False  # the numbers say more than the classes do
    counts = np.bincount(pair.bins[1])
    # A cut with only a few rows beyond it can fit by luck.
    could_be_luck = (counts.max() / pair.n) ** pair.n > _MAX_LUCK or pair.n - counts.max() < 4
    return pair.y.levels <= MOST_CLASSES and not could_be_luck and _is_binning(pair)


def _is_rank(variable: Variable) -> bool:
    if not variable.is_measure or variable.is_time:
        return False
    values = variable.numbers.plain[variable.present]
    return correlation(values / np.abs(values).max(), variable.ranks[variable.present]) > 0.9999


def find_twins(survey: Survey, target: Variable | None) -> list[list[Variable]]:
    """Group the variables with their twins.

    The first of each group represents it. That is the target, or else preferably a column with many
    values and few gaps that is not a rank. Names are preferred to numbers that say no more.
    """

    def preference(each: Variable) -> tuple[object, ...]:
        fineness = min(each.levels, MOST_CLASSES + 1), round(float(each.present.mean()), 1)
        return each is not target, -fineness[0], bool(each.viewed), -fineness[1], _is_rank(each)

    # A binning's rank correlation is the ratio of the two columns' spreads of ranks.
    spreads = np.array([np.nanstd(each.ranks) for each in survey.variables])
    found: dict[Variable, list[Variable]] = {}
    for variable in sorted(survey.variables, key=preference):
        at = survey.places[variable]
        least = _SCREENING_SHARE * np.minimum(spreads / spreads[at], spreads[at] / spreads)
        likely = [
            (-like, place, each)
            for each in found
            if (like := survey.similarity(each, variable)) >= least[place := survey.places[each]]
        ]
        twins = (each for *_, each in sorted(likely) if _are_twins(survey, each, variable))
        found.setdefault(next(twins, variable), []).append(variable)
    return [
        [first, *sorted(rest, key=survey.places.__getitem__)]
        for first, *rest in sorted(found.values(), key=lambda each: survey.places[each[0]])
    ]

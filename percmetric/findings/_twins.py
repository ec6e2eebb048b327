"""Columns that say the same thing: a copy, another unit, a rank or a binning."""

import math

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

#: The least similarity of two columns of classes that are twins.
_MIN_ASSOCIATION = 0.985
#: One column is a binning of another if a monotonic fit explains this share of its ranks.
_MIN_BINNING_FIT = 0.995
#: Numbers are bins only with this many rows for each. A calibration has fewer.
_MIN_ROWS_PER_BIN = 8
#: This share of the rows may break a twin's rule, as typos do.
_MAX_TYPOS = 0.01
#: What is left of a straight line between two units, as a share of the range: rounding errors.
_EXACT = 1e-4
_STEPS = 10.0 ** np.arange(-6, 7)
#: The number of most similar columns that are tried as a column's twin.
_MAX_TRIED = 3
#: A column whose name ends in one of these words, and that never repeats, only counts its rows.
_COUNTER_WORDS = frozenset("no nr num number # invoice order ticket receipt seq ref".split())  # noqa: SIM905
_RANK_WORDS = frozenset({"rank", "ranking", "place", "position", "percentile"})
#: Up to this many evenly spaced values may be the settings of an experiment.
_MAX_SETTINGS = 50
#: A person would rather see a column than its twin with one of these words.
_DERIVED_WORDS = frozenset("log ln z std scaled norm centered centred copy rank".split())  # noqa: SIM905
#: The survey is approximate, so a pair is examined from this share of a twin's similarity.
_SCREENING_SHARE = 0.9
#: A twin has this share of its rows in common with the column that represents it.
_MIN_SHARED_ROWS = 0.9
#: Bins touch. If values are this many times as sparse between classes, those are real groups.
_MAX_GAP_RATIO = 4
_MIN_ROWS = 5
#: A binning is rejected if it could arise by luck with a higher probability than this.
_MAX_LUCK = 1e-4


def _informative_rows(pair: RankTable) -> Flags:
    """Mask out the rows with both columns' modes, which would make any sparse columns twins."""
    common = [codes == np.bincount(codes).argmax() for codes in pair.codes]
    return ~(common[0] & common[1])


def _step(values: Floats) -> float:
    """Find the power of ten to which values were rounded, or 0."""
    with np.errstate(all="ignore"):
        counts = values[:200, None] / _STEPS
        fits = (np.abs(counts - np.rint(counts)) < 1e-4).all(axis=0) & (np.abs(counts) > 0.5).any(
            axis=0
        )
    return float(_STEPS[fits].max(initial=0))


def _is_unit(across: Floats, up: Floats, steps: tuple[float, float]) -> bool:
    """Whether the points lie on a straight line, but for the `steps` to which they are rounded."""
    sizes = [np.abs(each).max() or 1 for each in (across, up)]
    across, up, near = across / sizes[0], up / sizes[1], np.ones(len(up), bool)
    last = math.ceil((1 - _MAX_TYPOS) * (len(up) - 1))
    for _ in range(2):  # The second fit is without the typos.
        x, y = across[near], up[near]
        if not (np.ptp(x) and (height := np.ptp(y))):
            return False
        slope = (centred := x - x.mean()) @ y / (centred @ centred)
        left = np.abs(up - y.mean() - slope * (across - x.mean()))
        near = left <= (worst := np.partition(left, last)[last])
    rounding = 0.7 * (abs(slope) * steps[0] / sizes[0] + steps[1] / sizes[1])
    return bool(worst <= min(rounding, 0.03 * height) + _EXACT * height)


def _is_counter(variable: Variable) -> bool:
    is_named = bool(_COUNTER_WORDS.intersection(variable.words[-1:]))
    return is_named and variable.is_measure and variable.levels == variable.present.sum()


def _is_ranking(variable: Variable) -> bool:
    """Whether evenly spaced values are a rank, and not the settings of an experiment."""
    is_named = not _RANK_WORDS.isdisjoint(variable.words)
    is_sorted = (np.diff(variable.codes[variable.present]) >= 0).all()
    return _is_rank(variable) and (is_named or (variable.levels > _MAX_SETTINGS and not is_sorted))


def _move_alike(pair: RankTable) -> bool:
    """Whether one is the other's rank, the other in another unit or its logarithm, or a counter."""
    x, y, rest = pair.x, pair.y, _informative_rows(pair)
    if min(abs(pair.rho), abs(correlation(*(ranks_of(c[rest]) for c in pair.codes)))) < 0.98:
        return False
    if x.is_time and _is_counter(y):
        return True
    is_timed = x.is_time != y.is_time  # What grows steadily with time is a finding.
    if not is_timed and abs(pair.rho) > 0.9999 and any(map(_is_ranking, (x, y))):
        return True
    values = [each.values[pair.rows] for each in (x, y)]
    # Whole numbers that tie no more often than their partner are settings, and were not rounded.
    steps = [_step(each) for each in values]
    for at, (own, other) in enumerate(((x, y), (y, x))):
        is_set = steps[at] >= 1 and own.levels >= other.levels and steps[1 - at] < 1
        steps[at] *= not (is_timed or is_set or pair.n < _MIN_ROWS_PER_BIN * own.levels < 100)
    if _is_unit(values[0], values[1], (steps[0], steps[1])):
        return not is_timed or _is_rank(y)
    return not is_timed and any(
        values[at].min() > 0 and _is_unit(np.log(values[at]), values[1 - at], (0, steps[1 - at]))
        for at in (0, 1)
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
        return survey.similarity(first, second) >= _MIN_ASSOCIATION
    if first.viewed and second.viewed and _move_alike(pair):
        return pair.n >= 2 * _MIN_ROWS or abs(pair.rho) > 1 - 1e-9
    if second.viewed and (first.viewed is None or first.levels < second.levels):
        pair = RankTable(second, first)
        if first.viewed is None and second.levels > first.levels:
            return False  # the numbers say more than the classes do
    counts = np.bincount(pair.bins[1])
    # A cut with only a few rows beyond it can fit by luck.
    could_be_luck = (counts.max() / pair.n) ** pair.n > _MAX_LUCK or pair.n - counts.max() < 4
    if pair.y.is_measure and (
        pair.n < _MIN_ROWS_PER_BIN * pair.y.levels or pair.y.is_time > pair.x.is_time
    ):
        return False
    if pair.y.is_measure and pair.y.levels >= pair.x.levels:  # as a price index is to its year
        return False
    return pair.y.levels <= MOST_CLASSES and not could_be_luck and _is_binning(pair)


def _is_rank(variable: Variable) -> bool:
    if not variable.is_measure or variable.is_time:
        return False
    values = variable.numbers.plain[variable.present]
    return correlation(values / np.abs(values).max(), variable.ranks[variable.present]) > 0.9999


def find_twins(survey: Survey, target: Variable | None) -> list[list[Variable]]:
    """Group the variables with their twins.

    The first of each group represents it. That is the target, or else preferably a column with many
    values and few gaps that is not a counter or a rank. Names and dates are preferred to numbers
    that say no more.
    """

    logs = {f"{start}{each.name}" for each in survey.variables for start in ("l", "ln", "log")}

    def preference(each: Variable) -> tuple[object, ...]:
        levels, filled = min(each.levels, MOST_CLASSES + 1), round(float(each.present.mean()), 1)
        is_date = each.viewed is not None and each.viewed.column.is_date
        is_derived = not _DERIVED_WORDS.isdisjoint(each.words) or _is_rank(each)
        is_derived |= str(each.name) in logs
        plainest = bool(each.viewed), not is_date, not each.is_time, -filled, is_derived
        return each is not target, _is_counter(each), -levels, *plainest

    # A binning's rank correlation is the ratio of the two columns' spreads of ranks.
    spreads = np.array([np.nanstd(each.ranks) for each in survey.variables])
    found: dict[Variable, list[Variable]] = {}
    is_first = np.zeros(len(spreads), bool)
    for variable in sorted(survey.variables, key=preference):
        like = survey.similarities[at := survey.places[variable]]
        least = _SCREENING_SHARE * np.minimum(spreads / spreads[at], spreads[at] / spreads)
        likely = np.flatnonzero(is_first & (like >= least))
        tried = (survey.variables[k] for k in likely[np.argsort(-like[likely])[:_MAX_TRIED]])
        first = next((each for each in tried if _are_twins(survey, each, variable)), variable)
        found.setdefault(first, []).append(variable)
        is_first[at] = first is variable
    return [
        [first, *sorted(rest, key=survey.places.__getitem__)]
        for first, *rest in sorted(found.values(), key=lambda each: survey.places[each[0]])
    ]

"""Shares of rows that differ by class or by range: those of a class, and those that are missing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from percmetric.findings._finding import ExploreContext, Finding, Shares, bonferroni, drawn_classes
from percmetric.findings._strength import Prediction
from percmetric.findings._survey import CURVE_TERMS, Survey
from percmetric.findings._variables import MIN_CLASS_ROWS, POOLED, Floats, Variable

#: The least strength of shares that are found without a target.
_MIN_STRENGTH = 0.25
#: A rare class correlates little with anything, so pairs are examined from this low similarity.
_MIN_SIMILARITY = 0.04
#: The most classes whose shares are drawn together.
_MAX_SERIES = 5
#: With more bars than this, only the class that the sentence quotes is drawn.
_MAX_BARS = 20
#: The most patterns of gaps that are examined.
_MAX_PATTERNS = 100
_YES = ("yes", "y", "true", "1")
_Z = 1.96


def _interval(hits: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Compute Wilson's 95% interval of each share."""
    middle, half = hits + _Z**2 / 2, _Z * np.sqrt(hits * (1 - hits / sizes) + _Z**2 / 4)
    return (middle - half) / (sizes + _Z**2), (middle + half) / (sizes + _Z**2)


def _percent(share: float) -> str:
    edge = min(share, 1 - share)
    return f"{share:.{0 if edge >= 0.02 or not edge else int(-np.log10(edge))}%}"


def shares(pair: Prediction, p: float, kind: str = "shares") -> Finding:
    """Describe the class of y whose share differs most between the groups of x."""
    x, y, counts, names = pair.x, pair.y, pair.merged(pair.groups), pair.group_names()
    classes = [y.classes[code] for code in np.unique(pair.codes[1])]
    sizes, totals = counts.sum(axis=1), counts.sum(axis=0)
    rates, overall = counts / sizes[:, None], totals / pair.n
    spreads = sizes @ (rates - overall) ** 2 / np.sqrt(overall * (1 - overall))
    series = np.argsort(-spreads * [name != POOLED for name in classes])[:_MAX_SERIES]
    series = series[:1] if len(series) * len(names) > _MAX_BARS else series
    if len(classes) == 2:
        said = [at for at, name in enumerate(classes) if name.lower() in _YES]
        series = np.array([1] if kind == "missing" else said[:1] or [totals.argmin()])
    # The intervals keep a class of a few rows from being quoted as the extreme.
    lows, highs = _interval(counts[:, series], sizes[:, None])
    rate, quoted = rates[:, series[0]], np.array([name != POOLED for name in names])
    top = int(np.argmax(np.where(quoted, lows[:, 0], -1)))
    quoted[top] = False
    bottom = int(np.argmin(np.where(quoted, highs[:, 0], 2 + (np.arange(len(rate)) == top))))
    text = (
        f"{y.name} is {classes[series[0]]} in {_percent(rate[top])} of the rows where {x.name} is "
        f"{names[top]}, and in {_percent(rate[bottom])} where it is {names[bottom]}"
    )
    shown = np.arange(len(names))
    if x.viewed is None:
        shown = drawn_classes(rate, sizes, (top, bottom))
    drawn = Shares(
        [names[at] for at in shown], len(names), sizes[shown], [classes[at] for at in series],
        rates[shown][:, series], lows[shown], highs[shown],
    )  # fmt: skip
    return Finding(kind, x, y, pair.strength, p, pair.n, text, shares=drawn)


def _examined(x: Variable, y: Variable, n_tests: int, kind: str) -> Finding | None:
    if not (pair := Prediction(x, y)) or pair.strength < _MIN_STRENGTH:
        return None
    return None if (p := bonferroni(n_tests, pair.chance)) is None else shares(pair, p, kind)


def _dependence(survey: Survey) -> Floats:
    """At (i, j), how much the two-valued or text variable j depends on i, with curves counted."""
    curved = np.sqrt(survey.rho**2 + survey.energy(CURVE_TERMS, 1).clip(0))
    numbers = np.array([each.is_measure for each in survey.variables])
    binary = np.array([each.levels == 2 for each in survey.variables])
    return np.where(np.outer(numbers, binary), curved, survey.similarities)


def share_candidates(context: ExploreContext) -> Iterator[Callable[[], Finding | None]]:
    """Examine classes against classes, and a rate against a number."""
    survey, classes = context.survey, context.representatives & ~context.measures
    binary = classes & [each.levels == 2 for each in survey.variables]
    pairs = context.with_target(
        np.triu(np.outer(classes, classes)) | np.outer(context.measures, binary)
    )
    for x, y in (
        context.strongest(_dependence(survey) * pairs, _MIN_SIMILARITY) if pairs.any() else ()
    ):
        x, y = (y, x) if x.levels < y.levels else (x, y)
        yield partial(_examined, x, y, int(pairs.sum()), "shares")


def gap_variables(variables: list[Variable]) -> dict[Variable, list[Variable]]:
    """Make a variable of two classes for each pattern of gaps, with the columns that have it."""
    patterns: dict[bytes, list[Variable]] = {}
    for each in sorted(variables, key=lambda each: each.present.sum()):
        if MIN_CLASS_ROWS <= each.present.sum() <= len(each.codes) - MIN_CLASS_ROWS:
            patterns.setdefault(np.packbits(each.present).tobytes(), []).append(each)
    return {
        Variable(same[0].name, (~same[0].present).astype(np.int32), 2, ("there", "missing")): same
        for same in list(patterns.values())[:_MAX_PATTERNS]
    }


def of_columns(found: Finding, same: list[Variable]) -> Finding:
    """Turn a finding on a pattern of gaps into one on the columns that have it."""
    more = f" and {len(same) - 2} more" * (len(same) > 2)
    also = f"; {same[1].name}{more} {'have' if more else 'has'} the same gaps" if same[1:] else ""
    return replace(found, y=same[0], text=found.text + also)


def missing(context: ExploreContext) -> Iterator[Finding]:
    """Find the column on which each pattern of gaps depends most."""
    columns = [first for first, *_ in context.twins]
    if not (gaps := gap_variables(columns)):
        return
    target, survey = context.target, Survey([*columns, *gaps])
    evidence = _dependence(survey) ** 2 * survey.n
    for gap, same in gaps.items():
        likely = [columns[at] for at in np.argsort(-evidence[: len(columns), survey.places[gap]])]
        same = sorted(same, key=lambda each: each is not target)
        likely = likely[:3] if target in (None, same[0]) else [target]
        gap = replace(gap, name=same[0].name)
        tried = (_examined(x, gap, len(gaps) * len(columns), "missing") for x in likely if x)
        if found := max(filter(None, tried), key=lambda f: f.score**2 * f.n, default=None):
            yield of_columns(found, same)

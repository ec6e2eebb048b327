"""All the findings of a table, and the few that are most worth a look."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from percmetric._parallel import Progress
from percmetric.findings import _shapes as shapes
from percmetric.findings._finding import ExploreContext, Finding, bonferroni
from percmetric.findings._groupings import LEAST_BETWEEN, coloured, groups, reversals
from percmetric.findings._outliers import GROSS, far_ends, far_rows, stray, stray_pairs
from percmetric.findings._rank_table import RankTable
from percmetric.findings._shares import missing, share_candidates
from percmetric.findings._strength import Prediction
from percmetric.findings._survey import CURVE_TERMS, SHAPE_TERMS, Survey
from percmetric.findings._target import described, ranked
from percmetric.findings._variables import Variable, correlation

#: The worth of each kind of finding at full strength. Rarer kinds are worth more.
_WORTH = {
    "relation": 1.0, "curve": 1.2, "groups": 0.9, "reversal": 1.5, "clusters": 1.0, "outlier": 1.0,
    "pattern": 1.0, "shares": 0.8, "missing": 0.8,
}  # fmt: skip
#: A pair keeps only one finding. These kinds take priority, in this order.
_PRIORITY = {"reversal": 0, "clusters": 1, "outlier": 2, "shares": 4}
_USUAL_PRIORITY = 3
#: Choosing a finding multiplies the worth of the others of its kind by this.
_DECAY = 0.8
#: The share of its worth that a finding loses if one of the same kind showed its columns already.
_SAME_KIND_PENALTY = 0.75
#: The share that it loses if a finding of another kind showed them.
_OTHER_KIND_PENALTY = 0.35
#: A panel repeats another if both its columns are at least this similar to the other's.
_REPEAT_SIMILARITY = 0.88
#: A finding loses worth if one of its columns has fewer effective levels than this.
_ENOUGH_LEVELS = 8
#: The share of its worth that a finding keeps if it only restates how the table was made.
_DEFINITION = 0.3
#: From this score on, two columns probably measure one thing, or one class lies within another.
_OBVIOUS = 0.97
#: From this score on, one column was probably computed from the other.
_EXACT = 0.9999
#: Shares lose worth if they differ by less than this.
_ENOUGH_DIFFERENCE = 0.2
#: The last column loses this share of its worth, since a table lists its main columns first.
_LATE_COLUMN = 0.05
#: One set of classes lies within another if this share of the rows is in classes that never mix.
_NESTED = 0.7
#: With a target, this many panels are kept for the strongest columns.
_RANKED_PANELS = 8
#: The number of pairs that are tested before a table is said to hold nothing.
_FAINT_PAIRS = 3
_DRIFT_CAVEAT = ", though drift alone can relate two series"


def _shape(context: ExploreContext, pair: RankTable) -> Finding | None:
    """Look for clusters, a curve, a relation and another pattern, and return the first found."""
    if found := shapes.clusters(context, pair):
        return found
    ways = [pair] if pair.x.is_time else [pair, RankTable(pair.y, pair.x)]
    if curves := [found for each in ways if (found := shapes.curve(context, each))]:
        return max(curves, key=lambda each: each.score)
    return shapes.relation(context, pair) or shapes.pattern(context, pair)


def _examine(examine: Callable[[RankTable], Finding | None], *pair: Variable) -> Finding | None:
    return examine(table) if (table := RankTable(*pair)) else None


def _candidates(context: ExploreContext) -> Iterator[Callable[[], Finding | None]]:
    survey, pairs = context.survey, context.pairs
    rho, shape = np.abs(survey.rho), survey.energy(SHAPE_TERMS, SHAPE_TERMS)
    # A plain relation also correlates the higher basis functions a little, which is no bend.
    bend = survey.energy(CURVE_TERMS, 1) - rho**2 / 10
    strengths = [
        (rho, 0.8 * shapes.LEAST_RHO),
        (np.sqrt(bend.clip(0)), np.sqrt(shapes.LEAST_BEND / 2)),
        (shapes.clusterings(context, shape + rho**2), 0.8 * shapes.LEAST_CLUSTERING),
        (np.sqrt(shape.clip(0)) * (rho < 1.2 * shapes.LEAST_RHO), np.sqrt(shapes.LEAST_SHAPE / 2)),
    ]
    strongest = (
        pair for each, least in strengths for pair in context.strongest(each * pairs, least)
    )
    for pair in dict.fromkeys(context.oriented(*pair) for pair in strongest):
        yield partial(_examine, partial(_shape, context), *pair)
    if context.target is None:  # A target's ranking has these kinds already.
        between = np.sqrt(survey.between) * context.group_pairs
        for pair in context.strongest(between, np.sqrt(LEAST_BETWEEN / 2)):
            yield partial(_examine, partial(groups, context), *pair)
        yield from share_candidates(context)
    for pair in (tight := stray_pairs(context)):
        yield partial(_examine, partial(stray, context, n_tests=len(tight)), *pair)


def _is_definition(survey: Survey, found: Finding) -> bool:
    """Whether it only restates how the table was made, as a total and its part do."""
    x, y, is_obvious = found.x, found.y, found.score >= _OBVIOUS
    if found.rows or found.kind == "reversal":
        return False
    if shares := found.shares:
        is_pure = np.isin(shares.rates, (0, 1)).all(axis=1)
        is_nested = x.levels > y.levels and np.average(is_pure, weights=shares.sizes) >= _NESTED
        are_dummies = x.viewed and y.viewed and x.levels == y.levels == 2 and is_pure.any()
        return is_obvious or bool(are_dummies or (is_nested and not x.is_measure))
    if found.kind == "groups":  # each class's own figure, such as a country's area
        return is_obvious and y.levels <= x.levels
    if x.is_time and y.is_time:
        return is_obvious
    is_function = found.score >= _EXACT and not (x.is_time or y.is_time)
    return is_function or bool(survey.derived[survey.places[x], survey.places[y]])


def _grossness(found: Finding) -> float:
    """One less the ratio of the next row's distance to an outlier's."""
    return found.score if found.is_far else found.score**2


def _worth(context: ExploreContext, found: Finding) -> float:
    survey, measures = context.survey, [each for each in (found.x, found.y) if each.is_measure]
    worth = _WORTH[found.kind] * np.sqrt(found.score)
    worth *= _DEFINITION if _is_definition(survey, found) else 1
    worth *= 1 - _LATE_COLUMN * (survey.places[found.x] + survey.places[found.y]) / len(survey.n)
    if shares := found.shares:
        difference = min(np.ptp(shares.rates[:, 0]) / _ENOUGH_DIFFERENCE, 1)
        return float(
            worth * (found.score * difference * min(_ENOUGH_LEVELS / shares.total, 1)) ** 0.25
        )
    worth *= min(min(each.effective_levels for each in measures) / _ENOUGH_LEVELS, 1) ** 0.25
    if found.rows:  # The plot of an outlier shows the relation too.
        worth = max(worth, _WORTH["relation"] * survey.similarity(found.x, found.y) - 0.2)
    elif found.kind != "reversal":
        # A relation that is weaker than both columns' other relations may only follow from those.
        ties = [_closest(context, each, found) for each in (found.x, found.y)]
        worth *= min(found.score / max(min(ties), 1e-9), 1) ** 0.5
        worth *= 1 - 0.3 * np.mean(ties)
        worth *= 0.7 if found.kind == "relation" and found.score >= _OBVIOUS else 1
    if len(measures) == 2 and not found.rows and (steps := survey.steps(found.x, found.y)):
        worth *= 0.7 + 0.3 * abs(correlation(*map(np.sign, steps)))
    return float(worth)


def _closest(context: ExploreContext, variable: Variable, found: Finding) -> float:
    """Find the variable's highest similarity to any measure outside the finding."""
    survey = context.survey
    at, others = survey.places[variable], context.measures.copy()
    others[[survey.places[each] for each in found.variables]] = False
    similarity = np.abs(survey.rho[at]) if variable.viewed else np.sqrt(survey.between[at])
    return float(similarity[others].max(initial=0))


def _is_like(survey: Survey, found: Finding, earlier: Finding) -> bool:
    if (found.kind == "missing") != (earlier.kind == "missing"):
        return False
    if found.rows and _grossness(found) >= GROSS:
        return False
    ways = ((earlier.x, earlier.y), (earlier.y, earlier.x))
    return any(
        min(map(survey.similarity, (found.x, found.y), way)) >= _REPEAT_SIMILARITY for way in ways
    )


def _chosen(context: ExploreContext, every: list[Finding], top: int) -> list[Finding]:
    """Choose findings greedily, each time the one that adds most to those already chosen."""
    survey, chosen = context.survey, list[Finding]()
    worths = {found: _worth(context, found) for found in every}
    seen = {found: np.zeros(len(found.variables)) for found in every}

    def added_worth(found: Finding) -> float:
        own = [each is not context.target for each in found.variables]
        return worths[found] * (1 - seen[found][own].mean())

    # One plot may be repeated for its outliers, so that a typo cannot hide the main relation.
    may_repeat = True
    while worths and len(chosen) < top:
        if (best := max(worths, key=added_worth)).rows:  # Outliers come the grossest first.
            outliers = (found for found in worths if found.rows)
            grossest = max(outliers, key=lambda found: (_grossness(found), added_worth(found)))
            best = grossest if _grossness(grossest) >= GROSS else best
        del worths[best]
        if like := next((each for each in chosen if _is_like(survey, best, each)), None):
            is_new = bool(best.rows) != bool(like.rows) and {best.x, best.y} != {like.x, like.y}
            if not (is_new and may_repeat):
                like.repeats.append(best)
                continue
            may_repeat = False
        chosen.append(best)
        for found in list(worths):
            if {*found.rows} & {*best.rows}:
                del worths[found]
                continue
            is_alike = found.kind == best.kind
            worths[found] *= _DECAY if is_alike else 1
            shown = [max(survey.similarity(a, b) for b in best.variables) for a in found.variables]
            loss = (_SAME_KIND_PENALTY if is_alike else _OTHER_KIND_PENALTY) * np.array(shown)
            seen[found] = np.maximum(seen[found], loss)
    for found in worths:
        if like := next((each for each in chosen if _is_like(survey, found, each)), None):
            like.repeats.append(found)
    return chosen


def _with_caveat(context: ExploreContext, found: Finding) -> Finding:
    if found.kind in ("groups", "outlier") or found.shares:
        return found
    is_timed = found.x.is_time or found.y.is_time
    if not is_timed and context.survey.steps(found.x, found.y):
        return replace(found, text=found.text + _DRIFT_CAVEAT)
    return found


def _examined(context: ExploreContext, ends: list[Finding], progress: Progress) -> list[Finding]:
    every = list(reversals(context))
    candidates = list(_candidates(context))
    for done, examine in enumerate(candidates, 1):
        if found := examine():
            every.append(found)
        progress(done, len(candidates))
    by_pair: dict[frozenset[Variable], Finding] = {}
    for found in sorted(every, key=lambda each: _PRIORITY.get(each.kind, _USUAL_PRIORITY)):
        by_pair.setdefault(frozenset((found.x, found.y)), found)
    ends = [found for found in ends if context.target in (None, found.y)]
    every = [*by_pair.values(), *far_rows(context, ends), *missing(context)]
    plain = ("relation", "curve", "clusters", "pattern")
    return [coloured(context, each) if each.kind in plain else each for each in every]


def _faint(context: ExploreContext) -> Iterator[Finding]:
    """Find the closest pairs that chance does not explain, however weak they are."""
    usable = np.triu(np.outer(context.representatives, context.representatives), 1)
    for first, second in context.strongest(
        context.survey.similarities * usable, 1e-9, _FAINT_PAIRS
    ):
        x, y = context.oriented(first, second)
        pair = Prediction(*((y, x) if x.is_measure > y.is_measure else (x, y)))
        if pair and (p := bonferroni(usable.sum(), pair.chance)):
            yield replace(described(context, pair, p), score=pair.strength)


def best_findings(
    context: ExploreContext, top: int, progress: Callable[[int], Progress]
) -> tuple[list[Finding], list[Finding]]:
    """Return at most `top` findings, the most worthwhile first; and the gross values not in them.

    `progress` gives the function that reports on a stage: 0 for a target's ranking, 1 for the rest.
    """
    target, ends = context.target, far_ends(context)
    first = [] if target is None else ranked(context, top, progress(0))
    every = _examined(context, ends, progress(1))
    if target is None:
        found = _chosen(context, every, top) or list(_faint(context))[:top]
    else:
        shown = {each.x for each in first}
        rest = [
            each
            for each in every
            if each.hue is target
            or (target in (each.x, each.y) and each.kind not in ("relation", "curve", "pattern"))
            or (each.y is target and each.kind == "pattern" and each.x not in shown)
        ]
        rest = _chosen(context, rest, max(top - len(first), (top - _RANKED_PANELS) // 2))
        found = first[: top - len(rest)] + rest
    marked = {row for each in found for row in each.rows}
    left = [e for e in ends if (e.score >= GROSS or not found) and not marked.issuperset(e.rows)]
    return [_with_caveat(context, each) for each in found], left

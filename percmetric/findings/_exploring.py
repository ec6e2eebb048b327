"""All the findings of a table, and the few that are most worth a look."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from percmetric._parallel import Progress
from percmetric.findings import _shapes as shapes
from percmetric.findings._crossing import Crossing
from percmetric.findings._finding import Finding, Inquiry
from percmetric.findings._groupings import LEAST_BETWEEN, coloured, groups, reversals
from percmetric.findings._strays import far_rows, stray, stray_pairs
from percmetric.findings._survey import CURVE_WAVES, SHAPE_WAVES, Survey
from percmetric.findings._variables import Variable, correlation

#: What each kind is worth at full strength. The rarer is worth more.
_WORTH = {
    "relation": 1.0, "curve": 1.2, "groups": 0.9, "reversal": 1.5, "clusters": 1.0, "outlier": 1.0,
    "pattern": 1.0,
}  # fmt: skip
#: A pair has one finding, and these kinds come before the rest.
_FIRST = {"reversal": 0, "clusters": 1, "outlier": 2}
#: Each finding leaves this much of their worth to the others of its kind.
_DECAY = 0.8
#: What is lost by a finding whose columns were all shown before: under its own kind, and any other.
_SEEN_ALIKE, _SEEN = 0.75, 0.35
#: A panel repeats another where both its columns are this like the other's.
_REPEAT = 0.88
#: A plot of a column of this many equally common values is as good as any.
_VARIED = 8
_DRIFT = ", though drift alone can relate two series"


def _shape(inquiry: Inquiry, pair: Crossing) -> Finding | None:
    """The first of these that holds."""
    if found := shapes.clusters(inquiry, pair):
        return found
    ways = [pair] if pair.x.is_time else [pair, Crossing(pair.y, pair.x)]
    if curves := [found for each in ways if (found := shapes.curve(inquiry, each))]:
        return max(curves, key=lambda each: each.score)
    return shapes.relation(inquiry, pair) or shapes.pattern(inquiry, pair)


def _crossed(examine: Callable[[Crossing], Finding | None], *pair: Variable) -> Finding | None:
    return examine(crossing) if (crossing := Crossing(*pair)) else None


def _candidates(inquiry: Inquiry) -> Iterator[Callable[[], Finding | None]]:
    survey, pairs = inquiry.survey, inquiry.pairs
    rho, shape = np.abs(survey.rho), survey.energy(SHAPE_WAVES, SHAPE_WAVES)
    # What the waves of a plain relation share is no other shape.
    bend = survey.energy(CURVE_WAVES, 1) - rho**2 / 10
    strengths = [
        (rho, 0.8 * shapes.LEAST_RHO),
        (np.sqrt(bend.clip(0)), np.sqrt(shapes.LEAST_BEND / 2)),
        (shapes.clusterings(inquiry, shape + rho**2), 0.8 * shapes.LEAST_CLUSTERING),
        (np.sqrt(shape.clip(0)) * (rho < 1.2 * shapes.LEAST_RHO), np.sqrt(shapes.LEAST_SHAPE / 2)),
    ]
    nominated = (
        pair for each, least in strengths for pair in inquiry.nominated(each * pairs, least)
    )
    for pair in dict.fromkeys(inquiry.upright(*pair) for pair in nominated):
        yield partial(_crossed, partial(_shape, inquiry), *pair)
    between = np.sqrt(survey.between) * inquiry.group_pairs
    for pair in inquiry.nominated(between, np.sqrt(LEAST_BETWEEN / 2)):
        yield partial(_crossed, partial(groups, inquiry), *pair)
    for pair in (tight := stray_pairs(inquiry)):
        yield partial(_crossed, partial(stray, inquiry, looks=len(tight)), *pair)


def _worth(inquiry: Inquiry, found: Finding) -> float:
    survey, measures = inquiry.survey, [each for each in (found.x, found.y) if each.is_measure]
    worth = _WORTH[found.kind] * np.sqrt(found.score)
    worth *= min(min(each.variety for each in measures) / _VARIED, 1) ** 0.25
    if found.rows:  # it shows the relation too
        worth = max(worth, _WORTH["relation"] * survey.likeness(found.x, found.y) - 0.2)
    elif found.kind != "reversal":
        # What is weak beside a column's other ties may only follow from those.
        ties = [_closest(inquiry, each, found) for each in (found.x, found.y)]
        worth *= min(found.score / max(min(ties), 1e-9), 1) ** 0.5
        worth *= 1 - 0.3 * np.mean(ties)
    if len(measures) == 2 and not found.rows and (steps := survey.steps(found.x, found.y)):
        worth *= 0.7 + 0.3 * abs(correlation(*map(np.sign, steps)))
    return float(worth)


def _closest(inquiry: Inquiry, variable: Variable, found: Finding) -> float:
    """How like the variable the likest is that the finding does not hold."""
    survey = inquiry.survey
    at, others = survey.places[variable], inquiry.measures.copy()
    others[[survey.places[each] for each in found.variables]] = False
    likeness = np.abs(survey.rho[at]) if variable.viewed else np.sqrt(survey.between[at])
    return float(likeness[others].max(initial=0))


def _is_like(survey: Survey, found: Finding, earlier: Finding) -> bool:
    ways = ((earlier.x, earlier.y), (earlier.y, earlier.x))
    return any(min(map(survey.likeness, (found.x, found.y), way)) >= _REPEAT for way in ways)


def _chosen(inquiry: Inquiry, every: list[Finding], top: int) -> list[Finding]:
    """One at a time, the finding that adds most to those before it."""
    survey, chosen = inquiry.survey, list[Finding]()
    worths = {found: _worth(inquiry, found) for found in every}
    seen = {found: np.zeros(len(found.variables)) for found in every}

    def news(found: Finding) -> float:
        own = [each is not inquiry.target for each in found.variables]
        return worths[found] * (1 - seen[found][own].mean())

    # Once, a plot may come again for its outliers: a typo must not hide a table's main relation.
    may_repeat = True
    while worths and len(chosen) < top:
        del worths[best := max(worths, key=news)]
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
            shown = [max(survey.likeness(a, b) for b in best.variables) for a in found.variables]
            loss = (_SEEN_ALIKE if is_alike else _SEEN) * np.array(shown)
            seen[found] = np.maximum(seen[found], loss)
    for found in worths:
        if like := next((each for each in chosen if _is_like(survey, found, each)), None):
            like.repeats.append(found)
    return chosen


def _finished(inquiry: Inquiry, found: Finding) -> Finding:
    if found.kind in ("groups", "outlier"):
        return found
    is_timed = found.x.is_time or found.y.is_time
    if not is_timed and inquiry.survey.steps(found.x, found.y):
        return replace(found, text=found.text + _DRIFT)
    return found


def best_findings(inquiry: Inquiry, top: int, progress: Progress | None) -> list[Finding]:
    """At most `top`, the most worth a look first."""
    every = list(reversals(inquiry))
    candidates = list(_candidates(inquiry))
    for done, examine in enumerate(candidates, 1):
        if found := examine():
            every.append(found)
        if progress:
            progress(done, len(candidates))
    by_pair: dict[frozenset[Variable], Finding] = {}
    for found in sorted(every, key=lambda each: _FIRST.get(each.kind, len(_FIRST))):
        by_pair.setdefault(frozenset((found.x, found.y)), found)
    every = [*by_pair.values(), *far_rows(inquiry)]
    plain = ("relation", "curve", "clusters", "pattern")
    every = [coloured(inquiry, each) if each.kind in plain else each for each in every]
    if (target := inquiry.target) is not None:
        every = [each for each in every if target in (each.x, each.y, each.hue)]
    return [_finished(inquiry, found) for found in _chosen(inquiry, every, top)]

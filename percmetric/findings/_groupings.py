"""What a column of classes shows: groups that differ, a reversal, and the colours of a finding."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from percmetric.findings._finding import (
    Centres,
    ExploreContext,
    Finding,
    bonferroni,
    direction,
    drawn_classes,
    medians,
)
from percmetric.findings._rank_table import RankTable, contrasts, normal_tail, rank_basis
from percmetric.findings._variables import (
    MIN_CLASS_ROWS,
    POOLED,
    Floats,
    Indices,
    Variable,
    correlation,
    ranks_of,
)
from percmetric.measures import separation
from percmetric.points import judged_points

#: The least share of the variance of the ranks that groups must explain.
LEAST_BETWEEN = 0.06
#: The least overall rank correlation of a reversal.
_MIN_OVERALL_RHO = 0.1
#: The least rank correlation within its classes.
_MIN_WITHIN_RHO = 0.2
#: The highest p-value of its overall correlation.
_MAX_OVERALL_P = 0.05
#: The least share of the rows that must have a class and, in a reversal, a reversed class.
_MIN_ROW_SHARE = 0.8
_MAX_COLOURS = 10
#: A hue colours a finding only if it explains this share of the variance on both axes.
_MIN_HUE_SHARE = 0.2
#: Its classes must also reach this score of `separation`.
_MIN_SEPARATION = 0.65


def groups(context: ExploreContext, pair: RankTable) -> Finding | None:
    if (share := pair.between()) < LEAST_BETWEEN:
        return None
    chance = pair.p_value(contrasts(pair.weights[0]), rank_basis(pair.weights[1], 1))
    if (p := bonferroni(context.group_pairs.sum(), chance)) is None:
        return None
    return replace(group_finding(pair, p), score=float(np.sqrt(share)))


def centres_in_words(
    pair: RankTable,
    labels: Indices,
    places: list[str],
    are_classes: bool = False,
    is_trend: bool = False,
) -> tuple[str, Centres]:
    """Compare the groups with the lowest and the highest y. `places` says where each label is.

    Of a trend, the first and the last group are compared.
    """
    x, y, sizes = pair.x, pair.y, np.bincount(labels)
    values, is_own = y.values[pair.rows], [not at.endswith(POOLED) for at in places[: len(sizes)]]
    if len(named := np.flatnonzero((sizes >= MIN_CLASS_ROWS) & is_own)) < 2:
        named = np.flatnonzero(sizes)
    what, centres = "median", medians(values, labels)
    if centres[named].min() == centres[named].max() or y.effective_levels < 4:
        what, centres = "mean", np.bincount(labels, values / sizes[labels]).astype(np.float64)
    ends = named[np.argsort(centres[named], kind="stable")[[0, -1]]].tolist()
    if is_trend:
        ends = named[[0, -1]].tolist()
    digits = next((k for k in range(3, 9) if len({y.format(centres[at], k) for at in ends}) > 1), 3)
    low, high = (f"{y.format(centres[at], digits)} {places[at]}" for at in ends)
    told = (
        f"runs from {low} to {high}" if are_classes and len(named) > 2 else f"is {low} and {high}"
    )
    if ((sizes > 0) & (sizes < sizes[named].min())).any():
        told += f", among groups of {MIN_CLASS_ROWS} rows or more"
    names, starts = [], []
    if are_classes:
        drawn = np.flatnonzero(sizes) if x.viewed else drawn_classes(centres, sizes * is_own, ends)
        names = [x.classes[at] for at in drawn]
    else:
        starts = [x.values[pair.rows][labels == at].min().item() for at in range(1, len(sizes))]
    return f"its {what} {told}", Centres(what, names, starts)


def group_finding(pair: RankTable, p: float) -> Finding:
    """Describe how y differs between the classes of x. The caller gives it its score."""
    x, y = pair.x, pair.y
    where = f"where {x.name} is" if x.viewed else "for"
    places = [f"{where} {name}" for name in x.classes]
    told, centres = centres_in_words(pair, pair.codes[0], places, are_classes=True)
    text = f"{y.name} differs by {x.name}: {told}"
    return Finding("groups", x, y, 0, p, pair.n, text, centres=centres)


def _reversal_strengths(context: ExploreContext) -> tuple[Floats, list[Variable], Indices]:
    """Estimate the strongest reversal of each pair.

    Returns the strengths, the groupings, and for each pair the position of its grouping.
    """
    survey = context.survey
    groupings = [each for each in context.groupings if each.levels <= _MAX_COLOURS]
    if context.target is not None and not context.target.is_measure:
        groupings = [each for each in groupings if each is context.target]
    best, which = np.zeros_like(survey.n), np.zeros(survey.n.shape, np.intp)
    for number, grouping in enumerate(groupings):
        at = survey.places[grouping]
        sums, counts = survey.class_sums(grouping)
        means = sums / np.sqrt(counts.clip(1) * survey.n[at])
        left = np.sqrt((1 - survey.between[at]).clip(0.02))
        within = (survey.rho - means.T @ means) / np.outer(left, left)
        strength = -within.clip(-1, 1) * np.sign(survey.rho) * context.pairs
        strength *= np.abs(survey.rho) >= 0.8 * _MIN_OVERALL_RHO
        strength[at] = strength[:, at] = 0
        which[strength > best], best = number, np.maximum(best, strength)
    return best, groupings, which


def _reversal(pair: RankTable, hue: Variable, n_tests: float) -> Finding | None:
    labels = hue.codes[pair.rows]
    large = np.flatnonzero(np.bincount(labels + 1)[1:] >= MIN_CLASS_ROWS)
    parts = [labels == label for label in large]
    sizes = np.array([part.sum() for part in parts])
    if len(parts) < 2 or abs(pair.rho) < _MIN_OVERALL_RHO or sizes.sum() < _MIN_ROW_SHARE * pair.n:
        return None
    rhos = np.array([correlation(*(ranks_of(c[part]) for c in pair.codes)) for part in parts])
    within, turned = sizes @ rhos / sizes.sum(), rhos * np.sign(pair.rho) < -0.05
    if (
        abs(within) < _MIN_WITHIN_RHO
        or turned.sum() < 2
        or sizes @ turned < _MIN_ROW_SHARE * sizes.sum()
    ):
        return None
    left = min(sizes.sum(), pair.effective_n) - 2 * len(parts)
    p = bonferroni(n_tests, normal_tail(within**2, 1, left))
    if p is None or pair.p_value(*pair.bases(1, 1)) > _MAX_OVERALL_P:
        return None
    count = len(np.unique(labels[labels >= 0]))
    which = "each group" if turned.sum() == count else f"{turned.sum()} of the {count} groups"
    text = (
        f"{pair.y.name} {direction(pair.rho)} with {pair.x.name} overall, but {direction(within)} "
        f"within {which} of {hue.name} (rank correlations {pair.rho:.2f} and {within:.2f})"
    )
    score = np.sqrt(abs(within) * min(abs(within), 2 * abs(pair.rho)))
    return Finding("reversal", pair.x, pair.y, float(score), p, pair.n, text, hue)


def reversals(context: ExploreContext) -> Iterator[Finding]:
    strengths, groupings, which = _reversal_strengths(context)
    places, n_tests = context.survey.places, len(groupings) * context.n_tests
    for x, y in context.strongest(np.triu(strengths), _MIN_WITHIN_RHO / 2):
        hue = groupings[which[places[x], places[y]]]
        if found := _reversal(RankTable(*context.oriented(x, y)), hue, n_tests):
            yield found


def coloured(context: ExploreContext, found: Finding) -> Finding:
    """Give the finding the hue whose classes separate its points best, if any is good enough."""
    survey, x, y = context.survey, found.x, found.y
    shares = survey.between[:, [survey.places[x], survey.places[y]]]
    likely = [
        each
        for each in context.groupings
        if each not in (x, y)
        and each.levels <= _MAX_COLOURS
        and shares[survey.places[each]].min() >= _MIN_HUE_SHARE
        and (context.target in (None, each) or context.target.is_measure)
    ]
    if not likely:
        return found
    points, separations = judged_points(x.numbers, y.numbers), {}
    for hue in sorted(likely, key=lambda each: -shares[survey.places[each]].sum())[:3]:
        assert points is not None and points.rows is not None
        labels = hue.codes[points.rows].astype(np.int32)
        if (known := labels >= 0).mean() >= _MIN_ROW_SHARE:
            plot = replace(points, labels=labels, classes=hue.classes).take(known)
            separations[hue] = separation(plot)
    if max(separations.values(), default=0) < _MIN_SEPARATION:
        return found
    hue = max(separations, key=separations.__getitem__)
    return replace(found, hue=hue, text=f"{found.text}, and the points group by {hue.name}")

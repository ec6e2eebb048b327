"""What a column of classes shows: groups that differ, a reversal, and the colours of a finding."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from percmetric.findings._crossing import Crossing, contrasts, normal_tail, waves
from percmetric.findings._finding import Finding, Inquiry, allowing_for, direction, medians
from percmetric.findings._variables import Floats, Indices, Variable, correlation, ranks_of
from percmetric.measures import separation
from percmetric.points import judged_points

#: Groups explain this share of the ranks' variance.
LEAST_BETWEEN = 0.06
#: A sentence speaks only of classes of so many rows.
_LEAST_ROWS = 5
#: A reversal's rank correlations, overall and within the classes; the overall one's own p; and the
#: share of the rows in classes that turn round.
_OVERALL, _WITHIN, _OVERALL_P, _TURNED = 0.1, 0.2, 0.05, 0.8
_MOST_COLOURS = 10
#: A hue explains this share of both axes, and parts the points this well.
_EXPLAINED, _PARTED = 0.2, 0.65


def groups(inquiry: Inquiry, pair: Crossing) -> Finding | None:
    if (share := pair.between()) < LEAST_BETWEEN:
        return None
    chance = pair.chance(contrasts(pair.weights[0]), waves(pair.weights[1], 1))
    if (p := allowing_for(inquiry.group_pairs.sum(), chance)) is None:
        return None
    x, y, labels = pair.x, pair.y, pair.codes[0]
    values, sizes = y.values[pair.rows], np.bincount(labels)
    if len(named := np.flatnonzero(sizes >= _LEAST_ROWS)) < 2:
        return None
    what, centres = "median", medians(values, labels)[named]
    if not np.ptp(centres) or y.variety < 4:
        what, centres = "mean", np.bincount(labels, values)[named] / sizes[named]
    ends = centres.argmin(), centres.argmax()
    digits = next((k for k in range(3, 9) if len({y.say(centres[at], k) for at in ends}) > 1), 3)
    where = f"where {x.name} is" if x.viewed else "for"
    low, high = (f"{y.say(centres[at], digits)} {where} {x.classes[named[at]]}" for at in ends)
    told = f"runs from {low} to {high}" if len(named) > 2 else f"is {low} and {high}"
    if len(named) < np.count_nonzero(sizes):
        told += f", among groups of {_LEAST_ROWS} rows or more"
    text = f"{y.name} differs by {x.name}: its {what} {told}"
    return Finding("groups", x, y, float(np.sqrt(share)), p, pair.n, text)


def _turning(inquiry: Inquiry) -> tuple[Floats, list[Variable], Indices]:
    """About the strongest reversal of each pair; the groupings; and which of them gives it."""
    survey = inquiry.survey
    groupings = [each for each in inquiry.groupings if each.levels <= _MOST_COLOURS]
    if inquiry.target is not None and not inquiry.target.is_measure:
        groupings = [each for each in groupings if each is inquiry.target]
    best, which = np.zeros_like(survey.n), np.zeros(survey.n.shape, np.intp)
    for number, grouping in enumerate(groupings):
        at = survey.places[grouping]
        sums, counts = survey.class_sums(grouping)
        means = sums / np.sqrt(counts.clip(1) * survey.n[at])
        left = np.sqrt((1 - survey.between[at]).clip(0.02))
        within = (survey.rho - means.T @ means) / np.outer(left, left)
        strength = -within.clip(-1, 1) * np.sign(survey.rho) * inquiry.pairs
        strength *= np.abs(survey.rho) >= 0.8 * _OVERALL
        strength[at] = strength[:, at] = 0
        which[strength > best], best = number, np.maximum(best, strength)
    return best, groupings, which


def _reversal(pair: Crossing, hue: Variable, looks: float) -> Finding | None:
    labels = hue.codes[pair.rows]
    parts = [
        labels == label for label in np.flatnonzero(np.bincount(labels + 1)[1:] >= _LEAST_ROWS)
    ]
    sizes = np.array([part.sum() for part in parts])
    if len(parts) < 2 or abs(pair.rho) < _OVERALL or sizes.sum() < _TURNED * pair.n:
        return None
    rhos = np.array([correlation(*(ranks_of(c[part]) for c in pair.codes)) for part in parts])
    within, turned = sizes @ rhos / sizes.sum(), rhos * np.sign(pair.rho) < -0.05
    if abs(within) < _WITHIN or turned.sum() < 2 or sizes @ turned < _TURNED * sizes.sum():
        return None
    left = min(sizes.sum(), pair.independent) - 2 * len(parts)
    p = allowing_for(looks, normal_tail(within**2, 1, left))
    if p is None or pair.chance(*pair.waves(1, 1)) > _OVERALL_P:
        return None
    count = len(np.unique(labels[labels >= 0]))
    which = "each group" if turned.sum() == count else f"{turned.sum()} of the {count} groups"
    text = (
        f"{pair.y.name} {direction(pair.rho)} with {pair.x.name} overall, but {direction(within)} "
        f"within {which} of {hue.name} (rank correlations {pair.rho:.2f} and {within:.2f})"
    )
    score = np.sqrt(abs(within) * min(abs(within), 2 * abs(pair.rho)))
    return Finding("reversal", pair.x, pair.y, float(score), p, pair.n, text, hue)


def reversals(inquiry: Inquiry) -> Iterator[Finding]:
    strengths, groupings, which = _turning(inquiry)
    places, looks = inquiry.survey.places, len(groupings) * inquiry.looks
    for x, y in inquiry.nominated(np.triu(strengths), _WITHIN / 2):
        hue = groupings[which[places[x], places[y]]]
        if found := _reversal(Crossing(*inquiry.upright(x, y)), hue, looks):
            yield found


def coloured(inquiry: Inquiry, found: Finding) -> Finding:
    """With the classes for a hue that part its points best, if any do."""
    survey, x, y = inquiry.survey, found.x, found.y
    shares = survey.between[:, [survey.places[x], survey.places[y]]]
    likely = [
        each
        for each in inquiry.groupings
        if each not in (x, y)
        and each.levels <= _MOST_COLOURS
        and shares[survey.places[each]].min() >= _EXPLAINED
        and (inquiry.target in (None, each) or inquiry.target.is_measure)
    ]
    if not likely:
        return found
    points, parted = judged_points(x.numbers, y.numbers), {}
    for hue in sorted(likely, key=lambda each: -shares[survey.places[each]].sum())[:3]:
        assert points is not None and points.rows is not None
        labels = hue.codes[points.rows].astype(np.int32)
        if (known := labels >= 0).mean() >= _TURNED:
            plot = replace(points, labels=labels, classes=hue.classes).take(known)
            parted[hue] = separation(plot)
    if max(parted.values(), default=0) < _PARTED:
        return found
    hue = max(parted, key=parted.__getitem__)
    return replace(found, hue=hue, text=f"{found.text}, and the points group by {hue.name}")

"""Outliers: rows that stray from a relation, and values far from the rest of their column."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from percmetric.findings._crossing import Crossing
from percmetric.findings._finding import (
    Finding,
    Inquiry,
    allowing_for,
    direction,
    in_words,
    medians,
    within_level,
)
from percmetric.findings._variables import Floats, Indices, Variable, ranks_of
from percmetric.points import judged_points

#: A row can stray only from a relation this strong, of so many rows.
TIGHT, _LEAST_ROWS = 0.6, 25
#: The rows of one finding, at most; and those that its sentence names.
_MOST_ROWS, _MOST_NAMED = 5, 3
#: Strays lie this many standard deviations off, and this many times as far as any other row. They
#: are this share of the plot's side from all others.
_OFF, _BEYOND_THE_REST, _APART = 4, 1.3, 0.06
#: Their two ranks differ by this share of the rows, or they merely end a curve.
_OUT_OF_ORDER = 0.03
#: The relation is followed in strips of so many rows, and at most so many.
_STRIP, _MOST_STRIPS = 50, 24
#: A far value is held against the spacing of so many of the next ones. The gap to those is at least
#: this share of its distance from the median.
_TAIL, _GAP = 50, 0.5
_PARTNERS = 3


def _errors(x: Floats, y: Floats, codes: Indices) -> Floats:
    """How far each y lies from what its x leads one to expect, in standard deviations there."""
    near = np.ones(len(x), bool)
    for _ in range(2):
        across = x - x[near].mean()
        slope = across[near] @ y[near] / max(across[near] @ across[near], 1e-12)
        left = y - slope * across
        left -= np.median(left)
        near = np.abs(left) <= np.quantile(np.abs(left), 0.95)
    count = int(np.clip(len(x) // _STRIP, 1, _MOST_STRIPS))
    strips = np.unique((ranks_of(codes) * count).astype(np.intp), False, True)[1]
    at = medians(x, strips)
    left = left - np.interp(x, at, medians(left, strips))
    # The mean of what is not gross, which for normal errors is 0.8 of their standard deviation.
    sizes = np.abs(left).clip(max=2 * np.quantile(np.abs(left), 0.9))
    local = np.interp(x, at, np.bincount(strips, sizes) / np.bincount(strips))
    return 0.8 * left / np.maximum((local + sizes.mean()) / 2, local).clip(1e-3)


def _rows(inquiry: Inquiry, rows: Sequence[int]) -> str:
    named = [inquiry.name_row(row) for row in rows[:_MOST_NAMED]]
    more = [f"{len(rows) - _MOST_NAMED} more"] * (len(rows) > _MOST_NAMED)
    return f"row{'s' * (len(rows) > 1)} {in_words(named + more)}"


def stray(inquiry: Inquiry, pair: Crossing, looks: int) -> Finding | None:
    """`looks` are the pairs in which one is looked for."""
    x, y = pair.x, pair.y
    if abs(pair.rho) < TIGHT or min(x.variety, y.variety) < 5:
        return None
    if (points := judged_points(x.numbers, y.numbers)) is None or points.n < _LEAST_ROWS:
        return None
    assert points.rows is not None
    up = _errors(points.x, points.y, x.codes[points.rows])
    # A row at the end of a curve is off in one direction alone, and a stray in both.
    across = _errors(points.y, points.x, y.codes[points.rows])
    off = np.sqrt((-np.sign(pair.rho) * up * across).clip(0))
    order = np.argsort(-off)[: 1 + min(_MOST_ROWS, 1 + points.n // 50)]
    leads = off[order[:-1]] / off[order[1:]].clip(1e-9) * (off[order[:-1]] >= _OFF)
    found = order[: leads.argmax() + 1]
    others = np.delete(np.array([points.x, points.y]), found, axis=1)
    apart = np.hypot(others[0] - points.x[found[0]], others[1] - points.y[found[0]]).min()
    if leads.max() < _BEYOND_THE_REST or apart < _APART:
        return None
    ranks = x.ranks[points.rows[found[0]]] - 0.5, y.ranks[points.rows[found[0]]] - 0.5
    if abs(ranks[0] - np.sign(pair.rho) * ranks[1]) < _OUT_OF_ORDER:
        return None
    related = allowing_for(inquiry.looks, pair.chance(*pair.waves(1, 1)))
    lone = within_level(looks * 2 * points.n * ndtr(-np.abs(up[found[0]])))
    if related is None or lone is None:
        return None
    rows = points.rows[found].tolist()
    text = f"{y.name} {direction(pair.rho)} with {x.name}, but "
    if len(rows) == 1:
        side = "high" if up[found[0]] > 0 else "low"
        text += (
            f"in {_rows(inquiry, rows)} it is {y.say(y.values[rows[0]])}, unusually {side} where "
            f"{x.name} is {x.say(x.values[rows[0]])}"
        )
    else:
        text += f"{_rows(inquiry, rows)} stray from that"
    score = np.sqrt(1 - 1 / leads.max()) * min(apart / (3 * _APART), 1) ** 0.5
    return Finding(
        "outlier", x, y, float(score), max(related, lone), pair.n, text, rows=tuple(rows)
    )


def stray_pairs(inquiry: Inquiry) -> list[tuple[Variable, Variable]]:
    """Each variable with its closest partners, twins among them."""
    survey = inquiry.survey
    measures = np.array([each.is_measure for each in survey.variables])
    twinned = np.zeros_like(inquiry.pairs)
    for first, *rest in inquiry.twins:
        twinned[survey.places[first], [survey.places[each] for each in rest]] = True
    pairs = inquiry.bearing((inquiry.pairs | twinned) & np.outer(measures, measures))
    pairs &= survey.n >= _LEAST_ROWS
    nominated = inquiry.nominated(np.abs(survey.rho) * pairs, 0.9 * TIGHT, 3 * inquiry.most)
    return [inquiry.upright(*pair) for pair in nominated]


def _far_end(variable: Variable, sign: int) -> tuple[Indices, float, float] | None:
    """The rows that are far at one end, the farthest first; their gap as a share of their distance
    from the median; and the chance of such a gap in a tail that falls as a power does."""
    viewed, rows = variable.numbers, np.flatnonzero(variable.present)
    distances = sign * (viewed.plain[rows] / 2 - np.median(viewed.plain[rows] / 2))
    order = np.argsort(-distances)[: min(_TAIL, len(rows) // 4) + _MOST_ROWS]
    order = order[distances[order] > 0]
    count = int(np.append(np.isnan(viewed.judged[rows[order]]), False).argmin())
    if not count or len(order) < count + 4:
        return None
    # Under such a tail these are alike, and exponential (Rényi).
    spacings = -np.diff(np.log(distances[order])) * np.arange(1, len(order))
    last = int(spacings[: min(count, _MOST_ROWS)].argmax())
    rest = spacings[last + 1 :]
    chance = _MOST_ROWS * (1 + spacings[last] / max(rest.sum(), 0.02 * len(rest))) ** -len(rest)
    gap = 1 - distances[order[last + 1]] / distances[order[last]]
    return rows[order[: last + 1]], float(gap), float(chance)


def _far_values(inquiry: Inquiry, y: Variable, sign: int, looks: int) -> Finding | None:
    """Of one end of a column. It has no x yet."""
    if (end := _far_end(y, sign)) is None:
        return None
    rows, gap, chance = end
    if gap < _GAP or (p := within_level(chance * looks)) is None:
        return None
    told = in_words([*dict.fromkeys(y.say(value) for value in y.values[rows[:_MOST_NAMED]])])
    if len(rows) > _MOST_NAMED:
        told = f"{y.say(y.values[rows[-1]], 6)} or {'more' if sign > 0 else 'less'}"
    last = sign * np.nanmax(sign * np.delete(y.values, rows))
    bound = f"at {'most' if sign > 0 else 'least'} {y.say(last, 6)}"
    text = f"{y.name} is {told} in {_rows(inquiry, rows.tolist())}, and {bound} in all others"
    return Finding("outlier", y, y, gap, p, 0, text, rows=tuple(rows.tolist()))


def far_rows(inquiry: Inquiry) -> Iterator[Finding]:
    """Each column's far values, plotted against each of a few partners. Where a twin has some too,
    one plot shows both."""
    survey = inquiry.survey
    measures = [each for each in survey.variables if each.is_measure]
    ends = [
        (y, s) for y in measures if y.numbers.far and inquiry.target in (None, y) for s in (1, -1)
    ]
    waiting = [found for end in ends if (found := _far_values(inquiry, *end, 2 * len(measures)))]
    while waiting:
        found = waiting.pop()
        y, rows = found.y, list(found.rows)
        partners = [x for x in measures if x is not y and x.present[rows].all()]
        partners.sort(key=lambda x: -survey.likeness(x, y) - 0.1 * min(x.variety / 10, 1))
        twins = next(group for group in inquiry.twins if y in group)
        shown = (
            o for o in waiting if o.y in twins and o.y in partners and y.present[[*o.rows]].all()
        )
        if other := next(shown, None):
            waiting.remove(other)
            partners, rows = [other.y], [*dict.fromkeys([*other.rows, *rows])]
            found = replace(found, text=f"{other.text}; {found.text}", rows=tuple(rows))
        for x in partners[:_PARTNERS]:
            yield replace(found, x=x, n=int((x.present & y.present).sum()))

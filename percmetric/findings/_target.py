"""The columns that foretell a target, the strongest first."""

from dataclasses import replace

import numpy as np
from scipy.stats import false_discovery_control

from percmetric._parallel import Progress
from percmetric.findings._finding import ExploreContext, Finding, significant
from percmetric.findings._groupings import centres_in_words, group_finding
from percmetric.findings._shapes import curve, trend_in_words
from percmetric.findings._shares import shares
from percmetric.findings._strength import Prediction
from percmetric.findings._variables import Variable

#: The share of the significance level that the ranking takes. Other kinds share the rest.
_SHARE_OF_LEVEL = 0.5
#: A relation is a trend if its rank correlation reaches this share of its strength.
_MIN_TREND_SHARE = 0.75
#: A column that foretells a class this well was probably made from it.
_LEAK_STRENGTH = 0.98


def described(context: ExploreContext, pair: Prediction, p: float) -> Finding:
    """Make the finding of the kind that suits the two columns."""
    x, y = pair.x, pair.y
    if not y.is_measure:
        return shares(pair, p)
    is_trend = x.is_measure and abs(pair.rho) >= _MIN_TREND_SHARE * pair.strength
    if x.classes and not is_trend:
        return group_finding(pair, p)
    if found := curve(context, pair):
        return found
    labels = pair.groups[pair.bins[0]]
    places = [f"where {x.name} is {name}" for name in pair.group_names()]
    told, marks = centres_in_words(pair, labels, places, is_trend=is_trend)
    start = (
        trend_in_words(pair) if is_trend else f"{y.name} changes with {x.name}, but not steadily"
    )
    kind = "relation" if is_trend else "curve"
    return Finding(kind, x, y, pair.strength, p, pair.n, f"{start}: {told}", centres=marks)


def ranked(context: ExploreContext, top: int, progress: Progress) -> list[Finding]:
    """Find the `top` columns that foretell the target best, and better than chance would."""
    target = context.target
    assert target is not None
    columns = [first for first, *_ in context.twins if first is not target]
    tested: dict[Variable, tuple[float, float]] = {}
    for done, x in enumerate(columns, 1):
        if pair := Prediction(x, target):
            # A column foretells nothing in the rows where it is missing.
            tested[x] = (
                pair.strength * np.sqrt(pair.n / target.present.sum()),
                min(pair.chance, 1.0),
            )
        progress(done, len(columns))
    # Where nothing is related, Benjamini and Hochberg's rule errs no more often than Bonferroni's.
    chances = false_discovery_control([chance for _, chance in tested.values()]) / _SHARE_OF_LEVEL
    kept = {x: p for x, c in zip(tested, chances, strict=True) if (p := significant(float(c)))}
    found = []
    for x in sorted(kept, key=lambda x: (-tested[x][0], tested[x][1]))[:top]:
        each = described(context, Prediction(x, target), kept[x])
        is_leak = not target.is_measure and each.score >= _LEAK_STRENGTH
        text = each.text + ". So close a match is a likely leak" * is_leak
        found.append(replace(each, score=float(tested[x][0]), p=kept[x], text=text))
    return found

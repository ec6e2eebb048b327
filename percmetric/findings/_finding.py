"""A finding, the context in which findings are sought, and helpers that all kinds share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.findings._chance import LEAST_P, LEVEL
from percmetric.findings._survey import Survey
from percmetric.findings._variables import MOST_CLASSES, POOLED, Floats, Indices, Variable

#: The number of kinds of test that share the significance level. Reversals and stray rows are not
#: counted, since they also need a relation.
_KINDS_OF_TEST = 7
#: The number of strongest partners of each variable that are examined.
_PARTNERS = 3
#: A pair is examined only if its rows times its squared strength reach this. Otherwise pairs of a
#: few rows would take every place.
_MIN_EVIDENCE = 8
#: The most classes whose names are legible in one panel.
_MAX_DRAWN_CLASSES = 16
_LATITUDE = {"lat", "latitude", "northing"}


class Shares(NamedTuple):
    """The shares of some classes of y in the groups of x, as (group, class), with 95% intervals."""

    groups: list[str]
    #: The number of groups, with those that are not drawn.
    total: int
    sizes: Floats
    classes: list[str]
    rates: Floats
    lows: Floats
    highs: Floats


class Centres(NamedTuple):
    """The groups of x whose centres a sentence compares."""

    #: "median" or "mean".
    what: str
    #: The classes to draw, in order; or else the x at which each range but the first begins.
    names: list[str]
    starts: list[float]


@dataclass(frozen=True, eq=False)
class Finding:
    kind: str
    x: Variable
    y: Variable
    #: Its strength from 0 to 1, by its kind's own measure.
    score: float
    p: float
    n: int
    #: A sentence, without its full stop.
    text: str
    hue: Variable | None = None
    #: An outlier's rows.
    rows: tuple[int, ...] = ()
    shares: Shares | None = None
    centres: Centres | None = None
    #: The findings that were folded into this one.
    repeats: list["Finding"] = field(default_factory=list)
    #: Whether its rows are far values of y alone.
    is_far: bool = False

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that the finding is about. A hue counts only in a reversal."""
        if self.kind == "reversal" and self.hue is not None:
            return self.x, self.y, self.hue
        return self.x, self.y


@dataclass(frozen=True, eq=False)
class ExploreContext:
    """The variables of a table, and which of their pairs to examine."""

    survey: Survey
    twins: list[list[Variable]]
    target: Variable | None
    #: How many candidates of each kind are examined.
    most: int
    #: Gives the name of a row, for use in a sentence.
    name_row: Callable[[int], str]
    #: Whether the rows are a sample, with the most extreme of the others.
    is_sample: bool

    @cached_property
    def representatives(self) -> NDArray[np.bool_]:
        """A mask of the variables that represent their group of twins."""
        firsts = {first for first, *_ in self.twins}
        return np.array([each in firsts for each in self.survey.variables])

    @cached_property
    def measures(self) -> NDArray[np.bool_]:
        return self.representatives & [each.is_measure for each in self.survey.variables]

    @cached_property
    def groupings(self) -> list[Variable]:
        return [first for first, *_ in self.twins if first.classes and POOLED not in first.classes]

    def with_target(self, pairs: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mask the diagonal of a matrix of pairs, and the pairs without the target, if any."""
        is_target = np.array([self.target in (each, None) for each in self.survey.variables])
        return pairs & (is_target | is_target[:, None]) & ~np.eye(len(pairs), dtype=bool)

    @cached_property
    def pairs(self) -> NDArray[np.bool_]:
        """A symmetric mask of the pairs of measures to examine. A class target excludes none."""
        pairs = np.outer(self.measures, self.measures) & ~np.eye(len(self.measures), dtype=bool)
        return self.with_target(pairs) if self.target is None or self.target.is_measure else pairs

    @cached_property
    def n_tests(self) -> int:
        """The number of `pairs`, each counted once."""
        return int(self.pairs.sum()) // 2

    @cached_property
    def group_pairs(self) -> NDArray[np.bool_]:
        """(grouping, measure): the pairs in which groups are looked for."""
        is_names = [bool(each.classes) and not each.is_measure for each in self.survey.variables]
        return self.with_target(np.outer(self.representatives & is_names, self.measures))

    def oriented(self, x: Variable, y: Variable) -> tuple[Variable, Variable]:
        """Order two measures as (x, y). A target or latitude is y; times or few values are x."""

        def place(each: Variable) -> tuple[int, ...]:
            is_fine = each.levels > MOST_CLASSES
            is_north = not _LATITUDE.isdisjoint(each.words)
            return (
                each is self.target,
                not each.is_time,
                is_north,
                is_fine,
                self.survey.places[each],
            )

        x, y = sorted((x, y), key=place)
        return x, y

    def strongest(
        self, strengths: Floats, least: float, most: int | None = None
    ) -> list[tuple[Variable, Variable]]:
        """List the pairs whose strength is at least `least`, each variable's best pair first."""
        both, variables = np.maximum(strengths, strengths.T), self.survey.variables
        both = both * (both**2 * self.survey.n >= min(_MIN_EVIDENCE, 0.8 * len(self.survey.rows)))
        found: dict[frozenset[int], tuple[Variable, Variable]] = {}
        for partners in np.argsort(-both, axis=1, kind="stable")[:, :_PARTNERS].T:
            for at in np.argsort(-both[np.arange(len(both)), partners], kind="stable"):
                i, j = at, partners[at]
                i, j = (i, j) if strengths[i, j] >= strengths[j, i] else (j, i)
                if both[i, j] >= least:
                    found.setdefault(frozenset((i, j)), (variables[i], variables[j]))
        return list(found.values())[: most or self.most]


def significant(p: float) -> float | None:
    """Return the p-value to report, or None if it is not significant."""
    return max(p, LEAST_P) if p <= LEVEL else None


def bonferroni(n_tests: float, chance: float) -> float | None:
    """Apply Bonferroni's correction for `n_tests` tests of one kind, and then `significant`."""
    return significant(chance * max(n_tests, 1) * _KINDS_OF_TEST)


def drawn_classes(heights: Floats, sizes: NDArray[np.number], quoted: Sequence[int]) -> Indices:
    """Choose the classes that a sentence quotes and the largest others, sorted by height."""
    priority = np.where(np.isin(np.arange(len(sizes)), quoted), np.inf, sizes)
    kept = np.argsort(-priority, kind="stable")[: min(_MAX_DRAWN_CLASSES, np.count_nonzero(sizes))]
    return kept[np.argsort(heights[kept], kind="stable")]


def direction(correlation: float) -> str:
    return "rises" if correlation > 0 else "falls"


def in_words(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def medians(values: Floats, labels: Indices) -> Floats:
    """Compute the median for each label from 0. A label without rows gets NaN."""
    parts = np.split(values[np.argsort(labels, kind="stable")], np.bincount(labels).cumsum()[:-1])
    return np.array([2 * np.median(part / 2) if len(part) else np.nan for part in parts])

"""What every kind of finding gives, and what it is looked for in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from percmetric.findings._chance import LEAST_P, LEVEL
from percmetric.findings._survey import Survey
from percmetric.findings._variables import MOST_CLASSES, Floats, Indices, Variable

#: The tests that can pass by luck, and so share the level: a reversal or a stray row also needs a
#: relation.
_TESTS = 5
#: Each variable's best partners are examined, if the rows times the squared strength come to this.
#: Pairs of a few rows would otherwise take every place.
_PARTNERS, _EVIDENT = 3, 8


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
    #: The findings that were folded into this one.
    repeats: list["Finding"] = field(default_factory=list)

    @property
    def variables(self) -> tuple[Variable, ...]:
        """Those that it is about. A hue that only colours it is not."""
        if self.kind == "reversal" and self.hue is not None:
            return self.x, self.y, self.hue
        return self.x, self.y


@dataclass(frozen=True, eq=False)
class Inquiry:
    survey: Survey
    twins: list[list[Variable]]
    target: Variable | None
    #: How many candidates of each kind are examined.
    most: int
    #: What a sentence calls a row.
    name_row: Callable[[int], str]

    @cached_property
    def standing(self) -> NDArray[np.bool_]:
        """Which variables stand for themselves."""
        firsts = {first for first, *_ in self.twins}
        return np.array([each in firsts for each in self.survey.variables])

    @cached_property
    def measures(self) -> NDArray[np.bool_]:
        return self.standing & [each.is_measure for each in self.survey.variables]

    @cached_property
    def groupings(self) -> list[Variable]:
        return [first for first, *_ in self.twins if first.classes]

    def bearing(self, pairs: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Those of a matrix of pairs that hold any target, and no variable twice."""
        is_target = np.array([self.target in (each, None) for each in self.survey.variables])
        return pairs & (is_target | is_target[:, None]) & ~np.eye(len(pairs), dtype=bool)

    @cached_property
    def pairs(self) -> NDArray[np.bool_]:
        """The pairs of measures to look at, both ways. A target of classes may colour any."""
        pairs = np.outer(self.measures, self.measures) & ~np.eye(len(self.measures), dtype=bool)
        return self.bearing(pairs) if self.target is None or self.target.is_measure else pairs

    @cached_property
    def looks(self) -> int:
        """How many `pairs` there are, each counted once."""
        return int(self.pairs.sum()) // 2

    @cached_property
    def group_pairs(self) -> NDArray[np.bool_]:
        """(grouping, measure): the pairs in which groups are looked for."""
        is_names = [bool(each.classes) and not each.is_measure for each in self.survey.variables]
        return self.bearing(np.outer(self.standing & is_names, self.measures))

    def upright(self, x: Variable, y: Variable) -> tuple[Variable, Variable]:
        """Two measures as they are drawn: the target up; times, or few values, across."""

        def place(each: Variable) -> tuple[int, ...]:
            is_fine = each.levels > MOST_CLASSES
            return each is self.target, not each.is_time, is_fine, self.survey.places[each]

        x, y = sorted((x, y), key=place)
        return x, y

    def nominated(
        self, strengths: Floats, least: float, most: int | None = None
    ) -> list[tuple[Variable, Variable]]:
        """The strongest pairs of a matrix like one of correlations: each variable's best first."""
        both, variables = np.maximum(strengths, strengths.T), self.survey.variables
        both = both * (both**2 * self.survey.n >= _EVIDENT)
        found: dict[frozenset[int], tuple[Variable, Variable]] = {}
        for partners in np.argsort(-both, axis=1, kind="stable")[:, :_PARTNERS].T:
            for at in np.argsort(-both[np.arange(len(both)), partners], kind="stable"):
                i, j = at, partners[at]
                i, j = (i, j) if strengths[i, j] >= strengths[j, i] else (j, i)
                if both[i, j] >= least:
                    found.setdefault(frozenset((i, j)), (variables[i], variables[j]))
        return list(found.values())[: most or self.most]


def within_level(p: float) -> float | None:
    """The p to report; None if chance explains it."""
    return max(p, LEAST_P) if p <= LEVEL else None


def allowing_for(looks: float, chance: float) -> float | None:
    """Bonferroni's p for one of so many looks of its kind."""
    return within_level(chance * max(looks, 1) * _TESTS)


def direction(correlation: float) -> str:
    return "rises" if correlation > 0 else "falls"


def in_words(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def medians(values: Floats, labels: Indices) -> Floats:
    """Of the rows with each label from 0; NaN for a label that none has."""
    parts = np.split(values[np.argsort(labels, kind="stable")], np.bincount(labels).cumsum()[:-1])
    return np.array([np.median(part) if len(part) else np.nan for part in parts])

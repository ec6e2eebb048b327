"""Outliers: rows that stray from a relation, and values far from the rest of their column.

The sample of a long table would nearly always miss them, so `suspect_rows` collects candidates
from the whole table.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import distance_transform_edt
from scipy.special import ndtr

from percmetric.findings._finding import (
    ExploreContext,
    Finding,
    bonferroni,
    direction,
    in_words,
    medians,
    significant,
)
from percmetric.findings._rank_table import RankTable
from percmetric.findings._variables import POOLED, Floats, Indices, Variable, ranks_of
from percmetric.points import NotNumbers, judged_points, to_values
from percmetric.tables import Chunk, Table, Wanted

#: A row can stray only from a relation with at least this rank correlation.
_MIN_RHO = 0.6
#: On a coarser scale, such as a survey's, an answer at the other end is no error.
_MIN_LEVELS = 7
#: That relation must have this many rows.
_MIN_RELATION_ROWS = 25
#: The most rows that stray from one relation.
_MAX_OUTLIERS = 5
#: The most rows that a sentence names.
_MAX_NAMED = 3
#: A stray lies at least this many standard deviations from the relation.
_MIN_DEVIATIONS = 4
#: It lies at least this many times as far from it as any other row.
_MIN_LEAD = 1.3
#: It is at least this share of the plot's side away from every other point.
_MIN_DISTANCE = 0.06
#: Its two ranks differ by this share of the rows. Otherwise it is merely the end of a curve.
_MIN_RANK_GAP = 0.03
#: The relation is followed in vertical strips of about this many rows.
_ROWS_PER_STRIP = 50
_MAX_STRIPS = 24
#: A far value is compared with the spacing of this many of the next values.
_TAIL_VALUES = 50
#: Its gap to those is at least this share of its distance from the median.
_MIN_TAIL_GAP = 0.5
#: With this gap, five times as far out as the next, values are gross however many they are.
GROSS = 0.8
#: The number of other columns against which far values may be plotted.
_PARTNERS = 3
#: The most classes of such a column.
_MAX_NAMES = 12


def _errors(x: Floats, y: Floats, codes: Indices) -> Floats:
    """How far each y lies from what its x leads one to expect, in standard deviations there."""
    near = np.ones(len(x), bool)
    for _ in range(2):
        across = x - x[near].mean()
        slope = across[near] @ y[near] / max(across[near] @ across[near], 1e-12)
        left = y - slope * across
        left -= np.median(left)
        near = np.abs(left) <= np.quantile(np.abs(left), 0.95)
    count = int(np.clip(len(x) // _ROWS_PER_STRIP, 1, _MAX_STRIPS))
    strips = np.unique((ranks_of(codes) * count).astype(np.intp), return_inverse=True)[1]
    at = medians(x, strips)
    left = left - np.interp(x, at, medians(left, strips))
    # The mean absolute error, with gross ones clipped, is 0.8 standard deviations if normal.
    sizes = np.abs(left).clip(max=2 * np.quantile(np.abs(left), 0.9))
    local = np.interp(x, at, np.bincount(strips, sizes) / np.bincount(strips))
    return 0.8 * left / np.maximum((local + sizes.mean()) / 2, local).clip(1e-3)


def _rows(context: ExploreContext, rows: Sequence[int]) -> str:
    named = [context.name_row(row) for row in rows[:_MAX_NAMED]]
    more = [f"{len(rows) - _MAX_NAMED} more"] * (len(rows) > _MAX_NAMED)
    return f"row{'s' * (len(rows) > 1)} {in_words(named + more)}"


def stray(context: ExploreContext, pair: RankTable, n_tests: int) -> Finding | None:
    """Look for rows that stray from a relation. `n_tests` is the number of pairs searched."""
    x, y = pair.x, pair.y
    if abs(pair.rho) < _MIN_RHO or min(x.effective_levels, y.effective_levels) < _MIN_LEVELS:
        return None
    if (points := judged_points(x.numbers, y.numbers)) is None or points.n < _MIN_RELATION_ROWS:
        return None
    assert points.rows is not None
    up = _errors(points.x, points.y, x.codes[points.rows].astype(np.intp))
    # A row at the end of a curve is off in one direction alone, and a stray in both.
    across = _errors(points.y, points.x, y.codes[points.rows].astype(np.intp))
    off = np.sqrt((-np.sign(pair.rho) * up * across).clip(0))
    order = np.argsort(-off)[: 1 + min(_MAX_OUTLIERS, 1 + points.n // 50)]
    leads = off[order[:-1]] / off[order[1:]].clip(1e-9) * (off[order[:-1]] >= _MIN_DEVIATIONS)
    found = order[: leads.argmax() + 1]
    others = np.delete(np.array([points.x, points.y]), found, axis=1)
    apart = np.hypot(others[0] - points.x[found[0]], others[1] - points.y[found[0]]).min()
    if leads.max() < _MIN_LEAD or apart < _MIN_DISTANCE:
        return None
    ranks = x.ranks[points.rows[found[0]]] - 0.5, y.ranks[points.rows[found[0]]] - 0.5
    if abs(ranks[0] - np.sign(pair.rho) * ranks[1]) < _MIN_RANK_GAP:
        return None
    related = bonferroni(context.n_tests, pair.p_value(*pair.bases(1, 1)))
    lone = significant(n_tests * 2 * points.n * ndtr(-np.abs(up[found[0]])))
    if related is None or lone is None:
        return None
    rows = points.rows[found].tolist()
    text = f"{y.name} {direction(pair.rho)} with {x.name}, but "
    if len(rows) == 1:
        side = "high" if up[found[0]] > 0 else "low"
        text += (
            f"in {_rows(context, rows)} it is {y.format(y.values[rows[0]])}, unusually {side} "
            f"where {x.name} is {x.format(x.values[rows[0]])}"
        )
    else:
        text += f"{_rows(context, rows)} stray from that"
    score = np.sqrt(1 - 1 / leads.max()) * min(apart / (3 * _MIN_DISTANCE), 1) ** 0.5
    p = max(related, lone)
    return Finding("outlier", x, y, float(score), p, pair.n, text, rows=tuple(rows))


def stray_pairs(context: ExploreContext) -> list[tuple[Variable, Variable]]:
    """List the pairs to search for strays: each variable with its closest partners or twins."""
    survey = context.survey
    measures = np.array([each.is_measure for each in survey.variables])
    twinned = np.zeros_like(context.pairs)
    for first, *rest in context.twins:
        twinned[survey.places[first], [survey.places[each] for each in rest]] = True
    pairs = context.with_target((context.pairs | twinned) & np.outer(measures, measures))
    pairs &= survey.n >= _MIN_RELATION_ROWS
    strongest = context.strongest(np.abs(survey.rho) * pairs, 0.9 * _MIN_RHO, 3 * context.most)
    return [context.oriented(*pair) for pair in strongest]


def _far_end(variable: Variable, sign: int) -> tuple[Indices, float, float] | None:
    """Find the far values at one end of a column.

    Returns their rows, the farthest first; their gap, as a share of their distance from the median;
    and the probability of such a gap in a power-law tail.
    """
    rows = np.flatnonzero(variable.present)
    halves = variable.values[rows] / 2
    distances = sign * (halves - np.median(halves))
    ordered = np.sort(distances[distances > 0])[::-1]
    gaps = (1 - ordered[1:] / ordered[:-1])[: max(min(len(ordered) - 4, len(rows) // 4), 0)]
    # A gap that the plot's own axis closes, as a log axis may, counts only if it is gross.
    far = np.count_nonzero(np.isnan(variable.numbers.judged[rows]) & (distances > 0))
    if not len(
        cuts := np.flatnonzero(gaps >= np.where(np.arange(len(gaps)) < far, _MIN_TAIL_GAP, GROSS))
    ):
        return None
    gross = cuts[gaps[cuts] >= GROSS]
    last = int(gross[-1] if len(gross) else cuts[gaps[cuts].argmax()])
    # In a power-law tail these spacings are independent and exponential (Rényi).
    tail = ordered[: last + 2 + min(_TAIL_VALUES, max(len(rows) // 8, 7))]
    spacings = -np.diff(np.log(tail)) * np.arange(1, len(tail))
    rest = spacings[last + 1 :]
    chance = (1 + spacings[last] / max(rest.sum(), 0.02 * len(rest))) ** -len(rest)
    found = rows[np.argsort(-distances, kind="stable")[: last + 1]]
    return found, float(gaps[last]), float(chance * (last + 1) * (last + 2))


def _far_values(context: ExploreContext, y: Variable, sign: int, n_tests: int) -> Finding | None:
    """Make the finding for one end of a column. It has no x of its own yet."""
    if (end := _far_end(y, sign)) is None:
        return None
    rows, gap, chance = end
    # Of a sample, only `_KEPT` of the table's extremes were added, and a gap may follow them.
    if (is_partial := context.is_sample and len(rows) >= _KEPT) and gap < GROSS:
        return None
    # A gross value is no less wrong for the table's having many columns.
    if (
        p := significant(chance * n_tests) or (significant(chance) if gap >= GROSS else None)
    ) is None:
        return None
    told = in_words([*dict.fromkeys(y.format(value, 4) for value in y.values[rows[:_MAX_NAMED]])])
    where = _rows(context, rows.tolist())
    if len(rows) > _MAX_NAMED:
        beyond = f" or {'more' if sign > 0 else 'less'}" * bool(np.ptp(y.codes[rows]))
        told, where = y.format(y.values[rows[-1]], 4) + beyond, f"{len(rows):,} rows ({where})"
    last = sign * np.nanmax(sign * np.delete(y.values, rows))
    bound = f"at {'most' if sign > 0 else 'least'} {y.format(last, 4)}"
    text = f"{y.name} is {told} in {where}, and {bound} in all others"
    text += ", of the rows that were sampled" * is_partial
    return Finding("outlier", y, y, gap, p, 0, text, rows=tuple(rows.tolist()), is_far=True)


def far_ends(context: ExploreContext) -> list[Finding]:
    """Find the far values of every column, the grossest first."""
    measures = [each for each in context.survey.variables if each.is_measure]
    ends = (_far_values(context, y, sign, 2 * len(measures)) for y in measures for sign in (1, -1))
    return sorted(filter(None, ends), key=lambda found: -found.score)


def far_rows(context: ExploreContext, ends: list[Finding]) -> Iterator[Finding]:
    """Plot each column's far values against a few partners."""
    survey = context.survey
    fitness = [x.is_measure + 0.1 * min(x.effective_levels / 10, 1) for x in survey.variables]
    for found in ends[: context.most]:
        y, rows = found.y, list(found.rows)
        likely = np.argsort(-survey.similarities[survey.places[y]] - fitness, kind="stable")
        partners = (survey.variables[at] for at in likely)
        partners = (x for x in partners if x is not y and POOLED not in x.classes)
        drawable = (x for x in partners if x.viewed or x.levels <= _MAX_NAMES)
        for x in islice((x for x in drawable if x.present[rows].all()), _PARTNERS):
            yield replace(found, x=x, n=int((x.present & y.present).sum()))


#: The side of the grid on which the sample of a pair is counted.
_CELLS = 64
#: The number of suspects that are kept for each pair, and for each end of a column.
_KEPT = 8
#: The number of rows that are rated at a time.
_BATCH_ROWS = 50_000


class _Suspects(NamedTuple):
    """The suspects among `length` consecutive rows."""

    length: int
    #: The kept rows' cells, by position among those rows.
    cells: pd.DataFrame
    #: How suspect each kept row is, as (test, kept row).
    ratings: Floats

    def trimmed(self) -> "_Suspects":
        kept = np.unique(np.concatenate([_highest(each) for each in self.ratings]))
        return _Suspects(self.length, self.cells.iloc[kept], self.ratings[:, kept])


def _highest(ratings: Floats) -> Indices:
    some = (
        np.argpartition(-ratings, _KEPT)[:_KEPT]
        if len(ratings) > _KEPT
        else np.arange(len(ratings))
    )
    return some[np.isfinite(ratings[some])]


def _edges(variable: Variable) -> Floats:
    """The values that cut the variable's axis into even cells."""
    places, first = np.unique(variable.numbers.judged, return_index=True)
    known = ~np.isnan(places)
    even = np.linspace(places[0], places[known][-1], _CELLS + 1)[1:-1]
    return np.interp(even, places[known], variable.values[first[known]])


class _Tests:
    """Rates rows by how extreme each measure is, and by their distance from each pair's sample."""

    def __init__(self, measures: Sequence[Variable], pairs: Sequence[tuple[Variable, ...]]) -> None:
        self.measures = measures
        self.edges = {each: _edges(each) for pair in pairs for each in pair}
        #: For each pair, each cell's distance to the nearest cell with three or more sampled rows.
        self.distances = {}
        for x, y in pairs:
            counts = np.zeros((_CELLS + 1, _CELLS + 1))
            np.add.at(counts, (self.cells(x, x.values), self.cells(y, y.values)), 1)
            far = np.full(counts.shape, -np.inf)
            far[:-1, :-1] = distance_transform_edt(counts[:-1, :-1] < 3)
            self.distances[x, y] = far

    def cells(self, variable: Variable, values: Floats) -> Indices:
        return np.where(np.isnan(values), _CELLS, np.searchsorted(self.edges[variable], values))

    def ratings(self, columns: dict[Hashable, pd.Series]) -> list[Floats]:
        values = {}
        for each in self.measures:
            try:
                own = to_values(columns[each.name]).floats()
            except NotNumbers:
                own = np.full(len(columns[each.name]), np.nan)
            values[each] = np.where(np.isin(own, each.gaps), np.nan, own - float(each.origin))
        cells = {each: self.cells(each, values[each]) for each in self.edges}
        ends = (np.nan_to_num(sign * v, nan=-np.inf) for v in values.values() for sign in (1, -1))
        return [*ends, *(far[cells[x], cells[y]] for (x, y), far in self.distances.items())]


def _scan_chunk(tests: _Tests, names: Sequence[Hashable], number: int, chunk: Chunk) -> _Suspects:
    length, parts = len(chunk.columns[0]), []
    for start in range(0, max(length, 1), _BATCH_ROWS):
        columns = [column.iloc[start : start + _BATCH_ROWS] for column in chunk.columns]
        ratings = tests.ratings(dict(zip(names, columns, strict=True)))
        kept = np.unique(np.concatenate([_highest(each) for each in ratings]))
        cells = pd.DataFrame({at: c.iloc[kept].set_axis(kept) for at, c in enumerate(columns)})
        parts.append(_Suspects(len(columns[0]), cells, np.array([each[kept] for each in ratings])))
    return reduce(_merge_suspects, parts)


def _merge_suspects(first: _Suspects, second: _Suspects) -> _Suspects:
    cells = pd.concat([first.cells, second.cells.set_axis(second.cells.index + first.length)])
    ratings = np.hstack([first.ratings, second.ratings])
    return _Suspects(first.length + second.length, cells, ratings).trimmed()


def suspect_rows(
    table: Table,
    wanted: dict[Hashable, Wanted],
    measures: Sequence[Variable],
    pairs: Sequence[tuple[Variable, ...]],
) -> pd.DataFrame:
    """Collect, in one pass, each measure's extremes and the rows farthest from each pair's sample.

    The frame has the rows' positions for its index, and a column for each that is wanted.
    """
    each = partial(_scan_chunk, _Tests(measures, pairs), list(wanted))
    if table.streamed:
        return table.fold(list(wanted.values()), each, _merge_suspects).cells
    return each(0, table.read(list(wanted.values()))).cells

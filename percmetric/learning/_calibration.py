"""Read choices between designs and counts of clusters, and fit a task's weights to the choices."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

from percmetric._errors import PercmetricError
from percmetric.learning._judged_plots import as_shown, first_two
from percmetric.learning._layouts import SIDES
from percmetric.learning._records import Record, Records
from percmetric.learning._votes import Floats, Indices, Pairs, Votes, tally
from percmetric.points import AS_LABELS, Points, load_points, numeric_columns
from percmetric.raster import Design
from percmetric.search import PlotScenes
from percmetric.tables import TableFile, cell_number, is_missing, open_table, quoted
from percmetric.topology import MOST_CLUSTERS, study_design

_CALIBRATION_FOLDS = 10

#: The prior's standard deviation around each preset weight, relative to their root mean square.
_PRIOR_SPREAD = 0.5
#: The sharpness values to average over, for weights with a root mean square of 1. They range from
#: raters who guess to raters who never err.
_SHARPNESSES = np.geomspace(0.01, 1000, 21)


class DrawnPlot(NamedTuple):
    """A plot drawn with a particular design."""

    #: The plot's position in `Drawings.points`.
    plot: int
    design: Design


class Drawings:
    """The distinct drawings that a file names. Each table and design is read once."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self.points: list[Points] = []
        self.sources: list[str] = []
        self.drawn: dict[DrawnPlot, int] = {}
        self._plots: dict[tuple[Path, str, str, str], int | str] = {}
        self._designs: dict[Path, Design] = {}

    def _load(self, path: Path, x: Hashable, y: Hashable, hue: str) -> Points:
        table = open_table(TableFile(path, name=path.name))
        if not (x or y):
            x, y = first_two(table, numeric_columns(table))
        elif not (x and y):
            raise PercmetricError("give both x and y, or neither.")
        points = load_points(table, x=x, y=y, hue=hue or None, colouring=AS_LABELS)
        return as_shown(points, path)

    def _plot(self, row: Record) -> int:
        x, y, hue = ("" if is_missing(row(name)) else row(name) for name in ("x", "y", "hue"))
        key = self._records.file(row, "table"), x, y, hue
        if key not in self._plots:
            try:
                self.points.append(self._load(*key))
                self.sources.append(row("source") or row("left_source") or str(key[0]))
                self._plots[key] = len(self.points) - 1
            except PercmetricError as error:
                self._plots[key] = str(error)
        if isinstance(found := self._plots[key], str):
            raise PercmetricError(found)
        return found

    def position(self, row: Record, column: str, optional: bool = False) -> int:
        """Return the position of the row's plot as drawn with the design in `column`."""
        plot = self._plot(row)
        if optional and is_missing(row(column)):
            design = study_design(self.points[plot].n)
        else:
            if (path := self._records.file(row, column)) not in self._designs:
                self._designs[path] = Design.load(path)
            design = self._designs[path]
        return self.drawn.setdefault(DrawnPlot(plot, design), len(self.drawn))

    def by_plot(self) -> Iterator[tuple[int, PlotScenes, Design]]:
        """Yield each drawing with its position, keeping one plot's counts in memory at a time."""
        plot, scenes = None, None
        for drawn, at in sorted(self.drawn.items(), key=lambda each: each[0].plot):
            if scenes is None or drawn.plot != plot:
                plot, scenes = drawn.plot, PlotScenes(self.points[drawn.plot])
            yield at, scenes, drawn.design

    def folds(self, drawings: Sequence[int] | Indices, item: str) -> tuple[Indices, str]:
        """Return each item's fold, and the unit used: the coarsest one with two values."""
        every = [drawn.plot for drawn in self.drawn]
        plots = [every[at] for at in drawings]
        sources = [self.sources[plot] for plot in plots]
        for unit, keys in (("source table", sources), ("plot", plots), (item, range(len(plots)))):
            distinct, which = np.unique(np.array(keys), return_inverse=True)
            if len(distinct) > 1:
                return which % _CALIBRATION_FOLDS, unit
        raise PercmetricError(f"{self._records.name}: a fit needs more than one {item}.")


def read_choices(records: Records) -> tuple[Drawings, Pairs, Votes]:
    """Read choices between two designs, as pairs of positions in the drawings."""
    for choices in (["table"], ["left_design"], ["right_design"], ["winner", "p_left"]):
        records.require(*choices)
    drawings, judged = Drawings(records), []
    for row in records.used:
        left, right = (
            records.attempt(row.line, drawings.position, row, f"{side}_design") for side in SIDES
        )
        if left is not None and left == right:
            records.add_problem(row.line, "left_design and right_design are the same.")
        judged.append((left, right, records.attempt(row.line, row.p_left), row.rater))
    records.check()
    return drawings, *tally(*zip(*judged, strict=True))


def _count(row: Record) -> float:
    count = cell_number(row("count"))
    if count is None or not 0 <= count <= MOST_CLUSTERS:
        raise PercmetricError(
            f"count is {quoted(row('count'))}, but must be a number from 0 to {MOST_CLUSTERS}."
        )
    return max(count, 1)  # an answer of "no clusters" means a single cloud


def read_counts(records: Records) -> tuple[Drawings, list[list[float]]]:
    """Read cluster counts, as one count per rater for each drawing."""
    records.require("table")
    records.require("count")
    drawings = Drawings(records)
    given: dict[int, dict[object, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in records.used:
        at = records.attempt(row.line, drawings.position, row, "design", True)
        if (count := records.attempt(row.line, _count, row)) is not None and at is not None:
            given[at][row.rater or row.line].append(count)
    records.check()
    return drawings, [[float(np.mean(c)) for c in given[at].values()] for at in range(len(given))]


def _fit_at(
    sharpness: float, gaps: Floats, share: Floats, votes: Indices, prior: Floats
) -> tuple[float, Floats]:
    """Return the negative log evidence (Laplace) at one sharpness, and the best weights."""
    base, slopes = sharpness * (gaps @ prior), sharpness * _PRIOR_SPREAD * gaps

    def loss(shift: Floats) -> tuple[float, Floats]:
        logits = base + slopes @ shift
        misfit = (votes * (np.logaddexp(0, logits) - share * logits)).sum()
        return misfit + shift @ shift / 2, (votes * (expit(logits) - share)) @ slopes + shift

    def curvature(shift: Floats) -> Floats:
        p = expit(base + slopes @ shift)
        return (slopes.T * (votes * p * (1 - p))) @ slopes + np.eye(len(shift))

    fit = minimize(loss, np.zeros(len(prior)), jac=True, hess=curvature, method="Newton-CG")
    return fit.fun + np.linalg.slogdet(curvature(fit.x))[1] / 2, prior + _PRIOR_SPREAD * fit.x


def fit_weights(gaps: Floats, share: Floats, votes: Indices, preset: Floats) -> Floats:
    """Fit weights with a Bradley-Terry model whose prior is centred on the preset.

    The first design wins with the probability ``sigmoid(sharpness * cost difference)``. For each
    pair, `gaps` holds the second design's terms minus the first's, and the first won `share` of the
    `votes`. The result has the preset's total size, since only the ratios matter.

    The sharpness is averaged out rather than fitted. Random guesses then count as a low sharpness,
    and leave the weights near the preset.
    """
    prior = preset / np.sqrt((preset[preset != 0] ** 2).mean())
    fits = [_fit_at(sharpness, gaps, share, votes, prior) for sharpness in _SHARPNESSES]
    weights = softmax([-negative_log_evidence for negative_log_evidence, _ in fits]) @ np.array(
        [each for _, each in fits]
    )
    return weights * (abs(preset).sum() / abs(weights).sum())


def held_out_leads(
    gaps: Floats, share: Floats, votes: Indices, preset: Floats, folds: Indices
) -> Floats:
    """Return how much cheaper each pair's first design is, by weights from the other folds."""
    leads = np.empty(len(gaps))
    for fold in np.unique(folds):
        out = folds == fold
        leads[out] = gaps[out] @ fit_weights(gaps[~out], share[~out], votes[~out], preset)
    return leads

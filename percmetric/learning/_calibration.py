"""Read choices between designs, and counts of clusters."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from percmetric._errors import PercmetricError
from percmetric.learning._judged_plots import as_shown, first_two
from percmetric.learning._layouts import SIDES
from percmetric.learning._records import Record, Records
from percmetric.learning._votes import Indices, Pairs, Votes, tally
from percmetric.points import AS_LABELS, Points, load_points, numeric_columns
from percmetric.raster import Design
from percmetric.search import PlotScenes
from percmetric.tables import TableFile, cell_number, is_missing, open_table, quoted
from percmetric.topology import MOST_CLUSTERS, study_design

_CALIBRATION_FOLDS = 10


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

"""`lineup`: whether a plot shows more than noise, as a p-value and as panels for people."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from percmetric._errors import PercmetricError, check_integer, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.exploring._ranking import hue_of_rows
from percmetric.findings import Decoys, Null
from percmetric.points import LEAST_ROWS, Column, Points, numeric_columns, table_of_plot
from percmetric.search import Metric, load_metric
from percmetric.tables import quoted, says

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Scores closer than this differ by rounding alone.
_TIED = 1e-7


@dataclass(frozen=True, eq=False)
class Lineup:
    """The result of `lineup`. Printing it does not give the answer away.

    Attributes
    ----------
    p
        The share of all plots, the real one among them, that score at least as high as it does.
    score
        The real plot's score, from 0 to 1.
    answer
        The real plot's number among the panels, from 1 to 20.
    metric, n
        The name of the metric, and the rows in a plot.

    Examples
    --------
    >>> import percmetric as pm
    >>> test = pm.lineup(x=range(30), y=range(30), metric="pearson")
    >>> test
    Lineup(p=0.002, score=1.000, metric='pearson', n=30)
    >>> len(test.plot().axes), 1 <= test.answer <= 20
    (20, True)
    """

    p: float
    score: float
    answer: int
    metric: str
    n: int
    _decoys: Decoys = field(repr=False)
    _drawn: list[Any] = field(repr=False)

    def _draw(self, figure: Figure) -> Figure:
        from percmetric.figures.reports import draw_lineup

        return draw_lineup(figure, self._decoys.panels(self._drawn))

    def plot(self) -> Figure:
        """The 20 numbered panels, in a new pyplot figure. Nothing marks the real one."""
        from percmetric.figures import new_figure

        return self._draw(new_figure())

    def save(self, path: StrPath) -> None:
        """Write the panels as .png, .svg or .pdf."""
        from matplotlib.figure import Figure

        from percmetric.figures import check_figure_path, save_figure

        check_figure_path(path)
        save_figure(self._draw(Figure()), path)

    def __repr__(self) -> str:
        return f"Lineup(p={self.p:.3g}, score={self.score:.3f}, metric={self.metric!r}, n={self.n})"


def _complete_rows(
    data: Any, roles: dict[str, Any], metric: Metric, seed: int
) -> tuple[Column, Column, Points | None]:
    table, (x, y, *hue) = table_of_plot(data, roles)
    if len({x, y, *hue}) < len(roles):
        raise table.error(f"{' and '.join(roles)} must be different columns.")
    found = numeric_columns(table, columns=[x, y], hue=hue[0] if hue else None, seed=seed)
    if name := [name for name in (x, y) if name not in found.columns]:
        reason = found.skipped.get(name[0], "empty")
        raise table.error(f"column {quoted(name[0])} cannot be plotted ({reason}).")
    pair = found.columns[x], found.columns[y]
    complete = ~np.isnan(pair[0].values) & ~np.isnan(pair[1].values)
    across, up = (column.take(complete) for column in pair)
    if complete.sum() < LEAST_ROWS or not (np.ptp(across.values) and np.ptp(up.values)):
        raise table.error(f"a lineup needs {LEAST_ROWS} complete rows, and both columns must vary.")
    if dropped := int((~complete).sum()):
        warn(says(table.name, f"left out {dropped:,} of {len(complete):,} rows, as incomplete."))
    classes = None if found.hue is None else pd.Series(found.hue[complete])
    return across, up, hue_of_rows(table, replace(found, hue=classes), metric)


def lineup(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    hue: Any = None,
    null: Null = "shuffle",
    metric: str | None = None,
    model: StrPath | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Lineup:
    """Test whether a plot shows more than noise, by hiding it among decoys.

    The plot is scored beside 499 decoys, so the least p is 0.002. Rows are taken to be independent:
    two time series that both drift will pass.

    Parameters
    ----------
    data, x, y, hue
        As in `optimize`.
    null
        What makes a decoy. ``"shuffle"`` permutes y, or the hue if the metric sees it.
        ``"linear"`` shows the residuals of a straight line, among those that normal errors would
        leave. A function gets a frame of the plot's complete rows and, if it takes a second
        argument, a NumPy generator; it returns such a frame, or new values of y.
    metric, model
        As in `score`. None is the network of `model`; without one, ``"separation"`` where a hue is
        shuffled, and else ``"pattern"``.
    seed
        The seed of the decoys, of the real plot's place, and of the sample of a very large table.
    progress
        Called with the plots scored and the plots in all.

    Returns
    -------
    Lineup
        ``p`` and ``score``; and ``plot()``, the panels to show to a person, with their ``answer``.

    Raises
    ------
    PercmetricError
        If the data, the null, the checkpoint or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> penguins = pm.load_example("penguins").dropna()
    >>> pm.lineup(penguins, x="bill_length_mm", y="bill_depth_mm").p
    0.002
    """
    if metric is None and model is None and (hue is None or null == "linear"):
        metric = "pattern"
    seed, chosen = check_integer("seed", seed), load_metric(metric, model, hue=hue is not None)
    if x is None or y is None:
        raise PercmetricError("lineup needs both x and y.")
    roles = {"x": x, "y": y} | ({} if hue is None else {"hue": hue})
    across, up, classes = _complete_rows(data, roles, chosen, seed)
    decoys = Decoys(across, up, classes, null, chosen, seed)
    scores, drawn = decoys.scored(progress)
    p = float(np.mean(scores >= scores[0] - _TIED))
    return Lineup(p, float(scores[0]), decoys.answer, chosen.name, len(up.values), decoys, drawn)

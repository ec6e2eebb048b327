"""`check`: what is wrong with the scatterplots in any matplotlib figure."""

import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from percmetric.api.checking._marks import figure_and_axes, points_of
from percmetric.api.checking._problems import LIMITS, Inspection
from percmetric.figures import counted

_COLUMNS = {"axes": str, "problem": str, "value": float, "limit": float, "text": str}


@dataclass(frozen=True, eq=False, repr=False)
class CheckReport:
    """The problems that `check` found. Its length is their number, so a good plot's is false."""

    table: pd.DataFrame
    #: The number of axes in which points were found.
    checked: int

    def __len__(self) -> int:
        return len(self.table)

    @property
    def _heading(self) -> str:
        if not self.checked:
            return "No points were found to check."
        problems = counted(len(self), "problem") if self else "No problems"
        return f"{problems} in {counted(self.checked, 'scatterplot')}."

    def __repr__(self) -> str:
        lines = [self._heading]
        for axes, problem, value, limit, text in self.table.itertuples(index=False):
            lines.append(f"{axes}: {problem} ({value:.2f}, limit {limit:g})")
            lines.append(textwrap.fill(text, 88, initial_indent="    ", subsequent_indent="    "))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        table = self.table.to_html(index=False, float_format="{:.2f}".format, justify="left")
        return f"<p>{self._heading}</p>{table if self else ''}"


def check(figure: Any = None) -> CheckReport:
    """Find what is wrong with the scatterplots in a matplotlib figure, whoever drew them.

    It measures the points of ``scatter``, of lines that are only markers, and of `scatterplot`, as
    they are drawn. It changes nothing.

    Parameters
    ----------
    figure
        A Figure, an Axes or several, a seaborn grid or a scikit-learn display. None is the current
        figure.

    Returns
    -------
    report
        It prints its problems, and is false if there are none. Its ``table`` has a row for each:
        the ``axes``; the ``problem``, which is "overplotted", "faint", "hidden class", "like
        colours" or "squeezed"; its ``value`` and the ``limit`` of that; and a ``text`` that says
        what to do.

    Raises
    ------
    PercmetricError
        If `figure` is none of those things.

    Examples
    --------
    >>> import percmetric as pm
    >>> ax = pm.load_example("diamonds").plot.scatter("carat", "price")
    >>> list(pm.check(ax).table.problem)
    ['overplotted']
    """
    plots = list(map(Inspection, points_of(figure_and_axes(figure)[1])))
    rows = [
        (plot.found.name, each.problem, each.value, LIMITS[each.problem], each.text)
        for plot in plots
        for each in (*plot.of_markers(), *plot.like_colours(), *plot.squeezed())
    ]
    return CheckReport(pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS), len(plots))

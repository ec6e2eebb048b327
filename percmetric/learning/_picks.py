"""Read the panels that viewers picked in lineups, and measure how well scores agree with them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from percmetric._errors import PercmetricError
from percmetric.learning._evaluation import Accuracy, credit
from percmetric.learning._judged_plots import AxisColumns, JudgedPlot, LongTable, find_name
from percmetric.learning._records import Record, Records
from percmetric.learning._votes import Floats, Indices, Pairs, Votes, tally
from percmetric.points import Points
from percmetric.tables import is_missing, quoted

#: The number of votes grows with the square of the number of panels in a lineup.
_MAX_PANELS = 100


class LineupPicks(NamedTuple):
    """What the viewers of one lineup picked."""

    #: Its panels' positions in the plots.
    panels: Indices
    #: A (viewing, panel) mask. Viewings that picked no panel or all of them are left out.
    picked: NDArray[np.bool_]
    raters: list[str]


def points_beside(records: Records, folder: Path | None) -> Path:
    """Find the table of the panels' points, if the user gave no path or only a folder."""
    folder = folder or records.path.parent
    if len(found := sorted(folder.glob("points.*"))) != 1:
        raise PercmetricError(
            f"{records.name}: picks need one table of all the panels' points, with the columns "
            "lineup, panel, x and y. Name it (--plots)."
        )
    return found[0]


def _picked(row: Record, panels: Sequence[str]) -> NDArray[np.bool_]:
    cell, flags = row("picked"), np.zeros(len(panels), bool)
    words = [cell] if cell in panels else re.findall(r"[^\s,;|\[\]]+", cell)
    for word in () if is_missing(cell) and cell not in panels else words:
        if (panel := find_name(word, panels)) is None:
            raise PercmetricError(
                f"picked is {quoted(cell)}, but lineup {quoted(row('lineup'))} has no panel "
                f"{quoted(word)}. Part several panels by spaces, and leave it blank for none."
            )
        flags[panels.index(panel)] = True
    return flags


def read_picks(
    records: Records, table: LongTable, panel_column: str, axes: AxisColumns
) -> tuple[list[JudgedPlot], list[LineupPicks]]:
    """Read the picks, and the panels of every lineup in which somebody picked one."""
    viewings: dict[str, list[Record]] = {}
    for row in records.used:
        if (name := records.attempt(row.line, table.find, row("lineup"))) is not None:
            viewings.setdefault(name, []).append(row)
    plots: list[JudgedPlot] = []
    lineups = []
    for name, rows in viewings.items():
        panels = table.panels(name, panel_column, axes, _MAX_PANELS)
        read: list[Any] = [records.attempt(row.line, _picked, row, [*panels]) for row in rows]
        used = [at for at, flags in enumerate(read) if flags is not None and flags.std()]
        if not used:
            continue
        places, source = len(plots) + np.arange(len(panels)), rows[0]("source")
        picked = np.array([read[at] for at in used])
        lineups.append(LineupPicks(places, picked, [rows[at].rater for at in used]))
        for panel, points in panels.items():
            if not isinstance(points, Points):
                records.add_problem(rows[0].line, points)
                continue
            columns, path = (points.xaxis.name, points.yaxis.name), Path(f"{name} {panel}")
            family = name if is_missing(source) else source
            plots.append(JudgedPlot(path, columns, family, rows[0].line, points))
    records.check()
    if not lineups:
        raise PercmetricError(f"{records.name}: nobody picked a panel, so nothing is compared.")
    return plots, lineups


def pick_votes(lineups: Sequence[LineupPicks]) -> tuple[Pairs, Votes]:
    """Count a vote for each picked panel over each panel that the same viewer did not pick."""
    winners, losers, raters = [], [], []
    for panels, picked, names in lineups:
        viewing, won, lost = np.nonzero(picked[:, :, None] & ~picked[:, None])
        winners.append(panels[won])
        losers.append(panels[lost])
        raters += [names[at] for at in viewing]
    return tally(np.concatenate(winners), np.concatenate(losers), np.ones(len(raters)), raters)


def _agreement(scores: Floats, picked: NDArray[np.bool_]) -> float:
    """Return one lineup's agreement. `scores` has the shape (panel,) or (viewing, panel)."""
    compared = picked[:, :, None] & ~picked[:, None]
    credits = credit(scores[..., None] - scores[..., None, :], np.ones(1))
    return float(((credits * compared).sum((1, 2)) / compared.sum((1, 2))).mean())


def pick_agreements(scores: Floats | None, lineups: Sequence[LineupPicks]) -> Floats:
    """Return, per lineup, how often a picked panel outscores one that the viewer did not pick.

    Without `scores`, a panel's score is how many other viewers picked it. The result is then NaN
    for a lineup with only one viewer.
    """
    found = np.full(len(lineups), np.nan)
    for at, (panels, picked, raters) in enumerate(lineups):
        if scores is not None:
            found[at] = _agreement(scores[panels], picked)
            continue
        names = np.array([name or f"\0{viewing}." for viewing, name in enumerate(raters)])
        if (others := names[:, None] != names).any():
            found[at] = _agreement(others @ picked.astype(np.float64), picked)
    return found


def pick_accuracy(scores: Floats | None, lineups: Sequence[LineupPicks]) -> Accuracy:
    """Average `pick_agreements`, with a Student's t interval over the lineups."""
    found = pick_agreements(scores, lineups)
    known = ~np.isnan(found)
    if not (count := int(known.sum())):
        return Accuracy(np.nan, np.nan, np.nan, 0)
    mean, half = float(found[known].mean()), 1.0
    if count > 1:
        half = stdtrit(count - 1, 0.975) * found[known].std(ddof=1) / np.sqrt(count)
    votes = [(each.picked.sum(1) * (~each.picked).sum(1)).sum() for each in lineups]
    return Accuracy(mean, max(mean - half, 0.0), min(mean + half, 1.0), int(known @ votes))

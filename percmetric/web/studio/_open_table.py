"""One table in the studio: its columns, findings and ranked pairs, its projections and its rows."""

import threading
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.exploring import (
    Exploration,
    PanelCall,
    Projection,
    Ranking,
    explore,
    project,
    rank_table,
    report_of,
)
from percmetric.figures.reports import MOST_COLUMNS, MOST_PANELS, Report, related_order
from percmetric.findings import Variable
from percmetric.points import MAX_CLASSES, ViewedColumn, plottable, shown_points, too_few_columns
from percmetric.tables import Table, TableFile, Wanted
from percmetric.web.studio._jobs import Job, Recent
from percmetric.web.studio._pictures import DRAWING, panel_picture, tint

#: A file, or an example's name.
Source = TableFile | str

MOST_FACETS = 24
_MAX_NUMERIC_CLASSES = 40
_PANELS_WHILE_SCORING = 24
_RANKINGS_KEPT = 4


def _settings(call: PanelCall) -> dict[str, Any]:
    """A finding's panel as the page's address holds it."""
    names = {role: str(each.name) for role, each in call.variables.items()}
    codes = [(str(each.name), code) for each in call.variables.values() for code in each.gaps]
    marked = {"task": "outliers", "marked": call.rows} if call.rows else {}
    return call.keywords | names | marked | {"codes": codes or None}


class OpenTable:
    """A table that has at least one plot in it."""

    def __init__(self, source: Source, table: Table) -> None:
        self.source, self.table = source, table
        self.name = Path(str(source)).name
        self.found = plottable(self.table, None, seed=0, needs_two=False)
        self.columns = list(self.found.columns.values())
        self._places = {column.name: at for at, column in enumerate(self.columns)}
        self._rankings: Recent[Ranking] = Recent(_RANKINGS_KEPT)
        self._explored: Recent[Exploration] = Recent(_RANKINGS_KEPT)
        self._projections: Recent[tuple[Projection, Any]] = Recent(_RANKINGS_KEPT)
        self._cells: list[pd.Series] | None = None
        self._reading = threading.Lock()
        self._roles = self._find_roles()
        #: The columns that go on an axis as names.
        self.names = [name for name in self._roles["hues"] if name not in map(str, self._places)]
        if len(self.columns) + len(self.names) < 2:
            raise too_few_columns(table, self.found)

    def _find_roles(self) -> dict[str, list[str]]:
        names = self.table.columns
        cells = {column.name: pd.Series(column.values) for column in self.columns}
        others = [Wanted(at, True) for at, name in enumerate(names) if name in self.found.skipped]
        if others:
            first = next(self.table.chunks(others))() if self.table.streamed else None
            read = (first or self.table.read(others)).columns
            cells |= {names[want.position]: each for want, each in zip(others, read, strict=True)}
        roles: dict[str, list[str]] = {"hues": [], "facets": [], "flags": [], "targets": []}
        for name in filter(cells.__contains__, names):
            if (found := Variable.of_text(name, cells[name])) is None:
                continue
            is_number, count = name in self._places, cells[name].nunique()
            most = _MAX_NUMERIC_CLASSES if is_number else MAX_CLASSES - 1
            # Where most rows have a value of their own, it names them and does not group them.
            is_classes = 2 <= count <= min(most, found.present.sum() / 2)
            suits = {
                "hues": is_classes,
                "facets": is_classes and count + cells[name].hasnans <= MOST_FACETS,
                "flags": count == 2 and cells[name].dropna().isin([0, 1]).all(),
                "targets": is_number or found.classes,
            }
            for role in filter(suits.__getitem__, roles):
                roles[role].append(str(name))
        return roles

    def about(self) -> dict[str, Any]:
        """The table's size, and the columns that can serve in each role."""
        return self._roles | {
            "name": self.name,
            "rows": self.found.n,
            "columns": [str(column.name) for column in self.columns],
            "names": self.names,
            "dates": [str(column.name) for column in self.columns if column.is_date],
        }

    def _listed(self, pairs: pd.DataFrame) -> list[dict[str, Any]]:
        rows = zip(pairs.x, pairs.y, pairs.score, strict=True)
        at = self._places
        return [{"x": at[x], "y": at[y], "score": s, "tint": tint(s)} for x, y, s in rows]

    def rank(
        self,
        metric: str | None,
        target: str | None,
        job: Job,
        hue: str | None = None,
        model: StrPath | None = None,
    ) -> dict[str, Any]:
        """The best pairs, by position in `columns`, and the matrix's order if one would serve."""
        best: list[pd.DataFrame] = []

        def show(scored: pd.DataFrame) -> None:
            best[:] = [pd.concat([*best, scored]).nlargest(_PANELS_WHILE_SCORING, "score")]
            job.show({"pairs": self._listed(best[0])})

        ranking = rank_table(
            self.table, metric=metric, model=model, target=target, hue=hue,
            progress=job.stage("Scoring the pairs"),
            on_scored=show if len(self.columns) > MOST_COLUMNS else None,
        )  # fmt: skip
        pairs = self._listed(ranking.pairs.head(MOST_PANELS))
        scores: Any = {(pair["x"], pair["y"]): pair["score"] for pair in pairs}
        used: Any = [self._places[name] for name in ranking.table.columns]
        fits = target is None and 2 < len(used) <= MOST_COLUMNS
        return {
            "key": self._rankings.add(ranking),
            "title": ranking.metric.title,
            "count": len(ranking.pairs),
            "pairs": pairs,
            "order": related_order(used, scores) if fits else None,
        }

    def report(self, key: str, progress: Progress | None = None) -> tuple[Report, list[PanelCall]]:
        """The findings for a target, whose position is the `key`; or for none, under "all"."""
        targets = {"all": None} | {str(at): name for at, name in enumerate(self.table.columns)}
        target = targets[check_choice("key", key, targets)]
        find = partial(explore, self.table, target=target, progress=progress)
        return report_of(self._explored.get(key, find))

    def explore(self, target: str | None, job: Job) -> dict[str, Any]:
        """The findings. All but those on gaps have the settings that open their points."""
        key = "all" if target is None else str(self.table.find(target, "target"))
        (report, calls), cards = self.report(key, job.stage("Examining the plots")), []
        for card, call in zip(report.cards, calls, strict=True):
            words = {name: getattr(card, name) for name in ("kind", "text", "code", "repeats")}
            plot = None if card.kind == "missing" else _settings(call)
            has_groups = bool(call.found.centres) or call.found.x.viewed is None
            cards.append({**words, "plot": plot, "groups": has_groups})
        about = {name: getattr(report, name) for name in ("summary", "twins", "notes")}
        return {"key": key, "findings": cards, **about}

    def finding(self, key: str, at: int) -> bytes:
        report, calls = self.report(key)
        with DRAWING:
            return report.picture(check_integer("finding", at, 0, len(calls) - 1))

    def panel(
        self, x: int, y: int, ranking: str | None = None, auto: bool = False, alone: bool = False
    ) -> bytes:
        """A pair as a `ranking` that is still kept scored it; or else on plain or `auto` axes."""
        if min(x, y) < 0 or max(x, y) >= len(self.columns):
            raise PercmetricError("These columns make no plot.")
        pair = self.columns[x], self.columns[y]
        ranked = self._rankings.find(ranking)
        if ranked is None:
            auto = auto or ranking is not None
            points = shown_points(
                ViewedColumn.of(pair[0], auto=auto), ViewedColumn.of(pair[1], auto=auto)
            )
        else:
            if not {column.name for column in pair} <= ranked.viewed.keys():
                raise PercmetricError("These columns were not ranked.")
            points = ranked.points(pair[0].name, pair[1].name, alone)
        if points.n < 2:
            raise PercmetricError("These columns make no plot.")
        return panel_picture(points)

    def projection(self, hue: str | None, progress: Progress | None) -> tuple[Projection, Any]:
        """The projection for a hue, and every row's place in it."""

        def fit() -> tuple[Projection, Any]:
            found = project(self.table, hue=hue, progress=progress)
            return found, found.transform(self.table)

        return self._projections.get(hue, fit)

    def column(self, name: str) -> pd.Series:
        return self.table.read([Wanted(self.table.find(name, "column"))]).columns[0].rename(name)

    def rows(self, positions: NDArray[np.intp]) -> list[pd.Series]:
        """The cells as written, at these rising positions. A streamed table is read through."""
        wanted = [
            Wanted(at, verbatim=True, keep_missing=True) for at in range(len(self.table.columns))
        ]
        if not self.table.streamed:
            with self._reading:
                self._cells = self._cells or self.table.read(wanted).columns
            return [column.iloc[positions] for column in self._cells]
        parts, start = [], 0
        for load in self.table.chunks(wanted):
            columns = load().columns
            own = positions[(positions >= start) & (positions < start + len(columns[0]))] - start
            parts.append([column.iloc[own] for column in columns])
            if (start := start + len(columns[0])) > positions.max(initial=0):
                break
        return [pd.concat(column) for column in zip(*parts, strict=True)]

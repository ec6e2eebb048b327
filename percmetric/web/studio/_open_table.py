"""One table in the studio: its columns, findings and ranked pairs, its projections and its rows."""

import threading
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_integer
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.exploring import (
    Exploration,
    Projection,
    Ranking,
    explore,
    project,
    rank_table,
    report_of,
)
from percmetric.figures.reports import MOST_COLUMNS, MOST_PANELS, related_order
from percmetric.points import ViewedColumn, plottable, shown_points
from percmetric.tables import Table, TableFile, Wanted
from percmetric.web.studio._jobs import Job, Recent
from percmetric.web.studio._pictures import DRAWING, panel_picture, tint

#: A file, or an example's name.
Source = TableFile | str

MOST_FACETS = 24
_MAX_NUMERIC_CLASSES = 40
_PANELS_WHILE_SCORING = 24
_RANKINGS_KEPT = 4


def _expired() -> Any:
    raise PercmetricError("This ranking is no longer kept. Rank the table again.")


class OpenTable:
    """A table that has at least one plot in it."""

    def __init__(self, source: Source, table: Table) -> None:
        self.source, self.table = source, table
        self.name = Path(str(source)).name
        self.found = plottable(self.table, None, seed=0)
        self.columns = list(self.found.columns.values())
        self._places = {column.name: at for at, column in enumerate(self.columns)}
        self._rankings: Recent[Ranking] = Recent(_RANKINGS_KEPT)
        self._explored: Recent[Exploration] = Recent(_RANKINGS_KEPT)
        self._projections: Recent[tuple[Projection, Any]] = Recent(_RANKINGS_KEPT)
        self._cells: list[pd.Series] | None = None
        self._reading = threading.Lock()

    def about(self) -> dict[str, Any]:
        counts = {c.name: pd.Series(c.values[:50_000]).nunique() for c in self.columns}
        others = [name for name in self.table.columns if name in self.found.skipped]

        def with_few(most: int) -> list[str]:
            few = {*others, *(name for name, count in counts.items() if count <= most)}
            return [str(name) for name in self.table.columns if name in few]

        return {
            "name": self.name,
            "rows": self.found.n,
            "columns": [str(column.name) for column in self.columns],
            "hues": with_few(_MAX_NUMERIC_CLASSES),
            "facets": with_few(MOST_FACETS),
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

    def explore(self, target: str | None, job: Job) -> dict[str, Any]:
        """The findings. Those of two columns of numbers have the settings that open their plot."""
        found = explore(self.table, target=target, progress=job.stage("Examining the plots"))
        (report, calls), cards = report_of(found), []
        for card, call in zip(report.cards, calls, strict=True):
            opens = not call.found.shares and all(name in self._places for name in call.columns[:2])
            plot = {name: str(value) for name, value in call.keywords.items()}
            plot |= {"task": "outliers"} if call.rows else {}
            words = {name: getattr(card, name) for name in ("kind", "text", "code", "repeats")}
            cards.append({**words, "plot": plot if opens else None})
        about = {name: getattr(report, name) for name in ("summary", "twins", "notes")}
        return {"key": self._explored.add(found), "findings": cards, **about}

    def finding(self, key: str, at: int) -> bytes:
        report, calls = report_of(self._explored.get(key, _expired))
        with DRAWING:
            return report.picture(check_integer("finding", at, 0, len(calls) - 1))

    def panel(
        self, x: int, y: int, ranking: str | None = None, auto: bool = False, alone: bool = False
    ) -> bytes:
        """A pair as a finished `ranking` scored it; or else by itself, on plain or `auto` axes."""
        if min(x, y) < 0 or max(x, y) >= len(self.columns):
            raise PercmetricError("These columns make no plot.")
        pair = self.columns[x], self.columns[y]
        if ranking is None:
            points = shown_points(
                ViewedColumn.of(pair[0], auto=auto), ViewedColumn.of(pair[1], auto=auto)
            )
        else:
            ranked = self._rankings.get(ranking, _expired)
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

    def rows(self, positions: NDArray[np.intp]) -> list[pd.Series]:
        """Every column at these rising positions. A streamed table is read through for them."""
        wanted = [Wanted(at, True, keep_codes=True) for at in range(len(self.table.columns))]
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

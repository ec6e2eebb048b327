"""The design studio's tables: where they come from, their ranked pairs, and their open plots."""

import io
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from percmetric._errors import PercmetricError, check_choice
from percmetric.api import rank_table
from percmetric.figures import MOST_COLUMNS, MOST_PANELS, related_order, shown
from percmetric.measures import PRESETS, TASKS
from percmetric.points import MAX_CLASSES, pair_points, plottable
from percmetric.raster import RAMPS
from percmetric.sampling import SAMPLERS
from percmetric.search import METRICS
from percmetric.tables import EXAMPLES, ReadOptions, Table, TableFile, load_example, open_table
from percmetric.web.studio._jobs import Job, Jobs
from percmetric.web.studio._open_plot import OpenPlot, PlotSpec
from percmetric.web.studio._pictures import panel_picture, tint
from percmetric.web.studio._recent import Recent

#: Uploads are held in memory. A larger file is named on the command line, and streamed.
MAX_UPLOAD = 200_000_000
#: Enough for a few pages at once. A plot holds its counts, which can take 200 MB.
FILES_KEPT, _PLOTS_KEPT = 4, 3
_LONGEST_FILE_NAME = 255
#: What the table on the command line is known by.
_GIVEN = "given"
_READING = [field.name for field in fields(ReadOptions)]

#: A file, or an example's name.
Source = TableFile | str


def _gone() -> Any:
    raise PercmetricError("This table is no longer open. Open it again.")


class OpenTable:
    """A table that has at least one plot in it."""

    def __init__(self, source: Source, table: Table) -> None:
        self.source, self.table = source, table
        self.name = Path(str(source)).name
        self.found = plottable(self.table, None, seed=0)
        self.columns = list(self.found.columns.values())

    def about(self) -> dict[str, Any]:
        few = {c.name for c in self.columns if pd.Series(c.values).nunique() <= MAX_CLASSES}
        return {
            "name": self.name,
            "rows": self.found.n,
            "columns": [str(column.name) for column in self.columns],
            "hues": [str(n) for n in self.table.columns if n in few or n in self.found.skipped],
        }

    def rank(self, metric: str, target: str | None, job: Job) -> dict[str, Any]:
        """The best pairs, by position in `columns`, and the matrix's order if one would serve."""
        progress = job.stage("Scoring the pairs")
        ranking = rank_table(self.table, metric=metric, target=target, progress=progress)
        at = {column.name: i for i, column in enumerate(self.columns)}
        best = ranking.pairs.head(MOST_PANELS)
        scores = {(at[x], at[y]): s for x, y, s in zip(best.x, best.y, best.score, strict=True)}
        fits = target is None and 2 < len(at) <= MOST_COLUMNS
        return {
            "title": ranking.metric.title,
            "count": len(ranking.pairs),
            "pairs": [
                {"x": x, "y": y, "score": s, "tint": tint(s)} for (x, y), s in scores.items()
            ],
            "order": related_order(list(at.values()), scores) if fits else None,  # type: ignore[arg-type]
        }

    def panel(self, x: int, y: int) -> bytes:
        known = min(x, y) >= 0 and max(x, y) < len(self.columns)
        if not known or (points := pair_points(self.columns[x], self.columns[y])) is None:
            raise PercmetricError("These columns make no plot.")
        return panel_picture(points)


class Studio:
    """What the pages of one server have opened. Tables are known by keys, never by paths."""

    def __init__(self, given: TableFile | None = None) -> None:
        self.jobs = Jobs()
        self._given = given
        self._uploads: Recent[tuple[str, bytes]] = Recent(FILES_KEPT)
        self._tables: Recent[OpenTable] = Recent(FILES_KEPT)
        self._plots: Recent[OpenPlot] = Recent(_PLOTS_KEPT)
        # Opened now, so that a mistyped name is told in the terminal; and once, as a pipe needs.
        self._given_table = None if given is None else open_table(given)

    def about(self) -> dict[str, Any]:
        given = self._given and {
            "source": _GIVEN,
            "name": Path(str(self._given)).name,
            "reading": asdict(self._given.options),
        }
        return {
            "given": given,
            "examples": EXAMPLES,
            "metrics": METRICS,
            "tasks": TASKS,
            "presets": list(PRESETS),
            "samplers": SAMPLERS,
            "ramps": RAMPS,
            "maxUpload": MAX_UPLOAD,
        }

    def receive(self, name: str, content: bytes) -> str:
        """Keep an upload, and give its key. The name is only ever shown, never opened."""
        bare = shown(name.replace("\\", "/").rpartition("/")[2], _LONGEST_FILE_NAME)
        return self._uploads.add((bare if bare.strip(". ") else "table", content))

    def _open(self, key: str, reading: ReadOptions) -> OpenTable:
        if key in EXAMPLES:
            return OpenTable(key, open_table(load_example(key)))
        if key == _GIVEN and self._given and self._given_table:
            if reading == self._given.options:
                return OpenTable(self._given, self._given_table)
            file = replace(self._given, options=reading)
        else:
            name, content = self._uploads.get(key, _gone)
            file = TableFile(io.BytesIO(content), reading, name)
        return OpenTable(file, open_table(file))

    def open(self, source: str, reading: Mapping[str, Any], job: Job) -> dict[str, Any]:
        job.stage("Reading the table")
        given = {check_choice("option", name, _READING): value for name, value in reading.items()}
        opened = self._open(source, ReadOptions(**given))
        return {"key": self._tables.add(opened), **opened.about()}

    def table(self, key: str) -> OpenTable:
        return self._tables.get(key, _gone)

    def plot(self, spec: PlotSpec) -> OpenPlot:
        opened = self.table(spec.table)
        return self._plots.get(spec, lambda: OpenPlot(opened.table, opened.source, spec))

    def close(self) -> None:
        self.jobs.close()

"""What the studio's pages have opened: uploads, tables and plots."""

import io
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from percmetric._errors import PercmetricError, check_choice, noting
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.figures import shown
from percmetric.measures import PRESETS, TASKS
from percmetric.raster import RAMPS
from percmetric.sampling import SAMPLERS
from percmetric.search import METRICS, load_metric
from percmetric.tables import EXAMPLES, ReadOptions, TableFile, load_example, open_table
from percmetric.web.studio._jobs import Job, Jobs, Recent
from percmetric.web.studio._open_plot import OpenPlot
from percmetric.web.studio._open_table import OpenTable
from percmetric.web.studio._plot_spec import PlotSpec

#: Uploads are held in memory. A larger file is named on the command line, and streamed.
MAX_UPLOAD = 200_000_000
#: The bytes of all uploads together. Beyond it, the one that was read longest ago is dropped.
UPLOADS_KEPT = 1_000_000_000
#: The tables that are held ready. Any other is read again when a page asks for it.
_TABLES_KEPT = 4
_KEYS_KEPT = 10_000
#: A plot holds its counts, which can take 200 MB.
_PLOTS_KEPT = 3
_LONGEST_FILE_NAME = 255
#: The key of the table that was named on the command line.
_GIVEN = "given"
_READING = [field.name for field in fields(ReadOptions)]


def _expired() -> Any:
    raise PercmetricError("This table is no longer open. Open it again.")


class Studio:
    """What the pages of one server have opened. Tables are known by keys, never by paths."""

    def __init__(self, given: TableFile | None = None, model: StrPath | None = None) -> None:
        if model is not None:
            load_metric(None, model)  # so that a bad checkpoint is reported in the terminal
        #: The checkpoint that ranks where a page names no metric.
        self.model = model
        self.jobs = Jobs()
        self._given = given
        self._uploads: Recent[tuple[str, bytes]] = Recent(UPLOADS_KEPT, lambda file: len(file[1]))
        self._sources: Recent[tuple[str, ReadOptions]] = Recent(_KEYS_KEPT)
        self._tables: Recent[OpenTable] = Recent(_TABLES_KEPT)
        self._plots: Recent[OpenPlot] = Recent(_PLOTS_KEPT)
        # Open it now, to report a wrong name in the terminal, and only once, since it may be piped.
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
            "model": self.model and Path(self.model).name,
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
            name, content = self._uploads.get(key, _expired)
            file = TableFile(io.BytesIO(content), reading, name)
        return OpenTable(file, open_table(file))

    def open(self, source: str, reading: Mapping[str, Any], job: Job) -> dict[str, Any]:
        job.stage("Reading the table")
        given = {check_choice("option", name, _READING): value for name, value in reading.items()}
        opened = self._open(source, options := ReadOptions(**given))
        key = self._sources.add((source, options))
        return {"key": key, **self._tables.get(key, lambda: opened).about()}

    def table(self, key: str) -> OpenTable:
        with noting([]):  # the page was told when it opened the table
            return self._tables.get(key, lambda: self._open(*self._sources.get(key, _expired)))

    def rank(
        self, key: str, metric: str | None, target: str | None, hue: str | None, job: Job
    ) -> dict[str, Any]:
        model = self.model if metric is None else None
        return self.table(key).rank(metric, target, job, hue, model)

    def plot(self, spec: PlotSpec, progress: Progress | None = None) -> OpenPlot:
        opened = self.table(spec.table)
        return self._plots.get(spec, lambda: OpenPlot(opened, spec, progress))

    def close(self) -> None:
        self.jobs.close()

"""The scenes that a search draws: all the points, and the samples that designs ask for."""

import threading
from typing import Any

from percmetric._errors import warn
from percmetric.measures import DesignBatch, Stamp
from percmetric.points import Points, join_points
from percmetric.raster import Design, Scene, Shading
from percmetric.sampling import Sampler

#: Each sample's scene holds its counts, so only the latest few are kept.
_SAMPLES_KEPT = 8


class PlotScenes:
    """Gives the scene that a design draws. Threads may share it."""

    def __init__(self, points: Points, preset: str = "default") -> None:
        self.points = points
        self.whole = Scene(points, preset=preset)
        self._samplers: dict[int, Sampler] = {}
        self._samples: dict[tuple[str, float, int, bool], Scene] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return PlotScenes, (self.points, self.whole.preset)

    def scene(self, design: Design) -> Scene:
        """A sample also holds every outlier that the user flagged or the design highlights."""
        if design.sampler is None:
            return self.whole
        keeps_outliers = design.highlight or self.points.outliers is not None
        key = design.sampler, design.rate, design.seed, keeps_outliers
        with self._lock:
            if key in self._samples:
                return self._samples[key]
            if design.seed not in self._samplers:
                if self.points.stream is not None:
                    held = len(self.points.x)
                    warn(f"The table is streamed, so rates are shares of {held:,} sampled rows.")
                self._samplers = {design.seed: Sampler(self.points, design.seed)}
            sampler = self._samplers[design.seed]
        sample = self.points.take(sampler.rows(design.sampler, design.rate))
        if keeps_outliers:
            flagged = self.whole.outliers
            sample = join_points(sample.take(~sample.among(flagged)), flagged)
        scene = Scene(sample, self.whole)
        with self._lock:
            if len(self._samples) >= _SAMPLES_KEPT:
                del self._samples[next(iter(self._samples))]
            return self._samples.setdefault(key, scene)

    def batch(self, design: Design, shadings: tuple[Shading, ...] | None = None) -> DesignBatch:
        """The design's cover under its own shading, or under `shadings`."""
        return DesignBatch(Stamp(self.scene(design), design), shadings or (Shading.of(design),))

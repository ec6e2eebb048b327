"""The plots of a lineup: the real one, and decoys that show what chance makes of it."""

import inspect
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice
from percmetric._parallel import Progress
from percmetric.findings._chance import shuffled_column, shuffled_hue
from percmetric.points import Column, Points, ViewedColumn, join_points, shown_points
from percmetric.search import Metric, batch_size, scored_plot

Floats = NDArray[np.float64]
Null = str | Callable[..., Any]

PANELS = 20
DECOYS = 499
#: Residuals that are this small, relative to the values, are rounding errors.
_EXACT = 1e-12


class Sample(NamedTuple):
    """One panel's two columns, and the hue of their rows."""

    x: ViewedColumn
    y: ViewedColumn
    hue: Points | None


def _plain(like: ViewedColumn, values: Floats) -> ViewedColumn:
    return ViewedColumn.of(Column.of(like.name, values), auto=False)


def _standard(values: Floats) -> Floats:
    """Centre the values, and scale them to length 1."""
    values = values / np.abs(values).max()
    values = values - values.mean()
    return values / np.sqrt((values**2).sum())


def _residuals(y: Floats, x: Floats) -> Floats:
    """Subtract the least-squares line on `x` from `y`. Both must be centred and of length 1."""
    return y - x * (x * y).sum()


def _takes_generator(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None, None)
    except (TypeError, ValueError):
        return False
    return True


class Decoys:
    """The plots of the complete rows under a null hypothesis. Number 0 is the real one.

    Only a shuffle keeps each column's values, so only a shuffle has automatic axes. Under another
    null, axes that were chosen for the real plot would suit it best and give it away.
    """

    def __init__(
        self, x: Column, y: Column, hue: Points | None, null: Null, metric: Metric, seed: int
    ) -> None:
        if not callable(null):
            check_choice("null", null, ("shuffle", "linear"))
        self._null, self._metric = null, metric
        # The data is part of the seed, or one seed would put every real plot in the same place.
        self._seed = [seed, zlib.crc32(x.values.tobytes()), zlib.crc32(y.values.tobytes())]
        self.answer = int(np.random.default_rng(self._seed).integers(PANELS)) + 1
        across, up = (ViewedColumn.of(c, auto=null == "shuffle", far=metric.far) for c in (x, y))
        if null == "linear":
            left = _residuals(_standard(up.plain), _standard(across.plain))
            if np.abs(left).max() < _EXACT:
                raise PercmetricError(
                    "The points lie on a straight line, so there are no residuals."
                )
            up = _plain(up, _standard(left))
        self.real = Sample(across, up, hue)

    def _by_function(self, function: Callable[..., Any], rng: np.random.Generator) -> Sample:
        x, y, hue = self.real
        frame = pd.DataFrame({column.name: column.column.values for column in (x, y)})
        if hue is not None and hue.labels is not None:
            frame[hue.hue_name] = np.array(hue.classes, object)[hue.labels]
        made = function(frame, rng) if _takes_generator(function) else function(frame)
        try:
            made = made if isinstance(made, pd.DataFrame) else {**frame, y.name: made}
            across, up = (np.array(made[column.name], np.float64) for column in (x, y))
            if not across.shape == up.shape == x.plain.shape:
                raise ValueError(f"It gave {up.size:,} values")
            if not np.isfinite([across, up]).all():
                raise ValueError("Some are missing or infinite")
            if hue is not None and hue.labels is not None:
                labels = pd.Index(hue.classes).get_indexer(made[hue.hue_name])
                if labels.min() < 0:
                    raise ValueError("It gave a class that the hue does not have")
                hue = replace(hue, labels=labels.astype(np.int32))
        except (KeyError, TypeError, ValueError) as error:
            cause = f"It gave no column {error}" if isinstance(error, KeyError) else error
            raise PercmetricError(
                f"null must give a frame like the one that it gets, or new values of {y.name!r}: "
                f"a number for each of the {len(x.plain):,} complete rows. {cause}."
            ) from error
        return Sample(_plain(x, across), _plain(y, up), hue)

    def sample(self, number: int) -> Sample:
        if not number:
            return self.real
        (x, y, hue), rng = self.real, np.random.default_rng([*self._seed, number])
        if callable(self._null):
            return self._by_function(self._null, rng)
        if self._null == "linear":
            # Residuals of normal errors have a uniformly random direction (Langsrud's rotation).
            errors = _standard(rng.standard_normal(len(y.plain)))
            return Sample(x, _plain(y, _standard(_residuals(errors, _standard(x.plain)))), hue)
        if hue is not None and self._metric.sees_hue:
            return Sample(x, y, shuffled_hue(hue, rng))
        return Sample(x, shuffled_column(y, rng), hue)

    def scored(self, progress: Progress | None) -> tuple[Floats, list[Sample]]:
        """Score the real plot and every decoy. Also return the first `PANELS`, to be drawn."""
        first: list[Sample] = []
        scores, step = np.zeros(1 + DECOYS), batch_size(len(self.real.x.plain))
        for start in range(0, len(scores), step):
            samples = [self.sample(at) for at in range(start, min(start + step, len(scores)))]
            first += samples[: PANELS - len(first)]
            plots = [scored_plot(x, y, self._metric, hue, auto=True) for x, y, hue in samples]
            made = start + np.flatnonzero([points is not None for points in plots])
            scores[made] = self._metric.score([points for points in plots if points is not None])
            if progress:
                progress(start + len(samples), len(scores))
        return scores, first

    def panels(self, samples: list[Sample]) -> list[Points]:
        """The plots to draw, on one pair of axes, with the real one at `answer`."""
        real, *rest = samples
        rest.insert(self.answer - 1, real)
        columns = []
        for at, parts in enumerate(([each.x for each in rest], [each.y for each in rest])):
            pooled = ViewedColumn.of(Column.joined([part.column for part in parts]), auto=False)
            columns.append(replace(pooled, view=parts[0].view, seed=at))
        hues = [sample.hue for sample in rest if sample.hue is not None]
        every = shown_points(columns[0], columns[1], join_points(*hues) if hues else None)
        return [every.take(rows) for rows in np.arange(every.n).reshape(PANELS, -1)]

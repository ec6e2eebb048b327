"""The end of a gradient search: its finalists and their neighbours, scored by the exact terms.

The exact cost is rough where the smooth one is not, since a marker grows by whole pixels.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from percmetric._parallel import thread_map
from percmetric.raster import Design, DesignSpace, Tone, geometries
from percmetric.search._descent import FREE, Bounds, floor_factor
from percmetric.search._exhaustive import design_at, search_exhaustively
from percmetric.search._objective import Objective
from percmetric.search._scenes import PlotScenes

#: A design's neighbours have its opacity, its floor or its size times one of these.
_OPACITY_FACTORS, _FLOOR_FACTORS, _SIZE_FACTORS = (0.6, 0.8, 1.25, 1.7), (0.97, 1.03), (0.82, 1.22)
#: Or its aspect, where the space leaves that free.
_ASPECT_FACTORS = (0.75, 1.33)
#: Or they have another ramp, under which a like picture takes another opacity.
_RAMP_FACTORS = (0.25, 0.5, 1, 1.5, 3)
#: Or, under any ramp, no floor, and as their opacity the ink of a lone marker times one of these.
_LONE_FACTORS = (1, 1.04, 1.2)
#: How often the search moves on to a better neighbour.
_MOST_MOVES = 4


def _tidy(design: Design, bounds: Bounds, **factors: float) -> Design:
    """The design with some parameters scaled, in three digits, and within the bounds."""
    values = [float(f"{getattr(design, name) * factors.get(name, 1):.3g}") for name in FREE]
    tidy: dict[str, Any] = dict(zip(FREE, bounds.clip(np.array(values)).tolist(), strict=True))
    if tidy["floor"] <= tidy["opacity"]:
        tidy["floor"] = 0.0
    return replace(design, **tidy)


def _resized(design: Design, size: float, bounds: Bounds) -> list[Design]:
    """The design at another size: with the same opacity, the same ink in all, and between."""
    floor, other = floor_factor(design.size, size, design.width), replace(design, size=size)
    return [_tidy(other, bounds, floor=floor, opacity=(design.size / size) ** p) for p in (0, 1, 2)]


def rescore(
    scenes: PlotScenes, objective: Objective, space: DesignSpace, finalists: list[Design]
) -> pd.DataFrame:
    """The candidates, best first."""
    bounds = Bounds.of(space)
    seen: set[Design] = set()

    def score_one_cover(designs: list[Design]) -> pd.DataFrame:
        tones = tuple(Tone.of(each) for each in designs)
        return search_exhaustively(scenes, objective, designs[:1], tones, prune=False)

    def score(designs: Iterable[Design]) -> list[pd.DataFrame]:
        fresh = [design for design in dict.fromkeys(designs) if design not in seen]
        seen.update(fresh)
        covers = groupby(fresh, lambda design: replace(design, **Tone(1)._asdict()))
        return thread_map(score_one_cover, [list(group) for _, group in covers])

    def listed(size: float) -> float:
        """The space's own sizes tend to be good ones, such as those of round discs."""
        return min(space.sizes, key=lambda each: abs(each - size))

    scored = score(
        design
        for end in finalists
        for size in (end.size, listed(end.size))
        for design in _resized(end, size, bounds)
    )
    # No gradient leads to a rim, so solid markers are simply tried.
    scored += score(d for d in geometries(space, finalists[0].width, finalists[0].seed) if d.rim)
    for moves in range(_MOST_MOVES + 1):
        candidates = pd.concat(scored).sort_values("cost", kind="stable", ignore_index=True)
        best = design_at(candidates, 0, finalists[0])
        lone = max(best.floor, best.opacity)
        neighbours = [
            *(_tidy(best, bounds, opacity=factor) for factor in _OPACITY_FACTORS),
            *(_tidy(best, bounds, floor=factor) for factor in _FLOOR_FACTORS),
            *(
                _tidy(replace(best, ramp=ramp), bounds, opacity=factor)
                for ramp in space.ramps
                if ramp != best.ramp
                for factor in _RAMP_FACTORS
            ),
            *(
                _tidy(replace(best, ramp=ramp, opacity=lone, floor=0), bounds, opacity=factor)
                for ramp in space.ramps
                for factor in _LONE_FACTORS
            ),
            *(_tidy(best, bounds, aspect=factor) for factor in _ASPECT_FACTORS),
            *(d for f in _SIZE_FACTORS for d in _resized(best, listed(f * best.size), bounds)),
        ]
        if moves == _MOST_MOVES or not (more := score(neighbours)):
            break
        scored += more
    return candidates

"""`choose_design`: the one function that every picture gets its design from."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from percmetric._errors import PercmetricError, check_choice
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.measures import slopes_of
from percmetric.raster import MAX_SIDE, MIN_SIDE, PARAMETERS, Design, DesignSpace, Scene
from percmetric.sampling import SAMPLERS
from percmetric.search._exhaustive import best_design
from percmetric.search._scenes import PlotScenes
from percmetric.search._tasks import ResolvedTask
from percmetric.search._views import equal_aspect

SEARCHES = ("exhaustive", "gradient")
#: As an `aspect`: the search chooses the plot's shape too.
FREE_ASPECT = "free"
_TILT_WEIGHT = 1.0
#: Shapes that fit a page or a screen.
_ASPECTS = (0.33, 0.4, 0.5, 0.67, 1.5)
#: A wide plot is tried if the square one's tilt is at least this.
_WORTH_WIDE = 0.12
#: A tall plot takes more room, so it needs more.
_WORTH_TALL = 0.2


class Choice(NamedTuple):
    """A design with the task that it serves; and the search that found it, if there was one."""

    design: Design
    task: ResolvedTask
    space: DesignSpace | None = None
    candidates: pd.DataFrame | None = None
    #: The steps of a gradient search.
    path: pd.DataFrame | None = None


def checked_design(design: Design | StrPath) -> Design:
    if isinstance(design, str | os.PathLike):
        design = Design.load(design)
    if not isinstance(design, Design):
        raise PercmetricError(f"design must be a Design or a saved one's path, not {design!r}.")
    if design.sampler is not None:
        check_choice("sampler", design.sampler, SAMPLERS)
    return design


def _aspects_to_search(scene: Scene, width: int) -> tuple[float, ...]:
    """Chosen by the tilt alone, which needs no drawing; the search then weighs all the terms."""
    tilt = scene.once(slopes_of).tilt
    fitting = [each for each in _ASPECTS if MIN_SIDE <= round(width * each) <= MAX_SIDE]
    best = min([1.0, *fitting], key=tilt)
    worth = _WORTH_WIDE if best < 1 else _WORTH_TALL
    return (1.0, best) if tilt(1.0) >= worth and best != 1 else (1.0,)


def space_to_search(
    scenes: PlotScenes,
    task: ResolvedTask,
    width: int,
    aspect: float | str | None = None,
    space: DesignSpace | None = None,
) -> tuple[ResolvedTask, DesignSpace]:
    """The task and the designs to try: the caller's `space`, or else the task's own.

    `aspect` is a number, "equal", `FREE_ASPECT`, or None for the space's own. Where the aspect is
    searched for, the task gains the ``tilt`` term.
    """
    points, weights = scenes.points, task.objective.weights
    if aspect == "equal" or (aspect in (None, FREE_ASPECT) and points.view.equal):
        aspect = equal_aspect(points, width)
    fixed = None if isinstance(aspect, str) else aspect
    if space is not None:
        if not isinstance(space, DesignSpace):
            raise PercmetricError(f"space must be a DesignSpace, not {space!r}.")
        for sampler in filter(None, space.samplers):
            check_choice("sampler", sampler, SAMPLERS)
        return task, space if fixed is None else replace(space, aspects=(fixed,))
    is_free = aspect == FREE_ASPECT and task.preset != "published" and weights.get("tilt") != 0
    if is_free and len(aspects := scenes.whole.once(_aspects_to_search, width)) > 1:
        objective = replace(task.objective, weights={"tilt": _TILT_WEIGHT, **weights})
        # The sizes that fit the flattest plot fit them all.
        space = replace(task.space(points, width, min(aspects)), aspects=aspects)
        return task._replace(objective=objective), space
    return task, task.space(points, width, fixed)


def choose_design(
    scenes: PlotScenes,
    task: ResolvedTask,
    width: int,
    aspect: float | str | None = None,
    *,
    space: DesignSpace | None = None,
    held: Mapping[str, Any] | None = None,
    search: str = "exhaustive",
    prune: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
) -> Choice:
    """The design of least cost for these points, pixels and task.

    `held` fixes some of the design's parameters. The rest is as in `space_to_search`.
    """
    task, space = space_to_search(scenes, task, width, aspect, space)
    if held:
        space = replace(space, **{k: held[name] for k, name in PARAMETERS.items() if name in held})
    if search == "gradient":
        from percmetric.search._gradient import search_by_gradient  # which loads torch

        best, *found = search_by_gradient(scenes, task.objective, space, width, seed, progress)
        return Choice(best, task, space, *found)
    best, candidates = best_design(
        scenes, task.objective, space, width, seed, prune=prune, progress=progress
    )
    return Choice(best, task, space, candidates)

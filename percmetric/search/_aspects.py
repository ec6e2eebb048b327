"""The aspects that an automatic view searches: the square, and one that the slopes ask for."""

from dataclasses import replace

from percmetric.measures import slopes_of
from percmetric.raster import MAX_SIDE, MIN_SIDE, DesignSpace, Scene
from percmetric.search._tasks import ResolvedTask

TILT_WEIGHT = 1.0
#: Shapes that fit a page or a screen.
_ASPECTS = (0.33, 0.4, 0.5, 0.67, 1.5)
#: The least tilt of a square plot that is worth another shape. A tall plot takes more room.
_WORTH_WIDE, _WORTH_TALL = 0.12, 0.2


def aspects_to_search(scene: Scene, width: int) -> tuple[float, ...]:
    """Chosen by the tilt alone, which needs no drawing; the search then weighs all the terms."""
    tilt = scene.once(slopes_of).tilt
    fitting = [each for each in _ASPECTS if MIN_SIDE <= round(width * each) <= MAX_SIDE]
    best = min([1.0, *fitting], key=tilt)
    worth = _WORTH_WIDE if best < 1 else _WORTH_TALL
    return (1.0, best) if tilt(1.0) >= worth and best != 1 else (1.0,)


def with_free_aspect(
    resolved: ResolvedTask, scene: Scene, width: int
) -> tuple[ResolvedTask, DesignSpace]:
    """The task and its space when the aspect is the search's to choose. A stated weight is held."""
    space, weights = resolved.space(scene.points, width), resolved.objective.weights
    if resolved.preset == "published" or weights.get("tilt") == 0:
        return resolved, space
    if len(aspects := aspects_to_search(scene, width)) == 1:
        return resolved, space
    objective = replace(resolved.objective, weights={"tilt": TILT_WEIGHT, **weights})
    # The sizes that fit the flattest plot fit them all.
    space = replace(resolved.space(scene.points, width, min(aspects)), aspects=aspects)
    return resolved._replace(objective=objective), space

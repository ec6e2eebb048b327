"""The tasks' presets: each one's weights and design space, and mixtures of them."""

from collections.abc import Mapping
from dataclasses import replace

from percmetric._errors import PercmetricError, check_choice, check_number
from percmetric.data._points import Points
from percmetric.measures._terms import CLASSICAL, MAX_WEIGHT
from percmetric.raster._space import PARAMETERS, DesignSpace
from percmetric.search import _clusters
from percmetric.search._task import Preset, default_space

Task = str | Mapping[str, float]

TASKS = ("overview", "correlation", "classes", "outliers", "clusters")


def _published(*weights: float) -> Preset:
    by_term = dict(zip(CLASSICAL, weights, strict=True))
    return Preset(by_term, lambda _, width: DesignSpace.published(width))


# Table 1 of Micallef et al., in the order of CLASSICAL.
_CORRELATION = _published(0.5, 1, -0.5, 0, 0.5, 0.5, -0.5, 0.5, 0, 0)
_CLASSES = _published(0.5, 1, -0.5, 0, 0, -0.5, -0.5, 0, 0.5, 0)
_OUTLIERS = _published(0, 0, 0, 0, 0.5, 0.5, -0.5, 0.5, 0, 1)

_LEGIBLE = {
    "flatness": 1.0,
    "drabness": 0.5,
    "faintness": 2.0,
    "solidity": 0.25,
    "speck": 0.6,
    "blot": 0.6,
    "intricacy": 0.02,
    "contrast": -0.1,
    "ink_error": 0.08,
}
#: The share of their published weights that the classical terms keep: they choose among legible
#: designs, and cannot buy an illegible one.
_CLASSICAL_SHARE = 0.1
#: The learned term's weight when a user brings a checkpoint.
FIDELITY_WEIGHT = 1.0


def _legible(published: Preset, **changes: float) -> dict[str, float]:
    classical = {name: _CLASSICAL_SHARE * w for name, w in published.weights.items() if w}
    return _LEGIBLE | classical | changes


def _highlighting_space(points: Points, width: int) -> DesignSpace:
    return replace(default_space(points, width), highlights=(True,))


PRESETS: dict[str, dict[str, Preset]] = {
    "default": {
        "overview": Preset(_LEGIBLE, default_space),
        "correlation": Preset(_legible(_CORRELATION, solidity=0.4), default_space),
        "classes": Preset(
            _legible(_CLASSES, flatness=0.3, drabness=0.15, class_hiding=0.5), default_space
        ),
        "outliers": Preset(_legible(_OUTLIERS, outlier_faintness=2.0), _highlighting_space),
        "clusters": _clusters.DEFAULT,
    },
    "published": {
        # The papers have no overview task; correlation is their one task for unlabelled points.
        "overview": _CORRELATION,
        "correlation": _CORRELATION,
        "classes": _CLASSES,
        "outliers": _OUTLIERS,
        "clusters": _clusters.PUBLISHED,
    },
}


def task_shares(task: Task) -> dict[str, float]:
    """The tasks of a mix, with shares that sum to 1."""
    mix = task if isinstance(task, Mapping) else {check_choice("task", task, TASKS): 1.0}
    parts = {
        check_choice("task", name, TASKS): check_number(f"The share of {name}", part, 0, MAX_WEIGHT)
        for name, part in mix.items()
    }
    if not (total := sum(parts.values())):
        raise PercmetricError("A mix of tasks needs at least one share above 0.")
    return {name: part / total for name, part in parts.items() if part}


def preset_of(task: Task, preset: str = "default") -> Preset:
    """A task's preset. A mix has the mean of its tasks' weights, and all their spaces' values."""
    tasks = PRESETS[check_choice("preset", preset, PRESETS)]
    shares = task_shares(task)
    weights: dict[str, float] = {}
    for name, share in shares.items():
        for term, weight in tasks[name].weights.items():
            weights[term] = weights.get(term, 0.0) + share * weight

    def space(points: Points, width: int) -> DesignSpace:
        spaces = [tasks[name].space(points, width) for name in shares]
        union = {
            field: list(dict.fromkeys(value for each in spaces for value in getattr(each, field)))
            for field in PARAMETERS
        }
        return DesignSpace(**union)

    return Preset(weights, space)

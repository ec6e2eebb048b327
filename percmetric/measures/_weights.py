"""Each task's weights over the terms, by preset; mixtures of tasks; and weights files."""

from collections.abc import Mapping
from typing import Any

from percmetric._errors import PercmetricError, check_choice, check_number
from percmetric._files import StrPath, read_json, write_json
from percmetric.measures._taste import Taste, taste_terms
from percmetric.measures._terms import CLASSICAL, MAX_WEIGHT

Task = str | Mapping[str, float]

#: The format of a weights file, and of one with a taste or its guard.
WEIGHTS_VERSION, _TASTE_VERSION = 1, 2
TASKS = ("overview", "correlation", "classes", "outliers", "clusters")


def _table_1(*weights: float) -> dict[str, float]:
    return dict(zip(CLASSICAL, weights, strict=True))


# Table 1 of Micallef et al., in the order of CLASSICAL.
_CORRELATION = _table_1(0.5, 1, -0.5, 0, 0.5, 0.5, -0.5, 0.5, 0, 0)
_CLASSES = _table_1(0.5, 1, -0.5, 0, 0, -0.5, -0.5, 0, 0.5, 0)
_OUTLIERS = _table_1(0, 0, 0, 0, 0.5, 0.5, -0.5, 0.5, 0, 1)

_LEGIBLE = {
    "flatness": 1.0,
    "drabness": 0.5,
    "murk": 12.0,
    "mottle": 0.65,
    "faintness": 2.0,
    "solidity": 0.25,
    "speck": 0.6,
    "blot": 0.6,
    "fixed_ramp": 0.2,
    "blending": 2.4,
    "contrast": -0.1,
    "ink_error": 0.08,
}
#: Only strong colour can be matched to a key, so density is not bought with it at any price.
_COLOURED = {"murk": 1.0, "mean_ink": -0.25}


def _legible(published: dict[str, float], share: float, **changes: float) -> dict[str, float]:
    """Our terms, and a small `share` of the published weights: those then choose among legible
    designs, and cannot buy an illegible one."""
    return _LEGIBLE | {name: share * w for name, w in published.items() if w} | changes


WEIGHTS: dict[str, dict[str, dict[str, float]]] = {
    "default": {
        "overview": _LEGIBLE,
        "correlation": _legible(_CORRELATION, 0.1, solidity=0.4),
        # The published terms for classes measure outlines and SSIM, which say nothing of colour.
        "classes": _LEGIBLE | _COLOURED | {"class_hiding": 0.5},
        "outliers": _legible(_OUTLIERS, 0.1, outlier_faintness=2.0),
        "clusters": {
            "saliency": -2.0,
            # A sample has to gain about 0.2 in saliency, or as much in legibility.
            "omission": 0.5,
            "erasure": 2.0,
            "flatness": 0.6,
            "drabness": 0.2,
            "faintness": 3.0,
            "solidity": 1.0,
            "speck": 0.6,
            # Lighter than in the other tasks: markers that touch make a cluster one shape.
            "blot": 0.1,
            "class_hiding": 0.3,
            "intricacy": 0.02,
        },
    },
    "published": {
        # The papers have no overview task; correlation is their one task for unlabelled points.
        "overview": _CORRELATION,
        "correlation": _CORRELATION,
        "classes": _CLASSES,
        "outliers": _OUTLIERS,
        # The SVD sampler keeps only the rim of a plot, and the scraps are more salient than any
        # true cluster. The authors' program never met this, since its SVD scores all tie.
        "clusters": {"saliency": -1.0, "erasure": 1.0},
    },
}
PRESETS = tuple(WEIGHTS)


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


def weights_of(task: Task, preset: str, has_scale: bool = False) -> dict[str, float]:
    """A task's weights; a mix has the mean of its tasks'. `has_scale`: colour shows a number."""
    tasks = WEIGHTS[check_choice("preset", preset, PRESETS)]
    if has_scale and preset == "default":
        tasks = tasks | {"overview": tasks["overview"] | _COLOURED}
    weights: dict[str, float] = {}
    for name, share in task_shares(task).items():
        for term, weight in tasks[name].items():
            weights[term] = weights.get(term, 0.0) + share * weight
    return weights


def stored_taste(weights: Mapping[str, float]) -> dict[str, Any]:
    """The field that stores the weights' taste, if they have one."""
    return {"taste": vars(weights["taste"])} if "taste" in weights else {}


def with_taste(weights: dict[str, Any], stored: Any) -> dict[str, Any]:
    """Stored weights, joined with the taste that `stored_taste` gave."""
    if "taste" not in weights:
        return weights
    weight = check_number("The weight of taste", weights["taste"], -MAX_WEIGHT, MAX_WEIGHT)
    parts = stored if isinstance(stored, dict) else {}
    return weights | {"taste": Taste.of(parts.get("costs"), parts.get("judged"), weight)}


def save_weights(path: StrPath, weights: Mapping[str, float], **about: Any) -> None:
    """Store weights; `about` may give their ``task`` and ``preset``, and where they came from."""
    version = _TASTE_VERSION if taste_terms(weights) else WEIGHTS_VERSION
    write_json(
        path, "weights", version, {**about, "weights": dict(weights), **stored_taste(weights)}
    )


def load_weights(path: StrPath) -> dict[str, Any]:
    """What `save_weights` stored."""
    stored = read_json(path, "weights", _TASTE_VERSION)
    try:
        if not isinstance(stored.get("weights"), dict):
            raise PercmetricError('"weights" must map terms to numbers.')
        if stored.get("preset") is not None:
            check_choice("preset", stored["preset"], PRESETS)
        return stored | {"weights": with_taste(stored["weights"], stored.get("taste"))}
    except PercmetricError as error:
        raise PercmetricError(f"{path}: {error}") from None

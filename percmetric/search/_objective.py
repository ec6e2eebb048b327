"""An objective: weights over terms. Their weighted sum is the cost, which is minimised."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from percmetric._errors import PercmetricError, check_choice
from percmetric._files import StrPath, read_json, write_json
from percmetric.measures import PRESETS, DesignBatch, Term, check_weights, exact_terms
from percmetric.nn import fidelity_term
from percmetric.topology import CountRange

WEIGHTS_VERSION = 1


@dataclass(frozen=True)
class Objective:
    #: A term of weight 0 does not count, but is reported where every design is scored.
    weights: Mapping[str, float]
    #: The numbers of clusters that saliency looks for, and the checkpoint of the fidelity term.
    clusters: CountRange = None
    model: StrPath | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", check_weights(self.weights, self.terms))

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self.weights, self.clusters, self.model)

    @cached_property
    def terms(self) -> dict[str, Term]:
        """Every term that may be weighted, by name."""
        return exact_terms(self.clusters) | {"fidelity": fidelity_term(self.model)}

    @property
    def weighted(self) -> list[str]:
        return [name for name, weight in self.weights.items() if weight]

    def cost(self, values: Any) -> Any:
        """The cost of term values by name: floats, arrays or a frame's columns."""
        return sum(self.weights[name] * values[name] for name in self.weighted)

    def values(self, batch: DesignBatch, names: Iterable[str]) -> dict[str, float]:
        """The named terms of a batch of one design."""
        return {name: float(self.terms[name](batch)[0]) for name in names}


def save_weights(path: StrPath, weights: Mapping[str, float], **about: Any) -> None:
    """Store weights; `about` may give their ``task`` and ``preset``, and where they came from."""
    write_json(path, "weights", WEIGHTS_VERSION, {**about, "weights": dict(weights)})


def load_weights(path: StrPath) -> dict[str, Any]:
    """What `save_weights` stored."""
    stored = read_json(path, "weights", WEIGHTS_VERSION)
    if not isinstance(stored.get("weights"), dict):
        raise PercmetricError(f'{path}: "weights" must map terms to numbers.')
    try:
        if stored.get("preset") is not None:
            check_choice("preset", stored["preset"], PRESETS)
    except PercmetricError as error:
        raise PercmetricError(f"{path}: {error}") from None
    return stored

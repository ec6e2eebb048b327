"""An objective: weights over terms. Their weighted sum is the cost, which is minimised."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from percmetric._files import StrPath
from percmetric.measures import DesignBatch, Term, check_weights
from percmetric.nn import OwnTerms, every_term
from percmetric.topology import CountRange


@dataclass(frozen=True)
class Objective:
    #: A term of weight 0 does not count, but is reported where every design is scored.
    weights: Mapping[str, float]
    #: The numbers of clusters that saliency looks for, and the checkpoint of the fidelity term.
    clusters: CountRange = None
    model: StrPath | None = None
    own: OwnTerms = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", check_weights(self.weights, self.terms))

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self.weights, self.clusters, self.model, self.own)

    @cached_property
    def terms(self) -> dict[str, Term]:
        """Every term that may be weighted, by name."""
        return every_term(self.weights, self.clusters, self.model, self.own)

    @property
    def weighted(self) -> list[str]:
        return [name for name, weight in self.weights.items() if weight]

    def cost(self, values: Any) -> Any:
        """The cost of term values by name: floats, arrays or a frame's columns."""
        return sum(self.weights[name] * values[name] for name in self.weighted)

    def values(self, batch: DesignBatch, names: Iterable[str]) -> dict[str, float]:
        """The named terms of a batch of one design."""
        return {name: float(self.terms[name](batch)[0]) for name in names}

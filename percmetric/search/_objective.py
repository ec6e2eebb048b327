"""An objective: weights over terms. Their weighted sum is the cost, which is minimised."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from percmetric._errors import PercmetricError, check_choice, check_number
from percmetric._files import StrPath, read_json, write_json
from percmetric.measures._sheet import Sheet, Term

WEIGHTS_VERSION = 1
#: Large enough to make a term a hard constraint, small enough that no sum overflows.
MAX_WEIGHT = 1e12


@dataclass(frozen=True)
class Objective:
    #: A term of weight 0 does not count, but is reported where every design is scored.
    weights: Mapping[str, float]
    #: Every term that may be weighted, by name.
    terms: Mapping[str, Term]

    def __post_init__(self) -> None:
        if not isinstance(self.weights, Mapping):
            raise PercmetricError(f"weights must map terms to numbers, not be {self.weights!r}.")
        weights = {
            check_choice("term", name, self.terms): check_number(
                f"The weight of {name}", weight, -MAX_WEIGHT, MAX_WEIGHT
            )
            for name, weight in self.weights.items()
        }
        if not any(weights.values()):
            raise PercmetricError("At least one term needs a weight other than 0.")
        object.__setattr__(self, "weights", weights)

    @property
    def weighted(self) -> list[str]:
        return [name for name, weight in self.weights.items() if weight]

    def cost(self, values: Any) -> Any:
        """The cost of term values by name: floats, arrays or a frame's columns."""
        return sum(self.weights[name] * values[name] for name in self.weighted)

    def values(self, sheet: Sheet, names: Iterable[str]) -> dict[str, float]:
        """The named terms of a sheet of one design."""
        return {name: float(self.terms[name](sheet)[0]) for name in names}


def save_weights(path: StrPath, weights: Mapping[str, float], **about: Any) -> None:
    """Store weights; `about` may give their ``task`` and ``preset``, and where they came from."""
    write_json(path, "weights", WEIGHTS_VERSION, {**about, "weights": dict(weights)})


def load_weights(path: StrPath) -> dict[str, Any]:
    """What `save_weights` stored."""
    stored = read_json(path, "weights", WEIGHTS_VERSION)
    if not isinstance(stored.get("weights"), dict):
        raise PercmetricError(f'{path}: "weights" must map terms to numbers.')
    return stored

"""One run of descent on the smooth cost, inside a design space's bounds."""

from dataclasses import dataclass, field, replace

import numpy as np
import torch
from numpy.typing import NDArray

from percmetric.nn._cost import PerceptualCost
from percmetric.raster._design import Design
from percmetric.raster._space import DesignSpace

Vector = NDArray[np.float64]

#: The continuous parameters. All but the floor move on a log scale.
FREE = ("size", "opacity", "aspect", "floor")
_LOGGED = np.array([True, True, True, False])
#: First steps. Each then grows while its gradient keeps its sign, and shrinks when that flips
#: (resilient propagation), so plateaus and cliffs of the cost need no learning rate.
_FIRST_STEPS = np.array([0.2, 0.7, 0.15, 0.03])
_GROWTH, _SHRINKAGE = 1.25, 0.5


@dataclass(frozen=True)
class Bounds:
    low: Vector
    high: Vector

    @classmethod
    def of(cls, space: DesignSpace) -> "Bounds":
        listed = (space.sizes, space.opacities, space.aspects, space.floors)
        return cls(*(np.array([end(values) for values in listed]) for end in (min, max)))

    def without_floor(self) -> "Bounds":
        return Bounds(self.low, np.append(self.high[:-1], 0))

    def at(self, shares: Vector) -> Vector:
        """The parameters at some shares of the way from the low bounds to the high."""
        ratio = self.high / np.where(_LOGGED, self.low, 1)
        return self.clip(
            np.where(_LOGGED, self.low * ratio**shares, self.low + shares * (self.high - self.low))
        )

    def clip(self, values: Vector) -> Vector:
        return values.clip(self.low, self.high)


@dataclass
class Run:
    """A descent from one start. `template` holds the discrete choices."""

    template: Design
    bounds: Bounds
    position: Vector
    steps: Vector = field(default_factory=_FIRST_STEPS.copy)
    signs: Vector = field(default_factory=lambda: np.zeros(len(FREE)))
    #: Each design visited, with its smooth cost.
    visited: list[tuple[Design, float]] = field(default_factory=list)

    @property
    def best(self) -> tuple[Design, float]:
        return min(self.visited, key=lambda each: each[1])

    def design(self, position: Vector) -> Design:
        return replace(self.template, **dict(zip(FREE, position.tolist(), strict=True)))

    def advance(self, cost: PerceptualCost) -> None:
        """Score the present position, and step down its gradient."""
        with torch.inference_mode(False), torch.enable_grad():
            given = torch.tensor(self.position, requires_grad=True)
            # A fixed parameter is cut from the graph, which spares its share of the backward pass.
            movable = self.bounds.low < self.bounds.high
            parts = [p if free else p.detach() for p, free in zip(given, movable, strict=True)]
            value = cost(*parts, ramp=self.template.ramp)
            if value.requires_grad:
                value.backward()
        self.visited.append((self.design(self.position), float(value.detach())))
        signs = np.zeros(len(FREE)) if given.grad is None else np.sign(given.grad.numpy())
        agreement = signs * self.signs
        self.steps *= np.where(agreement > 0, _GROWTH, np.where(agreement < 0, _SHRINKAGE, 1))
        move, self.signs = -signs * self.steps, signs
        moved = np.where(_LOGGED, self.position * np.exp(move), self.position + move)
        self.position = self.bounds.clip(moved)
        # At a bound, the step must not grow while it is held there.
        self.signs[self.position != moved] = 0

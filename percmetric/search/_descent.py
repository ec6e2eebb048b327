"""One run of descent on the smooth cost, inside a design space's bounds."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import torch
from numpy.typing import NDArray

from percmetric.measures import sharpness
from percmetric.nn import PerceptualCost
from percmetric.raster import Design, DesignSpace

Vector = NDArray[np.float64]

#: The continuous parameters. They move on a log scale.
FREE = ("size", "opacity", "aspect", "floor")
#: First steps. Each then grows while its gradient keeps its sign, and shrinks when that flips
#: (resilient propagation), so plateaus and cliffs of the cost need no learning rate.
_FIRST_STEPS = np.array([0.2, 0.6, 0.15, 0.03])
_GROWTH, _SHRINKAGE = 1.3, 0.5
#: A small factor, for the slope of a curve.
_NUDGE = 1.001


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
        """The parameters at some shares of the way between the bounds; for the floor, linearly."""
        logged = self.low[:-1] * (self.high[:-1] / self.low[:-1]) ** shares[:-1]
        return self.clip(np.append(logged, self.low[-1] + shares[-1] * (self.high - self.low)[-1]))

    def clip(self, values: Vector) -> Vector:
        return values.clip(self.low, self.high)


def floor_factor(old_size: float, size: float, width: int) -> float:
    """The change of floor that leaves a lone point looking as dark at another size.

    The cost has a narrow valley along this curve, which steps along the axes would stall in.
    """
    return sharpness(old_size, width) / sharpness(size, width)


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
        slopes = np.zeros(len(FREE)) if given.grad is None else given.grad.numpy() * self.position
        size, width = self.position[0], self.template.width
        if self.bounds.low[-1] < self.position[-1] < self.bounds.high[-1]:
            slopes[0] += slopes[-1] * math.log(floor_factor(size, size * _NUDGE, width), _NUDGE)
        signs = np.sign(slopes)
        agreement, self.signs = signs * self.signs, signs
        self.steps *= np.where(agreement > 0, _GROWTH, np.where(agreement < 0, _SHRINKAGE, 1))
        moved = self.position * np.exp(-signs * self.steps)
        moved[-1] *= floor_factor(size, self.bounds.clip(moved)[0], width)
        self.position = self.bounds.clip(moved)
        # At a bound, the step must not grow while it is held there.
        self.signs[self.position != moved] = 0

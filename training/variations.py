"""Other ways to draw a plot, and small changes to its points that leave its rating as it is."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from synthetic import log_uniform, unit_points

from percmetric.images._picture import frame
from percmetric.nn._drawing import Drawing
from percmetric.points import Points
from percmetric.raster import RAMPS, Design, draw

Ink = NDArray[np.floating]


def _finished(rng: np.random.Generator, ink: Ink) -> Ink:
    """Ink as a picture gives it: perhaps in a pale colour, and cut to its marks."""
    ink = ink.astype(np.float32)
    if rng.random() < 0.3:
        ink *= rng.uniform(0.45, 1)
    return frame(ink) if rng.random() < 0.4 else ink


def legible_ink(rng: np.random.Generator, points: Points) -> Ink:
    """The points under a design that shows them about as well as the standard one."""
    usual, width = Drawing().design(points.n), int(rng.integers(200, 340))
    opaque = rng.random() < (0.4 if points.n < 5000 else 0.15)
    design = Design(
        size=max(1, usual.size * width / usual.width * log_uniform(rng, 0.4, 1.6)),
        opacity=1 if opaque else min(1, usual.opacity * log_uniform(rng, 0.4, 2)),
        aspect=log_uniform(rng, 0.6, 1.2) if rng.random() < 0.5 else 1,
        floor=rng.uniform(0.15, 0.4) if rng.random() < 0.6 or points.n > 2000 else 0,
        width=width,
        ramp=str(rng.choice(RAMPS)) if rng.random() < 0.3 else "blend",
    )
    if design.size > 4 and points.n < 2000 and rng.random() < 0.15:
        rings = replace(design, opacity=0.2, floor=0, ramp="blend")
        hollow = draw(points, rings) - draw(points, replace(rings, size=design.size - 2))
        return _finished(rng, (10 * hollow).clip(0, 1))
    return _finished(rng, draw(points, design))


def any_ink(rng: np.random.Generator, points: Points) -> Ink:
    """The points under any design that a search may try, good or bad."""
    share = log_uniform(rng, 0.002, 0.06)
    width = int(np.clip(2.5 / share, 256, 512))
    floor = rng.uniform(0.1, 0.5) if rng.random() < 0.4 else 0
    design = Design(
        size=max(1, share * width),
        opacity=min(1, log_uniform(rng, 0.002 if floor or points.n > 3000 else 0.02, 1.6)),
        aspect=rng.uniform(0.5, 1.5),
        floor=floor,
        width=width,
        shape="square" if rng.random() < 0.1 else "disc",
        ramp=str(rng.choice(RAMPS)) if floor else "blend",
    )
    return draw(points, design)


def nearby_ink(rng: np.random.Generator, points: Points, design: Design) -> Ink:
    """The points under nearly the given design."""
    near = replace(
        design,
        size=max(1, design.size * log_uniform(rng, 0.85, 1.18)),
        opacity=min(1, design.opacity * log_uniform(rng, 0.8, 1.25)),
    )
    return _finished(rng, draw(points, near))


def nearby_points(rng: np.random.Generator, points: Points) -> Points:
    """Most of the points, on axes that are slightly bent."""
    kept = rng.random(points.n) < rng.uniform(0.7 if points.n > 100 else 0.88, 1.05)
    for values in (points.x, points.y):
        kept[[values.argmin(), values.argmax()]] = True
    bend = rng.normal(0, 0.25) + rng.normal(0, 0.12, 2)
    x, y = (np.expm1(b * v[kept]) / b for b, v in zip(bend, (points.x, points.y), strict=True))
    return unit_points(x, y)

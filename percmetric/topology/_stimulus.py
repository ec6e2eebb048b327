"""The stimuli of Quadri and Rosen 2020: equal normal clusters over uniform noise."""

import numpy as np

from percmetric.topology._persistence import Floats, Indices

NOISE = -1


def stimulus(
    clusters: int, n: int, spread: float, width: int, noise: float, seed: int
) -> tuple[Floats, Indices, Floats]:
    """The points in pixels, each one's cluster (or `NOISE`), and the centres."""
    random = np.random.default_rng(seed)
    centres = random.uniform(spread, width - spread, (clusters, 2))
    labels = np.sort(np.arange(n) % clusters)
    points = random.normal(centres[labels], spread)
    # As in the paper, a point that falls off the plot is not drawn again.
    inside = ((points >= 0) & (points <= width)).all(axis=1)
    background = random.uniform(0, width, (round(n * noise), 2))
    return (
        np.concatenate([points[inside], background]),
        np.append(labels[inside], np.full(len(background), NOISE)),
        centres,
    )

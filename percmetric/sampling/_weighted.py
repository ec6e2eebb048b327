"""Samplers that give each point a weight or a score."""

import numpy as np

from percmetric.sampling._cloud import (
    COINCIDENT,
    Cloud,
    Floats,
    Rows,
    neighbourhood,
    progressive,
    shuffled,
)


def _draw(cloud: Cloud, weights: Floats) -> Rows:
    """Draw by weight without replacement, by sorting exponential variates over the weights."""
    return np.argsort(cloud.random("clocks").exponential(size=cloud.n) / weights)


def _sparseness(cloud: Cloud) -> Floats:
    """The distance to the 50th neighbour, scaled to [0.5, 1]."""
    reach = neighbourhood(cloud).reach
    return 0.5 + 0.5 * (reach - reach.min()) / max(np.ptp(reach), COINCIDENT)


def random(cloud: Cloud, m: int) -> Rows:
    return shuffled(cloud)[:m]


@progressive
def density_biased(cloud: Cloud) -> Rows:
    return _draw(cloud, _sparseness(cloud))


@progressive
def outlier_biased_random(cloud: Cloud) -> Rows:
    return _draw(cloud, 1 + neighbourhood(cloud).outlierness)


@progressive
def outlier_biased_density(cloud: Cloud) -> Rows:
    return _draw(cloud, _sparseness(cloud) + neighbourhood(cloud).outlierness)


@progressive
def svd(cloud: Cloud) -> Rows:
    """Highest leverage on the top two singular vectors first."""
    vectors, values, _ = np.linalg.svd(cloud.xy, full_matrices=False)
    # Points on a line through the origin have one direction; the second would be rounding noise.
    real = values > values[0] * cloud.n * np.finfo(np.float64).eps
    leverage = np.square(vectors[:, real]).sum(axis=1)
    rows = shuffled(cloud)
    return rows[np.argsort(-leverage[rows], kind="stable")]

"""Samplers that give each point a weight or a score."""

import numpy as np

from percmetric.sampling._cloud import Cloud, Floats, Rows, progressive, shuffled


def _draw(cloud: Cloud, weights: Floats) -> Rows:
    """Weighted draws without replacement: a race of exponential clocks."""
    return np.argsort(cloud.random("clocks").exponential(size=cloud.n) / weights)


def _sparseness(cloud: Cloud) -> Floats:
    """The distance to the 50th neighbour, scaled to [0.5, 1]."""
    from percmetric.sampling._neighbours import COINCIDENT, neighbourhood

    reach = neighbourhood(cloud).reach
    return 0.5 + 0.5 * (reach - reach.min()) / max(np.ptp(reach), COINCIDENT)


def _outlierness(cloud: Cloud) -> Floats:
    from percmetric.sampling._neighbours import neighbourhood

    return neighbourhood(cloud).outlierness


def random(cloud: Cloud, m: int) -> Rows:
    return shuffled(cloud)[:m]


@progressive
def density_biased(cloud: Cloud) -> Rows:
    return _draw(cloud, _sparseness(cloud))


@progressive
def outlier_biased_random(cloud: Cloud) -> Rows:
    return _draw(cloud, 1 + _outlierness(cloud))


@progressive
def outlier_biased_density(cloud: Cloud) -> Rows:
    return _draw(cloud, _sparseness(cloud) + _outlierness(cloud))


@progressive
def svd(cloud: Cloud) -> Rows:
    """Highest leverage on the top two singular vectors first."""
    vectors, values, _ = np.linalg.svd(cloud.xy, full_matrices=False)
    # Points on a line through the origin have one direction; the second would be rounding noise.
    real = values > values[0] * cloud.n * np.finfo(np.float64).eps
    leverage = np.square(vectors[:, real]).sum(axis=1)
    rows = shuffled(cloud)
    return rows[np.argsort(-leverage[rows], kind="stable")]

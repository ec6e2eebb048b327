"""Which points are outliers: the user's own, or else those that a preset's rule finds."""

from percmetric.points._mahalanobis import beyond_ellipse
from percmetric.points._points import Points, join_points

_RULES = {"default": beyond_ellipse, "published": beyond_ellipse}


def _flagged(points: Points) -> Points:
    assert points.outliers is not None
    return points.take(points.outliers)


def find_outliers(points: Points, preset: str = "default") -> Points:
    """The outliers among `points`, on the same axes; there may be none."""
    if points.outliers is not None:
        return points.reduce(_flagged, join_points)
    return _RULES[preset](points)

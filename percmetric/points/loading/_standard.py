"""Columns on one scale, with their gaps filled, so that they can be weighed and added."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

#: A fence lies beyond each of these quantiles, by the distance between the two.
_TAILS = (0.01, 0.99)
#: In a wider table a gap takes its column's mean, since regression would be slow and unsure.
_MOST_REGRESSED = 200
_ROUNDS, _RIDGE = 4, 0.01
#: The numbers in one batch of regressions.
_BATCH = 4_000_000


@dataclass(frozen=True, eq=False)
class Standardizer:
    """Each column's centre and scale, from its values within the fences."""

    center: Matrix
    scale: Matrix
    #: The least and the greatest standard value that fitting uses, so that a typo steers nothing.
    fences: Matrix
    #: The inverse covariance, from which a row's other values predict a missing one.
    precision: Matrix | None = None

    @classmethod
    def of(cls, values: Matrix) -> "Standardizer":
        """From (rows, columns), with NaN for gaps. Each column has a value."""
        # In powers of two, which is exact, so that no square overflows or vanishes.
        unit = np.ldexp(1.0, np.frexp(np.nanmax(np.abs(values), axis=0))[1] - 1)
        ordered = np.sort(values / unit, axis=0)
        last = np.isfinite(ordered).sum(axis=0) - 1
        places = np.stack([np.ceil(_TAILS[0] * last), np.floor(_TAILS[1] * last)]).astype(np.intp)
        low, high = np.take_along_axis(ordered, places, axis=0)
        reach = np.where(high > low, high - low, np.inf)
        fences = np.stack([low - reach, high + reach])
        body = ordered.clip(*fences)
        center = np.nanmean(body, axis=0)
        size = np.nanmax(np.abs(body - center), axis=0)
        size[size == 0] = 1
        scale = size * np.nanstd((body - center) / size, axis=0)
        scale[scale == 0] = 1
        standard = cls(center * unit, scale * unit, (fences - center) / scale)
        if (columns := values.shape[1]) <= _MOST_REGRESSED:
            for _ in range(_ROUNDS if np.isnan(values).any() else 1):
                filled = standard.fenced(values)
                ridge = (_RIDGE + columns / len(values) / 10) * np.eye(columns)
                precision = np.linalg.inv(filled.T @ filled / len(values) + ridge)
                standard = replace(standard, precision=precision)
        return standard

    def __call__(self, values: Matrix) -> Matrix:
        """Standard values. A gap takes what the row's other values predict, or else 0."""
        with np.errstate(over="ignore"):
            standard = (values / 2 - self.center / 2) / self.scale * 2
        gaps = ~np.isfinite(standard)
        standard[gaps] = 0
        if self.precision is None:
            return standard
        counts = gaps.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            for rows in np.array_split(alike, 1 + len(alike) * count**2 // _BATCH):
                missing = np.nonzero(gaps[rows])[1].reshape(len(rows), count)
                pull = np.take_along_axis(
                    standard[rows].clip(*self.fences) @ self.precision, missing, axis=1
                )
                among = self.precision[missing[:, :, None], missing[:, None, :]]
                standard[rows[:, None], missing] = -np.linalg.solve(among, pull[..., None])[..., 0]
        return standard

    def fenced(self, values: Matrix) -> Matrix:
        """Standard values, with the far ones drawn in to the fences."""
        return self(values).clip(*self.fences)

"""The samplers by name. Their code, and numba with it, loads when one first runs."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from percmetric._errors import MAX_SEED, check_choice, check_integer, check_number

if TYPE_CHECKING:
    from percmetric.points import Points
    from percmetric.sampling._cloud import Rows


# Each sampler is the function of its name in the module given: (cloud, m) -> m distinct rows.
_MODULES = {
    "random": "_weighted",
    "density_biased": "_weighted",
    "non_uniform": "_stratified",
    "svd": "_weighted",
    "z_order": "_stratified",
    "multi_view_z_order": "_stratified",
    "recursive_subdivision": "_stratified",
    "hashmap": "_stratified",
    "outlier_biased_random": "_weighted",
    "outlier_biased_density": "_weighted",
    "blue_noise": "_spaced",
    "outlier_biased_blue_noise": "_spaced",
    "multi_class_blue_noise": "_spaced",
    "farthest_point": "_spaced",
}

#: The names of the sampling methods.
SAMPLERS = tuple(_MODULES)


class Sampler:
    """Draws samples of one set of points. It caches their common work, and is thread-safe."""

    def __init__(self, points: Points, seed: int = 0) -> None:
        from percmetric.sampling._cloud import Cloud

        self._cloud = Cloud(points, check_integer("seed", seed, 0, MAX_SEED))

    def rows(self, method: str, rate: float) -> Rows:
        """Give the sorted positions of the kept points: ``round(n * rate)``, and at least one."""
        import numpy as np

        check_choice("sampler", method, SAMPLERS)
        n = self._cloud.n
        m = min(n, max(1, round(n * check_number("rate", rate, 0, 1, above=True))))
        if m == n:
            return np.arange(n)
        sampler = getattr(import_module(f"percmetric.sampling.{_MODULES[method]}"), method)
        return np.sort(sampler(self._cloud, m))

"""percmetric designs, ranks and learns scatterplots by how people see them.

The names in ``__all__``, here and in ``percmetric.nn``, are the public interface. Each loads on
first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "PercmetricError": "_errors",
    "PercmetricWarning": "_errors",
    "Design": "raster._design",
    "DesignSpace": "raster._space",
    "SAMPLERS": "sampling._registry",
    "read_table": "data._read",
    "load_example": "data._examples",
    "optimize": "api._optimize",
    "measure": "api._optimize",
    "render": "api._optimize",
    "score": "api._score",
    "score_image": "api._score",
    "rank": "api._score",
    "splom": "api._score",
    "cluster_profile": "api._clusters",
    "cluster_stimulus": "api._clusters",
    "sample": "api._sample",
    "train": "api._train",
    "evaluate": "api._evaluate",
    "calibrate": "api._calibrate",
}

__all__ = [*_HOMES, "nn"]


def __getattr__(name: str) -> Any:
    if name == "nn":
        return import_module("percmetric.nn")
    if name not in _HOMES:
        raise AttributeError(f"module 'percmetric' has no attribute {name!r}")
    return getattr(import_module(f"percmetric.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

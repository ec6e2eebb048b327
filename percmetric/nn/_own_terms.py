"""A user's own terms: functions, torch modules and checkpoints. Only the last two load torch."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from percmetric._errors import PercmetricError
from percmetric._files import StrPath
from percmetric.measures import DesignBatch, Stage, Term, Values, exact_terms, taste_terms
from percmetric.nn._fidelity import drawn_scores, fidelity_term, picture_scorer
from percmetric.raster import PARAMETERS
from percmetric.topology import CountRange

if TYPE_CHECKING:
    from torch import Tensor

#: By name: a function of the ink and the design, a torch module, or a checkpoint.
OwnTerms = Mapping[str, Any] | None

#: Inks in one call of a module. Each is as large as the plot.
_BATCH = 8
#: The search has threads, and a user's code may not expect them.
_ONE_AT_A_TIME = threading.RLock()


def is_checkpoint(term: object) -> bool:
    return isinstance(term, str | os.PathLike)


def is_module(term: object) -> bool:
    return "torch" in sys.modules and isinstance(term, sys.modules["torch"].nn.Module)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        kind = "" if isinstance(error, PercmetricError) else f"raised {type(error).__name__}: "
        raise PercmetricError(f"Term {name!r}: {kind}{error}") from error


def _checked(given: Any, count: int) -> Values:
    values = np.asarray(given.detach().cpu().double() if hasattr(given, "detach") else given)
    if values.dtype.kind not in "biuf":
        raise PercmetricError(f"it must give a number, but gave a {type(given).__name__}.")
    if values.size != count:
        shape = f"gave shape {values.shape} for {count}"
        raise PercmetricError(f"it must give one number for each ink, but {shape}.")
    if not np.isfinite(values).all():
        raise PercmetricError(f"it must be finite, but gave {values[~np.isfinite(values)][0]}.")
    return values.astype(np.float64).ravel()


def module_values(name: str, module: Any, inks: Tensor) -> Tensor:
    """A module's number for each of (design, row, column) inks, in evaluation mode."""
    like = next((p for p in module.parameters() if p.is_floating_point()), inks)
    with _ONE_AT_A_TIME, _blaming(name):
        modes = {part: part.training for part in module.modules()}
        try:
            values = module.eval()(inks.to(like))
        finally:
            for part, mode in modes.items():
                part.training = mode
        _checked(values, len(inks))
        return inks.new_zeros(len(inks)) + values.reshape(-1).to(inks)


def _of_inks(name: str, term: Any, batch: DesignBatch) -> Iterable[float]:
    stamp = batch.stamp
    designs = [replace(stamp.design, **shading._asdict()) for shading in batch.shadings]
    if not is_module(term):
        for design in designs:
            ink = stamp.scene.ink(design)
            with _ONE_AT_A_TIME, _blaming(name):
                (value,) = _checked(term(ink, design), 1)
            yield value
        return
    import torch

    for start in range(0, len(designs), _BATCH):
        inks = np.array([stamp.scene.ink(d) for d in designs[start : start + _BATCH]], np.float32)
        with torch.no_grad():
            values = module_values(name, term, torch.from_numpy(inks)).tolist()
        yield from values


def _term(name: str, term: Any) -> Term:
    if is_checkpoint(term):
        with _blaming(name):
            picture_scorer(term)
        about = "1 less the checkpoint's score of the plot."
        return Term(name, about, lambda batch: 1 - drawn_scores(batch, term), Stage.NETWORK)
    if not callable(term):
        kinds = "a function of the ink and the design, a torch module or a checkpoint"
        raise PercmetricError(f"Term {name!r} must be {kinds}, not {term!r}.")

    def compute(batch: DesignBatch) -> Values:
        return np.fromiter(_of_inks(name, term, batch), np.float64)

    return Term(name, "The user's own.", compute, Stage.DESIGN, bounded=False)


def every_term(
    weights: object, clusters: CountRange, model: StrPath | None, own: OwnTerms
) -> dict[str, Term]:
    """The terms that may be weighted, by name: ours, any taste in `weights`, and the user's own."""
    ours = exact_terms(clusters) | {"fidelity": fidelity_term(model)} | taste_terms(weights)
    if not isinstance(own, Mapping | None):
        raise PercmetricError(f"terms must map names to terms, as in {{'mine': f}}, not {own!r}.")
    for name in own or ():
        if not isinstance(name, str) or name in {*ours, *PARAMETERS.values(), "cost", "taste"}:
            raise PercmetricError(f"A term needs a name that is text and not in use, not {name!r}.")
    return ours | {name: _term(name, term) for name, term in (own or {}).items()}


def with_own_weights(weights: Any, model: StrPath | None, own: OwnTerms) -> Any:
    """The weights, and 1 for each term that the user brought and did not weigh."""
    if not isinstance(weights, Mapping):
        return weights
    brought = ["fidelity"] * (model is not None) + list(own if isinstance(own, Mapping) else ())
    return {**weights, **{name: 1.0 for name in brought if name not in weights}}

"""The differentiable cost: weights over the smooth terms."""

import copy
from collections.abc import Mapping
from typing import Any, cast

import torch
from torch import Tensor, nn

from percmetric._errors import PercmetricError
from percmetric._files import StrPath
from percmetric.measures import (
    FIDELITY_WEIGHT,
    DesignBatch,
    Stamp,
    Task,
    check_weights,
    exact_terms,
    weights_of,
)
from percmetric.nn import _smooth_classical, _smooth_grouping, _smooth_legibility
from percmetric.nn._fidelity import picture_scorer, reference_score
from percmetric.nn._image import ImageBranch
from percmetric.nn._renderer import DensityRenderer, Number, scene_of
from percmetric.nn._soft_batch import SoftBatch
from percmetric.raster import MIN_OPACITY, Design, Scene, Tone
from percmetric.topology import check_counts

_SMOOTH = _smooth_classical.TERMS | _smooth_legibility.TERMS | _smooth_grouping.TERMS


class PerceptualCost(nn.Module):
    """The cost of drawing some points under a design, with gradients. Lower is better.

    It is the weighted sum of smooth forms of the terms of `percmetric.optimize`, under the same
    names. A term that only takes steps, such as ``intricacy``, has its exact value and no
    gradient. Bad input raises `PercmetricError`.

    Parameters
    ----------
    points, width, labels, shape, stride
        As for `DensityRenderer`, which this module holds as ``renderer``.
    weights, task, preset
        ``{term: weight}``, or else the task whose weights to take, as in `percmetric.optimize`.
    outliers, highlight
        A flag for each point, or None to find them; and whether they are drawn on top.
    model
        A checkpoint for the ``fidelity`` term, which it turns on if it has no weight.
    clusters
        The least and the most clusters that ``saliency`` looks for.

    Examples
    --------
    >>> import torch
    >>> cost = PerceptualCost(torch.randn(500, 2), {"ink_error": 1}, width=200)
    >>> opacity = torch.tensor(0.1, requires_grad=True)
    >>> cost(5.0, opacity).backward()
    >>> bool(opacity.grad < 0)
    True
    """

    def __init__(
        self,
        points: Any,
        weights: Mapping[str, float] | None = None,
        *,
        task: Task | None = None,
        preset: str = "default",
        width: int = 1000,
        labels: Any = None,
        outliers: Any = None,
        highlight: bool = False,
        shape: str = "disc",
        stride: int = 1,
        model: StrPath | None = None,
        clusters: tuple[int, int] | None = None,
    ) -> None:
        super().__init__()
        self._clusters, self._highlight, self._model = check_counts(clusters), highlight, model
        if weights is None:
            usual = "overview" if labels is None else "classes"
            weights = weights_of(usual if task is None else task, preset)
        if model is not None and isinstance(weights, Mapping):
            weights = {"fidelity": FIDELITY_WEIGHT, **weights}
        self.weights = check_weights(weights, [*exact_terms(), "fidelity"])
        self.renderer = DensityRenderer(points, width, labels=labels, shape=shape, stride=stride)
        self._groups = labels, outliers
        self._scene = self.renderer._scene if outliers is None else scene_of(points, *self._groups)
        self._network: ImageBranch | None = None
        if "fidelity" in self.weights:
            network = cast(ImageBranch, picture_scorer(model).network)
            self._network = copy.deepcopy(network).to(self.renderer.counts)

    def train(self, mode: bool = True) -> "PerceptualCost":
        """The network stays frozen, also inside a module that is being trained."""
        super().train(mode)
        if self._network is not None:
            self._network.eval()
        return self

    def forward(
        self,
        size: Number,
        opacity: Number,
        aspect: Number = 1.0,
        floor: Number = 0.0,
        *,
        ramp: str = "blend",
        points: Tensor | None = None,
    ) -> Tensor:
        """The cost of each design; the arguments are those of `DensityRenderer`."""
        names = [name for name, weight in self.weights.items() if weight]
        values = self._terms(names, points, size, opacity, aspect, floor, ramp)
        return torch.stack([self.weights[name] * values[name] for name in names]).sum(0)

    def terms(
        self,
        size: Number,
        opacity: Number,
        aspect: Number = 1.0,
        floor: Number = 0.0,
        *,
        ramp: str = "blend",
        points: Tensor | None = None,
    ) -> dict[str, Tensor]:
        """Each term that `weights` names, in [0, 1] and not yet weighted."""
        return self._terms(list(self.weights), points, size, opacity, aspect, floor, ramp)

    def _terms(self, names: list[str], points: Tensor | None, *design: Any) -> dict[str, Tensor]:
        renderer = self.renderer
        designs, counts = renderer._designs(*design), renderer._counts(points)
        moved = renderer._moved(points)
        scene: Scene = self._scene if moved is None else scene_of(moved, *self._groups)
        batch = SoftBatch(
            scene, renderer._grid, counts, designs, renderer._shape, self._highlight,
            renderer._stride, self._clusters,
        )  # fmt: skip
        return {name: self._term(name, batch).clamp(0, 1).view(designs.batch) for name in names}

    def _term(self, name: str, batch: SoftBatch) -> Tensor:
        if name in _SMOOTH:
            return _SMOOTH[name](batch)
        if name == "fidelity":
            if self._network is None:
                raise PercmetricError("fidelity must be among the weights when the cost is made.")
            reference = batch.scene.whole.once(reference_score, self._model)
            return (
                self._network(
                    self._network.tinted(batch.ink, batch.class_covers, batch.scene.points)
                )
                - reference
            ).abs()
        values, term = [], exact_terms(self._clusters)[name]
        for size, opacity, _, floor in torch.stack(batch.designs[:4], dim=1).tolist():
            design = Design(
                max(size, 1), max(opacity, MIN_OPACITY), 1, max(floor, 0),
                batch.grid.width, shape=batch.shape, ramp=batch.designs.ramp,
                highlight=batch.highlight,
            )  # fmt: skip
            values += list(term(DesignBatch(Stamp(batch.scene, design), (Tone.of(design),))))
        return batch.constant(0) + batch.tensor(values)

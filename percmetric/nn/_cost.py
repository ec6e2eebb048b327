"""The differentiable cost: weights over the smooth terms."""

import copy
from collections.abc import Mapping
from typing import Any, cast

import torch
from torch import Tensor, nn

from percmetric._errors import PercmetricError, check_choice
from percmetric._files import StrPath
from percmetric.measures import (
    FIDELITY_WEIGHT,
    PRESETS,
    DesignBatch,
    Stamp,
    Task,
    check_weights,
    exact_terms,
    weights_of,
)
from percmetric.nn import _smooth_classical, _smooth_legibility
from percmetric.nn._fidelity import picture_scorer, points_score, reference_score
from percmetric.nn._image import ImageBranch
from percmetric.nn._renderer import (
    DensityRenderer,
    Number,
    pack_settings,
    scene_of,
    unpack_settings,
)
from percmetric.nn._runtime import uncompiled, without_autocast
from percmetric.nn._scorer import Scorer
from percmetric.nn._soft_batch import SoftBatch
from percmetric.raster import MAX_ASPECT, MIN_ASPECT, MIN_OPACITY, MIN_SIDE, Design, Scene, Shading
from percmetric.topology import check_counts

_SMOOTH = _smooth_classical.TERMS | _smooth_legibility.TERMS


def _reference(scene: Scene, network: ImageBranch, own_model: bool) -> float:
    """Compute `reference_score` with the given network, whose weights a state dict may have set."""
    if not own_model:
        return reference_score(scene, None)
    return points_score(scene, Scorer(copy.deepcopy(network).to("cpu", torch.float32)))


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
        self._clusters, self._highlight = check_counts(clusters), bool(highlight)
        self._own_model = model is not None
        if weights is None:
            usual = "overview" if labels is None else "classes"
            weights = weights_of(usual if task is None else task, preset)
        if model is not None and isinstance(weights, Mapping):
            weights = {"fidelity": FIDELITY_WEIGHT, **weights}
        self.weights = check_weights(weights, [*exact_terms(), "fidelity"])
        self.renderer = DensityRenderer(points, width, labels=labels, shape=shape, stride=stride)
        if outliers is not None or preset != "default":
            self.renderer._hold(points, labels, outliers, check_choice("preset", preset, PRESETS))
        self._network: ImageBranch | None = None
        if "fidelity" in self.weights:
            network = cast(ImageBranch, picture_scorer(model).network)
            self._network = copy.deepcopy(network).to(self.renderer.counts)

    def _save_to_state_dict(self, state: dict[str, Any], prefix: str, keep_vars: bool) -> None:
        super()._save_to_state_dict(state, prefix, keep_vars)
        state[prefix + "settings"] = pack_settings(
            weights=self.weights, clusters=self._clusters, highlight=self._highlight,
            own_model=self._own_model,
        )  # fmt: skip

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *report: Any) -> None:
        if (stored := state.pop(prefix + "settings", None)) is not None:
            weights, clusters, highlight, own_model = unpack_settings(
                stored, "weights", "clusters", "highlight", "own_model"
            )
            self.weights = check_weights(weights, [*exact_terms(), "fidelity"])
            self._clusters = check_counts(clusters and tuple(clusters))
            self._highlight, self._own_model = bool(highlight), bool(own_model)
        super()._load_from_state_dict(state, prefix, *report)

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
        return uncompiled(self._cost)(points, size, opacity, aspect, floor, ramp)

    def _cost(self, points: Tensor | None, *design: Any) -> Tensor:
        names = [name for name, weight in self.weights.items() if weight]
        values = self._terms(names, points, *design)
        cost = torch.stack([self.weights[name] * values[name] for name in names]).sum(0)
        return cost.to(self.renderer.counts.dtype)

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
        design = size, opacity, aspect, floor, ramp
        values = uncompiled(self._terms)(list(self.weights), points, *design)
        return {name: value.to(self.renderer.counts.dtype) for name, value in values.items()}

    def _terms(self, names: list[str], points: Tensor | None, *design: Any) -> dict[str, Tensor]:
        renderer = self.renderer
        designs, counts = renderer._designs(*design), renderer._counts(points)
        moved = renderer._moved(points)
        scene = renderer._scene
        if moved is not None:
            scene = scene_of(moved, *renderer._groups, scene.preset)
        batch = SoftBatch(
            scene, renderer._grid, counts, designs, renderer._shape, self._highlight,
            renderer._stride, self._clusters,
        )  # fmt: skip
        with without_autocast(counts.device):
            return {name: self._term(name, batch).clamp(0, 1).view(designs.batch) for name in names}

    def _term(self, name: str, batch: SoftBatch) -> Tensor:
        if name in _SMOOTH:
            return _SMOOTH[name](batch)
        if name == "fidelity":
            if self._network is None:
                raise PercmetricError("fidelity must be among the weights when the cost is made.")
            reference = batch.scene.whole.once(_reference, self._network, self._own_model)
            ink = self._network.tinted(batch.ink, batch.class_covers, batch.scene.points)
            return (self._network(ink) - reference).abs()
        values, term = [], exact_terms(self._clusters)[name]
        for size, opacity, aspect, floor in torch.stack(batch.designs[:4], dim=1).tolist():
            # The smooth renderer accepts flatter plots than `Design` does.
            least = min(max(MIN_ASPECT, max(MIN_SIDE, 2 * size + 1) / batch.grid.width), 1)
            design = Design(
                max(size, 1), max(opacity, MIN_OPACITY), min(max(aspect, least), MAX_ASPECT),
                max(floor, 0), batch.grid.width, shape=batch.shape, ramp=batch.designs.ramp,
                highlight=batch.highlight,
            )  # fmt: skip
            values += list(term(DesignBatch(Stamp(batch.scene, design), (Shading.of(design),))))
        return batch.constant(0) + batch.tensor(values)

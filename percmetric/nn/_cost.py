"""The differentiable cost: weights over the smooth terms."""

import copy
import os
from collections.abc import Mapping
from typing import Any, cast

import torch
from torch import Tensor, nn

from percmetric._errors import PercmetricError, check_choice
from percmetric._files import StrPath
from percmetric.measures import (
    PRESETS,
    DesignBatch,
    Stamp,
    Task,
    Taste,
    Term,
    check_weights,
    context_of,
    design_traits,
    invisibility,
    load_weights,
    stored_taste,
    weights_of,
    with_taste,
)
from percmetric.nn import _smooth_classical, _smooth_legibility
from percmetric.nn._fidelity import picture_scorer, points_score, reference_score
from percmetric.nn._image import ImageBranch
from percmetric.nn._own_terms import (
    OwnTerms,
    every_term,
    is_checkpoint,
    is_module,
    module_values,
    with_own_weights,
)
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
from percmetric.raster import (
    EQUALISED,
    MAX_ASPECT,
    MIN_ASPECT,
    MIN_OPACITY,
    MIN_SIDE,
    Design,
    Scene,
    Shading,
)
from percmetric.topology import check_counts

_SMOOTH = _smooth_classical.TERMS | _smooth_legibility.TERMS
#: A user's function gets its slopes from designs whose parameters are this share less and more.
_NUDGE = 0.15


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
        As for `DensityRenderer`, which this module holds as ``renderer``. Points and labels may
        come with each call instead.
    weights, task, preset
        ``{term: weight}`` or a weights file, or else the task whose weights to take, as in
        `percmetric.optimize`.
    terms
        Your own, as in `percmetric.optimize`. They are no part of this module's state.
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
        points: Any = None,
        weights: Mapping[str, float] | StrPath | None = None,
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
        terms: OwnTerms = None,
    ) -> None:
        super().__init__()
        self._clusters, self._highlight = check_counts(clusters), bool(highlight)
        self._own_model, self._own, self._has_points = model is not None, terms, points is not None
        if points is None:
            if labels is not None or outliers is not None:
                raise PercmetricError("labels and outliers need points. Give labels in each call.")
            points = torch.eye(2)  # the renderer's counts hold its type and its device
        if isinstance(weights, str | os.PathLike):
            weights = load_weights(weights)["weights"]
        if weights is None:
            usual = "overview" if labels is None else "classes"
            weights = weights_of(usual if task is None else task, preset)
        self._set_weights(with_own_weights(weights, model, terms))
        self.renderer = DensityRenderer(points, width, labels=labels, shape=shape, stride=stride)
        if outliers is not None or preset != "default":
            self.renderer._hold(points, labels, outliers, check_choice("preset", preset, PRESETS))
        self._network: ImageBranch | None = None
        if "fidelity" in self.weights:
            network = cast(ImageBranch, picture_scorer(model).network)
            self._network = copy.deepcopy(network).to(self.renderer.counts)

    def _exact(self, weights: Any) -> dict[str, Term]:
        return every_term(weights, self._clusters, None, self._own)

    def _set_weights(self, weights: Any) -> None:
        self.weights = check_weights(weights, self._exact(weights))

    def _save_to_state_dict(self, state: dict[str, Any], prefix: str, keep_vars: bool) -> None:
        super()._save_to_state_dict(state, prefix, keep_vars)
        state[prefix + "settings"] = pack_settings(
            weights=self.weights, clusters=self._clusters, highlight=self._highlight,
            own_model=self._own_model, has_points=self._has_points, **stored_taste(self.weights),
        )  # fmt: skip

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *report: Any) -> None:
        if (stored := state.pop(prefix + "settings", None)) is not None:
            weights, clusters, highlight, own_model, taste, self._has_points = unpack_settings(
                stored, "weights", "clusters", "highlight", "own_model", taste=None, has_points=True
            )
            self._set_weights(with_taste(weights, taste))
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
        labels: Any = None,
    ) -> Tensor:
        """The cost of each design. The arguments are those of `DensityRenderer`, and the `labels`
        of `points`, for a batch that is not the module's own rows in their order."""
        return uncompiled(self._cost)(points, labels, size, opacity, aspect, floor, ramp)

    def _cost(self, points: Tensor | None, labels: Any, *design: Any) -> Tensor:
        names = [name for name, weight in self.weights.items() if weight]
        values = self._terms(names, points, labels, *design)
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
        labels: Any = None,
    ) -> dict[str, Tensor]:
        """Each term that `weights` names, not yet weighted."""
        design = size, opacity, aspect, floor, ramp
        values = uncompiled(self._terms)(list(self.weights), points, labels, *design)
        return {name: value.to(self.renderer.counts.dtype) for name, value in values.items()}

    def _terms(
        self, names: list[str], points: Tensor | None, labels: Any, *design: Any
    ) -> dict[str, Tensor]:
        renderer = self.renderer
        designs, moved, scene = renderer._designs(*design), renderer._moved(points), renderer._scene
        if points is None and (labels is not None or not self._has_points):
            raise PercmetricError("This call needs points=, an (n, 2) tensor.")
        if labels is not None:
            labels = labels.detach().cpu().numpy() if isinstance(labels, Tensor) else labels
            scene = scene_of(points, labels, None, scene.preset)
        counts = renderer._counts(points, scene.points)
        if moved is not None and labels is None:
            scene = scene_of(moved, *renderer._groups, scene.preset)
        batch = SoftBatch(
            scene, renderer._grid, counts, designs, renderer._shape, self._highlight,
            renderer._stride, self._clusters,
        )  # fmt: skip
        with without_autocast(counts.device):
            return {name: self._term(name, batch).view(designs.batch) for name in names}

    def _term(self, name: str, batch: SoftBatch) -> Tensor:
        if (own := (self._own or {}).get(name)) is None:
            return self._our_term(name, batch).clamp(0, 1)
        if is_checkpoint(own):
            network = cast(ImageBranch, picture_scorer(own).network)
            ink = network.tinted(batch.ink.cpu(), batch.class_covers.cpu(), batch.scene.points)
            return 1 - network(ink).to(batch.ink)
        if is_module(own):
            # It sees each plot at its true size, as in the exact search.
            width = batch.grid.width
            sizes = [(round(width * aspect), width) for aspect in batch.designs.aspect.tolist()]
            inks = (
                nn.functional.interpolate(ink[None, None], size, mode="bilinear")[0]
                for ink, size in zip(batch.ink, sizes, strict=True)
            )
            return torch.cat([module_values(name, own, ink) for ink in inks])
        term, parameters = self._exact(None)[name], list(batch.designs[:4])
        value = _exact_values(term, batch, parameters)
        for at, each in enumerate(parameters):
            if each.requires_grad and torch.is_grad_enabled():
                low, high = (
                    _exact_values(term, batch, [*parameters[:at], f * each, *parameters[at + 1 :]])
                    for f in (1 - _NUDGE, 1 + _NUDGE)
                )
                logged = each.clamp(min=MIN_OPACITY).log()
                value = value + (high - low).detach() / (2 * _NUDGE) * (logged - logged.detach())
        return value

    def _our_term(self, name: str, batch: SoftBatch) -> Tensor:
        if name in _SMOOTH:
            return _SMOOTH[name](batch)
        if name == "fidelity":
            if self._network is None:
                raise PercmetricError("fidelity must be among the weights when the cost is made.")
            reference = batch.scene.whole.once(_reference, self._network, self._own_model)
            ink = self._network.tinted(batch.ink, batch.class_covers, batch.scene.points)
            return (self._network(ink) - reference).abs()
        if name not in ("taste", "invisibility"):
            return _exact_values(self._exact(None)[name], batch, list(batch.designs[:4]))
        size, opacity, _, floor, ramp, _ = batch.designs
        share, ink = size / batch.grid.width, _SMOOTH["mean_ink"](batch)
        if name == "invisibility":
            return invisibility(batch.scene, share, ink)
        traits = design_traits(share, opacity, floor, ink, float(ramp == EQUALISED), 0, torch.log)
        context = batch.scene.whole.once(context_of)
        return batch.constant(0) + cast(Taste, self.weights["taste"]).value({**traits, **context})


def _exact_values(term: Term, batch: SoftBatch, parameters: list[Tensor]) -> Tensor:
    """A term's exact values at these sizes, opacities, aspects and floors, with no slope."""
    values, width = [], batch.grid.width
    for size, opacity, aspect, floor in torch.stack(parameters, dim=1).tolist():
        # The smooth renderer accepts flatter plots than `Design` does.
        size = min(max(size, 1), width / 2)
        least = min(max(MIN_ASPECT, max(MIN_SIDE, 2 * size + 1) / width), 1)
        design = Design(
            size, min(max(opacity, MIN_OPACITY), 1), min(max(aspect, least), MAX_ASPECT),
            min(max(floor, 0), 1), width, shape=batch.shape, ramp=batch.designs.ramp,
            highlight=batch.highlight,
        )  # fmt: skip
        values += list(term(DesignBatch(Stamp(batch.scene, design), (Shading.of(design),))))
    return batch.constant(0) + batch.tensor(values)

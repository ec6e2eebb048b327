"""The result of `cluster_profile`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from percmetric._errors import warn
from percmetric.raster import Design, Scene
from percmetric.topology import (
    CELLS,
    CountFeatures,
    CountRange,
    Floats,
    MergeTree,
    Threshold,
    cell_brightness,
    count_at,
    default_threshold,
    density_tree,
    longest_step,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: About five levels of an 8-bit grey. The count is relative to the darkest place, so it would
#: otherwise find clusters in a plot that looks blank.
_FAINTEST_INK = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class ClusterProfile:
    """How many clusters a plot shows, and how plainly.

    Attributes
    ----------
    count
        The number of clusters that a viewer is predicted to see, 1 or more.
    design
        How the plot was drawn.

    Examples
    --------
    >>> import percmetric as pm
    >>> points, _ = pm.cluster_stimulus(clusters=3, spread=20, seed=1)
    >>> profile = pm.cluster_profile(points, x="x", y="y")
    >>> profile.count, profile.saliency > 0
    (3, True)
    """

    count: int
    design: Design
    _tree: MergeTree
    _range: CountRange = None
    #: Whether the tree is the distance model's, in pixels, and not the density model's.
    _by_distance: bool = False

    @property
    def persistence(self) -> Floats:
        """How long each cluster but the last outlasts a rising threshold, largest first.

        In brightness, from 0 to 1; with `centres`, in pixels.
        """
        return self._tree.persistence

    @property
    def saliency(self) -> float:
        """The longest step of the threshold curve, or 0. Higher is plainer."""
        return longest_step(self.persistence, self._range)[1]

    @property
    def salient_count(self) -> int:
        """The count at the longest step, or 1. It predicts people less well than `count`."""
        return longest_step(self.persistence, self._range)[0]

    @property
    def area(self) -> float:
        """The area under the threshold curve, above one cluster. Like plots have like areas."""
        return float(self.persistence.sum())

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """Draw the threshold curve. Pass the axes to another profile to compare the two."""
        from percmetric.figures import design_label, draw_curve

        label = design_label(self.design) if label is None else label
        return draw_curve(ax, self.persistence, self.count, self._range, label, self._by_distance)

    def plot_tree(self, ax: Axes | None = None) -> Axes:
        """Draw the merge tree, with its `count` most persistent branches in colour."""
        from percmetric.figures import draw_tree

        return draw_tree(ax, self._tree, self.count, self._by_distance)

    def __repr__(self) -> str:
        return (
            f"ClusterProfile(count={self.count}, saliency={self.saliency:.4g}, "
            f"salient_count={self.salient_count}, area={self.area:.4g})"
        )


def density_profile(
    scene: Scene,
    design: Design,
    within: CountRange = None,
    threshold: float | Threshold | None = None,
    cells: int = CELLS,
    cell_size: int | None = None,
) -> ClusterProfile:
    """The profile of a drawn plot under the density model."""
    ink = scene.ink(design)
    tree = density_tree(cell_brightness(ink, cells, cell_size))
    if isinstance(threshold, float):
        return ClusterProfile(count_at(tree.persistence, threshold), design, tree, within)
    if ink.max() < _FAINTEST_INK:
        warn("The plot is too faint to see, so its count means little. Raise the opacity.")
    count = (threshold or default_threshold()).count(CountFeatures.of(ink, scene.points.n, design))
    return ClusterProfile(count, design, tree, within)

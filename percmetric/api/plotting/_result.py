"""The result of `optimize` and `measure`."""

from __future__ import annotations

import io
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_integer
from percmetric._files import StrPath
from percmetric.measures import CLASSICAL
from percmetric.points import View, outlier_scores
from percmetric.raster import PARAMETERS, Design, Shading
from percmetric.search import (
    Choice,
    PlotScenes,
    best_design,
    choose_design,
    design_at,
    distinct_places,
    on_plain_axes,
    resolve_task,
    search_exhaustively,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_GALLERY = 24
#: A gallery shows designs that cost at most this much more than the best.
_GALLERY_MARGIN = 0.15
_LANDSCAPE_STEPS = 24


class Result:
    """A design for one scatterplot, with its cost, ready to draw.

    Attributes
    ----------
    design : Design
    view : View
        The axes that the design is for.
    cost : float
        The sum of the terms by their `weights`. Lower is better.
    weights : dict
    space : DesignSpace or None
        The space that was searched.
    path : DataFrame or None
        Each step of each run of a gradient search, with its smooth cost.
    n, dropped : int
        The rows plotted (before any sampling), and the rows left out.

    Examples
    --------
    >>> import percmetric as pm
    >>> best = pm.optimize(pm.load_example("diamonds"), x="carat", y="price")
    >>> best.n, best.plot().get_xlabel()
    (53940, 'carat')
    """

    def __init__(self, scenes: PlotScenes, choice: Choice, automatic: bool = False) -> None:
        design, task, space, candidates, path = choice
        objective = task.objective
        self._scenes, self._objective, self._candidates = scenes, objective, candidates
        self._task, self._scene = task, scenes.scene(design)
        self.design, self.space, self.path = design, space, path
        # Whether the view was chosen automatically.
        self._automatic = automatic
        self.weights = dict(objective.weights)
        self.view: View = scenes.points.view
        self.n = scenes.points.n
        self.dropped = scenes.points.dropped + scenes.points.outside
        if candidates is None:
            self._weighted = objective.values(scenes.batch(design), objective.weighted)
        else:
            self._weighted = {name: float(candidates[name].iloc[0]) for name in objective.weighted}
        self.cost = float(objective.cost(self._weighted))

    @cached_property
    def terms(self) -> dict[str, float]:
        """The value of each of the task's terms, your own, and the ten classical ones."""
        streamed = self._scenes.points.stream is not None
        free = [n for n in CLASSICAL if not (streamed and self._objective.terms[n].needs_outliers)]
        names = [
            name for name in dict.fromkeys([*self.weights, *free]) if name not in self._weighted
        ]
        return self._weighted | self._objective.values(self._scenes.batch(self.design), names)

    @property
    def candidates(self) -> pd.DataFrame:
        """The designs scored, best first: their parameters, their cost and its terms."""
        if self._candidates is None:
            parameters = {name: getattr(self.design, name) for name in PARAMETERS.values()}
            self._candidates = pd.DataFrame([{**parameters, "cost": self.cost, **self._weighted}])
        return self._candidates

    @property
    def outliers(self) -> NDArray[np.intp]:
        """The positions in the table of the outliers, given or found."""
        rows = self._scenes.whole.outliers.rows
        assert rows is not None
        return np.sort(rows)

    @cached_property
    def outlier_scores(self) -> pd.Series:
        """How much each plotted row strays or stands apart, from 0 to 1, by its position."""
        return outlier_scores(self._scenes.points)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the plot: in a new figure, ``design.width`` pixels wide, or fitted to `ax`."""
        from percmetric.figures import plot_into, plot_new

        if ax is None:
            import matplotlib.pyplot as plt

            return plot_new(plt.figure(), self._scene, self.design)
        return plot_into(ax, self._scene, self.design)

    def _figure(self) -> Figure:
        from matplotlib.figure import Figure

        from percmetric.figures import plot_new

        figure = Figure()
        plot_new(figure, self._scene, self.design)
        return figure

    def save(self, path: StrPath) -> None:
        """Write the plot as .png, .svg or .pdf."""
        from percmetric.figures import check_figure_path, save_figure

        check_figure_path(path)
        save_figure(self._figure(), path)

    def gallery(self, top: int = 6) -> Figure:
        """Show the best designs side by side, preferring those that look different."""
        from percmetric.figures.reports import Panel, gallery

        top, ranking = check_integer("top", top, 1, MAX_GALLERY), self.candidates
        # Solid markers differ only in size, and the blended ones all cost more.
        margin = _GALLERY_MARGIN + bool(self.design.rim) * self.weights.get("blending", 0)
        if self.space is not None and self.path is None and len(ranking) < len(self.space):
            # Pruning only guarantees the best design, so search again for the runners-up.
            _, ranking = best_design(
                self._scenes,
                self._objective,
                self.space,
                self.design.width,
                self.design.seed,
                margin=margin,
            )
        ranking = ranking[ranking["cost"] <= self.cost + margin]
        panels = []
        for row in distinct_places(ranking, top, self._scenes.points.hue.kind != "none"):
            design = design_at(ranking, row, self.design)
            title = f"No. {row + 1}, cost {ranking['cost'].iloc[row]:.3f}"
            panels.append(Panel(title, self._scenes.scene(design), design))
        return gallery(panels)

    def compare(self) -> Figure:
        """matplotlib's default, the published preset's design and this one, side by side.

        The first two do not choose axes, so they get plain ones if this view is automatic.
        """
        from percmetric.figures.reports import Panel, gallery

        points = on_plain_axes(self._scenes.points) if self._automatic else self._scenes.points
        scenes, width = PlotScenes(points, "published"), self.design.width
        task = resolve_task(self._task.shares, "published", has_hue=True)
        published = choose_design(scenes, task, width, seed=self.design.seed).design
        return gallery(
            [
                Panel("matplotlib's default", scenes.whole, None),
                Panel("Published preset", scenes.scene(published), published),
                Panel("percmetric", self._scene, self.design),
            ]
        )

    def plot_path(self, ax: Axes | None = None) -> Axes:
        """Plot a gradient search's runs over the exact cost by size and opacity."""
        import matplotlib.pyplot as plt

        from percmetric.figures.reports import draw_landscape

        if self.path is None or self.space is None:
            raise PercmetricError('Only search="gradient" has a path.')
        sizes, opacities = (
            np.unique(np.geomspace(min(values), max(values), _LANDSCAPE_STEPS).round(12))
            for values in (self.space.sizes, self.space.opacities)
        )
        covers = [replace(self.design, size=size, rim=0.0) for size in sizes]
        shades = tuple(Shading.of(self.design)._replace(opacity=opacity) for opacity in opacities)
        costs = search_exhaustively(self._scenes, self._objective, covers, shades, prune=False)
        ax = ax or plt.subplots(figsize=(7, 5.5), layout="constrained")[1]
        draw_landscape(ax, costs, self.path, self.design)
        return ax

    def to_matplotlib(self, ax: Axes | None = None) -> dict[str, Any]:
        """Keywords for matplotlib's ``scatter`` or seaborn's ``scatterplot``.

        They suit `ax`, or else a plot area of ``design.width`` pixels at the default dpi.
        """
        import matplotlib

        from percmetric.figures import POINTS_PER_INCH, for_matplotlib
        from percmetric.figures.artist import points_per_pixel

        if ax is None:
            scale = POINTS_PER_INCH / matplotlib.rcParams["figure.dpi"]
        else:
            scale = points_per_pixel(ax, self.design)
        return for_matplotlib(self._exportable("matplotlib"), scale)

    def to_plotly(self) -> dict[str, Any]:
        """A Plotly trace's ``marker``, for a plot area of ``design.width`` pixels."""
        from percmetric.figures import for_plotly

        return for_plotly(self._exportable("Plotly"))

    def to_vega_lite(self) -> dict[str, Any]:
        """A Vega-Lite ``mark``, for a view of ``design.width`` pixels."""
        from percmetric.figures import for_vega_lite

        return for_vega_lite(self._exportable("Vega-Lite"))

    def axes_for(self, library: str) -> dict[str, Any]:
        """The view's scales and limits, for ``"matplotlib"``, ``"plotly"`` or ``"vega_lite"``.

        They are keywords for ``Axes.set``, a Plotly layout, or parts of a Vega-Lite ``encoding``.
        """
        from percmetric.figures import axis_settings

        return axis_settings(self._scenes.points, self.design, library)

    def _exportable(self, library: str) -> Design:
        from percmetric.figures import exportable

        own_axes = self._automatic and self.view != View()
        return exportable(self._scene, self.design, library, own_axes)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        from percmetric.figures import write_figure

        figure, buffer = self._figure(), io.BytesIO()
        write_figure(figure, buffer, "png")
        # At half its pixels, the picture fits a notebook and is sharp on a dense screen.
        return buffer.getvalue(), {"width": round(figure.bbox.width / 2)}

    def __repr__(self) -> str:
        return f"Result({self.design!r}, cost={self.cost:.4f}, n={self.n})"

"""The result of `project`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import check_integer
from percmetric._files import StrPath
from percmetric.points import Features, Standardizer, map_rows
from percmetric.tables import open_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AXES = ("x", "y")


class Projection:
    """Two weighted sums of a table's standardised columns, as `project` found them.

    Attributes
    ----------
    loadings : DataFrame
        Each column's weight in ``x`` and in ``y``.
    center, scale : Series
        What standardises each column: ``(table - center) / scale @ loadings`` is the projection.
    points : DataFrame
        The plotted rows' ``x``, ``y`` and, with a hue, ``hue``, by their positions in the table.
    score : float
        From 0 to 1, on the fitted rows. With a hue, the share of the rows whose five nearest
        neighbours in the plot vote for their class. Without, how tightly the rows clump: 0 for
        one Gaussian cloud.
    n : int
        The rows that were fitted.

    Examples
    --------
    >>> import percmetric as pm
    >>> penguins = pm.load_example("penguins").drop(columns=["island", "sex"])
    >>> found = pm.project(penguins, hue="species")
    >>> list(found.loadings.columns), found.held_out > 0.95
    (['x', 'y'], True)
    """

    def __init__(
        self,
        features: Features,
        standardizer: Standardizer,
        weights: NDArray[np.float64],
        n: int,
        score: float,
        cross_validate: Callable[[], float],
    ) -> None:
        self._names, self._standardizer, self._weights = features.names, standardizer, weights
        self.n, self.score, self._cross_validate = n, score, cross_validate
        names = pd.Index(features.names, tupleize_cols=False)
        self.loadings = pd.DataFrame(weights, names, list(AXES), copy=True)
        self.center = pd.Series(standardizer.center, names, copy=True)
        self.scale = pd.Series(standardizer.scale, names, copy=True)
        filled = ~np.isnan(features.values).all(axis=1)
        self.points = pd.DataFrame(self._apply(features.values), features.rows, list(AXES))
        self._hue_name = None if features.hue is None else str(features.hue.name)
        if features.hue is not None:
            self.points["hue"] = features.hue.astype("category").array
        self.points = self.points[filled]

    @cached_property
    def held_out(self) -> float:
        """`score` on rows that were kept out of the fit. Its first use fits three more times."""
        return self._cross_validate()

    def _apply(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return self._standardizer(values) @ self._weights

    def transform(self, data: Any) -> NDArray[np.float64]:
        """Project rows, new or old.

        Parameters
        ----------
        data
            A table with the fitted columns, by name and in any order. Others are ignored.

        Returns
        -------
        ndarray
            (n, 2), a row for each of `data`. A missing value counts as what the row's other
            values predict, so a row without any value lands at the centre.
        """
        return map_rows(open_table(data), self._names, self._apply)

    def plot(self, ax: Axes | None = None, *, loadings: int = 8) -> Axes:
        """Draw the points, with arrows for the heaviest columns.

        Parameters
        ----------
        ax
            The axes to draw in. Default: those of a new figure.
        loadings
            The most arrows to draw. Each shows which way a row moves as that column grows.

        Returns
        -------
        Axes
        """
        from percmetric.api.plotting import scatterplot
        from percmetric.figures.reports import MOST_ARROWS, draw_loadings, projection_axes

        most = check_integer("loadings", loadings, 0, MOST_ARROWS)
        if ax is None:
            import matplotlib.pyplot as plt

            ax = projection_axes(plt.figure())
        hue = None if self._hue_name is None else self.points["hue"].rename(self._hue_name)
        # Arrows are straight only on linear axes.
        held: dict[str, Any] = {"xscale": "linear", "yscale": "linear", "jitter": False}
        scatterplot(self.points, x="x", y="y", hue=hue, ax=ax, **held)
        draw_loadings(ax, self.loadings, most)
        return ax

    def save(self, path: StrPath) -> None:
        """Write the plot as .png, .svg or .pdf."""
        from matplotlib.figure import Figure

        from percmetric.figures import check_figure_path, save_figure
        from percmetric.figures.reports import projection_axes

        check_figure_path(path)
        figure = Figure()
        self.plot(projection_axes(figure))
        save_figure(figure, path)

    def __repr__(self) -> str:
        known = f", held_out={self.held_out:.3f}" if "held_out" in vars(self) else ""
        return f"Projection({len(self._names)} columns, n={self.n}, score={self.score:.3f}{known})"

"""`score`, `score_image`, `rank` and `splom`: how strong a relation looks."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from percmetric._errors import warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api._ranking import check_top, rank_table
from percmetric.points import View, load_points
from percmetric.search import load_metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def score(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    metric: str | None = None,
    model: StrPath | None = None,
    xscale: str = "linear",
    yscale: str = "linear",
    seed: int = 0,
) -> float:
    """How strong the relation in one scatterplot is, from 0 (none) to 1 (perfect).

    The score does not depend on the order of the rows, on units, on the relation's sign, or on
    which column is x.

    Parameters
    ----------
    data, x, y, xscale, yscale, seed
        As in `optimize`.
    metric
        A learned branch, ``"image"`` or ``"vector"``, or a coefficient: ``"pearson"``,
        ``"spearman"``, ``"distance"``, ``"xi"`` or ``"rvm"``. None is the branch of `model` or,
        without one, ``"image"``.
    model
        The path of a checkpoint that `train` wrote, in place of the shipped one.

    Returns
    -------
    float
        From 0 to 1; higher is stronger.

    Raises
    ------
    PercmetricError
        If the data, the checkpoint or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> round(pm.score(x=[1, 2, 3, 4], y=[8, 4, 2, 1], metric="spearman"), 3)
    1.0
    """
    chosen = load_metric(metric, model)
    points = load_points(data, x=x, y=y, view=View(xscale, yscale), seed=seed)
    if len(points.x) < points.n:
        warn(f"The score is of a random sample of {len(points.x):,} of {points.n:,} rows.")
    return float(chosen.score([points])[0])


def score_image(image: Any, *, model: StrPath | None = None) -> float:
    """How strong the relation looks in a picture of a scatterplot, from 0 (none) to 1 (perfect).

    Parameters
    ----------
    image
        A PNG's or JPEG's path, a Pillow image or an array of pixels, in any colours and size.
        Axes, ticks, titles and grid lines are taken out first.
    model
        The path of an image-branch checkpoint, in place of the shipped one.

    Returns
    -------
    float
        From 0 to 1; higher is stronger.

    Raises
    ------
    PercmetricError
        If the picture is unreadable or blank, or the checkpoint cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> ink = pm.render(x=range(50), y=range(50), design=pm.Design(9, 1.0))
    >>> pm.score_image(1 - ink) > 0.5
    True
    """
    from percmetric.images import picture_to_ink
    from percmetric.nn import load_scorer

    return float(load_scorer("image", model).score_ink([picture_to_ink(image)])[0])


def rank(
    data: Any,
    *,
    metric: str | None = None,
    model: StrPath | None = None,
    columns: Iterable[Any] | None = None,
    target: Any = None,
    top: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Score every pair of a table's columns; the strongest relation comes first.

    Missing values are dropped for each pair. Text and constant columns are skipped with a warning.

    Parameters
    ----------
    data
        A pandas, polars, Arrow or Dask frame, a mapping, a matrix or a path.
    metric, model
        As in `score`.
    columns
        The columns to use, in place of all.
    target
        A column to rank the others against. It is every pair's y.
    top
        Keep only this many pairs.
    seed
        The seed of the rows that are sampled from a very large table.
    progress
        Called with the pairs done and the pairs in all.

    Returns
    -------
    DataFrame
        A row for each pair: ``x``, ``y``, ``score`` (0 to 1) and ``n``, the number of rows scored.

    Raises
    ------
    PercmetricError
        If there is no pair to score, or the checkpoint or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> table = {"a": [1, 2, 3, 4], "b": [2, 4, 1, 3], "c": [1, 4, 9, 16]}
    >>> pm.rank(table, metric="spearman", top=1)
       x  y  score  n
    0  a  c    1.0  4
    """
    top = check_top(top)
    ranking = rank_table(
        data, metric=metric, model=model, columns=columns, target=target, seed=seed,
        progress=progress,
    )  # fmt: skip
    return ranking.pairs.iloc[:top].copy()


def splom(
    data: Any,
    *,
    metric: str | None = None,
    model: StrPath | None = None,
    columns: Iterable[Any] | None = None,
    target: Any = None,
    top: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> "Figure":
    """The scatterplot matrix: each panel shows its score and is tinted by it.

    Related columns are put next to each other. With `top` or `target`, or with more than 12
    columns, the figure shows the best panels in order instead.

    Parameters
    ----------
    data, metric, model, columns, target, top, seed, progress
        As in `rank`.

    Returns
    -------
    Figure
        A new pyplot figure.

    Raises
    ------
    PercmetricError
        If there is no pair to score, or the checkpoint or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> figure = pm.splom(pm.load_example("penguins").select_dtypes("number"), metric="distance")
    """
    import matplotlib.pyplot as plt

    top = check_top(top)
    ranking = rank_table(
        data, metric=metric, model=model, columns=columns, target=target, seed=seed,
        progress=progress,
    )  # fmt: skip
    return ranking.draw(plt.figure(), top)

"""`score`, `rank` and `splom`: how strong a relation looks."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from percmetric._errors import warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.exploring._ranking import check_top, rank_table
from percmetric.points import Colouring, View, load_points, request_view
from percmetric.search import automatic_plot, load_metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def score(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    hue: Any = None,
    metric: str | None = None,
    model: StrPath | None = None,
    view: View | StrPath = "plain",
    xscale: str | None = None,
    yscale: str | None = None,
    seed: int = 0,
) -> float:
    """How strong the relation in one scatterplot is, from 0 (none) to 1 (perfect).

    The score does not depend on the order of the rows, on units, on the relation's sign, or on
    which column is x.

    Parameters
    ----------
    data, x, y, hue, xscale, yscale, seed
        As in `optimize`.
    metric
        For a relation, a learned branch, ``"image"`` or ``"vector"``, or a coefficient:
        ``"pearson"``, ``"spearman"``, ``"distance"``, ``"xi"`` or ``"rvm"``. ``"pattern"`` is
        the network for whatever stands out to people. For one kind of pattern, ``"separation"``
        (of the hue's classes), ``"clusters"`` or ``"outliers"``. None is the branch of `model`;
        without one, ``"separation"`` with a hue and else ``"image"``.
    model
        The path of a checkpoint that `train` wrote, in place of the shipped one.
    view
        ``"plain"`` scores the plot on linear axes from the least value to the greatest, and a
        `View` or its path on those axes. ``"auto"`` scores it as `rank` does: skewed columns on a
        log scale, discrete ones jittered, and typos and codes such as -999 left out.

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
    chosen = load_metric(metric, model, hue=hue is not None)
    request = request_view(view, xscale, yscale)
    colouring = Colouring(as_classes=chosen.sees_hue)
    points = load_points(data, x=x, y=y, hue=hue, view=request.view, colouring=colouring, seed=seed)
    if len(points.x) < points.n:
        warn(f"The score is of a random sample of {len(points.x):,} of {points.n:,} rows.")
    if request.auto:
        points = automatic_plot(points, chosen, request.free)
    return float(chosen.score([points])[0])


def rank(
    data: Any,
    *,
    metric: str | None = None,
    model: StrPath | None = None,
    columns: Iterable[Any] | None = None,
    target: Any = None,
    hue: Any = None,
    view: str | None = None,
    top: int | None = None,
    chance: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Score every pair of a table's columns; the strongest relation comes first.

    Missing values are dropped for each pair. Text and constant columns are skipped with a warning,
    and so are row numbers and IDs, unless `columns` or `target` names them.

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
    hue
        The name of a column of classes. Pairs are then ranked by how well they part the classes,
        unless `metric` or `model` says otherwise.
    view
        ``"auto"`` puts each skewed column on a log or symlog axis, jitters discrete ones, and
        leaves typos and codes such as -999 out of the scores. ``"plain"`` is linear, from the
        least value to the greatest. None is ``"plain"`` for a coefficient or a `model`, and else
        ``"auto"``.
    top
        Keep only this many pairs.
    chance
        Add a column ``p``: the chance that a table of shuffled columns has any pair that stands out
        as much, so it allows for the number of pairs. A metric that sees the hue has that shuffled.
    seed
        The seed of the shuffles, and of the rows that are sampled from a very large table.
    progress
        Called with the pairs done and the pairs in all, shuffled ones too.

    Returns
    -------
    DataFrame
        A row for each pair: ``x``, ``y``, ``score`` (0 to 1) and ``n``, the rows that have both
        values. ``attrs["views"]`` gives each column's ``scale``, ``lim``, ``linthresh`` and
        ``jitter``, and the number of its values that were too ``far`` to be scored.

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
        data, metric=metric, model=model, columns=columns, target=target, hue=hue, view=view,
        chance=chance, seed=seed, progress=progress,
    )  # fmt: skip
    return ranking.pairs.iloc[:top].copy()


def splom(
    data: Any,
    *,
    metric: str | None = None,
    model: StrPath | None = None,
    columns: Iterable[Any] | None = None,
    target: Any = None,
    hue: Any = None,
    view: str | None = None,
    top: int | None = None,
    chance: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> "Figure":
    """The scatterplot matrix: each panel shows its score and is tinted by it.

    Related columns are put next to each other. With `top` or `target`, or with more than 12
    columns, the figure shows the best panels in order instead. Panels that chance can explain are
    faded: those with a p over 0.05 or, without `chance`, those of very few rows.

    Parameters
    ----------
    data, metric, model, columns, target, hue, view, top, chance, seed, progress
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
    from percmetric.figures import new_figure

    top = check_top(top)
    ranking = rank_table(
        data, metric=metric, model=model, columns=columns, target=target, hue=hue, view=view,
        chance=chance, seed=seed, progress=progress,
    )  # fmt: skip
    return ranking.draw(new_figure(), top)

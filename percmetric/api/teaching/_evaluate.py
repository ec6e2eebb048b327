"""`evaluate`: how well each metric orders the pairs in a file of judgments."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from percmetric._errors import PercmetricError, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.learning import Floats, JudgedPlot, read_annotations
from percmetric.measures import COEFFICIENTS
from percmetric.search import load_metric

if TYPE_CHECKING:
    from percmetric.nn import Scorer

#: The number of plots scored between two progress reports.
_STEP = 32


def _scores(plots: Sequence[JudgedPlot], metric: "Scorer | str") -> Floats:
    """Score plots with a network or a named metric. An image gets NaN if points are needed."""
    scores, is_image = np.full(len(plots), np.nan), np.array([plot.is_image for plot in plots])
    points = [plot.points for plot in plots if plot.points is not None]
    if isinstance(metric, str):
        scores[~is_image] = load_metric(metric).score(points)
        return scores
    scores[~is_image] = metric.score_points(points)
    if metric.branch == "image":
        scores[is_image] = metric.score_ink(metric.ink_of(p.path) for p in plots if p.is_image)
    return scores


def evaluate(
    pairs: Any,
    *,
    model: StrPath | None = None,
    columns: Mapping[str, str] | None = None,
    plots: Any = None,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The share of judged pairs that a model orders as most of their votes do; higher is better.

    Pairs whose votes are even are left out, and equal scores get half credit, so chance is 0.5.
    For picks among panels, it is how often a picked panel outscores one that the same viewer did
    not pick, as a mean over viewers and then over lineups.

    Parameters
    ----------
    pairs, columns, plots, x, y, hue
        The judgments, as in `train`. For a fair figure, the model was not trained on them.
    model
        A checkpoint's path. None evaluates the shipped networks.
    progress
        Called with the steps done and the steps in all.

    Returns
    -------
    DataFrame
        ``metric``, ``accuracy``, ``low`` and ``high`` (a 95% interval) and ``pairs``. The model's
        branch comes first. The coefficients follow where plots are tables, ``separation`` where
        they have classes, and ``raters``, each vote against the others', where there are several.

    Raises
    ------
    PercmetricError
        If a row, a plot or the checkpoint cannot be used. Every bad row is named with its line.

    Examples
    --------
    >>> import pathlib, tempfile, percmetric as pm
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = (folder / "line.csv").write_text("x,y\\n1,1\\n2,2\\n3,3\\n4,4\\n")
    >>> _ = (folder / "noise.csv").write_text("x,y\\n1,2\\n2,4\\n3,1\\n4,3\\n")
    >>> _ = (folder / "pairs.csv").write_text("left,right,winner\\nline.csv,noise.csv,left\\n")
    >>> float(pm.evaluate(folder / "pairs.csv").set_index("metric").accuracy["pearson"])
    1.0
    """
    from percmetric.nn import load_scorer, shipped

    scorer = load_scorer(None, model)
    found = read_annotations(
        pairs, columns=columns, plots=plots, x=x, y=y, hue=hue,
        tables_only=scorer.branch == "vector", clean=getattr(scorer.network, "clean", True),
    )  # fmt: skip
    if found.coloured and not scorer.colour:
        warn(f"{found.path}: the plots have colour, which this model does not see.")
    elif scorer.colour and not found.coloured:
        warn(f"{found.path}: the model learned from colour, and these plots have none.")
    plots, judged = found.plots, found.pairs
    if (judged.majority == 0.5).all():
        raise PercmetricError(f"{found.path}: every pair is a tie, so there is no order to check.")
    metrics: dict[str, Scorer | str] = {scorer.branch: scorer}
    is_table = np.array([not plot.is_image for plot in plots])
    of_tables = is_table[judged.first] & is_table[judged.second]
    if model is None:
        metrics |= {"vector": "vector"} if of_tables.any() else {}
        metrics["pattern"] = load_scorer(None, shipped("pattern"))
    if of_tables.any():
        metrics |= {name: name for name in COEFFICIENTS}
        if any(plot.points and len(plot.points.classes) > 1 for plot in plots):
            metrics["separation"] = "separation"
        if not of_tables.all():
            warn(
                f"{found.path}: only the image branch scores images, so the rest cover fewer pairs."
            )

    results = {}
    for done, (name, metric) in enumerate(metrics.items()):
        scores: list[float] = []
        for start in range(0, len(plots), _STEP):
            scores.extend(_scores(plots[start : start + _STEP], metric))
            if progress:
                progress(done * len(plots) + len(scores), len(metrics) * len(plots))
        results[name] = found.accuracy(np.array(scores))
    results["raters"] = found.rater_accuracy()
    return pd.DataFrame(
        [{"metric": name, **result._asdict()} for name, result in results.items() if result.pairs]
    )

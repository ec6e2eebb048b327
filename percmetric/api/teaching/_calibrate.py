"""`calibrate`: a task's weights and a taste, or the cluster threshold, from people's judgments."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from percmetric._errors import PercmetricError, warn
from percmetric._files import StrPath, check_writable
from percmetric._parallel import Progress
from percmetric.figures.reports import Panel, gallery
from percmetric.learning import (
    Choices,
    Records,
    fit_preferences,
    held_out_leads,
    lead_accuracy,
    rater_agreement,
    read_choices,
    read_counts,
)
from percmetric.measures import CONTEXT, FEATURES, Taste, features_of, save_weights, traits_of
from percmetric.points import Points
from percmetric.raster import EQUALISED, Design
from percmetric.search import PlotScenes, ResolvedTask, choose_design, resolve_task
from percmetric.tables import TableFile, is_missing
from percmetric.topology import CountFeatures, default_threshold, fit_threshold, held_out_counts

_DECIMALS = 4
#: So large that no taste pays for a plot that cannot be seen.
_INVISIBILITY_WEIGHT = 1000.0
#: The least changes that are worth a word: in a marker's size, as a ratio, and in ink.
_NOTED_SIZE, _NOTED_INK = 1.1, 0.06


@dataclass(frozen=True, eq=False)
class Calibration(os.PathLike[str]):
    """What `calibrate` fitted. It stands for its file wherever a path is taken.

    Attributes
    ----------
    path : Path
    weights : dict or None
        The fitted weights, with ``taste`` if one was found; None for a cluster threshold.
    agreement : DataFrame
        The rows ``calibrated`` (on judgments held out of the fit), ``preset`` and, with several
        raters, ``raters`` (each against the others). For weights, the ``accuracy`` of `evaluate`
        with its interval; for counts, the mean absolute ``error``.
    held_out : str
        What was left out at a time: ``"source table"``, ``"plot"``, ``"pair"`` or ``"drawing"``.
    summary : str
        In words, how the designs change for the judged plots; empty for a cluster threshold.

    Examples
    --------
    >>> import pathlib, tempfile, percmetric as pm
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> for k in (2, 3):
    ...     pm.cluster_stimulus(clusters=k, spread=20, seed=1)[0].to_csv(folder / f"{k}.csv")
    >>> _ = (folder / "counts.csv").write_text("table,count\\n2.csv,2\\n3.csv,3\\n")
    >>> fitted = pm.calibrate(folder / "counts.csv", out=folder / "threshold.json")
    >>> fitted.path.name, fitted.held_out
    ('threshold.json', 'source table')
    """

    path: Path
    weights: dict[str, float] | None
    agreement: pd.DataFrame
    held_out: str
    summary: str = ""
    _panels: tuple[Panel, ...] = field(default=(), repr=False)

    def compare(self) -> Figure:
        """Draw some of the judged plots under the preset's design, and under the calibrated one."""
        if not self._panels:
            raise PercmetricError("Only choices between designs have a before and an after.")
        return gallery(self._panels)

    def __fspath__(self) -> str:
        return str(self.path)


def _task_of(records: Records) -> str | None:
    named = {row("task").casefold() for row in records.used if not is_missing(row("task"))}
    if len(named) > 1:
        tasks = " and ".join(sorted(named))
        raise PercmetricError(f"{records.name} mixes the tasks {tasks}. Give each its own file.")
    return named.pop() if named else None


def _changes(scenes: PlotScenes, before: Design, after: Design) -> str:
    """How the second design differs from the first, in words."""
    ratio, changes = after.size / before.size, []
    if not 1 / _NOTED_SIZE < ratio < _NOTED_SIZE:
        changes.append(
            f"{'larger' if ratio > 1 else 'smaller'} markers ({ratio:.1f} times as wide)"
        )
    old, new = (
        "solid markers" if d.rim else "shading by density" if d.ramp == EQUALISED else "blending"
        for d in (before, after)
    )
    if new != old:
        changes.append(f"{new} in place of {old}")
    inks = [scenes.scene(design).ink(design) for design in (before, after)]
    for what, of in (("lone points", np.min), ("crowds", np.max)):
        if before.rim or after.rim:  # solid markers have a colour of their own
            break
        if abs(gain := of(inks[1][inks[1] > 0]) - of(inks[0][inks[0] > 0])) > _NOTED_INK:
            changes.append(f"{'darker' if gain > 0 else 'paler'} {what}")
    return f"With {scenes.points.n:,} points: {', '.join(changes) or 'much as before'}."


def _before_and_after(
    plots: list[Points], width: int, task: ResolvedTask, weights: dict[str, float]
) -> tuple[str, tuple[Panel, ...]]:
    """What changes for the plots with the fewest, a middling number and the most points."""
    plots, fitted = sorted(plots, key=lambda each: each.n), replace(task.objective, weights=weights)
    middle = len(plots) // 2
    lines, befores, afters = [], [], []
    for at in (0, middle, -1) if len(plots) > 2 else (-1,):
        scenes = PlotScenes(plots[at], task.preset)
        before, after = (
            choose_design(scenes, each, width, 1.0).design
            for each in (task, task._replace(objective=fitted))
        )
        lines.append(_changes(scenes, before, after))
        befores.append(Panel(f"Before, {plots[at].n:,} points", scenes.scene(before), before))
        afters.append(Panel("After", scenes.scene(after), after))
    return "\n".join(dict.fromkeys(lines)), (*befores, *afters)


def _weights(
    records: Records, out: Path, task: str | None, preset: str, progress: Progress | None
) -> Calibration:
    task = task or _task_of(records)
    drawings, pairs, votes = read_choices(records)
    has_hue = all(points.labels is not None for points in drawings.points)
    shares, _, objective = resolved = resolve_task(task, preset, None, has_hue)
    if (pairs.majority == 0.5).all():
        raise PercmetricError(f"{records.name}: every pair is a tie, so there is nothing to fit.")
    folds, unit = drawings.folds(pairs.first, "pair")
    names, prior = list(objective.weights), np.array(list(objective.weights.values()))
    terms = np.empty((len(drawings.drawn), len(names)))
    features, context = np.empty((len(terms), len(FEATURES))), np.empty((len(terms), len(CONTEXT)))
    for done, (at, scenes, design) in enumerate(drawings.by_plot(), 1):
        traits = traits_of(batch := scenes.batch(design))
        terms[at] = list(objective.values(batch, names).values())
        features[at], context[at] = features_of(traits)[0], [traits[name] for name in CONTEXT]
        if progress:
            progress(done, len(terms))

    gaps, unlike = (each[pairs.second] - each[pairs.first] for each in (terms, features))
    choices = Choices(gaps, unlike, pairs.share, pairs.votes)
    fitted, costs = (each.round(_DECIMALS).tolist() for each in fit_preferences(choices, prior))
    weights = dict(zip(names, fitted, strict=True))
    if any(costs):
        ends = np.quantile(context, (0, 1), axis=0).T.round(_DECIMALS).tolist()
        taste = Taste.of(
            dict(zip(FEATURES, costs, strict=True)), dict(zip(CONTEXT, ends, strict=True))
        )
        weights["taste"] = taste
    if any(costs) or (preset == "default" and not np.allclose(fitted, prior, rtol=0.5, atol=0.2)):
        weights["invisibility"] = _INVISIBILITY_WEIGHT
    leads = held_out_leads(choices, prior, folds)
    results = {
        "calibrated": lead_accuracy(leads, pairs),
        "preset": lead_accuracy(gaps @ prior, pairs),
        "raters": rater_agreement(pairs, votes),
    }
    if results["calibrated"].accuracy < results["preset"].accuracy:
        warn("On held-out pairs the preset agrees better than the fit. Collect more judgments.")
    source = f"{len(votes.pair):,} judgments in {records.path.name}"
    save_weights(out, weights, task=shares, preset=preset, source=source)
    rows = [{"predictor": name, **each._asdict()} for name, each in results.items() if each.pairs]
    width = next(iter(drawings.drawn)).design.width
    changes, panels = _before_and_after(drawings.points, width, resolved, weights)
    found = (
        "The choices show a taste." if any(costs) else "The choices show no taste beyond the terms."
    )
    return Calibration(out, weights, pd.DataFrame(rows), unit, f"{found}\n{changes}", panels)


def _threshold(records: Records, out: Path, progress: Progress | None) -> Calibration:
    drawings, counts = read_counts(records)
    folds, unit = drawings.folds(range(len(counts)), "drawing")
    seen = {}
    for at, scenes, design in drawings.by_plot():
        scene = scenes.scene(design)
        seen[at] = CountFeatures.of(scene.ink(design), scene.points.n, design)
        if progress:
            progress(len(seen), len(counts))

    views, means = [seen[at] for at in sorted(seen)], np.array([np.mean(c) for c in counts])
    apart = [np.array(each) for each in counts if len(each) > 1]
    errors = {
        "calibrated": abs(held_out_counts(views, means, folds.tolist()) - means),
        "preset": abs([default_threshold().count(view) for view in views] - means),
        "raters": np.array([abs(c - (c.sum() - c) / (len(c) - 1)).mean() for c in apart]),
    }
    if errors["calibrated"].mean() > errors["preset"].mean():
        warn("On held-out plots the default threshold errs less than the fit. Collect more counts.")
    source = f"{sum(map(len, counts)):,} counts in {records.path.name}"
    fit_threshold(views, means, source).save(out)
    rows = [(name, each.mean(), len(each)) for name, each in errors.items() if len(each)]
    return Calibration(out, None, pd.DataFrame(rows, columns=["predictor", "error", "plots"]), unit)


def calibrate(
    judgments: StrPath | TableFile,
    *,
    out: StrPath | None = None,
    task: str | None = None,
    preset: str = "default",
    progress: Progress | None = None,
) -> Calibration:
    """Learn a taste from choices between designs, or the cluster threshold from counts.

    Parameters
    ----------
    judgments
        The answers of ``percmetric annotate --ask designs`` or ``--ask clusters``, or a file with
        ``table``, and either ``left_design``, ``right_design`` and ``winner``, or ``count``.
    out
        The file to write, for ``optimize(weights=...)`` or ``cluster_profile(threshold=...)``.
        None is weights.json or threshold.json.
    task, preset
        Whose terms are weighted, and whose weights the fit is drawn toward. None is the task that
        the file names, or else that of `optimize`.
    progress
        Called with the drawings done and the drawings in all.

    Returns
    -------
    Calibration
        The file that was written, what was learned, and how well that fits held-out judgments.

    Raises
    ------
    PercmetricError
        If a row or an option cannot be used. Every bad row is named with its line.

    Examples
    --------
    >>> import pathlib, tempfile, percmetric as pm
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> for k in (2, 3):
    ...     points, _ = pm.cluster_stimulus(clusters=k, spread=20, seed=1)
    ...     points.to_csv(folder / f"{k}.csv", index=False)
    >>> _ = (folder / "counts.csv").write_text("table,count\\n2.csv,2\\n3.csv,3\\n")
    >>> fitted = pm.calibrate(folder / "counts.csv", out=folder / "threshold.json")
    >>> pm.cluster_profile(points, x="x", y="y", threshold=fitted).count
    3
    """
    records = Records(judgments, ("table",))
    counting = "count" in records.columns
    if not counting and not {"left_design", "right_design"} & set(records.columns):
        raise PercmetricError(
            f"{records.name} has no column 'count', 'left_design' or 'right_design'. "
            "Choices between two plots are for train, not for calibrate."
        )
    path = check_writable(out or ("threshold.json" if counting else "weights.json"))
    if path.resolve() == records.path.resolve():
        raise PercmetricError(f"{out} holds the judgments. Choose another file to write.")
    if not counting:
        return _weights(records, path, task, preset, progress)
    if task is not None or preset != "default":
        raise PercmetricError(f"{records.name} holds counts, which take no task or preset.")
    return _threshold(records, path, progress)

"""Agreement with people: every metric on every study, beside the other viewers.

    python benchmarks/agreement.py --data DATA

Agreement is how often a score orders two things as a person did, with half credit for a tie, so
chance is 0.5. DATA holds lineups/ (a folder for each study, with picks.csv and points.parquet),
correlation_ratings/, cluster_counts/ and outlier_marks/. docs/agreement.md names their sources.

`pattern` learned from the residuals, so only the lineups that its checkpoint held out count there.
--pattern names another such checkpoint, from training/build_pattern.py.
"""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from seen_clusters import read_plots
from seen_outliers import PEOPLE, flags_of

import percmetric as pm
from percmetric.learning import pick_agreements, read_annotations
from percmetric.measures import COEFFICIENTS
from percmetric.nn import load_checkpoint, shipped
from percmetric.points import Points, load_points, outlier_scores
from percmetric.search import METRICS, load_metric

sys.path.insert(0, str(Path(__file__).parents[1] / "training"))
import human

#: For each predictor, its agreement on each of a study's independent units.
Units = dict[str, np.ndarray]
OTHERS, BETWEEN, NEIGHBOURS = "other viewers", "between-class share", "neighbours' classes"
FORMULAS = [*COEFFICIENTS, BETWEEN, NEIGHBOURS]


def between_classes(points: Points) -> float:
    frame = pd.DataFrame({"x": points.x, "y": points.y})
    return frame.groupby(points.labels).transform("mean").var().sum() / frame.var().sum()


def scores_of(plots: list[Points]) -> dict[str, np.ndarray]:
    hued = plots[0].labels is not None
    names = [name for name in METRICS if hued or name != "separation"]
    scores = {name: load_metric(name).score(plots) for name in names}
    return scores | ({BETWEEN: np.array([*map(between_classes, plots)])} if hued else {})


def lineups(data: Path, name: str, pattern: Path) -> Units:
    hue = "group" if name == "colours" else None
    study = read_annotations(data / "lineups" / name / "picks.csv", hue=hue)
    scores = scores_of([plot.points for plot in study.plots])
    scores["pattern"] = load_metric(None, pattern).score([plot.points for plot in study.plots])
    used = study.lineups
    if name == "residuals":
        held = set(load_checkpoint(pattern).trained_on["held_out"])
        used = [each for each in used if study.plots[each.panels[0]].source in held]
    every = {**scores, OTHERS: None}
    return {name: pick_agreements(each, used) for name, each in every.items()}


def ordered_alike(scores: np.ndarray, higher: np.ndarray) -> float:
    """`higher` weighs each (first, second) by how often the first was put above the second."""
    credit = (1 + np.sign(scores[:, None] - scores)) / 2
    return (credit * higher).sum() / higher.sum() if higher.any() else np.nan


def by_person(answers: pd.DataFrame, names: list[str]) -> Units:
    """Over each person's unequal answers to plots of one style."""
    found: dict[str, list[float]] = {name: [] for name in names}
    for _, own in answers.groupby("participant"):
        answer, style = own.answer.to_numpy(), own.condition.to_numpy()
        higher = (answer[:, None] > answer) & (style[:, None] == style)
        for name in names:
            found[name].append(ordered_alike(own[name].to_numpy(), higher))
    return {name: np.array(each) for name, each in found.items()}


def with_others(answers: pd.DataFrame, shown: str) -> pd.DataFrame:
    alike = answers.groupby(shown).answer
    others = (alike.transform("sum") - answers.answer) / (alike.transform("size") - 1)
    return answers.assign(**{OTHERS: others})


def ratings(data: Path) -> Units:
    """The people and the clouds that `image` did not learn from."""
    clouds = dict(iter(pd.read_csv(data / "correlation_ratings/points.csv.gz").groupby("plot")))
    plots = [load_points(cloud, x="x", y="y") for cloud in clouds.values()]
    scores = pd.DataFrame(scores_of(plots), index=list(clouds))
    answers = with_others(human.read_ratings(data).rename(columns={"rating": "answer"}), "stimulus")
    new = answers[answers.new_person & answers.new_cloud]
    return by_person(new.join(scores, on="plot"), [*scores, OTHERS])


def cluster_counts(data: Path) -> Units:
    plots = read_plots(data / "cluster_counts")
    scores = scores_of([plot.points for plot in plots])
    scores["cluster count"] = [pm.cluster_profile(p.rows, x="x", y="y").count for p in plots]
    table = pd.DataFrame(scores, index=[plot.rows["plot"].iloc[0] for plot in plots])
    answers = pd.read_csv(data / "cluster_counts/responses.csv")
    answers = with_others(answers.assign(answer=answers.n_clusters.clip(1), condition=0), "plot")
    return by_person(answers.join(table, on="plot"), [*table, OTHERS])


def outlier_marks(data: Path) -> Units:
    """Of a marked point over an unmarked one. Only each point's number of marks is known."""
    rows = []
    for _, plot in pd.read_csv(data / "outlier_marks/points.csv.gz").groupby("plot"):
        xy, labels, judged = plot[["x", "y"]].to_numpy(), plot.label.to_numpy(), plot.judged == 1
        points = load_points(plot, x="x", y="y", hue="label")
        share = plot.marked_by.to_numpy() / PEOPLE
        scores = {
            "outlier scores": outlier_scores(points).to_numpy(),
            "outlier flags": 1.0 * flags_of(points, "default"),
            NEIGHBOURS: (labels[KDTree(xy).query(xy, 11)[1][:, 1:]] != labels[:, None]).mean(1),
        }
        higher = np.outer(share[judged], 1 - share[judged]) * (1 - np.eye(judged.sum()))
        rows.append({name: ordered_alike(each[judged], higher) for name, each in scores.items()})
    return {name: column.to_numpy() for name, column in pd.DataFrame(rows).items()}


def figure(units: np.ndarray, sign: str = "") -> str:
    units = units[~np.isnan(units)]
    return f"{units.mean():{sign}.3f} ± {units.std(ddof=1) / len(units) ** 0.5:.3f}"


def studies(data: Path, pattern: Path) -> Iterator[tuple[str, Units, str]]:
    """Each study's name, its agreements, and the predictor that is meant for it."""
    for name in ("residuals", "trend_or_clusters", "slopes", "colours"):
        yield name, lineups(data, name, pattern), "separation" if name == "colours" else "pattern"
    others: dict[Callable[[Path], Units], str] = {
        ratings: "image",
        cluster_counts: "cluster count",
        outlier_marks: "outlier scores",
    }
    yield from ((study.__name__, study(data), meant) for study, meant in others.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--pattern", type=Path, default=shipped("pattern"))
    given = parser.parse_args()
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    columns = {}
    for name, units, meant in studies(given.data, given.pattern):
        best = max(units.keys() & FORMULAS, key=lambda each: np.nanmean(units[each]))
        columns[name] = {each: figure(values) for each, values in units.items()}
        lead = figure(units[meant] - units[best], "+")
        print(f"{name}, {len(units[meant])} units: {meant} against {best}, {lead}", flush=True)
    print(pd.DataFrame(columns).fillna("").to_string())


if __name__ == "__main__":
    main()

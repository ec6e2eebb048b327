"""Does `train` learn from colour, know when it has learned nothing, and give an honest interval?

    python benchmarks/learning.py colour      # 90 coloured pictures, and the same as tables
    python benchmarks/learning.py apart       # 90 pictures of two clouds that move apart
    python benchmarks/learning.py shuffled    # coloured pictures, with shuffled judgments
    python benchmarks/learning.py coverage    # simulated studies with a linear learner
    python benchmarks/learning.py noisy       # a few such studies with the real network
    python benchmarks/learning.py ratings --data DATA

All judgments but the ratings are synthetic. DATA/correlation_ratings holds the ratings of Gabriel
Strain and colleagues; training/human.py says where they come from.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import expit
from scipy.stats import kendalltau

import percmetric as pm
from percmetric.learning import plan_splits
from percmetric.learning._evaluation import held_out_accuracy
from percmetric.learning._votes import tally
from percmetric.nn import load_scorer
from percmetric.points import load_points

PLOTS, NEW_PLOTS, PAIRS_A_PLOT = 90, 120, 5


def two_classes(parting: float, rng: np.random.Generator) -> pd.DataFrame:
    """One normal cloud, whose classes follow a direction more or less. Grey shows nothing of it."""
    n, turn, r = rng.integers(200, 600), rng.uniform(0, 2 * np.pi), rng.uniform(-0.6, 0.6)
    u, v, noise = rng.normal(size=(3, n))
    side = parting * (np.cos(turn) * u + np.sin(turn) * v) + np.sqrt(1 - parting**2) * noise
    classes = np.where(side > rng.uniform(-0.3, 0.3), "a", "b")
    return pd.DataFrame({"x": u, "y": r * u + np.sqrt(1 - r**2) * v, "class": classes})


def two_clouds(parting: float, rng: np.random.Generator) -> pd.DataFrame:
    """Two round clouds, up to five deviations apart."""
    second, turn = rng.random(rng.integers(200, 600)) < 0.5, rng.uniform(0, 2 * np.pi)
    shift = 5 * parting * np.outer([np.cos(turn), np.sin(turn)], second)
    x, y = rng.normal(size=shift.shape) + shift
    return pd.DataFrame({"x": x, "y": y, "class": np.where(second, "b", "a")})


def picture(plot: pd.DataFrame, path: Path, colours: Sequence[str] = ("C0", "C3")) -> Path:
    figure = Figure(figsize=(4, 4), dpi=80)
    shades = np.where(plot["class"] == "a", *colours)
    figure.subplots().scatter(plot.x, plot.y, c=shades, s=12, alpha=0.8, linewidths=0)
    figure.savefig(path)
    return path


def make_plots(
    folder: Path, count: int, seed: int, kind: Callable[..., pd.DataFrame] = two_classes
) -> tuple[np.ndarray, list[pd.DataFrame]]:
    """How well each plot's classes are parted, and its table. Its picture goes in `folder`."""
    folder.mkdir()
    rng = np.random.default_rng(seed)
    partings = rng.uniform(0, 1, count)
    tables = [kind(parting, rng) for parting in partings]
    for at, table in enumerate(tables):
        picture(table, folder / f"{at}.png")
    return partings, tables


def random_pairs(count: int, pairs: int, rng: np.random.Generator) -> np.ndarray:
    every = np.transpose(np.triu_indices(count, 1))
    return every[rng.permutation(len(every))[:pairs]].T


def judgments(worth: np.ndarray, rng: np.random.Generator, noise: float = 0) -> pd.DataFrame:
    left, right = random_pairs(len(worth), PAIRS_A_PLOT * len(worth), rng)
    won = worth[left] - worth[right] + noise * rng.logistic(size=len(left)) > 0
    return pd.DataFrame({"left": left, "right": right, "winner": np.where(won, "left", "right")})


def accuracy(scores: np.ndarray, worth: np.ndarray, noise: float = 0) -> float:
    """The share of one rater's judgments of all pairs that the scores are expected to meet."""
    if not noise:
        return (1 + kendalltau(scores, worth).statistic) / 2
    first, second = np.triu_indices(len(worth), 1)
    lead = np.sign(scores[first] - scores[second])
    return float(expit(lead * (worth[first] - worth[second]) / noise).mean())


def picture_scores(model: pm.Training, paths: Sequence[Path]) -> np.ndarray:
    scorer = load_scorer(None, model)
    return scorer.score_ink(map(scorer.ink_of, paths))


def table_scores(model: pm.Training, tables: Sequence[pd.DataFrame]) -> np.ndarray:
    plots = (load_points(table, x="x", y="y", hue="class") for table in tables)
    return load_scorer(None, model).score_points(plots)


def train(what: str, pairs: pd.DataFrame | Path, folder: Path, **options: object) -> pm.Training:
    started = time.process_time()
    run = pm.train(pairs, out=folder / "model.safetensors", **options)
    print(
        f"{what}: reports {run.accuracy:.3f} ({run.low:.3f} to {run.high:.3f}), learned "
        f"{run.learned}; {len(run.history)} epochs, {time.process_time() - started:.0f} s of CPU",
        flush=True,
    )
    return run


def long_table(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(table.assign(plot=at) for at, table in enumerate(tables))


def colour(folder: Path, options: argparse.Namespace) -> None:
    new, new_tables = make_plots(folder / "new", NEW_PLOTS, 1000 + options.seed)
    same = [folder / "new" / f"{at}.png" for at in range(NEW_PLOTS)]
    other = [
        picture(table, folder / f"{at}.png", ("C2", "C4")) for at, table in enumerate(new_tables)
    ]
    for seed in range(options.seed, options.seed + (options.runs or 3)):
        worth, tables = make_plots(folder / str(seed), PLOTS, seed)
        pairs = judgments(worth, np.random.default_rng(seed))
        run = train(f"Study {seed}, pictures", pairs, folder, plots=folder / str(seed))
        print(
            f"  new pictures {accuracy(picture_scores(run, same), new):.3f}, in other colours "
            f"{accuracy(picture_scores(run, other), new):.3f}, as tables "
            f"{accuracy(table_scores(run, new_tables), new):.3f}"
        )
    for branch in ("image", "vector"):
        plots = long_table(tables)
        run = train(f"Tables, {branch}", pairs, folder, plots=plots, hue="class", branch=branch)
        print(f"  new tables {accuracy(table_scores(run, new_tables), new):.3f}")


def apart(folder: Path, options: argparse.Namespace) -> None:
    new, _ = make_plots(folder / "new", NEW_PLOTS, 1000 + options.seed, two_clouds)
    worth, _ = make_plots(folder / "plots", PLOTS, options.seed, two_clouds)
    pairs = judgments(worth, np.random.default_rng(options.seed))
    run = train("Two clouds", pairs, folder, plots=folder / "plots")
    scores = picture_scores(run, [folder / "new" / f"{at}.png" for at in range(NEW_PLOTS)])
    print(f"  new pictures {accuracy(scores, new):.3f}")


def shuffled(folder: Path, options: argparse.Namespace) -> None:
    """Even seeds shuffle the answers among the rows; odd ones the pictures, so an order stays."""
    worth, _ = make_plots(folder / "plots", PLOTS, options.seed)
    said = []
    for seed in range(options.seed, options.seed + (options.runs or 20)):
        rng = np.random.default_rng([seed, 1])
        pairs = judgments(rng.permutation(worth) if seed % 2 else worth, rng)
        if not seed % 2:
            pairs["winner"] = rng.permutation(pairs.winner.to_numpy())
        run = train(f"Seed {seed}", pairs, folder, plots=folder / "plots", seed=seed)
        print("  " + run.verdict.partition("50%. ")[2][:70])
        said.append(run.learned is False)
    print(f"It said that it learned nothing on {sum(said)} of {len(said)} seeds.")


def noisy(folder: Path, options: argparse.Namespace) -> None:
    new, new_tables = make_plots(folder / "new", NEW_PLOTS, 1000 + options.seed)
    held = []
    for seed in range(options.seed, options.seed + (options.runs or 6)):
        rng, noise = np.random.default_rng([seed, 2]), (0.1, 0.25, 0.6)[seed % 3]
        worth = rng.uniform(0, 1, 60)
        plots = long_table([two_classes(parting, rng) for parting in worth])
        pairs = judgments(worth, rng, noise)
        run = train(f"Noise {noise}", pairs, folder, plots=plots, hue="class", seed=seed)
        truth = accuracy(table_scores(run, new_tables), new, noise)
        held.append(run.low <= truth <= run.high)
        print(f"  new plots {truth:.3f}")
    print(f"The interval held the accuracy on new plots in {sum(held)} of {len(held)} runs.")


def simulated_study(count: int, unseen: float, noise: float, seed: int) -> tuple[float, ...]:
    """`train`'s splits and interval around a linear learner: reported, low, high, and the truth.

    A plot has 20 features. Its worth is one of them, or for the share `unseen` of its variance,
    something that they do not show.
    """
    rng = np.random.default_rng([seed, count])
    features, hidden = rng.normal(size=(count + 4000, 20)), rng.normal(size=count + 4000)
    worth = np.sqrt(1 - unseen) * features[:, 0] + np.sqrt(unseen) * hidden
    left, right = random_pairs(count, PAIRS_A_PLOT * count, rng)
    won = worth[left] - worth[right] + noise * rng.logistic(size=len(left)) > 0
    (first, second, label, *_), _ = tally(left, right, won)
    splits = plan_splits(np.arange(count), first, second, 0.2, None, seed)
    gaps, weights = features[first] - features[second], np.zeros((len(splits), 20))
    held = np.concatenate([np.flatnonzero(split.validation) for split in splits])
    used = np.array([split.training / split.training.sum() for split in splits])
    epochs, kept, losses = [], [], []
    while len(epochs) < 20 and len(epochs) - np.argmin(losses or 0) <= 6:
        for _ in range(4):
            weights += 0.5 * (used * (label - expit(weights @ gaps.T))) @ gaps
        each = zip(splits, weights, strict=True)
        epochs.append(np.concatenate([gaps[split.validation] @ w for split, w in each]))
        losses.append((np.logaddexp(0, epochs[-1]) - label[held] * epochs[-1]).sum())
        kept.append(weights[0].copy())
    found = held_out_accuracy(
        epochs, first[held], second[held], label[held], np.ones(len(held)), np.arange(count),
        cross_validated=len(splits) > 1,
    )  # fmt: skip
    scores, new = features[count:] @ kept[np.argmin(losses)], worth[count:]
    truths = [
        expit(np.sign(scores - np.roll(scores, by)) * (new - np.roll(new, by)) / noise).mean()
        for by in range(1, 11)
    ]
    return *found[:3], np.mean(truths)


def coverage(_: Path, options: argparse.Namespace) -> None:
    kinds = {
        "clear": (0, 0.1),
        "noisy raters": (0, 1.5),
        "half unseen": (0.5, 0.3),
        "all unseen": (1, 0.1),
        "guesses": (0, 1e6),
    }
    print("plots  study         reported  new plots  width  covered  'learned'")
    for count in (30, 90, 250):
        for kind, settings in kinds.items():
            seeds = range(options.seed, options.seed + (options.runs or 200))
            said, low, high, truth = np.transpose(
                [simulated_study(count, *settings, seed) for seed in seeds]
            )
            print(
                f"{count:5}  {kind:12}  {said.mean():8.3f}  {truth.mean():9.3f}  "
                f"{(high - low).mean():5.2f}  {((low <= truth) & (truth <= high)).mean():7.1%}  "
                f"{(low > 0.5).mean():9.1%}",
                flush=True,
            )


def ratings(folder: Path, options: argparse.Namespace) -> None:
    given, plots = (
        options.data / "correlation_ratings" / f"{name}.csv.gz" for name in ("ratings", "points")
    )
    run = train("Ratings", given, folder, plots=plots)
    print(run.verdict, "\nThe shipped networks and the coefficients:")
    print(pm.evaluate(given, plots=plots).round(3).to_string(index=False))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (colour, apart, shuffled, coverage, noisy, ratings)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--runs", type=int)
    parser.add_argument("--seed", type=int, default=0, help="the first study's")
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    if arguments.part == "ratings" and not arguments.data:
        parser.error("ratings needs --data")
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    with tempfile.TemporaryDirectory() as scratch:
        parts[arguments.part](Path(scratch), arguments)

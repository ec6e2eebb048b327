"""How well the checkpoints order plots that were kept from training, beside the coefficients.

`--data` names a folder with correlation_ratings/, people's ratings from Gabriel Strain's studies
(GitHub gjpstrain; training/human.py has the layout). Without it they are left out.

    python benchmarks/learned_accuracy.py --data DATA [--split validation]
"""

import argparse
import io
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from percmetric.images import picture_to_ink
from percmetric.nn import Scorer, load_checkpoint, load_scorer, shipped
from percmetric.points import Points
from percmetric.raster import draw
from percmetric.search import load_metric
from percmetric.search._metrics import RELATION_METRICS

sys.path.insert(0, str(Path(__file__).parents[1] / "training"))
import human
from rated import errors, rated, standard_plots
from synthetic import gaussian, unit_points

RESAMPLES = 300
SCALE = (0, 0.5, 0.7, 0.9)
#: The stimuli are redrawn at this width.
STIMULUS_WIDTH = 600


def screenshot(points: Points) -> Image.Image:
    """A default matplotlib scatterplot, with its axes and a title."""
    figure, file = Figure(), io.BytesIO()
    ax = figure.subplots()
    ax.scatter(points.x, points.y)
    ax.set(title="A title", xlabel="x", ylabel="y")
    figure.savefig(file, format="png")
    return Image.open(file)


def model_labelled(split: str, models: dict[str, Path | None], screenshots: bool) -> None:
    plots, image = standard_plots(split), load_scorer("image", models["image"])
    points, ratings = [plot.points for plot in plots], np.array([plot.rating for plot in plots])
    scores = {name: load_metric(name, models.get(name)).score(points) for name in RELATION_METRICS}
    if screenshots:
        scores["screenshot"] = image.score_ink(picture_to_ink(screenshot(each)) for each in points)
    best = min(RELATION_METRICS[2:], key=lambda name: errors(scores[name], ratings))
    families = pd.Series(range(len(plots))).groupby([plot.family for plot in plots]).agg(list)
    rng = np.random.default_rng(0)
    draws = [np.concatenate(rng.choice(families, len(families))) for _ in range(RESAMPLES)]
    print(f"{len(plots)} model-labelled plots from {len(families)} families of tables ({split})")
    for name, values in scores.items():
        wrong = np.array([errors(values[at], ratings[at]) for at in draws])
        ratios = wrong / [errors(scores[best][at], ratings[at]) for at in draws]
        print(
            f"  {name:10} errors {errors(values, ratings):.2%} "
            f"({np.quantile(wrong, 0.025):.2%} to {np.quantile(wrong, 0.975):.2%}), "
            f"{errors(values, ratings) / errors(scores[best], ratings):.2f} times {best}'s "
            f"({np.quantile(ratios, 0.025):.2f} to {np.quantile(ratios, 0.975):.2f})"
        )
    for name in sorted({"vector", "screenshot"} & set(scores)):
        gaps = np.abs(scores[name] - scores["image"])
        print(
            f"  {name} to image: mean {gaps.mean():.3f}, 95% within {np.quantile(gaps, 0.95):.3f}"
        )

    varied = [plot for plot in rated(split) if plot.style == "varied"]
    ratings, points = [plot.rating for plot in varied], [plot.points for plot in varied]
    drawn = image.score_ink(draw(plot.points, plot.design) for plot in varied)
    print(f"{len(varied)} plots under varied designs")
    print(f"  image, as drawn: errors {errors(drawn, ratings):.2%}")
    print(f"  {best}: errors {errors(load_metric(best).score(points), ratings):.2%}")


def landmarks(models: dict[str, Path | None]) -> None:
    """The other figures of the cards: sizes, the scale, and known limits. Each is a mean of 20."""
    rng = np.random.default_rng(0)

    def wave(n: int) -> tuple[np.ndarray, np.ndarray]:
        return (t := rng.random(n)), np.sin(6 * np.pi * t)

    shapes = {f"1,000 normal points, r = {r}": partial(gaussian, rng, 1000, r) for r in SCALE}
    shapes |= {f"three periods of a sine, {n} points": partial(wave, n) for n in (200, 50)}
    shapes["unrelated columns, 92% zeros"] = lambda: (
        rng.exponential(size=(2, 3000)) * (rng.random((2, 3000)) > 0.92)
    )
    plots = {name: [unit_points(*make()) for _ in range(20)] for name, make in shapes.items()}
    for branch, model in models.items():
        network, trained_on = load_checkpoint(model or shipped(branch))
        print(f"{branch}: {sum(p.numel() for p in network.parameters()):,} weights; {trained_on}")
        for name, some in plots.items():
            print(f"  {name}: {load_metric(branch, model).score(some).mean():.2f}")


def _agreement(ratings: pd.DataFrame, predictor: str) -> tuple[float, float]:
    """The share of each person's unequal pairs that are ordered alike: in a style, and across."""
    totals = np.zeros((2, 2))
    for _, rows in ratings.groupby("participant"):
        rating, score, style = (
            rows[name].to_numpy() for name in ("rating", predictor, "condition")
        )
        higher, credit = rating[:, None] > rating, (1 + np.sign(score[:, None] - score)) / 2
        same = style[:, None] == style
        totals += [(credit[used].sum(), used.sum()) for used in (higher & same, higher & ~same)]
    return tuple(totals[:, 0] / totals[:, 1])


def peoples_ratings(data: Path, image: Scorer) -> None:
    ratings, marks = human.read_ratings(data), human.read_marks(data)
    inks = (picture_to_ink(human.stimulus_ink(each, STIMULUS_WIDTH)) for each in marks.values())
    ratings["image"] = ratings.stimulus.map(dict(zip(marks, image.score_ink(inks), strict=True)))
    by_stimulus = ratings.groupby("stimulus").rating
    others = by_stimulus.transform("sum") - ratings.rating
    ratings["others"] = others / (by_stimulus.transform("size") - 1)
    new = ratings[ratings.new_person]
    print(f"{ratings.participant.nunique()} people, {new.participant.nunique()} kept from training")
    for name, part in (("clouds kept from training", new[new.new_cloud]), ("all clouds", new)):
        print(f"People kept from training, on {name}: Pearson / image / other people's mean")
        for experiment, rows in part.groupby("experiment"):
            same, across = zip(
                *(_agreement(rows, each) for each in ("r", "image", "others")), strict=True
            )
            print(
                f"  experiment {experiment}: same style {' / '.join(f'{v:.1%}' for v in same)}; "
                f"across {' / '.join(f'{v:.1%}' for v in across)}, "
                f"gap closed {(across[1] - across[0]) / (across[2] - across[0]):.0%}"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path)
    parser.add_argument("--split", choices=["validation", "test"], default="test")
    parser.add_argument("--image", type=Path, help="a checkpoint in place of the shipped one")
    parser.add_argument("--vector", type=Path, help="likewise")
    parser.add_argument("--screenshots", action="store_true", help="also score matplotlib figures")
    given = parser.parse_args()
    checkpoints = {"image": given.image, "vector": given.vector}
    landmarks(checkpoints)
    model_labelled(given.split, checkpoints, given.screenshots)
    if given.data:
        peoples_ratings(given.data, load_scorer("image", given.image))

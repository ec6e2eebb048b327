"""Train the pattern network on people's picks among residual plots, and on synthetic plots.

    python training/build_pattern.py --data DATA [--fold K --out FILE]

DATA holds lineups/residuals/, with picks.csv and points.parquet: the study of Li, Cook, Tanaka and
VanderPlas (GitHub TengMCing/visage). A fifth of the lineups is held out, so that the shipped file
itself can be tested; --fold names another fifth. Drawn plots are kept in build/checkpoints.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from fitting import Lineups, Source, fit, predict
from patterns import samples
from pools import cached, labelled, prepared, take
from variations import legible_ink

from percmetric import __version__
from percmetric.learning import Annotations, pick_accuracy, read_annotations
from percmetric.nn import Branch, ImageBranch, save_checkpoint, shipped, spread_ties

FOLDS = 5
POPULATIONS, STEPS, RATE = 30_000, 6_000, 3e-3
#: Smaller than the image network: people's picks are few.
SIZES: dict[str, Any] = {"widths": (16, 24, 32, 48), "hidden": 64}
#: Synthetic plots, and lineups, in a batch.
PLOTS, LINEUPS = 128, 2
#: The share of the synthetic plots that are drawn as other programs might, so that pictures score.
REDRAWN = 0.25


def _synthetic() -> Iterator[tuple[Any, float]]:
    rng = np.random.default_rng(0)
    for seed in range(POPULATIONS):
        for points, label in samples(seed):
            yield legible_ink(rng, points) if rng.random() < REDRAWN else points, label


def _drawings(study: Annotations) -> Iterator[Any]:
    """Every panel on its own axes: as a score draws it, as a ranking does, and twice otherwise."""
    rng, panels = np.random.default_rng(0), [plot.points for plot in study.plots]
    yield from panels
    yield from map(spread_ties, panels)
    yield from (legible_ink(rng, points) for points in 2 * panels)


def _wins(study: Annotations) -> torch.Tensor:
    """(lineup, winner, loser): the share of the lineup's votes, each viewer counting once."""
    wins = [each.picked[:, :, None] & ~each.picked[:, None] for each in study.lineups]
    return torch.tensor(np.array([(w / w.sum((1, 2), keepdims=True)).mean(0) for w in wins]))


def build(data: Path, fold: int, steps: int, out: Path) -> None:
    plots = Source(*labelled("patterns", "image", _synthetic()), PLOTS)
    study = read_annotations(data / "lineups/residuals/picks.csv")
    inputs = cached("lineups-image", lambda: prepared("image", _drawings(study)))
    panels = torch.tensor(np.array([each.panels for each in study.lineups]))
    held = torch.arange(len(panels)) % FOLDS == fold
    copies = torch.arange(0, len(inputs[0]), len(study.plots))
    picks = Lineups(inputs, panels[~held], copies, _wins(study)[~held].float(), LINEUPS)

    def report(network: Branch) -> str:
        scores = predict(network, take(inputs, torch.arange(len(study.plots))), quick=True)
        sides = [[study.lineups[at] for at in np.flatnonzero(side)] for side in (~held, held)]
        trained, unseen = (pick_accuracy(scores.numpy(), side).accuracy for side in sides)
        return f"agreement {trained:.3f} where trained, {unseen:.3f} where held out"

    torch.manual_seed(0)
    network = fit(ImageBranch(**SIZES), [plots, picks], steps, RATE, report)
    about = {
        "card": "pattern.md",
        "human_picked_lineups": len(picks.panels),
        "formula_labelled_plots": len(plots.labels),
        "held_out": sorted({study.plots[at].source for at in panels[held, 0]}),
        "steps": steps,
        "percmetric": __version__,
    }
    save_checkpoint(out, network, about)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds lineups/")
    parser.add_argument("--fold", type=int, choices=range(FOLDS), default=0)
    parser.add_argument("--out", type=Path, default=shipped("pattern"))
    parser.add_argument("--steps", type=int, default=STEPS)
    given = parser.parse_args()
    build(given.data, given.fold, given.steps, given.out)

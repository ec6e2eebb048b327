"""Stage 1: fit a branch to synthetic plots."""

import argparse
from collections.abc import Iterator

import numpy as np
import torch
from fitting import Source, fit, predict
from pools import BUILD, cached, prepared
from synthetic import LEVELS, Synthetic, shape
from variations import any_ink, legible_ink

from percmetric.nn import BRANCHES, Branch, Inputs, load_checkpoint, save_checkpoint

SHAPES = 10_000
STEPS = 4000


def synthetic_plots() -> Iterator[Synthetic]:
    return (plot for seed in range(SHAPES) for plot in shape(seed))


def synthetic_pool(branch: str) -> Inputs:
    """The synthetic plots; as images, each under a legible design."""
    rng = np.random.default_rng(0)
    points = (plot.points for plot in synthetic_plots())
    plots = (legible_ink(rng, each) for each in points) if branch == "image" else points
    return cached(f"synthetic-{branch}", lambda: prepared(branch, plots))


def synthetic_designs() -> Inputs:
    """The same plots, each under any design."""
    rng = np.random.default_rng(1)
    inks = (any_ink(rng, plot.points) for plot in synthetic_plots())
    return cached("synthetic-designs", lambda: prepared("image", inks))


def pretrained(branch: str) -> Branch:
    path = BUILD / f"pretrained-{branch}.safetensors"
    if not path.exists():
        (labels,) = cached(
            f"synthetic-labels-{branch}",
            lambda: [torch.tensor([p.label for p in synthetic_plots()]).float()],
        )
        pool, held = synthetic_pool(branch), 200 * LEVELS
        sources = [Source(tuple(part[held:] for part in pool), labels[held:], 96, LEVELS)]

        def report(network: Branch) -> str:
            scores = predict(network, tuple(part[:held] for part in pool))
            return f"error on unseen shapes {(scores - labels[:held]).abs().mean():.4f}"

        torch.manual_seed(0)
        save_checkpoint(path, fit(BRANCHES[branch](), sources, STEPS, 4e-3, report), {})
    return load_checkpoint(path).network


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("branch", choices=BRANCHES)
    pretrained(parser.parse_args().branch)

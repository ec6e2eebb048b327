"""Stages 1 to 3: pre-train, tune the teachers, then distil them. harden.py finishes the network.

    python training/build_checkpoints.py image --data DATA

DATA holds people's ratings, as human.py describes. Each finished stage is kept in
build/checkpoints, so a stopped build carries on; delete that folder to start afresh.
"""

import argparse
from pathlib import Path

import human
import numpy as np
import torch
from features import statistics
from fitting import Source, fit
from pools import BUILD, labelled
from rated import COPIES, rated_source, validate
from synthetic import gaussian, perceived, speck, unit_points
from teachers import consensus, designs, kernel_teacher, landmark_source, opinion, pool, tuned

from percmetric import __version__
from percmetric.nn import BRANCHES, save_checkpoint

STEPS = {"image": 9000, "vector": 6000}
RATE = 2e-3
HUMAN_COPIES = 24
SPECKS = 500


def on_peoples_scale(sources: list[Source]) -> list[Source]:
    """Move model labels, in order, so that normal clouds get the rating that people give them."""
    rng, rs = np.random.default_rng(0), np.arange(0.2, 0.96, 0.15)
    clouds = [gaussian(rng, n, r) for r in rs for n in (128, 128, 500, 2000) * 5]
    rows = torch.tensor(np.array([statistics(unit_points(*cloud)) for cloud in clouds]))
    knots = [0, *kernel_teacher(rows).view(len(rs), -1).mean(dim=1), 1], [0, *map(perceived, rs), 1]
    return [
        source._replace(labels=torch.from_numpy(np.interp(source.labels, *knots)).float())
        for source in sources
    ]


def _redrawn(kind: str, batch: int) -> Source:
    """Plots under any design: the consensus, moved as the design moves the image teacher."""
    moved = consensus(kind) + opinion(kind, "designs") - opinion(kind, "image")
    return Source(designs(kind), moved.clamp(0, 1), batch)


def distilled(branch: str) -> Path:
    return BUILD / f"distilled-{branch}.safetensors"


def build(branch: str, data: Path | None, out: Path, steps: int) -> None:
    taught = {
        "model_labelled_plots": rated_source(branch, 24),
        "teacher_labelled_real_plots": Source(pool("real", branch), consensus("real"), 36),
        "teacher_labelled_synthetic_plots": Source(
            pool("synthetic", branch), consensus("synthetic"), 14
        ),
    }
    trained_on = {name: len(source.labels) for name, source in taught.items()}
    trained_on["model_labelled_plots"] //= COPIES[branch]
    sources, landmarks = list(taught.values()), landmark_source(branch, 10)
    specks = Source(*labelled("specks", branch, map(speck, range(SPECKS))), 2)
    trained_on["formula_labelled_plots"] = len(landmarks.labels) + SPECKS
    people = []
    if branch == "image":
        assert data is not None
        sources += [_redrawn("real", 10), _redrawn("synthetic", 4)]
        stimuli = labelled("human", branch, human.training_plots(data, HUMAN_COPIES))
        people = [Source(*stimuli, 14, weight=1.5)]
        trained_on["human_rated_stimuli"] = len(stimuli[1]) // HUMAN_COPIES
    sources = [*on_peoples_scale(sources), landmarks, specks, *people]
    network = fit(tuned(branch), sources, steps, RATE, validate)
    about = {"card": f"{branch}.md", "steps": steps, "percmetric": __version__}
    save_checkpoint(out, network, {**trained_on, **about})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("branch", choices=BRANCHES)
    parser.add_argument("--data", type=Path, help="the folder that holds correlation_ratings/")
    parser.add_argument("--out", type=Path, help="by default where harden.py looks for it")
    parser.add_argument("--steps", type=int, help="of the third stage")
    given = parser.parse_args()
    if given.branch == "image" and given.data is None:
        parser.error("the image branch needs --data")
    out, steps = given.out or distilled(given.branch), given.steps or STEPS[given.branch]
    build(given.branch, given.data, out, steps)

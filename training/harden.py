"""Stage 4: tune a distilled network on dirty, discrete and mostly-zero plots, and ship it.

    python training/harden.py image --data DATA [--start CHECKPOINT]

It takes a few minutes on one core. The network so far is kept in build/checkpoints at each report.
"""

import argparse
from pathlib import Path

import human
import torch
from build_checkpoints import SPECKS, distilled, on_peoples_scale
from dirty import dirty_source
from fitting import Source, fit
from keeping import kept_source
from pools import BUILD, labelled
from rated import rated_source, validate
from synthetic import speck
from teachers import landmark_source

from percmetric import __version__
from percmetric.nn import BRANCHES, Branch, load_checkpoint, save_checkpoint, shipped

STEPS = {"image": 2200, "vector": 1500}
RATE = 7e-4
RATED_COPIES, HUMAN_COPIES = 4, 12


def earlier_sources(network: Branch, data: Path | None) -> list[Source]:
    """What the network has to go on agreeing with."""
    branch = network.name
    sources = [
        kept_source(network, 36),
        *on_peoples_scale([rated_source(branch, 18, RATED_COPIES)]),
        landmark_source(branch, 9),
        Source(*labelled("specks", branch, map(speck, range(SPECKS))), 2),
    ]
    if branch == "image":
        assert data is not None
        stimuli = human.training_plots(data, HUMAN_COPIES)
        sources.append(Source(*labelled(f"human-{HUMAN_COPIES}", branch, stimuli), 12, weight=1.5))
    return sources


def harden(start: Path, data: Path | None, out: Path, steps: int) -> None:
    network, trained_on = load_checkpoint(start)
    dirty = dirty_source(network, 44)
    about = {"dirty_plots": len(dirty.labels), "hardening_steps": steps, "percmetric": __version__}

    def report(so_far: Branch) -> str:
        save_checkpoint(BUILD / f"hardened-{so_far.name}.safetensors", so_far, trained_on | about)
        return validate(so_far)

    network = fit(network, [dirty, *earlier_sources(network, data)], steps, RATE, report)
    save_checkpoint(out, network, trained_on | about)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("branch", choices=BRANCHES)
    parser.add_argument("--data", type=Path, help="the folder that holds correlation_ratings/")
    parser.add_argument("--start", type=Path, help="by default what build_checkpoints.py wrote")
    parser.add_argument("--out", type=Path, help="by default the shipped file")
    parser.add_argument("--steps", type=int)
    given = parser.parse_args()
    if given.branch == "image" and given.data is None:
        parser.error("the image branch needs --data")
    torch.set_num_threads(1)
    start, out = given.start or distilled(given.branch), given.out or shipped(given.branch)
    harden(start, given.data, out, given.steps or STEPS[given.branch])

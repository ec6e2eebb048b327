"""Stage 2: three teachers learn the ratings, and label many more plots between them."""

from collections.abc import Iterator

import numpy as np
import torch
from features import kernel_ridge, statistics
from fitting import Source, fit, predict
from pools import BUILD, cached, labelled, prepared
from pretrain import pretrained, synthetic_designs, synthetic_plots, synthetic_pool
from rated import is_legible, rated, rated_source, validate
from synthetic import landmark
from torch import Tensor
from unlabelled import unlabelled_plots
from variations import any_ink, legible_ink

from percmetric.nn import Branch, Inputs, load_checkpoint, save_checkpoint
from percmetric.points import Points

LANDMARKS = 4000
STEPS = 1200
#: Each teacher's say in a label, chosen on the validation split.
SAYS = {"kernel": 0.25, "image": 0.42, "vector": 0.33}


def landmark_source(branch: str, batch: int) -> Source:
    rng = np.random.default_rng(0)

    def drawn(points: Points) -> object:
        return legible_ink(rng, points) if branch == "image" and rng.random() < 0.5 else points

    plots = ((drawn(points), label) for points, label in map(landmark, range(LANDMARKS)))
    return Source(*labelled("landmarks", branch, plots), batch)


def tuned(branch: str) -> Branch:
    path = BUILD / f"tuned-{branch}.safetensors"
    if not path.exists():
        sources = [rated_source(branch, 84), landmark_source(branch, 12)]
        save_checkpoint(path, fit(pretrained(branch), sources, STEPS, 1.5e-3, validate), {})
    return load_checkpoint(path).network


def plots_of(kind: str) -> Iterator[Points]:
    return unlabelled_plots() if kind == "real" else (plot.points for plot in synthetic_plots())


def pool(kind: str, branch: str) -> Inputs:
    """The "real" or "synthetic" plots; as images, under the standard or another legible design."""
    if kind == "synthetic":
        return synthetic_pool(branch)
    rng = np.random.default_rng(0)
    plots = (
        legible_ink(rng, points) if branch == "image" and rng.random() < 0.5 else points
        for points in plots_of(kind)
    )
    return cached(f"real-{branch}", lambda: prepared(branch, plots))


def designs(kind: str) -> Inputs:
    """The same plots as images, each under any design."""
    if kind == "synthetic":
        return synthetic_designs()
    rng = np.random.default_rng(1)
    inks = (any_ink(rng, points) for points in plots_of(kind))
    return cached("real-designs", lambda: prepared("image", inks))


def described(name: str, plots: Iterator[Points]) -> Tensor:
    (rows,) = cached(
        f"{name}-statistics", lambda: [torch.tensor(np.array([*map(statistics, plots)]))]
    )
    return rows


def kernel_teacher(rows: Tensor) -> Tensor:
    plots = [plot for plot in rated("train") if is_legible(plot)]
    known = described("rated", (plot.points for plot in plots)).numpy()
    labels = np.array([plot.rating / 100 for plot in plots])
    return torch.from_numpy(kernel_ridge(known, labels, rows.numpy())).float()


def opinion(kind: str, teacher: str) -> Tensor:
    """A teacher's score of each plot; that of "designs" is the image teacher's under any design."""

    def ask() -> list[Tensor]:
        if teacher == "kernel":
            return [kernel_teacher(described(kind, plots_of(kind)))]
        if teacher == "designs":
            return [predict(tuned("image"), designs(kind), quick=True)]
        return [predict(tuned(teacher), pool(kind, teacher), quick=True)]

    return cached(f"{kind}-opinion-{teacher}", ask)[0]


def consensus(kind: str) -> Tensor:
    return sum(say * opinion(kind, teacher) for teacher, say in SAYS.items())

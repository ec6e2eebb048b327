"""A study's instructions, and the clear cases that serve as practice and attention checks.

In a clear pair the left plot is the right answer. The study swaps the sides at random.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from percmetric._errors import PercmetricError
from percmetric.learning import Annotations, Floats, JudgedPlot
from percmetric.points import Points
from percmetric.raster import Design, Scene
from percmetric.studies._folder import CsvRow
from percmetric.studies._stimuli import (
    WIDTH,
    StimulusWriter,
    designed_picture,
    own_picture,
    plain_picture,
)
from percmetric.topology import STUDY_DESIGN

QUESTIONS = {
    "plots": "Which scatterplot shows a stronger correlation?",
    "clusters": "How many clusters do you see?",
}
#: The question for comparing plots that have a hue.
SEPARATION = "In which scatterplot are the colours better separated?"
#: The question for comparing designs, for each task.
DESIGN_QUESTIONS = {
    "overview": "Which drawing shows the data better?",
    "correlation": "Which drawing makes the correlation easier to judge?",
    "classes": "Which drawing makes the classes easier to tell apart?",
    "outliers": "Which drawing makes the outliers easier to find?",
    "clusters": "Which drawing makes the clusters easier to see?",
}
INSTRUCTIONS = {
    "plots": "A correlation is strong when the points follow a line or a curve closely. Rising "
    "and falling count the same. Go by your impression, not by a definition.",
    "separation": "Each colour is a class. Classes are well separated when each keeps to a place "
    "of its own, and poorly when they are mixed. Go by your impression.",
    "designs": "Both pictures show the same points, drawn in two ways. Choose the one that you "
    "would rather work with. Go by your impression.",
    "clusters": "A cluster is a group of points that stands apart from the rest. A single cloud "
    "counts as 1. Go by your first impression.",
}
OWN_INSTRUCTIONS = "Go by your impression. If it is a close call, give your best guess."

#: The number of clear cases that are generated.
_CASES = 12
#: The number of points in each generated plot.
_POINTS = 400
_SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "a rising line": lambda x: x,
    "a curve": lambda x: 2 * x**2,
    "a falling line": lambda x: -x,
    "a wave": lambda x: np.sin(4 * x),
}
_EXAMPLES = {
    "Strong: a line": ("a rising line", 0.08),
    "Strong: a curve": ("a curve", 0.08),
    "Weaker": ("a falling line", 0.6),
    "None": ("a rising line", 100),
}


def _unit(x: Floats, y: Floats) -> Points:
    return Points((x - x.min()) / np.ptp(x), (y - y.min()) / np.ptp(y))


def _cloud(shape: str, noise: float, rng: np.random.Generator) -> Points:
    x = rng.uniform(-1, 1, _POINTS)
    return _unit(x, _SHAPES[shape](x) + rng.normal(0, noise, _POINTS))


def _pair(
    writer: StimulusWriter, case: int, better: Image.Image, worse: Image.Image, why: str
) -> CsvRow:
    left, right = writer.picture(f"clear-{case}a", better), writer.picture(f"clear-{case}b", worse)
    return {"left": left, "right": right, "why": why}


def correlation_examples(writer: StimulusWriter, rng: np.random.Generator) -> dict[str, str]:
    """Draw the example pictures for the instructions, and return their paths by caption."""
    return {
        caption: writer.picture(f"example-{i}", plain_picture(_cloud(*recipe, rng)))
        for i, (caption, recipe) in enumerate(_EXAMPLES.items(), 1)
    }


def clear_correlations(writer: StimulusWriter, rng: np.random.Generator) -> list[CsvRow]:
    cases = []
    for case in range(_CASES):
        shape = list(_SHAPES)[case % len(_SHAPES)]
        strong, weak = (plain_picture(_cloud(shape, noise, rng)) for noise in (0.1, 100))
        why = f"The marked plot's points follow {shape}; the other's follow nothing."
        cases.append(_pair(writer, case, strong, weak, why))
    return cases


def _classes(gap: float, rng: np.random.Generator) -> Points:
    """Sample two normal clouds that are `gap` standard deviations apart, in a random direction."""
    labels, turn = rng.integers(2, size=_POINTS, dtype=np.int32), rng.uniform(0, 2 * np.pi)
    x, y = rng.normal(size=(2, _POINTS)) + gap * np.outer([np.cos(turn), np.sin(turn)], labels)
    return replace(_unit(x, y), labels=labels, classes=("a", "b"))


def separation_examples(writer: StimulusWriter, rng: np.random.Generator) -> dict[str, str]:
    return {
        caption: writer.picture(f"example-{i}", plain_picture(_classes(gap, rng)))
        for i, (caption, gap) in enumerate({"Separated": 7, "Partly": 2.5, "Mixed": 0}.items(), 1)
    }


def clear_separations(writer: StimulusWriter, rng: np.random.Generator) -> list[CsvRow]:
    why = "In the marked plot each colour has a place of its own; in the other they are mixed."
    return [
        _pair(writer, case, plain_picture(_classes(5, rng)), plain_picture(_classes(0, rng)), why)
        for case in range(_CASES)
    ]


def clear_designs(writer: StimulusWriter, rng: np.random.Generator, has_hue: bool) -> list[CsvRow]:
    legible = Design(9, 0.6, width=WIDTH)
    flawed = {
        "merge into blots": Design(90, 1, width=WIDTH),
        "are too faint to see": Design(3, 0.08, width=WIDTH),
    }
    cases = []
    for case in range(_CASES):
        shape = list(_SHAPES)[case % len(_SHAPES)]
        gap = 2.5 * (case % 2)  # classes that lie apart could be told apart even as blots
        scene = Scene(_classes(gap, rng) if has_hue else _cloud(shape, 0.4, rng))
        flaw, design = list(flawed.items())[case % len(flawed)]
        pictures = designed_picture(scene, legible), designed_picture(scene, design)
        why = f"The marked drawing shows the points; in the other they {flaw}."
        cases.append(_pair(writer, case, *pictures, why))
    return cases


def clear_counts(writer: StimulusWriter, rng: np.random.Generator) -> list[CsvRow]:
    cases: list[CsvRow] = []
    for case in range(_CASES):
        count = 2 + int(rng.integers(4))
        turns = rng.random() + rng.integers(count, size=_POINTS) / count
        scatter = rng.normal(0, 0.035, (2, _POINTS)).clip(-0.14, 0.14)
        x, y = 0.5 + 0.35 * np.array([f(2 * np.pi * turns) for f in (np.cos, np.sin)]) + scatter
        picture = writer.picture(
            f"clear-{case}", designed_picture(Scene(Points(x, y)), STUDY_DESIGN)
        )
        why = f"There are {count} groups of points, with empty space between them."
        cases.append({"picture": picture, "count": str(count), "why": why})
    return cases


def _sign(words: str) -> Image.Image:
    image = Image.new("RGB", (WIDTH, WIDTH), "white")
    font = ImageFont.load_default(WIDTH // 11)
    ImageDraw.Draw(image).text((WIDTH / 2, WIDTH / 2), words, "#1c2230", font, anchor="mm")
    return image


def instructed_pairs(writer: StimulusWriter) -> list[CsvRow]:
    """Draw pictures that say which to choose, for a question with no known right answers."""
    signs = _sign("Choose this one"), _sign("Not this one")
    return [_pair(writer, 0, *signs, "The marked picture asks to be chosen.")]


def _picture_of(plot: JudgedPlot) -> Image.Image:
    return own_picture(plot.path) if plot.points is None else plain_picture(plot.points)


def given_pairs(writer: StimulusWriter, given: Annotations) -> list[CsvRow]:
    """Draw the pairs from the user's own file on which all the votes agree."""
    cases: list[CsvRow] = []
    for first, second, share in zip(*given.pairs[:3], strict=True):
        if share in (0, 1):
            order = (first, second) if share else (second, first)
            better, worse = (_picture_of(given.plots[at]) for at in order)
            cases.append(_pair(writer, len(cases), better, worse, "The marked plot is the answer."))
    if not cases:
        raise PercmetricError(f"{given.path}: practice needs a pair with a clear winner.")
    return cases

"""Write a study's plots as tables and pictures, and build the trials from them."""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from PIL import Image

from percmetric._errors import PercmetricError
from percmetric.figures import plot_area
from percmetric.images import read_picture
from percmetric.measures import invisibility
from percmetric.points import Points
from percmetric.raster import INK, Design, Scene, thumbnail
from percmetric.studies._folder import PLOTS, CsvRow
from percmetric.topology import STUDY_DESIGN, study_design

_T = TypeVar("_T")

WIDTH = STUDY_DESIGN.width
#: The least and greatest diameter of coloured markers in pixels. They are dark, to show each class.
_CLASS_SIZES = (4, 13)
#: Coloured markers shrink when there are more points than this.
_FEW_POINTS = 100
#: The default number of pairs per plot. Each plot appears in twice as many.
_PAIRS_PER_PLOT = 5
#: The marker sizes, and the factors on the opacity, for a plot's second counting trial.
_COUNTED_SIZES = (3, 5, 9, 13)
_COUNTED_OPACITIES = (0.1, 0.2, 0.4, 0.8)


class SourcedPlot(NamedTuple):
    #: The name of the table that the plot is from.
    source: str
    points: Points


class OwnPicture(NamedTuple):
    path: Path
    #: Its file's name, with as much of its folder as tells it from the others.
    name: str
    #: Its longer side in pixels, at the study's scale.
    side: int


class StimulusWriter:
    """Writes a study's files, and returns their paths as the answers file names them."""

    def __init__(self, folder: Path, final_name: str) -> None:
        self._folder, self._prefix = folder / PLOTS, f"{final_name}/{PLOTS}"
        self._folder.mkdir(parents=True, exist_ok=True)
        self.study, self.name = folder, final_name
        #: The origin of each plot, for the people who run the study.
        self.index: list[CsvRow] = []

    def table(self, name: str, shown: SourcedPlot) -> str:
        points = shown.points
        frame = pd.DataFrame({"x": points.x, "y": points.y})
        if points.labels is not None:
            frame["class"] = pd.Categorical.from_codes(points.labels, points.classes)
        frame.to_parquet(self._folder / f"{name}.parquet", compression="zstd")
        about = {"x": points.xaxis.name, "y": points.yaxis.name, "n": str(len(frame))}
        self.index.append({"plot": name, "source": shown.source, **about})
        return f"{self._prefix}/{name}.parquet"

    def picture(self, name: str, image: Image.Image) -> str:
        image.save(self._folder / f"{name}.png")
        return f"{self._prefix}/{name}.png"

    def copy(self, name: str, own: OwnPicture) -> str:
        """Copy a user's picture into the study, with a PNG of it for the page."""
        path, image = own.path, own_picture(own.path)
        image.thumbnail((own.side, own.side), Image.Resampling.LANCZOS)
        shown = self.picture(name, image)
        self.index.append({"plot": name, "source": path.parent.name, "file": own.name})
        if (suffix := path.suffix.lower()) == ".png":
            return shown
        # The answers name the file itself, since training allows for a lossy format's noise.
        shutil.copyfile(path, self._folder / f"{name}{suffix}")
        return f"{self._prefix}/{name}{suffix}"

    def design(self, name: str, design: Design) -> str:
        design.save(self._folder / f"{name}.json")
        return f"{self._prefix}/{name}.json"


def ink_picture(ink: NDArray[np.floating]) -> Image.Image:
    image = Image.fromarray(np.rint(255 * ink).astype(np.uint8))
    shades = 255 - np.outer(np.arange(256), 1 - INK)
    image.putpalette(np.rint(shades).astype(np.uint8).tobytes())
    return image


def plain_picture(points: Points) -> Image.Image:
    """Draw a plot with a design that suits any number of points, and its classes in colour."""
    if len(points.classes) < 2:
        return ink_picture(thumbnail(points, WIDTH))
    size = np.clip(_CLASS_SIZES[1] * (_FEW_POINTS / len(points.x)) ** 0.25, *_CLASS_SIZES)
    return designed_picture(Scene(points), Design(size, 0.3, floor=0.7, width=WIDTH))


def own_picture(path: Path) -> Image.Image:
    """Load a user's picture as training will: upright, opaque, and reduced if it is large."""
    return Image.fromarray(np.rint(255 * read_picture(path)[0]).astype(np.uint8))


def designed_picture(scene: Scene, design: Design) -> Image.Image:
    marks = Image.fromarray(plot_area(scene, design))
    return Image.alpha_composite(Image.new("RGBA", marks.size, "white"), marks).convert("RGB")


def balanced_pairs(count: int, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
    """Yield every pair once, in rounds that use each item equally. The first connects them all."""
    ring = rng.permutation(count).tolist()
    for step in [1, *rng.permutation(np.arange(2, count // 2 + 1)).tolist()]:
        for i in range(count // 2 if 2 * step == count else count):
            yield ring[i], ring[(i + step) % count]


def pair_row(left: CsvRow, right: CsvRow) -> dict[str, str]:
    """Combine the cells of two sides into one row. The key "" gives the columns left and right."""
    sides = {"left": left, "right": right}
    return {f"{side}_{key}".rstrip("_"): sides[side][key] for key in left for side in sides}


def numbered(plots: Iterable[_T]) -> Iterator[tuple[str, _T]]:
    return ((f"{number:04}", shown) for number, shown in enumerate(plots, 1))


def plot_trials(
    plots: Iterable[SourcedPlot | OwnPicture],
    writer: StimulusWriter,
    pairs: int | None,
    rng: np.random.Generator,
) -> list[CsvRow]:
    """Build trials that compare two different plots."""
    sides = []
    for name, shown in numbered(plots):
        if isinstance(shown, OwnPicture):
            sides.append({"": writer.copy(name, shown), "name": shown.name})
            continue
        writer.picture(name, plain_picture(shown.points))
        hue = {} if shown.points.labels is None else {"hue": "class"}
        sides.append({"": writer.table(name, shown), "source": shown.source, **hue})
    if len(sides) < 2:
        raise PercmetricError(
            "A comparison needs two plots. Give more tables, columns or pictures."
        )
    chosen = islice(balanced_pairs(len(sides), rng), pairs or _PAIRS_PER_PLOT * len(sides))
    return [pair_row(sides[a], sides[b]) for a, b in chosen]


def _other_design(scene: Scene, usual: Design, rng: np.random.Generator) -> Design:
    """Choose another size and opacity at random, among those that can be seen."""
    for size, factor in rng.permutation(list(product(_COUNTED_SIZES, _COUNTED_OPACITIES))):
        design = replace(usual, size=size, opacity=usual.opacity * factor)
        ink = scene.ink(design)
        # Counting takes more than a glimpse, so half of the typical ink must still be visible.
        if invisibility(scene, size / WIDTH, (ink**2).sum() / ink.sum() / 2) <= 0:
            return design
    return replace(usual, size=max(_COUNTED_SIZES))


def count_trials(
    plots: Iterable[SourcedPlot], writer: StimulusWriter, rng: np.random.Generator
) -> list[CsvRow]:
    """Build two counting trials per plot, in different designs, to fit size and opacity."""
    trials: list[CsvRow] = []
    for name, shown in numbered(plots):
        scene, table = Scene(shown.points), writer.table(name, shown)
        usual = study_design(shown.points.n)
        for number, design in enumerate([usual, _other_design(scene, usual, rng)], 1):
            picture = writer.picture(f"{name}-{number}", designed_picture(scene, design))
            saved = writer.design(f"{name}-{number}", design)
            trials.append(
                {"table": table, "design": saved, "picture": picture, "source": shown.source}
            )
    return trials

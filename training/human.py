"""People's ratings of correlation under twelve drawing styles, from Gabriel Strain and colleagues.

The studies are public: github.com/gjpstrain, repositories size_opacity_and_scatterplots,
contrast_and_scatterplots and size_and_scatterplots (MIT). The data folder holds them as
correlation_ratings/ratings.csv.gz (plot, participant, rating, experiment, condition, r, standard,
stimulus)
and marks.csv.gz (stimulus, x, y, diameter_px, opacity).

Every third participant and every third cloud (in order of r) are kept from training.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import nnls
from synthetic import gaussian, log_uniform, perceived, unit_points

from percmetric.images._picture import frame

PADDING = 0.05
#: The stimuli's width in pixels, by experiment.
WIDTHS = {2: 1200, 3: 1000, 4: 1000}
#: A style's mean rating is smoothed by a sum of these powers of r, which cannot fall.
POWERS = np.array([0, 1, 2, 4, 8])


def read_ratings(data: Path) -> pd.DataFrame:
    ratings = pd.read_csv(data / "correlation_ratings" / "ratings.csv.gz")
    ratings["new_person"] = pd.factorize(ratings.participant, sort=True)[0] % 3 == 1
    ratings["new_cloud"] = pd.factorize(ratings["plot"], sort=True)[0] % 3 == 1
    return ratings


def read_marks(data: Path) -> dict[str, pd.DataFrame]:
    """Each stimulus's markers, with their size as a share of the width."""
    marks = pd.read_csv(data / "correlation_ratings" / "marks.csv.gz")
    marks["share"] = marks.diameter_px / marks.stimulus.str[1].astype(int).map(WIDTHS)
    return dict(iter(marks.groupby("stimulus")))


def draw_marks(
    x: NDArray, y: NDArray, shares: NDArray, opacities: NDArray, width: int
) -> NDArray[np.float32]:
    """Smooth-edged discs, each of its own size and opacity."""
    points = unit_points(x, y)
    columns, rows = (width * (PADDING + v) / (1 + 2 * PADDING) for v in (points.x, 1 - points.y))
    reach = int(shares.max() * width / 2) + 2
    offsets = np.arange(-reach, reach + 1)
    across, down = (v.astype(int)[:, None] + offsets for v in (columns, rows))
    gaps = np.hypot(
        (across + 0.5 - columns[:, None])[:, None], (down + 0.5 - rows[:, None])[..., None]
    )
    alphas = (shares[:, None, None] * width / 2 + 0.5 - gaps).clip(0, 1) * opacities[:, None, None]
    pixels = down.clip(0, width - 1)[..., None] * width + across.clip(0, width - 1)[:, None]
    clear = np.bincount(pixels.ravel(), np.log1p(-alphas.clip(max=0.9999)).ravel(), width**2)
    return -np.expm1(clear.astype(np.float32)).reshape(width, width)


def stimulus_ink(marks: pd.DataFrame, width: int) -> NDArray[np.float32]:
    return draw_marks(*marks[["x", "y", "share", "opacity"]].to_numpy().T, width)


def _smoothed(rows: pd.DataFrame, r: NDArray) -> NDArray:
    weights, _ = nnls(rows.r.to_numpy()[:, None] ** POWERS, rows.rating.to_numpy())
    return r[:, None] ** POWERS @ weights


def training_labels(ratings: pd.DataFrame) -> pd.DataFrame:
    """The r and label of each training stimulus, from the training people alone.

    A label is the style's smoothed mean rating, moved so that plain markers follow `perceived`.
    That keeps the order, and takes out the 0.2 that people give to the weakest clouds.
    """
    seen = ratings[~ratings.new_person & ~ratings.new_cloud]
    stimuli = seen.groupby("stimulus")[["experiment", "condition", "r"]].first()
    for _, rows in seen.groupby(["experiment", "condition"]):
        names = rows.stimulus.unique()
        stimuli.loc[names, "label"] = _smoothed(rows, stimuli.r[names].to_numpy())
    r = np.linspace(seen.r.min(), seen.r.max(), 30)
    plain = _smoothed(seen[seen.standard == 1], r)
    stimuli["label"] = np.interp(stimuli.label, [0, *plain, 1], [0, *map(perceived, r), 1])
    return stimuli


def training_plots(data: Path, copies: int) -> Iterator[tuple[NDArray[np.float32], float]]:
    """The training stimuli with their smoothed ratings, `copies` times.

    All stimuli are one sample stretched to different r, which a network would learn by heart. So
    every other copy is a fresh normal cloud of the same r, whose markers follow the same rule:
    size and opacity as a function of the distance from the regression line.
    """
    ratings, marks, rng = read_ratings(data), read_marks(data), np.random.default_rng(0)
    for row in training_labels(ratings).itertuples():
        x, y, shares, opacities = marks[row.Index][["x", "y", "share", "opacity"]].to_numpy().T
        residuals = np.abs(y - row.r * x)
        order = residuals.argsort()
        for copy in range(copies):
            drawn = x, y, shares, opacities
            if copy % 2:
                across, up = gaussian(rng, round(log_uniform(rng, 90, 180)), row.r)
                gaps = np.abs(up - row.r * across)
                drawn = (
                    across,
                    up,
                    *(np.interp(gaps, residuals[order], v[order]) for v in drawn[2:]),
                )
            ink = draw_marks(*drawn, int(rng.integers(230, 330)))
            yield frame(ink) if rng.random() < 0.7 else ink, row.label

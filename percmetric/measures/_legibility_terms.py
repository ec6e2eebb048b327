"""Terms for what a reader needs of any scatterplot. Each is 0 when the need is met."""

import math

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.measures._design_batch import DesignBatch, Stage, Stamp, Term, Values
from percmetric.measures._pooling import window_means
from percmetric.measures._probes import (
    AT_PLACES,
    AT_POINTS,
    Comparison,
    even_field,
    occupied,
    patch_window,
    probes,
    unequal_pairs,
)
from percmetric.raster import (
    EQUALISED,
    LUMA,
    RAMPS,
    Binned,
    Scene,
    colours_on_white,
    highlight_size,
    ink_depth,
    suited_size,
)

Singles = NDArray[np.float32]

#: Shading that misses more than this share of the steps in density can no longer be trusted.
FORGIVEN = 0.07
#: A regular ripple in the ink shows from this deviation, as a share of the ink.
PLAIN_RIPPLE = 0.01
#: The eye blurs a marker by about this share of the width, so a speck looks paler than its ink.
ACUITY = 0.0015
#: How dark a lone point, a point of a class and an outlier should look, after that blur.
LONE_DARKNESS, CLASS_DARKNESS, OUTLIER_DARKNESS = 0.24, 0.24, 0.5
#: Ink from here up to 1 looks solid.
SOLID_INK = 0.92
#: A marker this many times smaller or larger than the best is wholly a speck or a blot.
SIZE_SPAN = 3.0
#: Equalised shading is an intricacy up to the first number of points, and plain from the second.
_MANY = (2000, 20_000)
_HUE_SHARE = 0.1
#: A wide patch is looked at in steps of several pixels, but no fewer than this to its deviation.
_SAMPLES_A_DEVIATION = 4


def darkness(colours: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far full ink of each colour stands out from white, mostly by its lack of light."""
    return (1 - _HUE_SHARE) * (1 - colours @ LUMA) + _HUE_SHARE * (1 - colours.min(axis=-1))


def sharpness(size: float, width: int) -> float:
    """The share of a lone marker's ink that is left at its centre by the eye's blur."""
    return 1 - math.exp(-0.5 * (size / 2 / (ACUITY * width)) ** 2)


def lone_darkness(scene: Scene) -> float:
    """How dark the colours in use look. The palest does not decide: to darken it, all the others
    would have to give up the range that shows density."""
    return float(darkness(colours_on_white(scene)).mean())


@kernel(seen="tones places", plain="tones places", sparser="places", against="tones places")
def _add_misses(seen: Singles, plain: Singles, sparser: NDArray[np.intp], against: Singles) -> None:
    zero, one = np.float32(0), np.float32(1)
    for t in range(len(seen)):
        for i in range(len(sparser)):
            bar = plain[t, i]
            for j in range(sparser[i]):
                miss = seen[t, j] - bar
                miss = miss if miss > zero else zero
                against[t, j] += miss if miss < one else one


def _missed_steps(seen: Singles, sparser: NDArray[np.intp], least: float, enough: float) -> Values:
    """By shading, over all pairs: 1 for a step in ink under `least`, and 0 from `enough`."""
    slope, against = 1 / (enough - least), np.zeros_like(seen)
    _add_misses(seen * slope, (seen - enough) * slope, sparser, against)
    return against.sum(axis=1, dtype=np.float64)


def _depths(batch: DesignBatch) -> Values:
    depth = {ramp: ink_depth(batch.stamp.scene, ramp) for ramp in RAMPS}
    return np.array([depth[shading.ramp] for shading in batch.shadings])


def _seen(batch: DesignBatch, comparison: Comparison) -> NDArray[np.float32]:
    """The ink in the patch around each of the pairs' places: (shading, place)."""
    stamp, width = batch.stamp, batch.stamp.design.width
    places = stamp.binned.once(unequal_pairs, comparison).places
    step = max(1, int(comparison.patch * width / _SAMPLES_A_DEVIATION))
    window = patch_window(comparison.patch, width, step)
    seen = window_means(stamp.levels, batch.table, places, window, step) * batch.once(_depths)
    return seen.T.astype(np.float32, order="C")


def _flatness(batch: DesignBatch, comparison: Comparison) -> Values:
    pairs, seen = batch.stamp.binned.once(unequal_pairs, comparison), batch.once(_seen, comparison)
    return _missed_steps(seen, pairs.sparser, comparison.missed, comparison.plain) / pairs.total


def _mottle(batch: DesignBatch) -> Values | float:
    field = batch.stamp.binned.once(even_field)
    if not field.weight:
        return 0.0
    seen = batch.once(_seen, AT_POINTS)[:, field.inside].astype(np.float64)
    ripple = seen.std(axis=1)
    return field.weight * ripple / (ripple + PLAIN_RIPPLE * seen.mean(axis=1))


def _murk(batch: DesignBatch) -> Values:
    missed = np.array([batch.once(_flatness, comparison) for comparison in (AT_POINTS, AT_PLACES)])
    return (missed - FORGIVEN).clip(0).mean(axis=0)


def _palest(batch: DesignBatch, binned: Binned, size: float) -> Values:
    """How dark the palest of the binned points looks."""
    level = batch.stamp.levels.ravel()[binned.once(occupied, None).pixels].min()
    return batch.table[level] * sharpness(size, binned.grid.width)


def _faintness(batch: DesignBatch) -> Values:
    stamp = batch.stamp
    palest = _palest(batch, stamp.binned, stamp.design.size) * lone_darkness(stamp.scene)
    return 1 - palest * batch.once(_depths) / LONE_DARKNESS


def _outlier_faintness(batch: DesignBatch) -> Values | float:
    scene, design = batch.stamp.scene, batch.stamp.design
    if scene.omits_outliers or not scene.outliers.n:
        return float(scene.omits_outliers)
    size = highlight_size(design) if design.highlight else design.size
    return (
        1 - _palest(batch, scene.binned_outliers(batch.stamp.binned.grid), size) / OUTLIER_DARKNESS
    )


def _solidity(batch: DesignBatch) -> Values:
    rows, columns = batch.stamp.binned.once(probes, None).T
    levels = batch.stamp.levels[rows, columns]
    ink = batch.table[np.where(levels == batch.stamp.highlight_level, 0, levels)]
    return ((ink - SOLID_INK) / (1 - SOLID_INK)).clip(0).mean(axis=0, dtype=np.float64)


def best_size(binned: Binned) -> float:
    """The diameter in pixels that suits this many marked places."""
    return suited_size(len(binned.once(occupied, None).pixels), binned.grid.width)


def _oversize(stamp: Stamp) -> float:
    return math.log(stamp.design.size / best_size(stamp.binned), SIZE_SPAN)


def _intricacy(batch: DesignBatch) -> Values:
    points = math.log(batch.stamp.scene.points.n)
    by_ramp = {"root": 1.0, "log": 1.0, EQUALISED: np.interp(points, np.log(_MANY), (1, 0))}
    return np.array([by_ramp.get(t.ramp, 0.5 * (t.floor > t.opacity)) for t in batch.shadings])


TERMS = (
    Term(
        "flatness",
        "How often a point in a denser place fails to look darker.",
        lambda batch: batch.once(_flatness, AT_POINTS),
        stage=Stage.PROBES,
    ),
    Term(
        "drabness",
        "The same at a wider glance, with each marked place counted once.",
        lambda batch: batch.once(_flatness, AT_PLACES),
        stage=Stage.PROBES,
    ),
    Term(
        "murk",
        "How far flatness and drabness are past the few missed steps that a reader forgives.",
        _murk,
        stage=Stage.PROBES,
    ),
    Term(
        "mottle",
        "How unevenly the ink lies where the points lie evenly, as on a lattice.",
        _mottle,
        stage=Stage.PROBES,
    ),
    Term("faintness", "How far the palest point is from being plain to see.", _faintness),
    Term("solidity", "Share of the points that lie in solid ink.", _solidity),
    Term(
        "speck",
        "How much too small the markers are for the number of points.",
        lambda batch: min(_oversize(batch.stamp), 0) ** 2,
        stage=Stage.COUNTS,
    ),
    Term(
        "blot",
        "How much too large the markers are for the number of points.",
        lambda batch: max(_oversize(batch.stamp), 0) ** 2,
        stage=Stage.COUNTS,
    ),
    Term(
        "outlier_faintness",
        "How far the palest outlier is from standing out.",
        _outlier_faintness,
        needs_outliers=True,
    ),
    Term(
        "fixed_ramp",
        "1 for shading that does not adapt to the points in view, as after a zoom.",
        lambda batch: np.array(
            [shading.ramp != EQUALISED for shading in batch.shadings], np.float64
        ),
        stage=Stage.DESIGN,
    ),
    Term(
        "intricacy",
        "0 for alpha blending, 0.5 with a floor, 1 with a ramp (equalised: less for many points).",
        _intricacy,
        stage=Stage.DESIGN,
    ),
)

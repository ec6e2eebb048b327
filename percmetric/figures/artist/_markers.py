"""True markers under a design: their order, their alphas, and the colours of solid ones."""

from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.points import Points
from percmetric.raster import Design, Grid, Scene, ShadingCurve, is_shaded, pixels_of, stencil

#: Agg blends in 8 bits, so paler markers stack up to the wrong grey.
_LEAST_ALPHA = 0.03
#: How far markers may be from the ink, as a mean over the inked pixels.
_MOST_ERROR = 0.04
#: A solid marker has its deepest colour where this many centres lie under it.
_DEEPEST = 25
#: A marker under others is wider by this share for each doubling of their number.
_GROWTH = 0.2
#: It grows no further under more markers than this.
_MOST_RINGS = 3
_AS_THE_ARTIST = (
    "figure", "transform", "clip_on", "clip_box", "clip_path", "path_effects", "snap", "url",
)  # fmt: skip
#: The properties of a collection that can differ from row to row.
_BY_ROW = ("paths", "sizes", "facecolor", "edgecolor", "linewidth", "antialiased", "urls")


def drawing_order(points: Points) -> NDArray[np.intp]:
    """A shuffle that no order of the rows changes. It puts a class on top as often as its weight
    in the mixed ink says, a rare one always, and points without a hue behind the rest."""
    labels = np.zeros(points.n, np.intp) if points.labels is None else points.labels
    order = np.lexsort(
        (labels if points.hue_values is None else points.hue_values, points.y, points.x)
    )
    draws = np.log(1 - np.random.default_rng(0).random(points.n))
    sizes = np.bincount(labels)[labels[order]]
    return order[np.lexsort((draws * sizes, points.is_rare()[order], ~points.lacks_hue()[order]))]


def has_one_alpha(design: Design) -> bool:
    """Whether markers of one alpha are the design."""
    return design.ramp == "blend" and design.opacity >= max(design.floor, _LEAST_ALPHA)


def marker_alphas(
    cover: NDArray[Any], pixels: NDArray[np.int32], curve: ShadingCurve
) -> NDArray[np.float64]:
    """For markers on these pixels, bottom first: the alpha at which those over each one's centre
    stack up to the ink there."""
    k = cover.ravel()[pixels]
    clear = np.log1p(-curve.ink(k).clip(max=1 - 1e-3)) / k
    shown = np.ones(len(pixels), bool)
    if len(pixels) and -clear.max() < _LEAST_ALPHA:
        # Too pale one by one; but points on one pixel can share the topmost one's marker.
        _, last, stack = np.unique(pixels[::-1], return_index=True, return_inverse=True)
        shown[:] = False
        shown[len(pixels) - 1 - last] = True
        clear = np.bincount(stack, clear[::-1])[stack[::-1]]
    return shown * np.maximum(np.rint(-255 * np.expm1(clear)), 1) / 255


def suits_markers(scene: Scene, design: Design) -> bool:
    """Whether true markers can look like the design's ink."""
    points, grid = scene.points, Grid.of(design)
    if design.rim and points.stream is None:
        return True
    if points.n > tuning.MOST_MARKERS or points.stream is not None:
        return False
    if is_shaded(scene, design.ramp):
        return False  # markers of one colour cannot stack up to a scale of colours
    if points.hue.is_scale and points.n > tuning.FEW_POINTS:
        return False  # nor can they average the values where they overlap
    if has_one_alpha(design) or not points.n:
        return True
    cover, pixels = scene.cover(design).ravel(), pixels_of(points, grid)
    curve = ShadingCurve.of(design, cover)
    alpha = marker_alphas(cover, pixels, curve)
    stacked, depth = np.zeros(len(cover) + 1), np.log1p(-alpha.clip(max=1 - 1e-6))
    for row, first, last in stencil(design.size, design.shape):
        np.add.at(stacked, pixels + row * grid.width + first, depth)
        np.add.at(stacked, pixels + row * grid.width + last + 1, -depth)
    inked = np.flatnonzero(cover)
    error = np.abs(-np.expm1(np.cumsum(stacked)[inked]) - curve.ink(cover[inked]))
    too_pale = np.mean(alpha[alpha > 0] < _LEAST_ALPHA / 3) > _MOST_ERROR
    return bool(not too_pale and error.mean() <= _MOST_ERROR)


def _neighbours(at: NDArray[np.float64], side: float) -> NDArray[np.intp]:
    """For each of these (n, 2) pixels, the number of them in a square of this side around it."""
    cells = np.floor(3 / side * np.nan_to_num(at).clip(-1e5, 1e5)) @ (1, 2**24)
    ordered, rows = np.sort(cells), cells[:, None] + 2**24 * np.arange(-1, 2)
    near = np.searchsorted(ordered, rows + 1, "right") - np.searchsorted(ordered, rows - 1)
    return near.sum(axis=1)


def _markers_above(at: NDArray[np.float64]) -> NDArray[np.intp]:
    """For markers at these pixels, bottom first: how many later ones lie exactly on each."""
    places = at.round(2) @ (1, 1j)
    order = np.argsort(places, kind="stable")
    above = np.empty(len(at), np.intp)
    above[order] = np.searchsorted(places[order], places[order], "right") - np.arange(len(at)) - 1
    return above


def solid_look(
    markers: Any, points: Points, at: NDArray[np.float64], diameter: float, is_sized: bool
) -> dict[str, Any]:
    """The properties by which solid markers at these pixels, bottom first, show their numbers.

    A marker that lies exactly under others shows around them, unless the user has set its size.
    Without a hue, a crowd deepens. With one, only a deep stack does, since its colours have a key.
    """
    look, hue = dict[str, Any](), points.hue
    crowd = (np.log(_neighbours(at, diameter)) / np.log(_DEEPEST)).clip(0, 1)
    if not is_sized:
        grown = 1 + _GROWTH * np.log2(1 + _markers_above(at).clip(max=_MOST_RINGS))
        look["sizes"] = (
            markers.get_sizes() * (grown * np.where(points.is_rare(), tuning.RARE_SIZE, 1)) ** 2
        )
    if len(faces := markers.get_facecolor()[:, :3]) and not hue.is_scale:
        depth = crowd
        if hue.kind != "none":
            depth = (np.log(_neighbours(at, 1) / _MOST_RINGS) / np.log(_DEEPEST) / 2).clip(0, 0.7)
        depth = depth[:, None]
        # As layers of ink would deepen it, which keeps the colour rich.
        deeper = faces ** (1 + depth) * (1 - 0.45 * depth)
        look["facecolor"] = faces + 0.6 * depth * (1 - faces) if hue.dark else deeper
        if len(markers.get_linewidth()) == 1:  # many rims would pale a crowd
            look["linewidth"] = markers.get_linewidth() * (1 - crowd)
    return look


def plain_like(artist: PathCollection, **parts: Any) -> PathCollection:
    """A collection of these parts, in no axes, which is clipped and drawn as the artist is."""
    plain, like = PathCollection([]), {k: getattr(artist, f"get_{k}")() for k in _AS_THE_ARTIST}
    plain.set_sketch_params(*artist.get_sketch_params() or ())
    plain.set(**like | parts)
    plain.set_sizes(plain.get_sizes(), like["figure"].dpi)
    return plain


def rows_of(artist: Any, rows: NDArray[np.intp], places: Any, **parts: Any) -> PathCollection:
    """These rows of the artist, in this order, at these places. Short lists of values repeat."""

    def picked(values: Any) -> Any:
        if len(values) < 2:
            return values
        at = rows % len(values)
        return values[at] if isinstance(values, np.ndarray) else [values[each] for each in at]

    artist.update_scalarmappable()
    own = {name: picked(getattr(artist, f"get_{name}")()) for name in _BY_ROW}
    own |= {name: "none" for name in ("facecolor", "edgecolor") if not len(own[name])}
    own |= {"hatch": artist.get_hatch(), "offset_transform": artist.get_offset_transform()}
    own |= {k: v for k in ("joinstyle", "capstyle") if (v := getattr(artist, f"get_{k}")())}
    if (styles := artist.given_linestyle) is not None:
        own["linestyle"] = picked(styles) if isinstance(styles, list) else styles
    return plain_like(artist, offsets=places, **(own | parts))

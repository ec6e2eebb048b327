"""Measure the points of one axes as they are drawn, and say what is wrong with them."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from scipy import ndimage

from percmetric import _tuning as tuning
from percmetric.api.checking._marks import AxesPoints, Floats, shape_key
from percmetric.figures.artist import Scatter
from percmetric.figures.axes import background, has_names
from percmetric.measures import ACUITY, DesignBatch, Stamp, exact_terms
from percmetric.points import LETTERS, Points, as_seen
from percmetric.raster import (
    LUMA,
    MAX_ASPECT,
    MAX_WINDOW,
    MIN_ASPECT,
    Design,
    Scene,
    Shading,
    Window,
    cut_out,
)

#: Each problem's limit. The first two are the most that is allowed, and the others the least.
LIMITS = {
    "overplotted": 0.25,
    "hidden class": 0.5,
    "faint": 0.15,
    "like colours": 0.5,
    "squeezed": tuning.ALL_SQUEEZED,
}
#: Until this share of them is hidden, markers are counted one by one, and need no shading.
_MOST_HIDDEN = 0.4
#: Fewer points than this have no density, no bulk and no class to speak of.
_LEAST_POINTS = 20
#: Two classes touch where this share of one's points lies among the other's.
_TOUCHING = 0.03
#: Szafir (2018): a share ``(c - k / degrees) * step`` of people notice a step in L*, a* or b*.
_C, _K = np.array([0.0937, 0.0775, 0.0611]), np.array([0.0085, 0.0121, 0.0096])
#: A degree of visual angle on her screens, in points; and her smallest marker, in degrees.
_POINTS_A_DEGREE, _LEAST_DEGREES = 18.0, 0.25
#: The path through a scale's colours is at most this many times the distance between its ends.
_DIRECT = 1.6
_SIGHTS = ("in normal sight", "with deuteranopia", "with protanopia")


class Problem(NamedTuple):
    problem: str
    value: float
    text: str


class _PicturedStamp(Stamp):
    """A stamp whose levels are the darkness of a finished picture, from 0 to 255."""

    picture: NDArray[np.uint16]

    @property
    def levels(self) -> NDArray[np.uint16]:
        return self.picture


class _PicturedBatch(DesignBatch):
    @property
    def table(self) -> NDArray[np.float32]:
        return np.linspace(0, 1, 256, dtype=np.float32)[:, None]


def _in_one_colour(artist: Any, colour: Any, is_hollow: bool) -> Any:
    """A copy in `colour`, with the alpha and the rim that it has."""
    artist = copy.copy(artist)
    if isinstance(artist, Line2D):
        if is_hollow or to_rgb(artist.get_markeredgecolor()) == to_rgb(
            artist.get_markerfacecolor()
        ):
            artist.set_markeredgecolor(colour)
        artist.set_markerfacecolor("none" if is_hollow else colour)
        return artist
    artist.update_scalarmappable()
    alphas = (artist.get_edgecolor() if is_hollow else artist.get_facecolor())[:, 3]
    alphas = alphas[:1] if np.ptp(alphas) == 0 else alphas
    artist.set_array(None)
    rgba = np.column_stack([np.tile(colour, (len(alphas), 1)), alphas])
    artist.set(**{"edgecolor" if is_hollow else "facecolor": rgba})
    return artist


class Inspection:
    """The measures of one axes. Pictures are drawn only when a measure needs them."""

    def __init__(self, found: AxesPoints) -> None:
        self.found, self.ax, self.points = found, found.ax, found.in_view
        self.dpi = self.ax.figure.dpi
        self.corner = np.rint(self.ax.bbox.min).astype(int)
        self.width, self.height = (np.rint(self.ax.bbox.max) - self.corner).astype(int).tolist()
        self.rgba = found.joined("rgba")[self.points.rows]
        #: The usual marker's, in points.
        self.diameter = float(np.median(found.joined("diameters")[self.points.rows]))
        width = min(self.width, int(MAX_WINDOW / max(self.height / self.width, 1)))
        aspect = min(max(self.height / self.width, MIN_ASPECT), MAX_ASPECT)
        size = min(max(self.diameter * self.dpi / 72, 1), width * min(aspect, 1) / 2 - 1)
        self.design = Design(size, 1, aspect, width=width)
        self.advice = "Call pm.improve(figure)"
        if found.is_designed:
            self.advice = "Give the points more room, with a larger figure, limits or a log scale"
        self.scene = Scene(Points(self.points.x, self.points.y))

    def _darkness(self, artists: list[Any]) -> Floats:
        """How far each pixel of the axes stands out from their background, row 0 on top."""
        right, top = np.add(self.corner, (self.width, self.height)).clip(1).tolist()
        renderer = RendererAgg(right, top, self.dpi)
        for artist in artists:
            artist.draw(renderer)
        rgba = np.asarray(renderer.buffer_rgba())[: self.height, -self.width :] / np.float32(255)
        # Axes may reach beyond the figure's left or bottom.
        rgba = np.pad(rgba, [(0, self.height - len(rgba)), (self.width - rgba.shape[1], 0), (0, 0)])
        return rgba[..., 3] * np.abs((rgba[..., :3] - background(self.ax)) @ LUMA)

    @cached_property
    def picture(self) -> Floats:
        return self._darkness([layer.artist for layer in self.found.layers])

    def _term(self, name: str, shading: Shading) -> float:
        """A term for plain discs of the usual marker's size."""
        batch = DesignBatch(Stamp(self.scene, self.design), (shading,))
        return float(exact_terms()[name](batch)[0])

    def _flatness(self) -> float:
        """The term, on the picture. Several colours are made one, of their mean darkness."""
        if self.points.hue.colouring.color is not None:
            picture = self.picture
        else:
            colour, layers = self.rgba[:, :3].mean(axis=0), self.found.layers
            picture = self._darkness(
                [_in_one_colour(a.artist, colour, a.is_hollow) for a in layers]
            )
        step = math.ceil(max(picture.shape) / MAX_WINDOW)
        picture = picture[::step, ::step]
        edges = np.cumsum([self.corner, (self.width, self.height)], axis=0)
        xlim, ylim = self.ax.transAxes.inverted().transform(edges).T
        window = Window(picture.shape[1], len(picture), xlim, ylim)
        cutout = cut_out(self.scene, self.design, window, 1)
        stamp = _PicturedStamp(cutout.scene, cutout.design)
        stamp.picture = np.zeros((cutout.design.height, cutout.design.width), np.uint16)
        stamp.picture[cutout.crop] = np.rint(255 * picture)
        return float(exact_terms()["flatness"](_PicturedBatch(stamp, (Shading(1),)))[0])

    def is_plainly_a_blot(self) -> bool:
        """Whether the markers are many and opaque enough to be a blot without being drawn."""
        layers = self.found.layers
        if any(each.is_hollow or isinstance(each.artist, Scatter) for each in layers):
            return False
        shading = Shading(float(self.rgba[:, 3].min()))
        is_large = self.points.n > tuning.MOST_MARKERS
        return is_large and self._term("flatness", shading) > 2 * LIMITS["overplotted"]

    def overplotted(self) -> Iterator[Problem]:
        is_countable = self.points.n < tuning.MOST_SOLID
        if is_countable and self._term("hiding", Shading(1)) <= _MOST_HIDDEN:
            return
        if self.points.n >= _LEAST_POINTS and (value := self._flatness()) > LIMITS["overplotted"]:
            text = f"A denser place fails to look denser {value:.0%} of the time. {self.advice}."
            yield Problem("overplotted", value, text)

    def _cells(self, side: float) -> NDArray[np.intp]:
        """Each point's cell, on a grid of squares that are `side` pixels wide."""
        across, up = self.points.x * self.width // side, self.points.y * self.height // side
        return (across * (self.height // side + 1) + up).astype(np.intp)

    def faint(self) -> Iterator[Problem]:
        cells, size = self._cells(2 * self.design.size + 0.01 * self.width), self.design.size
        lone = np.argsort(np.bincount(cells)[cells], kind="stable")[: max(9, len(cells) // 1000)]
        rows = ((1 - self.points.y[lone]) * self.height).astype(int).clip(0, self.height - 1)
        columns = (self.points.x[lone] * self.width).astype(int).clip(0, self.width - 1)
        # The darkest part of a marker counts, since a hollow one is blank at its centre.
        blurred = ndimage.gaussian_filter(self.picture, ACUITY * self.width)
        value = float(np.median(ndimage.maximum_filter(blurred, int(size) | 1)[rows, columns]))
        if value < LIMITS["faint"]:
            full = np.median(np.abs((self.rgba[lone, :3] - background(self.ax)) @ LUMA))
            can_gain = full > LIMITS["faint"] and not self.found.is_designed
            advice = self.advice if can_gain else "Pass a stronger color= or cmap="
            text = f"Lone points stand out from the background by only {value:.0%}. {advice}."
            yield Problem("faint", value, text)

    def _class_name(self, label: int) -> str:
        """The class's colour, with its name if a legend or an artist's label gives one."""
        colour = self.points.classes[label]
        labelled = [(layer, layer.artist.get_label()) for layer in self.found.layers]
        for marks, name in [*self.found.swatches(), *labelled]:
            if to_hex(marks.rgba[0]) == colour and name and not name.startswith("_"):
                return f"{name!r} ({colour})"
        return colour

    def _counts(self, cells: NDArray[np.intp], weights: Any = None) -> NDArray[Any]:
        """(cell, class)."""
        classes, labels = len(self.points.classes), np.asarray(self.points.labels)
        length, keys = (cells.max() + 1) * classes, cells * classes + labels
        return np.bincount(keys, weights, length).reshape(-1, classes)

    def _heights(self) -> NDArray[np.intp]:
        """Each point's place in the order of drawing. Our artist has an order of its own."""
        heights: list[Any] = []
        for layer in self.found.layers:
            start, own = sum(map(len, heights)), np.arange(len(layer.places))
            if isinstance(layer.artist, Scatter):
                own[layer.artist.layer.order] = np.arange(len(layer.artist.layer.order))
            heights.append(start + own)
        return np.concatenate(heights)[self.points.rows]

    def hidden_class(self) -> Iterator[Problem]:
        """As in the ``class_hiding`` term, a class is due the colour of a place in proportion to
        the share of its own points that lie there. This measures what the order leaves of that."""
        is_mixed = len(self.found.layers) == 1 and isinstance(self.found.layers[0].artist, Scatter)
        if len(self.points.classes) < 2 or is_mixed:
            return
        cells = np.unique(self._cells(self.design.size), return_inverse=True)[1]
        order, above = np.lexsort((-self._heights(), cells)), np.empty(len(cells))
        clear = np.log1p(-self.rgba[order, 3].clip(max=0.999))
        passed = np.cumsum(clear) - clear
        above[order] = passed - passed[np.searchsorted(cells[order], cells[order])]
        counts, seen = self._counts(cells), self._counts(cells, self.rgba[:, 3] * np.exp(above))
        sizes = counts.sum(axis=0)
        has, due = (
            (counts * each / each.sum(axis=1, keepdims=True)).sum(axis=0)
            for each in (seen, counts / sizes.clip(1))
        )
        # Where a class is due only a few markers, chance decides whether they are on top.
        lost = (1 - has / due.clip(1e-9)) * (due >= _LEAST_POINTS / 2)
        if (value := float(lost.max())) > LIMITS["hidden class"]:
            name, more = self._class_name(int(lost.argmax())), (lost > LIMITS["hidden class"]).sum()
            text = f"{value:.0%} of {name} lies buried under other colours"
            text += f", and most of {more - 1} more" * int(more > 1)
            yield Problem("hidden class", value, f"{text}. {self.advice}.")

    def like_colours(self) -> Iterator[Problem]:
        if (count := len(self.points.classes)) < 2 or _is_a_scale(self.points.hue.known_colours):
            return
        cells = self._cells(max(2 * self.design.size, 0.16 * self.dpi))
        counts = self._counts(np.unique(cells, return_inverse=True)[1])
        among = (counts / counts.sum(axis=0).clip(1)).T @ (counts > 0)
        # Classes of different shapes can be told apart by those.
        keys = [shape_key(shape) for layer in self.found.layers for shape in layer.shapes]
        shapes = np.zeros((count, len(keys)))
        codes = np.array([keys.index(key) for key in keys])[self.found.shape_codes]
        shapes[self.points.labels, codes[self.points.rows]] = 1
        pairs = np.triu((np.maximum(among, among.T) >= _TOUCHING) & (shapes @ shapes.T > 0), 1)
        lab = as_seen(self.points.hue.known_colours)[: len(_SIGHTS)]
        noticed = _C - _K / max(self.diameter / _POINTS_A_DEGREE, _LEAST_DEGREES)
        shares = np.linalg.norm((lab[:, :, None] - lab[:, None]) * noticed, axis=-1)
        shares[:, ~pairs] = np.inf
        if len(failing := np.flatnonzero(shares.min(axis=(1, 2)) < LIMITS["like colours"])):
            sight = 0 if failing[0] == 0 else int(shares.min(axis=(1, 2)).argmin())
            first, second = map(self._class_name, divmod(int(shares[sight].argmin()), count))
            text = (
                f"{first} and {second} touch, and are hard to tell apart {_SIGHTS[sight]}. Pass "
                "the colours of pm.palette(data, x=, y=, hue=), or a different marker for each."
            )
            yield Problem("like colours", float(shares[sight].min()), text)

    def squeezed(self) -> Iterator[Problem]:
        if self.points.n < _LEAST_POINTS or self.ax.name == "polar":
            return
        places = self.found.joined("places")[self.points.rows]
        for at, axis in enumerate((self.ax.xaxis, self.ax.yaxis)):
            unit, values, letter = (self.points.x, self.points.y)[at], places[:, at], LETTERS[at]
            if has_names(axis) or not 0 < (value := _room(unit)) < LIMITS["squeezed"]:
                continue
            low, high = np.quantile(values, [0.05, 0.95])
            bulk = values[np.abs(values - (low + high) / 2) <= 1.5 * (high - low)]
            ends = np.array([bulk.min(), bulk.max()])
            digits = 1 - math.floor(math.log10(high - low))
            ends = np.add(np.floor(ends * 10.0**digits), (0, 1)) / 10.0**digits
            low, high = ends[:: -1 if axis.get_inverted() else 1]
            advice = f"ax.set_{letter}lim({low:.12g}, {high:.12g}), which leaves out "
            advice += f"{np.count_nonzero(values != values.clip(*ends)):,} of them"
            can_be_log = axis.get_scale() == "linear" and not axis.have_units() and values.min() > 0
            if can_be_log and _room(np.log(values)) > tuning.SQUEEZED:
                advice = f"ax.set_{letter}scale('log')"
            text = f"A few far values leave 90% of the points in {max(value, 0.01):.0%} of the "
            yield Problem("squeezed", value, f"{text}{letter} axis. Call {advice}.")

    def of_markers(self) -> Iterator[Problem]:
        """The problems that another design can mend."""
        yield from self.overplotted()
        yield from self.faint()
        yield from self.hidden_class()


def _is_a_scale(colours: Floats) -> bool:
    """Whether the colours are steps from light to dark, whose neighbours are meant to be alike."""
    steps = np.diff(colours[np.argsort(colours @ LUMA)], axis=0)
    is_direct = np.linalg.norm(steps, axis=1).sum() < _DIRECT * np.linalg.norm(steps.sum(axis=0))
    return len(colours) > 3 and bool(is_direct)


def _room(values: Floats) -> float:
    """The share of their range that the middle 90% of the values take."""
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    return float(high > low and (high - low) / np.ptp(values))

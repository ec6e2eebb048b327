"""The artist: a `PathCollection` that draws its rows as true markers, or as the design's ink."""

import copy
import math
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Protocol

import numpy as np
from matplotlib.artist import Artist, allow_rasterization
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba_array
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Bbox, IdentityTransform
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric._errors import warn
from percmetric.figures.artist._ink import (
    averaged,
    draw_picture,
    even_units,
    is_opaque,
    pixel_box,
    resolution,
)
from percmetric.figures.artist._layer import PROBES, Layer, edge_marks
from percmetric.figures.artist._markers import (
    has_one_alpha,
    marker_alphas,
    plain_like,
    rows_of,
    solid_look,
)
from percmetric.figures.axes import background, is_dark
from percmetric.points import Colouring, HueMap, View
from percmetric.raster import (
    MAX_WINDOW,
    Cover,
    Cutout,
    Design,
    Grid,
    Scene,
    ShadingCurve,
    Window,
    cut_out,
    highlight_size,
    ink_depth,
    marker_size,
    outlier_colour,
    paint,
    shared_curve,
    typical_colour,
)

#: The width of a filled marker's edge, in points.
_EDGE = 0.5
#: The width of the strokes of a marker such as "x", in points.
_STROKE = 1.2


def points_per_pixel(ax: Axes, design: Design) -> float:
    """The length in `ax`, in points, of one of the design's pixels."""
    return marker_size(design, *np.abs(ax.bbox.size)) / design.size * 72 / ax.figure.dpi


def _colour_scale(hue: HueMap) -> dict[str, Any]:
    """The colormap and the norm from which a colour bar of a hue of numbers is made."""
    if hue.is_scale:
        return {"cmap": hue.cmap, "norm": copy.deepcopy(hue.norm)}
    values = np.array(hue.known if all(isinstance(each, Real) for each in hue.known) else (), float)
    if len(values) < 2:
        return {}
    rising = np.pad(values[order := np.argsort(values)], 1, "reflect", reflect_type="odd")
    steps = BoundaryNorm((rising[1:] + rising[:-1]) / 2, len(values))
    return {"cmap": ListedColormap(hue.known_colours[order]), "norm": steps}


def _checksum(offsets: Any) -> int:
    return zlib.crc32(np.ascontiguousarray(np.ma.filled(offsets, np.nan)))  # type: ignore[arg-type]


class Companion(Protocol):
    """Artists that belong to a plot's points, such as their trend or their names."""

    @property
    def artists(self) -> Sequence[Artist]: ...

    def follow(self) -> None:
        """Catch up with points that have moved."""

    def counts(self) -> Counter[str]:
        """What the small print says of them."""


class Scatter(PathCollection):
    """Holds a `Layer`'s rows as ``Axes.scatter`` would, and is drawn anew for the current scales,
    limits, size and dpi. What a setter asks for and ink cannot show is drawn as markers.

    Without a layer, as a legend makes it, it is a plain collection.
    """

    axes: Axes
    #: The rows where they are now; and as they were added, before any ``set_offsets``.
    layer: Layer
    _added: Layer
    #: The artists, this among them, in which equal cover must get equal ink.
    peers: "list[Scatter]"
    companions: list[Companion]
    given_linestyle: Any = None
    #: The least resolution of its image in a vector file.
    vector_dpi = 300
    _marker: Any
    _own_sizes: Any
    _own_effects: Any
    _kept: dict[str, tuple[Any, Any]]
    #: Of the offsets, once a caller holds them and may change them in place.
    _last_checksum: int | None = None
    _has_layer = _has_limits = _recoloured = _hue_is_due = False

    def __init__(self, paths: Any, sizes: Any = None, **keywords: Any) -> None:
        # mplcursors picks by outline, and not by row, whatever the parent's constructor has made.
        Collection.__init__(self, **keywords)
        self.set_paths(paths)
        self.set_sizes(sizes)

    @classmethod
    def add(cls, ax: Axes, layer: Layer) -> "Scatter":
        """Add the layer to axes whose limits hold its points already."""
        outline, design, hue = layer.outline, layer.design, layer.points.hue
        marker = outline.get("marker") or MarkerStyle("o" if design.shape == "disc" else "s")
        faces, hued = [typical_colour(layer.scene, design)], hue.kind != "none"
        edges, width = outline.get("edgecolor", "none"), _EDGE * ("edgecolor" in outline)
        if is_hollow := not marker.is_filled() or "facecolor" in outline:
            faces, edges, width = [], layer.points.colours() if hued else faces, _STROKE
        elif design.rim and "edgecolor" not in outline:
            diameter = layer.diameter or design.size * points_per_pixel(ax, design)
            edges = background(ax) if is_dark(ax) else "w"
            width = min(design.rim * diameter, tuning.WIDEST_RIM)
        self = cls(
            [marker.get_path().transformed(marker.get_transform())],
            offsets=np.empty((0, 2)),  # until they are asked for, since they copy both columns
            offset_transform=ax.transData, transform=IdentityTransform(),
            facecolors=np.array(faces) if faces else "none", edgecolors=edges,
            linewidths=outline.get("linewidth", width),
            alpha=design.opacity if has_one_alpha(design) and design.opacity < 1 else None,
        )  # fmt: skip
        self.layer = self._added = layer
        self._has_layer, self._marker = True, self.get_paths()[0]
        self._recoloured, self._hue_is_due = False, hued and not is_hollow
        self.peers, self.companions, self._kept = [self], [], {}
        self._own_sizes, self._own_effects = self.get_sizes(), self.get_path_effects()
        if "array" in layer.by_row:
            self.set_facecolor(None)
        elif scale := _colour_scale(hue):
            self.set(**scale)
        for name, values in layer.by_row.items():
            name = "edgecolor" if is_hollow and name == "facecolor" else name
            self.set(**{name: list(values) if name == "paths" else values})
        self.set_rasterized(bool(layer.by_row) and len(layer) > tuning.MOST_MARKERS)
        ax.add_collection(self)
        self._has_limits = True
        self._follow_axes()
        return self

    @property
    def design(self) -> Design:
        """The design that the points are drawn with."""
        return self.layer.design

    @property
    def view(self) -> View:
        """The view that placed them."""
        return self.layer.scene.points.view

    def get_datalim(self, transData: Any) -> Bbox:
        """None while it is added, since the view has decided the limits."""
        return super().get_datalim(transData) if self._has_limits else Bbox.null()

    def set_facecolor(self, c: Any) -> None:
        is_ours = self._has_layer and np.array_equal(self.get_alpha(), self.design.opacity)  # type: ignore[arg-type]
        if is_ours and c is not None and (to_rgba_array(c)[:, 3] < 1).any():
            self.set_alpha(None)  # which would override the colours' own
        super().set_facecolor(c)
        self._recoloured, self._hue_is_due = True, False

    def get_facecolor(self) -> Any:
        if self._hue_is_due:  # ink needs no colour for each row, which takes twice their memory
            self._hue_is_due = False
            super().set_facecolor(self._added.points.colours())  # type: ignore[arg-type]
        return super().get_facecolor()

    def set_linestyle(self, ls: Any) -> None:
        super().set_linestyle(ls)
        self.given_linestyle = ls  # the getter gives dashes that are scaled already

    def get_offsets(self) -> Any:
        if self._has_layer and self._last_checksum is None:
            super().set_offsets(self.layer.offsets())
            self._last_checksum = _checksum(super().get_offsets())
        return super().get_offsets()

    def set_offsets(self, offsets: Any) -> None:
        super().set_offsets(offsets)
        if self._has_layer:
            self._last_checksum = -1
            self._follow_offsets()

    def _follow_offsets(self) -> None:
        offsets = super().get_offsets()
        if self._last_checksum is None or self._last_checksum == (now := _checksum(offsets)):
            return
        self.layer, self._last_checksum = self._added.moved(offsets), now  # type: ignore[arg-type]
        for peer in self.peers:
            peer._kept = {}
        for companion in self.companions if self.axes else ():
            companion.follow()

    def remove(self) -> None:
        for companion in self.companions if self._has_layer else ():
            for artist in companion.artists:
                if artist.axes is not None:
                    artist.remove()
        super().remove()

    def _keep_colour_scale(self) -> None:
        """A colour bar that is made from this artist must say what the hue's colours mean."""
        hue = self.layer.points.hue
        if not hue.is_scale or hue.norm is None or self._recoloured or self.get_array() is not None:
            return
        ends = hue.norm.vmin, hue.norm.vmax
        is_same = type(self.norm) is type(hue.norm) and np.allclose(self.get_clim(), ends)  # type: ignore[arg-type]
        if not (is_same and self.cmap == hue.cmap):
            warn("A hue's colour scale cannot be changed later. Give palette= and hue_norm=.")
            self.set(**_colour_scale(hue))

    def _follow_axes(self) -> None:
        """Markers keep their share of the axes until the user sets their sizes."""
        layer, sizes, dpi = self.layer, self.get_sizes(), self.axes.figure.dpi
        if is_own := sizes is self._own_sizes:
            least = min(tuning.LEAST_MARKER_POINTS, layer.design.size * 72 / tuning.DESIGN_DPI)
            share = layer.design.size * points_per_pixel(self.axes, layer.design)
            sizes = np.array([(layer.diameter or max(share, least)) ** 2])
        self.set_sizes(sizes, dpi)
        self._own_sizes = self.get_sizes() if is_own else None

    def marker_pixels(self, quantile: float = 0.5) -> float:
        """The usual marker's diameter, in the figure's pixels."""
        sizes = self.get_sizes()
        area = np.nanquantile(sizes, quantile) if len(sizes) > 1 else sum(sizes)
        return max(math.sqrt(area) * self.axes.figure.dpi / 72, 1e-3)

    def _remembered(self, name: str, zoom: float, make: Any, *more: Any) -> Any:
        """`make()`, or its last result if nothing that decides the picture has changed."""
        probes = self.axes.transAxes.transform([(0, 0), (0.3, 0.6), (1, 1)])
        arrays = (
            probes, self.get_offset_transform().inverted().transform(probes),
            self.get_facecolor() if self._recoloured else np.empty(0),
        )  # fmt: skip
        state = [each.tobytes() for each in arrays], self.marker_pixels(), zoom, *more
        if self._kept.get(name, (None,))[0] != state:
            self._kept[name] = state, make()
        return self._kept[name][1]

    def _is_as_scored(self, zoom: float) -> bool:
        """Whether the axes are the design's own plot area, whose counts are at hand."""
        layer, box, grid = self.layer, pixel_box(self.axes, zoom), Grid.of(self.layer.design)
        if layer.probes is None or self._recoloured or tuple(box[:1:-1] - box[1::-1]) != grid[:2]:
            return False
        at = zoom * self.get_offset_transform().transform(layer.probes) - box[:2] - grid.margin
        same_size = math.isclose(zoom * self.marker_pixels(), layer.design.size, rel_tol=1e-5)
        return same_size and np.allclose(at, np.outer(PROBES, grid.inner[::-1]), atol=1e-3)

    def _cutout(self, zoom: float, step: int = 1) -> Cutout:
        """The rows on the axes' `pixel_box`, cut `step` times as fine."""
        layer, transform = self.layer, self.get_offset_transform()
        box = pixel_box(self.axes, zoom)
        width, height = (step * (box[2:] - box[:2])).astype(int).tolist()
        # Rounded, so that the last bit of an axes' size never decides a marker's pixels.
        size = float(f"{min(self.marker_pixels() * zoom * step, max(width, height) / 8 + 200):.4g}")
        scene, points, alpha = layer.scene, layer.points, self.get_alpha()
        if self._recoloured and len(faces := self.get_facecolor()) == 1:
            hue = HueMap(colouring=Colouring(tuple(faces[0, :3]), dark=points.hue.dark))
            scene = Scene(
                points := replace(points, hue=hue, labels=None, hue_values=None, classes=())
            )
        design = layer.design
        if has_one_alpha(design) and isinstance(alpha, float | int):
            design = replace(design, opacity=max(alpha, 1e-9), floor=0.0)
        even, xlim, ylim = even_units(self.axes, transform, box / zoom)
        window = Window(width, height, xlim, ylim)
        return cut_out(
            scene, design, window, size, points, lambda rows: even(points.x[rows], points.y[rows])
        )

    def _with_curve(self, zoom: float, step: int = 1) -> tuple[Cutout, ShadingCurve | None]:
        def of_all() -> ShadingCurve | None:
            return shared_curve([peer._cutout(zoom, step) for peer in peers])

        peers = [peer for peer in self.peers if peer.axes is not None]
        for peer in peers:
            peer._follow_axes()
        curve = peers[0]._remembered("curve", zoom, of_all, step) if len(peers) > 1 else None
        return self._cutout(zoom, step), curve

    def _draw_ink(self, renderer: Any) -> None:
        zoom, step, stretch = renderer.get_image_magnification(), 1, 1
        layer, alpha = self.layer, self.get_alpha()
        is_blend = has_one_alpha(layer.design)
        if not (scored := self._is_as_scored(zoom) and alpha in (None, layer.design.opacity)):
            zoom, step, stretch = resolution(
                self.axes, renderer, self.marker_pixels(), self.vector_dpi
            )

        def painted() -> NDArray[np.uint8]:
            if scored:
                return paint(layer.scene, layer.design)
            cutout, curve = self._with_curve(zoom, step)
            image = paint(cutout.scene, cutout.design, curve)[cutout.crop]
            return averaged(np.ascontiguousarray(image), step) if step > 1 else image

        picture = np.array(self._remembered("ink", zoom, painted, step, alpha)[::-1])
        if alpha is not None and not is_blend:
            picture[..., 3] = np.rint(picture[..., 3] * alpha)
        if stretch > 1:
            picture = picture.repeat(stretch, axis=0).repeat(stretch, axis=1)
        if picture[..., 3].any():
            draw_picture(self, renderer, picture, zoom)

    def _covered(self) -> tuple[NDArray[np.int32], Cover, ShadingCurve]:
        """Under the current limits: each row's pixel, the cover, and the ink that it gets."""
        design = self.layer.design
        zoom = min(design.size / self.marker_pixels(), MAX_WINDOW / max(*self.axes.bbox.size, 1))
        cutout, curve = self._with_curve(zoom)
        cover = cutout.scene.cover(cutout.design)
        return cutout.pixels, cover, curve or ShadingCurve.of(cutout.design, cover)

    def shading_curve(self) -> tuple[ShadingCurve, int]:
        """The present curve from cover to ink, and the deepest cover in any of the peers."""

        def found() -> tuple[ShadingCurve, int]:
            every = [peer._covered() for peer in self.peers if peer.axes is not None]
            return every[0][2], max(int(cover.max()) for _, cover, _ in every)

        self._follow_axes()
        return self._remembered("shadings", 1, found)

    def _alphas(self) -> NDArray[np.float64]:
        """In drawing order: paler where the markers crowd."""
        (pixels, cover, curve), design = self._covered(), self.layer.design
        pixels = pixels[self.layer.order]
        alphas = np.full(len(pixels), max(design.floor, design.opacity))
        alphas[pixels >= 0] = marker_alphas(cover, pixels[pixels >= 0], curve)
        return 1 - (1 - alphas) ** ink_depth(self.layer.scene, design.ramp)

    def _has_face_alpha(self) -> bool:
        """Whether the user has set face colours with an alpha of their own."""
        faces: Any = self.get_facecolor() if self._recoloured else ()
        return self.get_alpha() is None and len(faces) > 0 and faces[:, 3].min() < 1

    def _draw_markers(self, renderer: Any) -> None:
        layer, points, order = self.layer, self.layer.points, self.layer.order
        if not len(order):
            return
        alpha: Any = self.get_alpha()
        markers = rows_of(self, order, places := layer.shown(order))
        # Some path effects work only on markers that have one face and one edge colour.
        has_effects = self.get_path_effects() != self._own_effects
        if has_effects and not len(markers.get_edgecolor()):
            markers.set(edgecolor="face", linewidth=0)
        is_ours = not (self._recoloured or has_effects) and self.get_array() is None
        if is_ours and points.hue_values is not None and len(markers.get_facecolor()):
            own = np.take(alpha, order, mode="wrap") if np.ndim(alpha) else alpha
            markers.set(facecolor=points.take(order).stacks_averaged().colours(), alpha=own)
        if is_ours and layer.design.rim and alpha is None:
            at = self.get_offset_transform().transform(places)
            is_sized = self._own_sizes is None or layer.diameter is not None
            markers.set(
                **solid_look(markers, points.take(order), at, self.marker_pixels(), is_sized)
            )
        if alpha is None and not (
            has_one_alpha(layer.design) or has_effects or self._has_face_alpha()
        ):
            alphas = self._alphas()  # in the colours, since path effects fail on an array as alpha
            for part in ("facecolor", "edgecolor"):
                if len(rgba := getattr(markers, f"get_{part}")()):
                    rgb = np.broadcast_to(rgba[:, :3], (len(order), 3))
                    markers.set(**{part: np.column_stack([rgb, alphas])})
        markers.set_gid(self.get_gid())
        markers.draw(renderer)
        if points.outliers is not None and (flags := points.outliers[order]).any():
            rows, sizes = order[flags], self.get_sizes()
            sizes = (
                sizes[rows % len(sizes)] * (highlight_size(layer.design) / layer.design.size) ** 2
            )
            part = "facecolor" if len(markers.get_facecolor()) else "edgecolor"
            colour = {part: [outlier_colour(layer.scene)]}
            rows_of(self, rows, places[flags], sizes=sizes, **colour).draw(renderer)

    def _can_be_ink(self) -> bool:
        """Ink has one size, one alpha and the design's shape, no edges, and one colour or a hue."""
        alpha: Any = self.get_alpha()
        has_edges = len(self.get_edgecolor()) and np.any(self.get_linewidth())
        has_effects = self.get_hatch() or self.get_path_effects() != self._own_effects
        is_ours = (
            list(self.get_paths()[:2]) == [self._marker] and "marker" not in self.layer.outline
        )
        by_row = len(self.get_sizes()) != 1 or np.ndim(alpha) or self.get_array() is not None
        by_row = by_row or (self._recoloured and len(self.get_facecolor()) != 1)
        return is_ours and not (has_edges or has_effects or by_row or self._has_face_alpha())

    def contains(self, mouseevent: Any) -> Any:
        if not self._has_layer or self.axes is None:
            return super().contains(mouseevent)
        self._follow_offsets()
        self._follow_axes()
        if not self.layer.points.jittered:
            return super().contains(mouseevent)
        markers = rows_of(self, rows := np.sort(self.layer.order), self.layer.shown(rows))
        markers.set(picker=self.get_picker(), pickradius=self.get_pickradius())
        inside, found = markers.contains(mouseevent)
        return inside, {"ind": rows[found["ind"]]} if found else found

    @allow_rasterization
    def draw(self, renderer: Any) -> None:
        if not self._has_layer:
            super().draw(renderer)
        elif self.get_visible():
            self._follow_offsets()
            self._keep_colour_scale()
            self._follow_axes()
            layer = self.layer
            crowded = is_opaque(self.axes, renderer) and len(layer) > tuning.FEW_POINTS
            if (crowded or not layer.as_markers) and self._can_be_ink():
                self._draw_ink(renderer)
            else:
                self._draw_markers(renderer)
            if marks := edge_marks(self.axes, layer):
                plain_like(self, **marks).draw(renderer)
        self.stale = False


def scatters_of(axes: Any) -> list[Scatter]:
    return [each for ax in axes for each in ax.collections if isinstance(each, Scatter)]

"""What a page asks to see: the columns and the view, and the part of the plot that is on screen."""

from dataclasses import dataclass
from typing import Any

from percmetric._errors import PercmetricError, check_integer
from percmetric.raster import Window

#: Each end as it was typed, or None for the data's own.
TypedLimits = tuple[str | None, str | None] | None

# Enough for a 5K screen.
MAX_SIDE = 5200
MAX_PIXELS = 15_000_000
# The limits of zooming, as the window's span in units of the plot.
_MIN_SPAN = 1e-9
_MAX_SPAN = 1e3
AXES = ("xscale", "yscale", "xlim", "ylim", "jitter", "view")
#: The arguments that `percmetric.scatterplot` has, and `percmetric.measure` has not.
_MARKS = ("size", "style", "x_order", "y_order", "trend", "bins")


@dataclass(frozen=True)
class PlotSpec:
    """An open table's key, and what makes the points; mostly arguments of `percmetric.facets`."""

    table: str
    x: str
    y: str
    hue: str | None = None
    outliers: str | None = None
    xscale: str | None = None
    yscale: str | None = None
    xlim: TypedLimits = None
    ylim: TypedLimits = None
    jitter: bool | None = None
    #: "plain" or "auto". Never a path, since no request may name a file.
    view: str = "plain"
    col: str | None = None
    #: Whether x and y are only the names of a projection of all the columns.
    project: bool = False
    #: Whether the hue is the clusters that the plot shows.
    by_cluster: bool = False
    #: Whether an automatic view must keep far points on the axes, as the outliers task needs.
    keep_tails: bool = False
    size: str | None = None
    style: str | None = None
    #: The names on an axis. None is all those of a column of classes, in their natural order.
    x_order: tuple[str, ...] | None = None
    y_order: tuple[str, ...] | None = None
    trend: str | None = None
    bins: tuple[float | str, ...] | None = None
    #: "optimized", for colours that differ most where classes touch.
    palette: str | None = None
    #: The positions of the rows that a finding names as outliers.
    marked: tuple[int, ...] = ()
    #: Columns, each with a value that stands for a missing one.
    codes: tuple[tuple[str, float], ...] = ()

    def __post_init__(self) -> None:
        if self.view not in ("plain", "auto"):
            raise PercmetricError(f"view must be 'plain' or 'auto', not {self.view!r}.")
        if self.palette not in (None, "optimized"):
            raise PercmetricError(f"palette must be 'optimized' or null, not {self.palette!r}.")

    @property
    def marks(self) -> dict[str, Any]:
        """The arguments for sizes, shapes, names and a trend that are set."""
        given = {name: value for name in _MARKS if (value := getattr(self, name)) is not None}
        return {k: list(value) if isinstance(value, tuple) else value for k, value in given.items()}

    @property
    def roles(self) -> dict[str, str]:
        """The table's column in each role that has one."""
        roles = ([] if self.project else ["x", "y"]) + ["hue", "size", "style", "col"]
        return {role: name for role in roles if (name := getattr(self, role)) is not None}

    @property
    def missing(self) -> dict[str, list[float]]:
        """The codes of those columns that the plot shows."""
        names = (name for name, _ in self.codes if name in self.roles.values())
        return {name: [code for own, code in self.codes if own == name] for name in names}

    def arguments(self) -> dict[str, Any]:
        """The arguments of `percmetric.measure` that differ from their defaults."""
        columns = {name: getattr(self, name) for name in ("x", "y", "hue", "outliers")}
        given = {name: getattr(self, name) for name in (*AXES, "palette")}
        usual = (None,) if self.view == "auto" else (None, "plain", "linear", False)
        stated = {name: value for name, value in given.items() if value not in usual}
        return {name: key for name, key in columns.items() if key is not None} | stated


@dataclass(frozen=True)
class Screen:
    """One panel's size in pixels and limits in plot units. `only` names a class to show alone."""

    width: int
    height: int
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    only: str | None = None
    #: Device pixels per CSS pixel.
    density: float = 1.0

    def __post_init__(self) -> None:
        check_integer("width", self.width, 16, MAX_SIDE)
        check_integer("height", self.height, 16, MAX_SIDE)
        if not 0.1 <= self.density <= 10:
            raise PercmetricError("density must be from 0.1 to 10.")
        for low, high in (self.xlim, self.ylim):
            if not (abs(low) < _MAX_SPAN and _MIN_SPAN < high - low < _MAX_SPAN):
                raise PercmetricError("The window's limits are out of range.")

    @property
    def window(self) -> Window:
        return Window(self.width, self.height, self.xlim, self.ylim)

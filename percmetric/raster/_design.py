"""A design: everything that decides how points are drawn."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from percmetric._errors import MAX_SEED, PercmetricError, check_choice, check_integer, check_number
from percmetric._files import StrPath, read_json, write_json

FORMAT_VERSION = 3
SHAPES = ("disc", "square")
EQUALISED = "equalised"
RAMPS = ("blend", "root", "log", EQUALISED)
#: Far below what 4 billion points on one pixel need.
MIN_OPACITY = 1e-12
MIN_SIDE = 16
MAX_SIDE = 8000
MIN_ASPECT = 0.1
MAX_ASPECT = 10.0
MAX_RIM = 0.5


@dataclass(frozen=True)
class Design:
    """How to draw a scatterplot.

    Attributes
    ----------
    size
        The marker's diameter in pixels.
    opacity
        One marker's opacity, in (0, 1].
    aspect
        The plot area's height over its width.
    floor
        The least ink under any marker, so that a lone point shows at any opacity.
    width
        The plot area's width in pixels.
    sampler, rate
        One of ``percmetric.SAMPLERS`` and the share of the rows it keeps; None draws every row.
    shape
        ``"disc"`` or ``"square"``.
    ramp
        How ink grows with the number of markers over a pixel: ``"blend"`` is alpha blending;
        ``"root"`` and ``"log"`` rise with the number's cube root or logarithm, to full ink at
        ``1 / opacity`` markers. ``"equalised"`` rises with the number's rank in the plot, so that
        both the outskirts and the core show their density; without a hue it runs from teal to
        navy. An opacity under the floor, down to a tenth of it, gives the core more of the range.
    highlight
        Whether outliers are drawn on top, opaque and in a colour of their own.
    seed
        The sampler's seed.
    rim
        Above 0, the markers are solid: each is drawn by itself, inside an outline of the
        background's colour that is this share of its diameter wide, so that overlapping markers
        can be counted. It needs an opacity of 1, and is 0 otherwise.

    Examples
    --------
    >>> Design(size=5, opacity=0.2, aspect=0.6).height
    600
    """

    size: float
    opacity: float
    aspect: float = 1.0
    floor: float = 0.0
    width: int = 1000
    sampler: str | None = None
    rate: float = 1.0
    shape: str = "disc"
    ramp: str = "blend"
    highlight: bool = False
    seed: int = 0
    rim: float = 0.0

    def __post_init__(self) -> None:
        clean = {
            "size": check_number("size", self.size, 0, above=True),
            "opacity": check_number("opacity", self.opacity, MIN_OPACITY, 1),
            "aspect": check_number("aspect", self.aspect, MIN_ASPECT, MAX_ASPECT),
            "floor": check_number("floor", self.floor, 0, 1),
            "width": check_integer("width", self.width, MIN_SIDE, MAX_SIDE),
            "rate": check_number("rate", self.rate, 0, 1, above=True),
            "shape": check_choice("shape", self.shape, SHAPES),
            "ramp": check_choice("ramp", self.ramp, RAMPS),
            "seed": check_integer("seed", self.seed, 0, MAX_SEED),
            "rim": check_number("rim", self.rim, 0, MAX_RIM) * bool(self.opacity == 1),
        }
        if self.highlight not in (True, False):
            raise PercmetricError(f"highlight must be True or False, not {self.highlight!r}.")
        for name, value in {**clean, "highlight": bool(self.highlight)}.items():
            object.__setattr__(self, name, value)
        if not MIN_SIDE <= self.height <= MAX_SIDE:
            raise PercmetricError(
                f"width {self.width} at aspect {self.aspect:g} gives a height of {self.height} "
                f"pixels, but it must be from {MIN_SIDE} to {MAX_SIDE:,}."
            )
        if self.size > min(self.width, self.height) / 2:
            raise PercmetricError(
                f"size {self.size:g} is over half of a plot of {self.width} x {self.height} pixels."
            )
        if not isinstance(self.sampler, str | None):
            raise PercmetricError(f"sampler must be a name or None, not {self.sampler!r}.")
        if self.sampler is None and self.rate < 1:
            raise PercmetricError(f"rate {self.rate:g} needs a sampler, such as 'random'.")

    @property
    def height(self) -> int:
        """The plot area's height in pixels."""
        return round(self.width * self.aspect)

    def save(self, path: StrPath) -> None:
        """Write the design as JSON."""
        write_json(path, "design", *as_stored(self))

    @classmethod
    def load(cls, path: StrPath) -> "Design":
        """Read a design that `save` wrote."""
        stored = read_json(path, "design", FORMAT_VERSION)
        try:
            for name in stored:
                check_choice("field", name, (field.name for field in fields(cls)))
            return cls(stored.pop("size", None), stored.pop("opacity", None), **stored)
        except PercmetricError as error:
            raise PercmetricError(f"{path}: {error}") from error


def as_stored(design: Design) -> tuple[int, dict[str, Any]]:
    """Return the oldest file format version that can hold the design, and the fields to store."""
    stored = asdict(design)
    if design.rim:
        return 3, stored
    del stored["rim"]
    return 2 if design.ramp == EQUALISED else 1, stored

"""What a caller asks of a plot's colours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from percmetric._errors import PercmetricError
from percmetric.points.hues._palettes import RGB, Palette, palette_of, to_rgb


@dataclass(frozen=True, eq=False)
class Colouring:
    """The first four are seaborn's arguments. Bad ones are refused here, before a table is read."""

    #: The colour of a plot without a hue.
    color: Any = None
    #: A name, a list of colours, a dict from class to colour, or a colormap.
    palette: Any = None
    #: The classes to draw, in the order of their colours and of the legend.
    hue_order: Any = None
    #: The values at the ends of the colour scale, or a matplotlib ``Normalize``.
    hue_norm: Any = None
    #: Whether the plot lies on a dark background.
    dark: bool = False
    #: A style sheet's colours, which classes take where there is no palette and they are enough.
    cycle: tuple[Any, ...] = ()
    #: The colours that classes have, by name, in the other plots of the same figure.
    taken: Mapping[str, RGB] | None = None
    #: Whether the caller needs classes, so that numbers and dates are never a scale alone.
    as_classes: bool = False
    #: Whether "chr2" comes before "chr10".
    natural: bool = True

    def __post_init__(self) -> None:
        if self.color is not None:
            object.__setattr__(self, "color", to_rgb(self.color, "color"))
        if self.palette is not None and not isinstance(self.palette, Palette):
            object.__setattr__(self, "palette", palette_of(self.palette))
        if self.hue_order is not None:
            object.__setattr__(self, "hue_order", _checked_order(self.hue_order))
        if self.hue_norm is not None:
            _check_norm(self.hue_norm)


def _checked_order(order: Any) -> tuple[Any, ...]:
    if not isinstance(order, str | bytes) and isinstance(order, Iterable):
        try:
            if listed := tuple(dict.fromkeys(order)):
                return listed
        except TypeError:
            pass
    raise PercmetricError(f"hue_order must be a list of classes, not {order!r}.")


def _check_norm(norm: Any) -> None:
    from matplotlib.colors import Normalize

    is_pair = not isinstance(norm, str | Mapping) and hasattr(norm, "__len__") and len(norm) == 2
    if not (is_pair or isinstance(norm, Normalize)):
        raise PercmetricError(
            f"hue_norm must be a pair (low, high) or a matplotlib Normalize, not {norm!r}."
        )


#: Nothing is asked for.
USUAL_COLOURS = Colouring()
#: For labels that index layers of ink: every value is a class, in the order of `sorted`.
AS_LABELS = Colouring(as_classes=True, natural=False)

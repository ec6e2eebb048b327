"""Style the axes that we create, and find the background colour of any axes."""

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from percmetric.figures._text import FRAME_COLOUR, TEXT_COLOUR
from percmetric.raster import LUMA

_DARK_TEXT_AND_FRAME = "#eeeeee", "#aaaaaa"


def axes_sharing(ax: Axes, at: int) -> list[Axes]:
    """The axes that share x (0) or y (1) with `ax`, and itself."""
    return (ax.get_shared_x_axes(), ax.get_shared_y_axes())[at].get_siblings(ax)


def twins_of(ax: Axes) -> list[Axes]:
    """The axes that share one direction and lie in the same place, from the bottom up."""
    shared, bounds = {*axes_sharing(ax, 0), *axes_sharing(ax, 1)}, ax.bbox.bounds
    same = [each for each in ax.figure.axes if each in shared and each.bbox.bounds == bounds]
    return same or [ax]


def background(ax: Axes) -> tuple[float, ...]:
    """The RGB of what lies behind the points. Twin axes show the ones beneath them."""
    patches = [each.patch for each in twins_of(ax) if each.axison and each.get_frame_on()]
    seen: tuple[float, ...] = (1.0, 1.0, 1.0)
    for patch in (ax.figure.figure.patch, ax.figure.patch, *patches):
        *rgb, alpha = to_rgba(patch.get_facecolor())
        share = patch.get_visible() * alpha
        seen = tuple(old + share * (new - old) for old, new in zip(seen, rgb, strict=True))
    return seen


def is_dark(ax: Axes) -> bool:
    return bool(LUMA @ background(ax) < 0.5)


def style_axes(ax: Axes, font: float, dark: bool = False) -> None:
    """Apply our style. `font` is the label size in points; `dark` axes keep their background."""
    text, frame = _DARK_TEXT_AND_FRAME if dark else (TEXT_COLOUR, FRAME_COLOUR)
    if not dark:
        ax.set_facecolor("white")
    ax.grid(False)
    ax.spines[["top", "right"]].set_visible(False)
    for side in ("left", "bottom"):
        # Just outside the plot area, so that the frame adds no ink to it.
        ax.spines[side].set(color=frame, linewidth=font / 16, visible=True)
        ax.spines[side].set_position(("outward", font / 16))
    ax.tick_params(which="both", direction="out", color=frame, labelcolor=text)
    ax.tick_params(length=font / 3, width=font / 16, pad=font / 3, labelsize=0.85 * font)
    for mpl_axis in (ax.xaxis, ax.yaxis):
        mpl_axis.label.set(fontsize=font, color=text)
        mpl_axis.labelpad = font / 2
        mpl_axis.get_offset_text().set(fontsize=0.85 * font, color=text)

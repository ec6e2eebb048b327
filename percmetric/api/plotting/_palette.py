"""`palette`: colours for a plot's classes, as a dict for any library."""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from percmetric._errors import PercmetricError, check_number, warn
from percmetric._files import StrPath
from percmetric.api.plotting._on_axes import load_on_axes
from percmetric.api.plotting._request import Request
from percmetric.points import View, by_label
from percmetric.points.hues import Palette, palette_of, to_rgb

_MOST_INCHES = 100


def palette(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    hue: Any,
    colours: Any = None,
    hue_order: Any = None,
    figsize: tuple[float, float] | None = None,
    background: Any = None,
    view: View | StrPath = "auto",
    seed: int = 0,
) -> dict[Any, str]:
    """Choose colours so that classes that touch differ most, for colour-blind readers too.

    No two classes come closer than two of the default palette's colours are.

    Parameters
    ----------
    data, x, y, hue, hue_order, view
        As in `scatterplot`. Each value of the hue is a class.
    colours
        A list of colours, or a colormap or its name. These are then only assigned to the classes.
    figsize, background
        The figure's size in inches, and the colour behind the points. None is the style sheet's.
    seed
        The seed of the search's starts.

    Returns
    -------
    dict
        ``{class: "#rrggbb"}``, in the legend's order, as ``palette="optimized"`` draws them.

    Raises
    ------
    PercmetricError
        If the data or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> colours = pm.palette(x=[0, 1, 2], y=[0, 2, 1], hue=["a", "b", "a"], colours=["red", "teal"])
    >>> colours
    {'a': '#ff0000', 'b': '#008080'}
    """
    if hue is None:
        raise PercmetricError("palette needs hue, the column that names the classes.")
    if figsize is not None:
        if np.shape(figsize) != (2,):
            raise PercmetricError(f"figsize must be a width and a height, not {figsize!r}.")
        for side in figsize:
            check_number("figsize", side, 0, _MOST_INCHES, above=True)
    ax = Figure(figsize).subplots()
    if background is not None:
        ax.set_facecolor(to_rgb(background, "background"))
    given = None if colours is None else palette_of(colours)
    if given is not None and given.by_class is not None:
        given = Palette(listed=np.array(list(given.by_class.values())))
    request = Request(
        data=data, **by_label(data, {"x": x, "y": y, "hue": hue}), hue_order=hue_order, view=view,
        palette=Palette(optimized=True, among=given), keywords={}, seed=seed,
    )  # fmt: skip
    found = load_on_axes(request, ax).scenes.points.hue
    codes = [to_hex(tuple(colour)) for colour in found.known_colours]
    if len(set(codes)) < len(codes):
        warn(f"There are {len(codes)} classes and {len(set(codes))} colours, so colours repeat.")
    plain = (each.item() if isinstance(each, np.generic) else each for each in found.known)
    return dict(zip(plain, codes, strict=True))

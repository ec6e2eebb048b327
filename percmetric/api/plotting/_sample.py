"""`sample`: which rows of a table a subsampler keeps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import check_choice, check_number
from percmetric._files import StrPath
from percmetric.points import Colouring, View, request_view
from percmetric.sampling import SAMPLERS, Sampler
from percmetric.search import load_viewed


def sample(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    hue: Any = None,
    method: str = "random",
    rate: float,
    view: View | StrPath = "plain",
    xscale: str | None = None,
    yscale: str | None = None,
    seed: int = 0,
) -> NDArray[np.intp]:
    """The positions of the rows that a sampler keeps, distinct and rising: ``data.iloc[rows]``.

    Of the ``n`` rows that can be plotted, ``round(n * rate)`` are kept, and at least one. They are
    the rows that a `Design` with this sampler, rate and seed draws. The columns are held in
    memory, however large the table.

    Parameters
    ----------
    data, x, y, hue, view, xscale, yscale, seed
        As in `optimize`. The outlier-biased and multi-class samplers use the classes in `hue`.
    method
        One of ``percmetric.SAMPLERS``.
    rate
        The share of the rows to keep, in (0, 1].

    Returns
    -------
    ndarray of int
        Positions in the table, distinct and rising.

    Raises
    ------
    PercmetricError
        If the data or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> diamonds = pm.load_example("diamonds")
    >>> len(pm.sample(diamonds, x="carat", y="price", method="z_order", rate=0.1))
    5394
    """
    check_choice("sampler", method, SAMPLERS)
    check_number("rate", rate, 0, 1, above=True)
    points = load_viewed(
        data,
        request_view(view, xscale, yscale),
        x=x,
        y=y,
        hue=hue,
        seed=seed,
        stream=False,
        colouring=Colouring(as_classes=True),
    )
    kept = Sampler(points, seed).rows(method, rate)
    return kept if points.rows is None else points.rows[kept]

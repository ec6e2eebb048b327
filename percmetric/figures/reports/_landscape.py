"""The path of a gradient search, over the exact cost of the designs around it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from percmetric.raster import Design

_BANDS = 12
_PATH, _OTHER_PATH = "#d9480f", "#444444"


def draw_landscape(ax: Axes, landscape: pd.DataFrame, path: pd.DataFrame, best: Design) -> None:
    """`landscape` scores a grid of sizes and opacities, with the rest as in `best`."""
    costs = landscape.pivot_table("cost", "opacity", "size")
    # Bands of equal area, since the valley is far shallower than the walls around it.
    bands = np.unique(np.quantile(costs, np.linspace(0, 1, _BANDS + 1)))
    norm = BoundaryNorm(bands, 256) if len(bands) > 2 else None
    shades = colormaps["Blues"](np.linspace(0.02, 0.75, 256))
    ax.set(xscale="log", yscale="log", xlabel="size (px)", ylabel="opacity")
    look: dict[str, Any] = {"cmap": ListedColormap(shades), "norm": norm, "rasterized": True}
    mesh = ax.pcolormesh(costs.columns, costs.index, costs, shading="nearest", **look)
    ax.figure.colorbar(mesh, ax=ax, label="exact cost", format="%.2f")

    labels = {True: "runs over this landscape", False: "runs with another ramp or sample"}
    for _, run in path.groupby("run"):
        same = (run.ramp.iloc[0], run.rate.iloc[0]) == (best.ramp, best.rate)
        style: dict[str, Any] = {
            "color": _PATH if same else _OTHER_PATH,
            "alpha": 1 if same else 0.45,
            "clip_on": False,
        }
        ax.plot(run["size"], run.opacity, ".-", lw=1.2, label=labels.pop(same, None), **style)
        ax.plot(run["size"].iloc[0], run.opacity.iloc[0], "o", mfc="white", **style)
    ax.plot(
        best.size,
        best.opacity,
        "*",
        ms=16,
        color="gold",
        mec="black",
        label="result",
        clip_on=False,
    )
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), fontsize="small", frameon=False)

"""From a frame of ten million rows to a PNG file, beside datashader's `dsshow`.

    python benchmarks/in_memory.py [--rows N]

Memory is the most that is allocated on top of the frame, over the bytes of its two columns.
"""

import argparse
import io
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import datashader
import numpy as np
import pandas as pd
from datashader.mpl_ext import dsshow
from matplotlib.figure import Figure
from timing import in_turn

import percmetric as pm


def frames(rows: int) -> dict[str, pd.DataFrame]:
    x, noise = np.random.default_rng(0).standard_normal((2, rows))
    cloud = pd.DataFrame({"x": x, "y": 0.7 * x + 0.5 * noise})
    dirty = cloud.assign(y=cloud.y.mask(noise > 3).mask(noise < -4, -999))
    return {"a cloud": cloud, "skewed, on log axes": np.exp(cloud), "gaps and codes": dirty}


def to_png(draw: Callable[..., object]) -> None:
    draw(ax=(figure := Figure()).subplots())
    figure.savefig(io.BytesIO(), format="png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10_000_000)
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    for name, frame in frames(parser.parse_args().rows).items():
        ours = partial(to_png, partial(pm.scatterplot, frame, x="x", y="y"))
        whole = frame.dropna()  # it fails on gaps
        peer = partial(to_png, partial(dsshow, whole, datashader.Point("x", "y"), norm="eq_hist"))
        ours(), peer()
        own, theirs = in_turn(ours, peer, repeats=7)
        tracemalloc.start()
        ours()
        memory = tracemalloc.get_traced_memory()[1] / frame.to_numpy().nbytes
        tracemalloc.stop()
        print(
            f"{name}: {own:.2f} s against {theirs:.2f} s, {own / theirs:.1f} times; {memory=:.2f}"
        )

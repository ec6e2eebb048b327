"""Redraw a million points after a zoom, beside matplotlib's scatter; and 100 classes beside five.

    python benchmarks/redraw.py

Each figure has matplotlib's default size. A round sets new limits and draws the whole canvas, axes
and legend included. The zooms keep from 95% of the points down to 15%.
"""

import argparse
import itertools
import time
from collections.abc import Callable
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from timing import in_turn

import percmetric as pm

MOST_OF_SCATTER, MOST_TIMES_FIVE = 0.2, 3.0
REACHES = (2.2, 1.0, 0.5)


def zooming(ax: Axes, reach: float) -> Callable[[], None]:
    """A redraw, whose limits are never those of the one before."""
    nudges = itertools.count()

    def zoom() -> None:
        limits = np.array([-reach, reach]) + 1e-3 * next(nudges)
        ax.set(xlim=limits, ylim=limits)
        ax.figure.canvas.draw()

    return zoom


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    timed = partial(in_turn, repeats=options.repeats, clock=clock)
    plt.switch_backend("agg")
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((2, options.points))

    def drawn(hue: object = None) -> Axes:
        ax = pm.scatterplot(x=x, y=y, hue=hue, ax=plt.subplots()[1])
        zooming(ax, 3)()
        return ax

    ours, theirs = drawn(), plt.subplots()[1]
    theirs.scatter(x, y)
    print(f"| In view | Ours | `scatter` | Ratio, target {MOST_OF_SCATTER} |\n|---|---|---|---|")
    for reach in REACHES:
        a, b = timed(zooming(ours, reach), zooming(theirs, reach))
        share = np.mean(np.maximum(np.abs(x), np.abs(y)) < reach)
        print(f"| {share:.0%} | {1000 * a:.0f} ms | {1000 * b:.0f} ms | {a / b:.2f} |")

    # Each class is a sector with blurred sides, so that it mixes with its neighbours.
    turn = (np.arctan2(y, x) / (2 * np.pi) + rng.normal(0, 0.03, len(x))) % 1
    names = np.array([f"c{at}" for at in range(101)], object)
    five, hundred = (names[(turn * count).astype(int) % count] for count in (5, 100))
    print(f"\n| | 100 classes | 5 classes | Ratio, target {MOST_TIMES_FIVE} |\n|---|---|---|---|")
    a, b = timed(zooming(drawn(hundred), REACHES[0]), zooming(drawn(five), REACHES[0]))
    print(f"| A redraw | {1000 * a:.0f} ms | {1000 * b:.0f} ms | {a / b:.2f} |")
    a, b = timed(partial(drawn, hundred), partial(drawn, five))
    print(f"| Designed and drawn | {1000 * a:.0f} ms | {1000 * b:.0f} ms | {a / b:.2f} |")


if __name__ == "__main__":
    main()

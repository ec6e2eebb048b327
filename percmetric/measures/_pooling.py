"""Means of ink over blocks, cells and windows, under every shading at once."""

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled, kernel
from percmetric.raster import InkTable, Levels

SHRINK = 4


@kernel(levels="height width", table="levels tones")
def shrunk(levels: Levels, table: InkTable) -> NDArray[np.float32]:
    """The ink's 4 x 4 box means: (shading, row, column). A last, partial block is left out."""
    rows, columns, shadings = levels.shape[0] // SHRINK, levels.shape[1] // SHRINK, table.shape[1]
    images = np.zeros((shadings, rows, columns), np.float32)
    line = np.empty((columns, shadings), np.float32)
    used, lowest = np.empty(columns, np.int64), np.empty(SHRINK * columns, np.uint16)
    # The core of a large plot has full ink under every shading, so it needs no table lookups.
    full = len(table)
    while full and (table[full - 1] == 1).all():
        full -= 1
    for row in range(rows):
        a, b = levels[SHRINK * row], levels[SHRINK * row + 1]
        c, d = levels[SHRINK * row + 2], levels[SHRINK * row + 3]
        a4, b4 = a[: SHRINK * columns].view(np.uint64), b[: SHRINK * columns].view(np.uint64)
        c4, d4 = c[: SHRINK * columns].view(np.uint64), d[: SHRINK * columns].view(np.uint64)
        for i in range(len(lowest)):
            lowest[i] = min(min(a[i], b[i]), min(c[i], d[i]))
        count = 0
        for column in range(columns):
            if a4[column] | b4[column] | c4[column] | d4[column]:
                i, j, k, m = 4 * column, 4 * column + 1, 4 * column + 2, 4 * column + 3
                if min(min(lowest[i], lowest[j]), min(lowest[k], lowest[m])) >= full:
                    images[:, row, column] = 1
                    continue
                a0, a1, a2, a3, b0, b1, b2, b3 = a[i], a[j], a[k], a[m], b[i], b[j], b[k], b[m]
                c0, c1, c2, c3, d0, d1, d2, d3 = c[i], c[j], c[k], c[m], d[i], d[j], d[k], d[m]
                for t in range(shadings):
                    line[count, t] = (
                        ((table[a0, t] + table[a1, t]) + (table[a2, t] + table[a3, t]))
                        + ((table[b0, t] + table[b1, t]) + (table[b2, t] + table[b3, t]))
                    ) + (
                        ((table[c0, t] + table[c1, t]) + (table[c2, t] + table[c3, t]))
                        + ((table[d0, t] + table[d1, t]) + (table[d2, t] + table[d3, t]))
                    )
                used[count] = column
                count += 1
        for t in range(shadings):
            target = images[t, row]
            for i in range(count):
                target[used[i]] = line[i, t] * np.float32(1 / SHRINK**2)
    return images


@compiled
def _drain(
    weights: NDArray[np.float64], low: int, high: int, table: InkTable, out: NDArray[np.float64]
) -> None:
    """Add the ink of the levels from `low` to `high`, by their weights, and clear those."""
    for level in range(low, high + 1):
        weight = weights[level]
        if weight > 0:
            weights[level] = 0
            for t in range(len(out)):
                out[t] += weight * table[level, t]


@kernel(levels="height width", table="levels tones", row_edges="rows+1", column_edges="columns+1")
def cell_means(
    levels: Levels, table: InkTable, row_edges: NDArray[np.int64], column_edges: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Compute the mean ink between the rising edges, as (row, column, shading)."""
    if row_edges[-1] > levels.shape[0] or column_edges[-1] > levels.shape[1]:
        raise IndexError("cell_means: the cells reach beyond the image.")
    means = np.zeros((len(row_edges) - 1, len(column_edges) - 1, table.shape[1]))
    weights = np.zeros(len(table))
    for i in range(means.shape[0]):
        for j in range(means.shape[1]):
            high = 0
            for row in range(row_edges[i], row_edges[i + 1]):
                for level in levels[row, column_edges[j] : column_edges[j + 1]]:
                    if level:
                        weights[level] += 1
                        high = max(high, int(level))
            _drain(weights, 1, high, table, means[i, j])
            area = (row_edges[i + 1] - row_edges[i]) * (column_edges[j + 1] - column_edges[j])
            for t in range(table.shape[1]):
                means[i, j, t] /= area
    return means


@kernel(
    levels="height width",
    table="levels tones",
    corners="places 2",
    window="side",
    weights="levels",
    means="places tones",
)
def _add_windows(
    levels: Levels,
    table: InkTable,
    corners: NDArray[np.intp],
    window: NDArray[np.float64],
    step: int,
    weights: NDArray[np.float64],
    means: NDArray[np.float64],
) -> None:
    """Add each window's ink to `means`. A window has few levels, so it is summed by level first."""
    for i in range(len(corners)):
        low, high, mean = len(table), 0, means[i]
        for down in range(len(window)):
            row = corners[i, 0] + down * step
            if row < 0 or row >= levels.shape[0]:
                continue
            line, share = levels[row], window[down]
            for across in range(len(window)):
                column = np.uint64(corners[i, 1] + across * step)
                if column < np.uint64(len(line)) and line[column]:
                    level = line[column]
                    weights[level] += share * window[across]
                    low, high = level if level < low else low, level if level > high else high
        # This repeats `_drain`, since calling it would double the time to compile this kernel.
        for level in range(low, high + 1):
            weight = weights[np.uint64(level)]
            if weight > 0:
                weights[level], ink = 0, table[level]
                for t in range(len(mean)):
                    mean[t] += weight * ink[t]


def window_means(
    levels: Levels,
    table: InkTable,
    places: NDArray[np.intp],
    window: NDArray[np.float64],
    step: int,
) -> NDArray[np.float64]:
    """Average the ink around each (row, column) place, giving (place, shading).

    The weights are a separable `window` over every `step`-th pixel.
    """
    means, corners = np.zeros((len(places), table.shape[1])), places - len(window) // 2 * step
    _add_windows(levels, table, corners, window, step, np.zeros(len(table)), means)
    return means

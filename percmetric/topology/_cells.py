"""The grid of cells over which the density model averages an image."""

import numpy as np

from percmetric.topology._persistence import Floats, Indices

#: Cells along each side, as in the program of Quadri et al. 2022.
CELLS = 20


def cell_edges(pixels: int, cells: int = CELLS, cell_size: int | None = None) -> Indices:
    """The edges of the cells along one side of an image, from 0 to `pixels`.

    Cell ``i`` holds pixels ``edges[i]:edges[i + 1]`` and is never empty. A `cell_size` in pixels
    stands in for `cells`; it is stretched a little so that no cell is a sliver.
    """
    if cell_size is not None:
        cells = max(1, round(pixels / cell_size))
    cells = min(cells, pixels)
    return np.arange(cells + 1, dtype=np.int64) * pixels // cells


def cell_brightness(ink: Floats, cells: int = CELLS, cell_size: int | None = None) -> Floats:
    """The mean of ``1 - ink`` in each cell."""
    rows, columns = (cell_edges(side, cells, cell_size) for side in ink.shape)
    sums = np.add.reduceat(np.add.reduceat(ink, columns[:-1], axis=1), rows[:-1], axis=0)
    return 1 - sums / np.outer(np.diff(rows), np.diff(columns))

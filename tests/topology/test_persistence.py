import gudhi
import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage

from percmetric import PercmetricError
from percmetric.topology import (
    cell_brightness,
    cell_edges,
    check_counts,
    count_at,
    critical_cells,
    density_tree,
    longest_step,
    saliencies,
)
from percmetric.topology._persistence import persistence

tied_grids = arrays(
    float,
    array_shapes(min_dims=2, max_dims=2, max_side=9),
    elements=st.sampled_from([0, 0.25, 0.5, 0.75, 1]),
    fill=st.nothing(),
)


def by_gudhi(grid):
    # Top-dimensional cells that share a corner are joined, which is 8-connectivity.
    complex_ = gudhi.CubicalComplex(top_dimensional_cells=grid)
    bars = [death - birth for dimension, (birth, death) in complex_.persistence() if dimension == 0]
    return sorted((bar for bar in bars if bar < np.inf), reverse=True)


@pytest.mark.parametrize("shape", [(20, 20), (35, 12), (1, 30), (30, 1), (1, 1)])
@pytest.mark.parametrize("levels", [None, 2, 5])
def test_persistence_equals_gudhi(shape, levels):
    for seed in range(10):
        grid = np.random.default_rng(seed).random(shape)
        grid = grid if levels is None else np.floor(grid * levels)
        assert persistence(grid).tolist() == by_gudhi(grid)


@given(tied_grids)
def test_persistence_equals_gudhi_on_any_tied_grid(grid):
    assert persistence(grid).tolist() == by_gudhi(grid)


def test_critical_cells_are_the_minimum_the_saddle_and_the_elder():
    pairs = critical_cells([[0.3, 0.9, 0.1, 0.5, 0.4]])
    assert [each.tolist() for each in pairs] == [[0, 4], [1, 3], [2, 2]]


@given(tied_grids)
def test_the_tree_has_a_branch_for_each_component_at_every_level(grid):
    tree = density_tree(grid)
    assert tree.persistence.tolist() == by_gudhi(grid)
    for level in np.unique(grid):
        _, components = ndimage.label(grid <= level, np.ones((3, 3)))
        assert ((tree.births <= level) & (level < tree.deaths)).sum() == components
    for branch, elder in enumerate(tree.elders[1:], 1):
        assert 0 <= elder < branch
        assert tree.births[elder] <= tree.births[branch] < tree.deaths[branch] <= tree.deaths[elder]


@given(st.lists(st.integers(1, 30), max_size=8), st.integers(1, 6), st.integers(1, 6))
def test_saliency_is_the_longest_run_of_one_count(bars, low, more):
    bars = np.array(bars, float)
    runs = np.bincount([count_at(bars, t + 0.5) for t in range(30)], minlength=14)
    runs[1] = 0
    assert longest_step(bars)[1] == runs.max()
    count, width = longest_step(bars, (low, low + more))
    assert width == runs[low : low + more + 1].max() == runs[count]


@given(tied_grids, st.sampled_from([None, (1, 2), (3, 5), (40, 50)]))
def test_a_stack_equals_one_grid_at_a_time(grid, counts):
    stack = [grid, 1 - grid]
    assert saliencies(stack, counts).tolist() == [
        longest_step(by_gudhi(g), counts)[1] for g in stack
    ]


def test_a_stack_gives_each_grids_saliency():
    stack = np.ones((2, 3, 5))
    stack[1, 1] = 0.2, 1, 0.3, 1, 0.9
    assert saliencies(stack) == pytest.approx([0, 0.6])
    assert saliencies(stack, (3, 9)) == pytest.approx([0, 0.1])


@pytest.mark.parametrize("counts", [3, "38", (5, 3), (1, 1), (0, 4), (2.5, 4), (1, 2, 3)])
def test_a_bad_range_is_refused(counts):
    with pytest.raises(PercmetricError, match="clusters"):
        check_counts(counts)


def test_cells_tile_the_image():
    assert cell_edges(700).tolist() == list(range(0, 701, 35))
    assert cell_edges(700, cell_size=20).tolist() == list(range(0, 701, 20))
    assert cell_edges(16).tolist() == list(range(17))
    ink = np.random.default_rng(0).random((60, 100))
    assert cell_brightness(ink) == pytest.approx(1 - ink.reshape(20, 3, 20, 5).mean(axis=(1, 3)))
    assert cell_brightness(np.full((53, 71), 0.25)) == pytest.approx(np.full((20, 20), 0.75))

import numpy as np
import pytest
from scipy.cluster.hierarchy import cophenet, linkage

from percmetric.topology import distance_tree, spread_around


def join_height(tree, a, b):
    height = 0.0
    while a != b:
        a, b = min(a, b), max(a, b)
        height, b = max(height, tree.deaths[b]), tree.elders[b]
    return height


@pytest.mark.parametrize("k", [2, 3, 12, 40])
@pytest.mark.parametrize("tied", [False, True])
def test_the_tree_equals_scipys_single_linkage(k, tied):
    random = np.random.default_rng(k)
    lattice = np.column_stack(np.divmod(random.choice(100, k, replace=False), 10)).astype(float)
    centres = lattice if tied else random.random((k, 2))
    tree, merges = distance_tree(centres), linkage(centres, "single")
    assert tree.persistence == pytest.approx(merges[::-1, 2])
    joins = [join_height(tree, a, b) for b in range(k) for a in range(b)]
    assert sorted(joins) == pytest.approx(sorted(cophenet(merges)))


def test_coincident_centres_are_one():
    assert distance_tree(np.array([[0.0, 0], [3, 4], [3, 4], [0, 0]])).persistence.tolist() == [5]
    assert distance_tree(np.zeros((1, 2))).persistence.size == 0


def test_spread_is_the_standard_deviation():
    centres = np.array([[0.0, 0], [100, 0]])
    points = np.random.default_rng(0).normal(centres.repeat(4000, axis=0), 7)
    assert spread_around(centres, points) == pytest.approx(7, rel=0.03)

"""Compiled code checks no index, so Python may enter it only through a `kernel`."""

import ast
from pathlib import Path

import numpy as np
import pytest

from percmetric._parallel import kernel

PACKAGE = Path(__file__).parents[1] / "percmetric"


@kernel(x="n", y="n", edges="n+1", corners="n 2")
def total(x, y, edges, corners, start):
    for i in range(len(x)):
        start += x[i] + y[i] + edges[i + 1] + corners[i, 1]
    return start


def arguments(**changed):
    usual = {"x": np.ones(3), "y": np.ones(3), "edges": np.ones(4), "corners": np.ones((3, 2))}
    return (usual | {"start": 0.5} | changed).values()


def test_a_kernel_runs_on_arrays_that_fit():
    assert total(*arguments()) == 12.5


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("y", 2),
        ("y", 4),
        ("edges", 3),
        ("corners", (3, 3)),
        ("y", (3, 1)),
        ("corners", 3),
        ("y", ()),
    ],
)
def test_a_kernel_refuses_a_wrong_length_or_number_of_axes(name, shape):
    with pytest.raises(IndexError, match=f"total: {name} is"):
        total(*arguments(**{name: np.ones(shape)}))


def test_a_kernel_refuses_an_array_without_a_declared_shape():
    with pytest.raises((IndexError, KeyError), match="start"):
        total(*arguments(start=np.ones(3)))


def decorators(node):
    """The names of a function's decorators, without their arguments."""
    found = getattr(node, "decorator_list", [])
    return {ast.unparse(getattr(each, "func", each)).rpartition(".")[2] for each in found}


def python_nodes(node):
    """The nodes below `node` that lie outside all compiled functions."""
    for child in ast.iter_child_nodes(node):
        if not decorators(child) & {"compiled", "kernel"}:
            yield child
            yield from python_nodes(child)


def test_only_compiled_code_uses_a_compiled_function():
    trees = {path: ast.parse(path.read_text("utf-8")) for path in sorted(PACKAGE.rglob("*.py"))}
    bare = {
        path: {node.name for node in ast.walk(tree) if "compiled" in decorators(node)}
        for path, tree in trees.items()
    }
    anywhere = set().union(*bare.values())
    assert anywhere
    uses = []
    for path, tree in trees.items():
        imported = {
            each.asname or each.name
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("percmetric")
            for each in node.names
            if each.name in anywhere
        }
        # Any mention counts, since `partial` or `thread_map` would call it from Python too.
        uses += [
            f"{path.relative_to(PACKAGE)}:{node.lineno}: {node.id}"
            for node in python_nodes(tree)
            if isinstance(node, ast.Name) and node.id in bare[path] | imported
        ]
    assert uses == []

"""The package's layout. import-linter holds the order of the folders; these hold the rest."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(ROOT.glob("percmetric/**/*.py"))
}
FOLDERS = [name for name, path in FILES.items() if path.name == "__init__.py"]


def imports(path):
    """Each (module, name) that a file imports anywhere, in a function or for types too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module or "", each.name) for each in node.names)
        elif isinstance(node, ast.Import):
            yield from ((each.name, "") for each in node.names)


OFFERED = {
    (folder, name): f"{folder}.{module}".rstrip(".")
    for folder in FOLDERS
    for module, name in imports(FILES[folder].with_suffix(".pyi"))
}


def file_of(module, name):
    """The module that an import leads to, through the folders' interfaces."""
    if f"{module}.{name}" in FILES:
        return f"{module}.{name}"
    return file_of(OFFERED[module, name], name) if (module, name) in OFFERED else module


def test_no_folder_imports_what_is_private_to_another():
    trespasses = []
    for importer, path in FILES.items():
        for module, name in imports(path):
            parts = [*module.split("."), name]
            private = [at for at, part in enumerate(parts) if part.startswith("_")]
            owner = ".".join(parts[: private[0]]) if private else importer
            if parts[0] == "percmetric" and not f"{importer}.".startswith(f"{owner}."):
                trespasses.append(f"{importer}: {module}.{name}")
    assert trespasses == []


def test_no_files_import_each_other_in_a_circle():
    graph = {name: {file_of(*each) for each in imports(path)} for name, path in FILES.items()}
    assert set(TopologicalSorter(graph).static_order()) >= set(FILES)


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_offered_name_exists(folder):
    names = [name for owner, name in OFFERED if owner == folder]
    assert names
    assert [name for name in names if not hasattr(import_module(folder), name)] == []


def test_no_two_classes_share_a_name():
    names = [
        node.name
        for path in FILES.values()
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ClassDef)
    ]
    assert {name for name in names if names.count(name) > 1} == set()


def test_a_type_checker_sees_the_public_names(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import percmetric as pm\n"
        "reveal_type(pm.optimize(x=[1, 2], y=[1, 2]).design.size)\n"
        "reveal_type(pm.nn.DensityRenderer([[0, 0], [1, 1]]))\n"
    )
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", script], cwd=ROOT, capture_output=True, text=True
    )
    size, renderer = (line for line in checked.stdout.splitlines() if "Revealed" in line)
    assert size.endswith('float"')
    assert renderer.endswith('DensityRenderer"')

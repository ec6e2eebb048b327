"""Every public name has a full numpydoc docstring. test_docs.py runs their examples."""

import dataclasses
import inspect
import re

import pytest

import percmetric as pm

PUBLIC = {
    name: getattr(package, name)
    for package in (pm, pm.nn)
    for name in package.__all__
    if callable(getattr(package, name))
}


def sections(thing):
    parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(text):
    entries = re.findall(r"^(\S[^:\n]*)", text, re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_an_example_runs(name):
    example = sections(PUBLIC[name]).get("Examples", "")
    assert ">>> " in example
    assert "SKIP" not in example


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_function_describes_each_argument_and_its_result(name):
    found = sections(PUBLIC[name])
    assert described(found["Parameters"]) == set(inspect.signature(PUBLIC[name]).parameters)
    assert found["Returns"].strip()


@pytest.mark.parametrize("name", [n for n in PUBLIC if dataclasses.is_dataclass(PUBLIC[n])])
def test_a_record_describes_each_field(name):
    fields = {field.name for field in dataclasses.fields(PUBLIC[name]) if field.name[0] != "_"}
    assert fields <= described(sections(PUBLIC[name])["Attributes"])

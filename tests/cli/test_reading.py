"""The reading options reach the reader through a real command."""

import io
import json
import sys

import pytest

ROWS = [(1.5, 2), (2.25, 1), (4.125, 7), (8.0, 3)]
PLOT = ("--x", "a", "--y", "b", "--width", "200", "--json")


def test_options_and_standard_input_give_the_clean_files_result(cli, tmp_path, monkeypatch):
    (clean := tmp_path / "t.csv").write_text("a,b\n" + "".join(f"{a},{b}\n" for a, b in ROWS))
    odd = "é:é\na:b\n" + "".join(f"{a}:{b}\n".replace(".", ",") for a, b in ROWS) + "void:9\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(odd.encode("cp850"))))
    options = "--delimiter : --decimal , --header 2 --encoding cp850 --missing void"
    expected, piped = cli("optimize", clean, *PLOT), cli("optimize", "-", *PLOT, *options.split())
    for key in ("design", "cost"):
        assert json.loads(piped.out)[key] == json.loads(expected.out)[key]
    assert "standard input: left out 1 of 5 rows" in piped.err
    assert "void" not in piped.err


@pytest.mark.parametrize("command", [("optimize", *PLOT), ("score",), ("clusters", *PLOT[:4])])
def test_a_bad_option_ends_with_one_message(cli, command):
    outcome = cli(*command, "t.csv", "--date-order", "dym")
    assert (outcome.status, outcome.out) == (2, "")
    assert "Unknown date order 'dym'" in outcome.err

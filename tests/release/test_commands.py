"""The commands and flags of each release, and the keys of what --json prints."""

import json
import re

import pytest

from tests.helpers import released

FLAGS = released("flags")
RUNS = {
    "optimize": "optimize plot2.csv --x x --y y --width 200",
    "score": "score plot2.csv --metric pearson",
    "clusters": "clusters plot2.csv --x x --y y --compare design.json",
    "train": "train --pairs annotations.csv --init vector.safetensors --epochs 1",
    "evaluate": "evaluate --pairs annotations.csv --model vector.safetensors",
    "calibrate": "calibrate counts.csv --out fitted.json",
    "demo": "demo --example penguins",
    "optimize a view": "optimize plot2.csv --x x --y y --width 200 --view auto",
    "score with a hue": "score 0.2.0/classes.csv --hue kind",
    "score pictures": "score answers-study/plots --model image.safetensors",
    "project": "project 0.2.0/classes.csv --hue kind",
    "explore": "explore 0.2.0/classes.csv",
    "lineup": "lineup plot2.csv --x x --y y --metric pearson",
    "score by chance": "score plot2.csv --metric pearson --chance",
    "optimize panels": "optimize 0.2.0/classes.csv --x x --y y --col half --trend linear",
    "evaluate picks": "evaluate --pairs 0.3.0/picks.csv --model vector.safetensors",
}


@pytest.mark.parametrize(("version", "command"), [(v, c) for v in FLAGS for c in FLAGS[v]])
def test_every_flag_parses(version, command, cli):
    """An unknown flag is refused before --help is seen."""
    outcome = cli(command, *" ".join(FLAGS[version][command]).split(), "--help")
    assert outcome.status == 0, outcome.err
    assert cli(command, "--no-such-flag", "--help").status == 2


def test_version(cli):
    assert re.match(r"percmetric \d+\.\d+", cli("--version").out)


@pytest.mark.parametrize("name", RUNS)
def test_json_keeps_its_keys(name, cli, stored, pinned_keys):
    outcome = cli(*RUNS[name].split(), "--json")
    assert outcome.status == 0, outcome.err
    pinned_keys(name, json.loads(outcome.out))

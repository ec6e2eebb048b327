"""Picks among the panels of lineups, as a layout of judgments."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import percmetric as pm
from percmetric.learning import read_annotations

PICKS = "rater,lineup,picked\nann,A,1\nbo,A,1 3\ncy,A,\nann,B,4\nbo,B,2\n"


@pytest.fixture
def points(tmp_path):
    rng, parts = np.random.default_rng(0), []
    for lineup, panel in product("AB", range(1, 5)):
        x, noise = rng.normal(size=(2, 30))
        parts.append(pd.DataFrame({"lineup": lineup, "panel": panel, "x": x, "y": x + noise}))
    (table := pd.concat(parts)).to_parquet(tmp_path / "points.parquet")
    return table


def test_a_picked_panel_beats_each_that_was_not_picked(points, save):
    found = read_annotations(save(PICKS, "picks.csv"))
    names, pairs = [str(plot.path) for plot in found.plots], found.pairs
    shares = {(names[a], names[b]): p for a, b, p in zip(*pairs[:3], strict=True)}
    assert (shares["A 1", "A 2"], shares["A 2", "A 3"], shares["B 2", "B 4"]) == (1, 0, 0.5)
    assert ("A 2", "A 4") not in shares and {a[0] + b[0] for a, b in shares} == {"AA", "BB"}


def test_evaluate_gives_the_agreement_of_a_plain_loop(points, save):
    r = points.groupby(["lineup", "panel"]).apply(
        lambda p: abs(p.x.corr(p.y)), include_groups=False
    )

    def agreement(lineup, picked):
        rest = {1, 2, 3, 4} - picked
        return np.mean([r[lineup, a] > r[lineup, b] for a, b in product(picked, rest)])

    viewings = {"A": ({1}, {1, 3}), "B": ({4}, {2})}
    wanted = np.mean([[agreement(name, each) for each in own] for name, own in viewings.items()])
    found = pm.evaluate(save(PICKS, "picks.csv")).set_index("metric").accuracy
    assert found["pearson"] == pytest.approx(wanted)
    assert {"image", "vector", "pattern", "raters"} <= set(found.index)


def test_train_learns_from_picks_and_can_start_from_pattern(points, save, tmp_path, told):
    out = tmp_path / "mine.safetensors"
    told(pm.train, save(PICKS, "picks.csv"), out=out, epochs=1, validation=0, init="pattern")
    assert pm.nn.load(out).architecture == pm.nn.load("pattern").architecture


@pytest.mark.parametrize(
    ("rows", "message"),
    [("ann,A,5", "no panel '5'"), ("ann,C,1", "no plot 'C'"), ("ann,A,", "nobody picked")],
)
def test_bad_picks_name_their_cause(points, save, rows, message):
    with pytest.raises(pm.PercmetricError, match=message):
        read_annotations(save(f"rater,lineup,picked\n{rows}\n", "picks.csv"))


def test_picks_without_points_say_what_is_missing(save):
    with pytest.raises(pm.PercmetricError, match="--plots"):
        read_annotations(save(PICKS, "picks.csv"))

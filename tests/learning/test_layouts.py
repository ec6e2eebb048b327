"""Judgments as studies store them."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import percmetric as pm
from percmetric.learning import _votes, rater_agreement, read_annotations


@pytest.fixture(autouse=True)
def long(tmp_path, monkeypatch):
    """Plots a, b and c, as files in the working folder and as one long frame."""
    monkeypatch.chdir(tmp_path)
    rng, tables = np.random.default_rng(0), {}
    for name, noise in zip("abc", (0.1, 1, 9), strict=True):
        x = rng.normal(size=40)
        tables[name] = pd.DataFrame({"k": [0, 1] * 20, "x": x, "y": x + rng.normal(0, noise, 40)})
        tables[name].to_csv(f"{name}.csv", index=False)
    return pd.concat(table.assign(stimulus=name) for name, table in tables.items())


def wins(found):
    """{"ab": (a's share, votes)}, whichever came first in the file."""
    names, told = [plot.path.stem for plot in found.plots], {}
    for first, second, share, votes in zip(*found.pairs[:4], strict=True):
        pair = names[first] + names[second]
        told[min(pair, pair[::-1])] = round(share if pair < pair[::-1] else 1 - share, 6), votes
    return told


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("winner,loser\na,b\na,b\na,b\nb,a\nc,b\n", None),
        ("winner,loser,votes,tie\na,b,2,no\nb,a,2,yes\nc,b,1,\nc,a,0,\n", None),
        ("Winner;Loser;note\na;b;\na;b;\na;b;\nb;a;hm\nc;b;\n", None),
        ("left,right,left_votes,right_votes\na,b,3,1\nb,c,0,1\na,c,0,0\n", None),
        ("left,right,left_votes,right_votes,tie_votes\nb,a,0,2,2\nb,c,0,1,\n", None),
        ("left,right,winner,left_votes,right_votes\na,b,left,3,1\nb,c,right,0,1\n", None),
        ("left,right,winner\na,b,a\nb,a,a\na,b,left\na,b,b\nb,c,c\n", None),
        (
            "Img 1,Img 2,pick\na,b,img 1\nb,a,Img 2\na,b,a\na,b,b\nb,c,c\n",
            {"left": "Img 1", "right": "Img 2", "winner": "pick"},
        ),
        ("loser,winner\na,b\na,b\na,b\nb,a\nc,b\n", {"winner": "loser", "loser": "winner"}),
    ],
)
def test_each_layout_gives_the_same_votes_from_files_frames_and_a_long_table(
    save, long, text, columns
):
    path = save(text, "judged.csv")
    frame = pd.read_csv(path, sep=None, engine="python")
    for judged, plots in ((path, "."), (frame, "."), (path, long)):
        found = read_annotations(judged, columns=columns, plots=plots)
        assert wins(found) == {"ab": (0.75, 4), "bc": (0, 1)}


def test_counted_votes_agree_as_the_same_votes_in_rows_do(save):
    counted = save("left,right,left_votes,right_votes\na.csv,b.csv,4,1\nb.csv,c.csv,1,2\n", "n.csv")
    rows = ["a.csv,b.csv"] * 4 + ["b.csv,a.csv", "b.csv,c.csv"] + ["c.csv,b.csv"] * 2
    listed = save("winner,loser\n" + "\n".join(rows), "rows.csv")
    one, other = (
        rater_agreement(f.pairs, f.votes) for f in map(read_annotations, (counted, listed))
    )
    assert one == other and one.accuracy == pytest.approx((4 / 5 + 0) / 2)


def test_ratings_are_compared_within_a_rater_only(save, long):
    text = "stimulus,participant,rating\na,1,90\nb,1,80\nb,2,3\nc,2,1\nc,2,7\nb,3,5\nc,3,5\na,3,\n"
    with pytest.warns(pm.PercmetricWarning, match="1 of 8 rows"):
        found = read_annotations(save(text), columns={"plot": "stimulus"}, plots=long)
    assert wins(found) == {"ab": (1, 1), "bc": (0.25, 2)}
    assert found.plots[0].columns == ("x", "y")


def test_ratings_give_the_pairs_of_a_plain_loop_up_to_a_limit(monkeypatch):
    rng = np.random.default_rng(0)
    rated = [(p, rng.integers(4), who) for who in "uvw" for p in rng.permutation(12)[:9]]
    both = [(a, b) for a, b in combinations(rated, 2) if a[2] == b[2]]
    votes = [(a[0], b[0], (1 + np.sign(a[1] - b[1])) / 2, a[2]) for a, b in both]
    columns = list(map(list, zip(*rated, strict=True)))
    expected, _ = _votes.tally(*zip(*votes, strict=True))
    np.testing.assert_equal(tuple(_votes.compare_ratings(*columns)[0]), tuple(expected))
    monkeypatch.setattr(_votes, "_MAX_VOTES", 50)
    assert 24 <= _votes.compare_ratings(*columns)[0].votes.sum() <= 50


def test_numbered_plots_match_however_the_numbers_are_written(save, long):
    long["stimulus"] = long.stimulus.map({"a": 7.0, "b": 8.0, "c": 9.0})
    found = read_annotations(save("winner,loser\n007,8\n7,9\n"), plots=long)
    assert [plot.path.name for plot in found.plots] == ["7", "8", "9"]


def test_a_hue_is_no_axis_and_makes_another_plot(save):
    found = read_annotations(save("left,right,winner,left_hue,right_hue\na.csv,a.csv,left,k,\n"))
    assert [plot.columns for plot in found.plots] == [("x", "y"), ("k", "x")]
    assert found.coloured and found.plots[0].points.labels.tolist() == [0, 1] * 20


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("one,two,choice\na,b,a\n", {}, "Say which is which"),
        ("left,right,winner\na,b,1\nb,c,0\n", {}, "must be left, right or tie"),
        ("winner,loser,plot,rating\na,b,c,3\n", {}, "both ratings and choices"),
        ("left,right,left_votes,right_votes\na,b,0.7,0.3\n", {}, "goes in p_left"),
        ("winner;loser;votes\na;b;1,000\n", {}, "in digits alone"),
        ("winner,loser\n0,1\n", {"plots": {"u": [0]}, "columns": {"id": "uu"}}, "Did you mean"),
        ("left,right,left_votes\na,b,7\n", {}, "no column 'right_votes'"),
        ("left,right,winner,left_votes,right_votes\na,b,left,1,4\n", {}, "other side"),
        ("a,b,w\nb,a,a\n", {"columns": {"left": "a", "right": "b", "winner": "w"}}, "either side"),
        ("plot,rating,worker_id\na,1,u\nb,2,v\n", {}, "rater=worker_id"),
        ("plot,rating,who\na,1,u\nb,2,u\na,2,v\n", {}, "no column says by whom"),
        ("plot,rating,rater\na,1,u\nb,2,v\n", {}, "nobody rated two"),
        ("plot,rating,rater\na,1,u\nb,2,\n", {}, "line 3: rater is blank"),
        ("plot,rating\na,1\nb,high\n", {}, "line 3: rating is 'high'"),
        ("winner,loser\na,b\n", {"columns": {"winer": "winner"}}, "Did you mean 'winner'"),
        ("winner,loser\na,b\n", {"columns": {"rater": "who"}}, "no column 'who'"),
        ("winner,loser\na,b\n", {"plots": None}, "--plots"),
        ("winner,loser\n0,1\n", {"plots": {"u": [0, 1], "v": [1, 0]}}, "Several columns"),
    ],
)
def test_an_ambiguous_file_gets_a_message(save, text, options, message):
    with pytest.raises(pm.PercmetricError, match=message):
        read_annotations(save(text), **{"plots": ".", **options})


def test_the_commands_take_ratings_under_other_names(cli, save, long):
    long.to_csv("points.csv", index=False)
    path = save("stimulus,who,r\na,u,3\nb,u,2\nc,u,1\na,v,70\nc,v,10\n")
    names = ["--column", "plot=stimulus", "--column", "rater=who", "--column", "rating=r"]
    outcome = cli("evaluate", "--pairs", path, "--plots", "points.csv", *names)
    assert outcome.status == 0, outcome.err
    assert ["pearson", "100.0%"] in [line.split()[:2] for line in outcome.out.splitlines()]
    options = ["--branch", "vector", "--epochs", 1, "--validation", 0, "--hue", "k"]
    outcome = cli("train", "--pairs", path, "--plots", "points.csv", *names, *options)
    assert "vector, in colour" in outcome.out and "not validated" in outcome.out

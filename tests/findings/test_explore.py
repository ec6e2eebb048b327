import json
import re

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

import percmetric as pm
from percmetric.findings import Variable
from percmetric.findings._rank_table import RankTable, contrasts, rank_basis
from percmetric.points import Column

N = 400
LAST_DAY = np.datetime64("9999-12-31", "s")


def normal(count, n=N, seed=0):
    return np.random.default_rng(seed).normal(size=(count, n))


def variable(values):
    return Variable.of_numbers(Column.of("v", np.asarray(values, float)), pd.Series(values))


def about(found, *names):
    table = found.table
    return table[table.x.isin(names) & table.y.isin(names)]


@pytest.fixture(scope="module")
def planted():
    """Each kind in the columns <kind>_x and <kind>_y, beside 66 strong relations."""
    z, labels = iter(normal(40)), np.random.default_rng(1).integers(3, size=(3, N))
    common, table = next(z), {}
    for kind, shape in {
        "relation": lambda x: 0.9 * x + next(z),
        "curve": lambda x: x**2 + 0.7 * next(z),
        "pattern": lambda x: np.exp(0.6 * x) * next(z),
        "outlier": lambda x: np.where(np.arange(N) == 7, -x, x + 0.3 * next(z)),
    }.items():
        x = np.where(np.arange(N) == 7, 1.4, next(z))
        table |= {f"{kind}_x": x, f"{kind}_y": shape(x)}
    table |= {"groups_x": np.array([*"abc"])[labels[0]], "groups_y": labels[0] + next(z)}
    table |= {"by": np.array([*"pqr"])[labels[1]], "reversal_x": (x := next(z)) + 2 * labels[1]}
    table["reversal_y"] = 0.7 * x + 0.7 * next(z) - 2 * labels[1]
    for letter, turn in (("x", np.cos), ("y", np.sin)):
        table[f"clusters_{letter}"] = 4 * turn(2.1 * labels[2] + 0.3) + next(z)
    frame = pd.DataFrame(table | {f"like_{at}": common + 0.5 * next(z) for at in range(12)})
    return frame, pm.explore(frame, top=10)


def test_every_kind_is_found_among_many_strong_relations(planted):
    found = planted[1]
    assert list(found.table) == ["kind", "x", "y", "hue", "score", "p", "n", "text"]
    for kind in ("relation", "curve", "groups", "reversal", "clusters", "outlier", "pattern"):
        assert about(found, f"{kind}_x", f"{kind}_y").kind.tolist() == [kind]
    assert found.table.p.between(0.001, 0.05).all() and found.table.score.between(0, 1).all()
    assert found.twins == []


def test_the_sentences_are_true(planted):
    frame, found = planted

    def text(kind):
        return about(found, f"{kind}_x", f"{kind}_y").text.item()

    assert f"{stats.spearmanr(frame.relation_x, frame.relation_y)[0]:.2f}" in text("relation")
    turn = re.fullmatch(
        r"curve_y falls with curve_x up to about (.*), and then rises\.", text("curve")
    )
    assert abs(float(turn[1])) < 0.4
    medians = frame.groupby("groups_x").groups_y.median()
    assert f"from {medians['a']:.3g} for a to {medians['c']:.3g} for c" in text("groups")
    assert "falls with reversal_x overall, but rises within each group of by" in text("reversal")
    assert "3 clusters" in text("clusters")
    assert "in row 7 it is -1.4, unusually low where outlier_x is 1.4" in text("outlier")
    thirds = frame.pattern_y.groupby(pd.qcut(frame.pattern_x, 3, labels=False))
    low, _, high = thirds.quantile(0.9) - thirds.quantile(0.1)
    assert f"spread about {high / low:.0f} times as widely in the highest third" in text("pattern")


def test_each_line_of_code_draws_its_finding(planted):
    frame, found = planted
    for row, code in list(zip(found.table.itertuples(), found.code, strict=True))[:7]:
        plt.figure()
        ax = eval(code, {"pm": pm, "df": frame})
        assert (ax.get_xlabel(), ax.get_ylabel()) == (row.x, row.y)
        if row.kind == "outlier":
            assert ax.get_legend().get_texts()[0].get_text() == "1 outlier"


@pytest.mark.parametrize(("target", "kind"), [("curve_y", "curve"), ("by", "reversal")])
def test_a_target_keeps_to_what_bears_on_it(planted, target, kind):
    table = pm.explore(planted[0], target=target).table
    assert (table[["x", "y", "hue"]] == target).any(axis=1).all()
    assert kind in table.kind.tolist()


def test_the_tail_is_scipys_for_untied_values_and_safe_for_rare_ones():
    x, noise = normal(2, 200)
    pair = RankTable(variable(x), variable(0.3 * x + noise))
    expected = stats.spearmanr(x, 0.3 * x + noise).pvalue
    assert expected / 2 < pair.p_value(*pair.bases(1, 1)) < 3 * expected
    labels = np.arange(200) % 4
    pair = RankTable(variable(labels), variable(y := noise + 0.25 * labels))
    expected = stats.kruskal(*(y[labels == at] for at in range(4))).pvalue
    found = pair.p_value(contrasts(pair.weights[0]), rank_basis(pair.weights[1], 1))
    assert expected / 3 < found < 3 * expected
    # Two of three rare rows coincide: a t test would give 1e-27.
    a, b = np.isin(np.arange(200), (0, 1, 2)), np.isin(np.arange(200), (0, 1, 9))
    pair, exact = RankTable(variable(a), variable(b)), stats.fisher_exact(pd.crosstab(a, b)).pvalue
    assert exact / 2 < pair.p_value(*pair.bases(1, 1)) < 0.05


def test_noise_gets_an_empty_list_and_is_told_so(told, tmp_path):
    empty = 0
    for seed in range(10):
        a, b, c, d = normal(20, 30 * (1 + seed), seed).reshape(4, 5, -1)
        frame = pd.DataFrame(np.vstack([a, np.exp(b), c.round(), d > 1.5]).T)
        found, said = told(pm.explore, frame.assign(kind=np.where(c[0] * d[0] > 9, "a", "b")))
        empty += found.table.empty and "Nothing in this table" in said
    assert empty >= 9
    found.save(tmp_path / "r.png")
    assert "Nothing in this table" in found._repr_html_()


def test_twins_are_named_once_and_a_curve_is_none():
    a, noise = normal(2)
    score = pd.Series(a)
    frame = pd.DataFrame({
        "rank": score.rank(ascending=False), "quartile": pd.qcut(score, 4, labels=False),
        "score": score, "percent": (100 * score).round(), "passed": score > 0.3,
        "grade": pd.qcut(score, 3, labels=["low", "mid", "high"]).astype(str),
        "square": score**2, "other": a + noise,
    })  # fmt: skip
    found = pm.explore(frame)
    assert found.twins == [["score", "rank", "quartile", "percent", "passed", "grade"]]
    assert {*found.table.x, *found.table.y} == {"score", "square", "other"}
    assert about(found, "score", "square").kind.item() == "curve"


def test_sparse_columns_and_parted_classes_are_no_twins():
    a, b, c = normal(3)
    frame = pd.DataFrame({"a": (c > 1.3) * np.exp(a), "b": (c > 1.3) * np.exp(b)})
    found = pm.explore(frame.assign(size=c + 9 * (a > 0), kind=np.where(a > 0, "big", "small")))
    assert found.twins == []
    assert about(found, "size", "kind").kind.item() == "groups"


def test_series_that_drift_are_said_to_and_are_no_twins():
    steps = normal(2) + 0.5
    frame = pd.DataFrame(steps.cumsum(axis=1).T, pd.date_range("2020", periods=N), ["a", "b"])
    found = pm.explore(frame)
    assert found.twins == [] and "drift alone" in found.table.text[0]
    a, noise = normal(2)
    ordered = pd.DataFrame({"a": a, "b": a + 0.3 * noise}).sort_values("a")
    assert "drift" not in pm.explore(ordered).table.text[0]


def test_a_code_relates_nothing_and_is_left_off_the_plot(told):
    a, b, c = normal(3)
    gaps = np.arange(N) % 4 == 0
    frame = pd.DataFrame({"a": a, "b": b, "c": a + c}).mask(np.outer(gaps, [1, 1, 0]) > 0, -999)
    found = pm.explore(frame)
    assert found.table[["x", "y", "n"]].to_numpy().tolist() == [["a", "c", 300]]
    assert "-999 in 'a'" in found.notes[0]
    ax = told(eval, found.code[0], {"pm": pm, "df": frame})[0]
    assert ax.get_xlim()[0] > -10


@pytest.mark.parametrize("kind", ["numbers", "text", "dates", "arrow"])
def test_a_line_of_code_leaves_out_the_codes_however_they_are_held(kind, told):
    a, noise = normal(2)
    gaps, values = np.arange(N) % 8 == 0, pd.Series(50 + 10 * a).round(1)
    coded = {
        "text": values.map("${}".format).mask(gaps, "-999"),
        "dates": pd.to_datetime(values, unit="D").astype("M8[s]").mask(gaps, LAST_DAY),
    }.get(kind, values.mask(gaps, -999))
    frame = pd.DataFrame({"a": coded, "b": a + noise / 2})
    frame = pa.table(frame) if kind == "arrow" else frame
    ax = told(eval, told(pm.explore, frame)[0].code[0], {"pm": pm, "df": frame})[0]
    places = np.ma.filled(ax.collections[0].get_offsets(), np.nan)
    assert np.isnan(places).any(axis=1).tolist() == gaps.tolist()


def test_penguins_and_diamonds():
    birds = pm.explore(pm.load_example("penguins"))
    bills = about(birds, "bill_length_mm", "bill_depth_mm")
    assert bills[["kind", "hue"]].to_numpy().tolist() == [["reversal", "species"]]
    gems = pm.explore(pm.load_example("diamonds"))
    assert gems.twins == []
    typos = " ".join(gems.table.text[gems.table.kind == "outlier"])
    assert all(row in typos for row in ("24067", "49189", "48410"))
    assert about(gems, "carat", "price").kind.item() == "relation"


@pytest.mark.parametrize("held", [True, False], ids=["pandas", "dask"])
def test_outliers_are_looked_for_among_all_rows(told, held):
    a, noise, c = normal(3, 600_000)
    frame = pd.DataFrame({"a": a, "b": a + 0.2 * noise, "c": c})
    frame.loc[456_789, ["a", "b"]], frame.loc[123_456, "c"] = (1.5, -1.5), 80
    found, said = told(pm.explore, frame if held else dd.from_pandas(frame, npartitions=4))
    texts = " ".join(found.table.text[found.table.kind == "outlier"])
    assert "in row 456789 it is -1.5" in texts and "c is 80 in row 123456" in texts
    assert "sample of 100,000" in said


def test_the_command_and_the_figure(cli, tmp_path):
    frame = pm.load_example("penguins").rename(columns={"species": "$a_{b$"})
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    status, out, _ = cli("explore", path, "--top", 2, "--json", "--out", tmp_path / "r.svg")
    first = json.loads(out)["findings"][0]
    assert (status, first["kind"], first["hue"]) == (0, "reversal", "$a_{b$")
    assert "$a_{b$" in (tmp_path / "r.svg").read_text()
    assert cli("explore", path, "--out", tmp_path / "r.txt").status == 2


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"a": [*"xyxyxyxy"]}, {}, "needs a column of numbers"),
        ({"a": [1, 2], "b": [2, 1]}, {}, "at least 3 rows"),
        ({"a": [1, 2, 3], "b": [2, 1, 3], "c": [1] * 3}, {"target": "c"}, "constant"),
        ({"a": [1, 2, 3], "b": [2, 1, 3]}, {"top": 0}, "top must be"),
        (np.zeros((3, 1001)), {}, "over the limit of 1,000"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.explore(table, **options)

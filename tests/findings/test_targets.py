"""Targets, shares, gaps, codes and gross values; and tables that used to get no report."""

import datetime as dt
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import percmetric as pm
from percmetric.api.exploring import report_of
from percmetric.findings import Variable
from percmetric.findings._strength import Prediction

pytestmark = pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")
N = 1000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def panel(found, at=0):
    report_of(found)[0].cards[at].draw(ax := Figure().subplots())
    return ax


def run(code, frame):
    drawn = eval(code, {"pm": pm, "df": frame})
    plt.close("all")
    return drawn


def test_a_yes_or_no_is_told_in_shares_and_drawn_with_intervals(rng):
    sex, calls = rng.choice(["female", "male"], N), rng.poisson(2, N)
    chance = np.where(sex == "female", 0.6, 0.1) + 0.3 * (calls > 3)
    frame = pd.DataFrame({"noise": rng.random(N), "calls": calls, "sex": sex})
    frame["left"] = np.where(rng.random(N) < chance, "yes", "no")
    found = pm.explore(frame.assign(flag=frame.left == "yes"), target="left")
    assert found.table[["kind", "x", "y"]].to_numpy().tolist() == [
        ["shares", "sex", "left"],
        ["shares", "calls", "left"],
    ]
    counts = (frame.left == "yes").groupby(sex).agg(["mean", "sum", "size"])
    women, men = counts["mean"]
    assert f"{women:.0%} of the rows where sex is female, and in {men:.0%}" in found.table.text[0]
    assert "4 or more" in found.table.text[1]
    assert "likely leak" in found.notes[0] and "'flag'" in found.notes[0]
    ax = panel(found)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([100 * men, 100 * women])
    wilson = stats.binomtest(*counts.loc["male", ["sum", "size"]].astype(int)).proportion_ci(
        method="wilson"
    )
    drawn = ax.collections[0].get_segments()[0][:, 1] / 100
    assert drawn == pytest.approx(wilson, abs=1e-4)


def test_the_strength_is_that_of_leaving_each_row_out(rng):
    x = rng.integers(4, size=200)
    y = (rng.random(200) < 0.1 + 0.12 * x).astype(int)
    weights = 100 / np.bincount(y)[y]
    guesses = []
    for row in range(200):
        others = (x == x[row]) & (np.arange(200) != row)
        guesses.append(weights[others] @ (y[others] - 0.5) / (weights[others].sum() + 2))
    fit = 1 - np.average((y - 0.5 - guesses) ** 2, weights=weights) / 0.25
    pair = Prediction(*(Variable.of_text("v", pd.Series(each)) for each in (x, y)))
    assert pair.strength == pytest.approx(np.sqrt(fit))


def test_a_rare_class_counts_by_how_well_it_is_told_apart(rng):
    rare, (a, b) = rng.random(20_000) < 0.02, rng.normal(size=(2, 20_000))
    found = pm.explore({"b": b + rare, "a": a + 4 * rare, "rare": rare}, target="rare")
    assert found.table.x.tolist() == ["a", "b"] and found.table.score[0] > 0.9


def test_many_classes_curves_and_dates_are_on_one_scale(rng):
    shop, bend, day = (
        rng.integers(150, size=3000),
        rng.normal(size=3000),
        rng.integers(900, size=3000),
    )
    y = 3 * rng.normal(size=150)[shop] + 1.4 * bend**2 + day / 260 + rng.normal(size=3000)
    frame = pd.DataFrame({"day": pd.to_datetime(day, unit="D"), "bend": bend, "y": y})
    found = pm.explore(frame.assign(shop=[f"s{at}" for at in shop]), target="y")
    assert found.table.x.tolist()[:3] == ["shop", "bend", "day"]
    assert found.table.kind.tolist()[:3] == ["groups", "curve", "relation"]
    ax = panel(found)
    names = [label.get_text() for label in ax.get_xticklabels()]
    medians = frame.y.groupby([f"s{at}" for at in shop]).median()[names]
    assert ax.lines[0].get_ydata()[::3] == pytest.approx([*medians])
    assert medians.is_monotonic_increasing and f"for {names[-1]}" in found.table.text[0]


def test_a_shuffled_target_gets_no_finding(rng):
    birds = pm.load_example("penguins")
    runs = [
        len(pm.explore(birds.assign(it=rng.permutation(birds[name])), target="it", top=1))
        for name in ["sex", "species", "body_mass_g"] * 3
    ]
    assert sum(runs) <= 1


def test_shares_and_gaps_need_no_target(rng):
    plan, age = rng.choice(["basic", "plus"], N), rng.uniform(20, 80, N)
    frame = pd.DataFrame({"plan": plan, "age": age})
    frame["region"] = np.where(rng.random(N) < np.where(plan == "plus", 0.8, 0.3), "north", "south")
    frame["income"] = np.where(rng.random(N) < 0.05 + 0.5 * (age > 60), np.nan, rng.random(N))
    frame["ill"] = rng.random(N) < 0.1 + 0.6 * (abs(age - 50) > 20)
    found = pm.explore(frame)
    told = {(kind, *sorted((x, y))) for kind, x, y in found.table[["kind", "x", "y"]].to_numpy()}
    assert {
        ("shares", "plan", "region"),
        ("missing", "age", "income"),
        ("shares", "age", "ill"),
    } <= told
    assert f"'income' ({frame.income.isna().mean():.0%})" in repr(found).splitlines()[1]


@pytest.mark.parametrize(
    ("low", "codes"),
    [(1, (98, 99)), (1, (-1, -3)), (0, (-333,)), (0, (-2147483648,)), (0, (-1,)), (1, (9,))],
)
def test_codes_in_the_same_rows_relate_nothing(rng, told, low, codes):
    items = rng.integers(low, 8, (N, 2))
    items[: N // 5] = rng.choice(codes, (N // 5, 2))
    frame = pd.DataFrame(rng.permutation(items), columns=["a", "b"])
    found = pm.explore(frame)
    assert found.table.empty and all(str(code) in found.notes[0] for code in codes)
    ranked, said = told(pm.rank, frame)
    assert ranked.score[0] < 0.2 or f"{codes[0]} in 'a'" in said


@pytest.mark.parametrize(
    "levels", [(1, 10, 100, 1000), (0, 1, 2, 3, 4, 12), (-2, -1, 0, 1, 2, 3, 4), (0, 36, 38, 40)]
)
def test_doses_visits_and_scales_hold_no_codes(levels):
    values = np.repeat(levels, 30)
    found = pm.explore({"x": values, "y": values + np.arange(len(values)) % 7})
    assert "code" not in " ".join(found.notes)


def test_a_close_relation_is_a_finding(rng):
    amount, year = np.linspace(1, 10, 40), np.arange(2000, 2020)
    for table in (
        {"amount": amount, "signal": 2 * amount + 0.7 * rng.normal(size=40)},
        {"amount": (steps := np.arange(40) // 5), "signal": steps + 0.02 * rng.normal(size=40)},
        {"dose": np.arange(1, 41), "signal": 2 * np.arange(40) + 0.3 * rng.normal(size=40)},
        {"dose": [0, 1, 2, 4, 8, 16], "signal": [0.01, 0.11, 0.19, 0.42, 0.79, 1.62]},
        {"year": year, "revenue": (100 * 1.08 ** (year - 2000)).round()},
    ):
        found = pm.explore(table)
        assert found.twins == [] and found.table.kind.tolist() == ["relation"]


def test_the_all_clear_is_true(rng):
    a, b = rng.normal(size=(2, 5000))
    assert "slightly" in pm.explore({"a": a, "b": b + 0.15 * a}).table.text.item()
    said = repr(pm.explore({"c": a, "f": 1.8 * a + 32, "name": [f"n{at}" for at in range(5000)]}))
    assert said.startswith("Nothing else") and "Skipped 'name'" in said


@pytest.mark.parametrize("count", [1, 6, 20, 150])
def test_gross_values_are_counted_and_come_first(rng, count):
    value, a, b = 50 + 5 * rng.normal(size=N), *rng.normal(size=(2, N))
    value[:count] *= 1000
    b = a + 0.2 * b
    a[-1], b[-1] = 1.5, -1.5
    found = pm.explore({"a": a, "b": b, "value": value}).table
    first = found[found.kind == "outlier"].iloc[0]
    assert first.y == "value" and ("row 0" if count == 1 else f"{count} rows") in first.text


def test_gross_values_beyond_the_last_panel_are_in_the_notes(rng):
    values = rng.normal(50, 5, (300, 6))
    values[range(6), range(6)] *= 10.0 ** np.arange(1, 7)
    found = pm.explore(values, top=2)
    assert found.table.y.tolist() == [5, 4] and " ".join(found.notes).count("Far values") == 4


def test_a_swapped_row_is_the_first_outlier(rng):
    height = rng.normal(170, 9, 200).round()
    frame = pd.DataFrame(
        {"height": height, "weight": (height - 105 + rng.normal(0, 8, 200)).round()}
    )
    frame.loc[11] = 57, 166
    found = pm.explore(frame).table
    assert "row 11" in found.text[found.kind == "outlier"].iloc[0]


def test_numbers_that_name_classes_are_groups(rng):
    site = rng.integers(1, 13, N)
    y = rng.normal(size=13)[site] + rng.normal(size=N)
    for frame in (
        pd.DataFrame({"s": pd.Categorical(site), "y": y}),
        pd.DataFrame({"y": y}, pd.Index(site, name="s")),
        pd.DataFrame({"s": np.array(["1", "2", "3", "4+"])[site % 4], "y": y + site % 4}),
    ):
        found = pm.explore(frame)
        assert found.table.kind.tolist() == ["groups"]
        assert panel(found).collections and run(found.code[0], frame).collections


def test_times_are_durations(rng):
    age = rng.integers(20, 70, 200)
    minutes = age + rng.integers(10, 30, 200)
    times = [f"{m // 60}:{m % 60:02}:{at % 60:02}" for at, m in enumerate(minutes)]
    found = pm.explore({"age": age, "finish": times}, target="finish").table
    assert found.kind.tolist() == ["relation"] and "its median is 0:" in found.text[0]


def test_the_date_stands_in_and_longitude_is_across(rng):
    day, east = np.sort(rng.integers(700, size=N)), rng.normal(size=N)
    frame = pd.DataFrame(
        {"invoice": rng.integers(1, 9, N).cumsum() + 5000, "latitude": east + rng.normal(size=N)}
    )
    found = pm.explore(frame.assign(longitude=east, sold=pd.to_datetime(day, unit="D")))
    assert found.twins == [["sold", "invoice"]] and found.table.x.tolist() == ["longitude"]


def test_a_total_and_its_part_rank_low(rng):
    a, b, c, d = rng.normal(size=(4, N))
    found = pm.explore({"a": 3 * a, "b": b, "total": 3 * a + b, "c": c, "d": c + 1.5 * d})
    assert found.table.y[0] == "d"


def test_huge_whole_numbers_keep_their_medians():
    group = np.arange(202) % 2
    values = 2**62 + 100 * group + np.arange(202) // 2
    text = pm.explore({"g": np.array(["a", "b"])[group], "v": values}).table.text[0]
    assert f"{2**62 + 50:,} for a and {2**62 + 150:,} for b" in text


def test_long_names_stay_different(rng):
    answers = [
        f"I would say that on the whole I {word} with what was said"
        for word in ("agree", "disagree")
    ]
    group = rng.integers(2, size=200)
    frame = {
        "How do you feel about this? " * 4: np.array(answers)[group],
        "y": group + rng.random(200) * 2,
    }
    ax = panel(pm.explore(frame))
    first, second = (label.get_text() for label in ax.get_yticklabels())
    assert first != second and max(map(len, ax.get_ylabel().splitlines())) < 40


def odd_table(seed):
    """A few related columns of odd types, with gaps, under odd names."""
    rng = np.random.default_rng(seed)
    n, width = rng.choice([4, 12, 60, 200]), rng.integers(2, 5)
    common = rng.normal(size=n)
    forms = [
        lambda z: z,
        lambda z: np.exp(3 * z),
        lambda z: z * 1e160,
        lambda z: np.where(z > 1.5, np.inf, z),
        lambda z: np.where(z > 1, -99, (3 + z).round()),
        lambda z: 2**62 + (9 * z).astype(int),
        lambda z: z > 0,
        lambda z: pd.Categorical((2 * z).astype(int)),
        lambda z: np.array(["1", "2", "$3^{", "4+"])[(z + 2).clip(0, 3).astype(int)],
        lambda z: [f"c{k}" for k in (12 * z).astype(int)],
        lambda z: pd.to_datetime((99 * z).round(), unit="D", utc=True),
        lambda z: [
            dt.date(9999, 12, 31) if v > 1.5 else dt.date(2020, 1, int(15 + 3 * v)) for v in z
        ],
        lambda z: pd.to_timedelta(z + 9, unit="h"),
    ]
    columns = []
    for at in rng.integers(len(forms), size=width):
        column = pd.Series(forms[at](common + 0.4 * rng.normal(size=n)))
        columns.append(
            column.mask(common + rng.normal(size=n) > 1) if rng.random() < 0.3 else column
        )
    names = ["a", "a", "$b_{", 3, 2.5, np.nan, pd.Timestamp("2020"), ("t", 1), "it's", ""]
    names = [names[at] for at in rng.permutation(len(names))[:width]]
    frame = pd.concat(columns, axis=1).set_axis(
        pd.Index(names, dtype=object, tupleize_cols=False), axis=1
    )
    return frame, names[0] if seed % 2 and names.count(names[0]) == 1 else None


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 123])
def test_any_table_gives_a_report_and_code_that_runs(seed, tmp_path):
    frame, target = odd_table(seed)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            found = pm.explore(frame, target=target, top=2)
        except pm.PercmetricError as error:
            assert "needs a column" in str(error) or "cannot be explored" in str(error)
            return
    found.save(tmp_path / "report.html")
    for code in found.code:
        assert run(code, frame) is not None


def test_progress_rises_to_the_end():
    calls = []
    pm.explore(pm.load_example("penguins"), target="sex", progress=lambda *c: calls.append(c))
    assert calls == sorted(calls) and calls[0][0] < 50 and calls[-1] == (100, 100)

"""`chance=True`, and the warnings that stand in for it."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import percmetric as pm
from percmetric.findings._chance import family_chances


def noise(rows, columns, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(rows, columns))).add_prefix("c")


def words(figure):
    texts = [*figure.texts, *(text for ax in figure.axes for text in ax.texts)]
    return " ".join(text.get_text() for text in texts)


@pytest.fixture(scope="module")
def gappy():
    """One real pair, and 30 columns of noise that are 80% missing."""
    table = noise(120, 30).mask(np.random.default_rng(1).random((120, 30)) < 0.8)
    a, b = np.random.default_rng(2).normal(size=(2, 120))
    return table.assign(a=a, b=0.8 * a + 0.6 * b)


def test_one_pair_has_the_plain_p_of_a_permutation_test():
    decoys = np.random.default_rng(0).normal(size=(199, 1))
    real = np.array([-1.0, 0.3, 1.5])
    wanted = [(1 + (decoys >= each).sum()) / 200 for each in real]
    assert [family_chances(each[None], decoys)[0] for each in real] == pytest.approx(wanted)


def test_p_is_near_sidaks_for_independent_columns():
    table = noise(100, 6).eval("c1 = c1 + 0.25 * c0")
    ranked = pm.rank(table, metric="pearson", chance=True)
    assert list(ranked.columns) == ["x", "y", "score", "n", "p"]
    own = [stats.pearsonr(table[x], table[y]).pvalue for x, y in ranked[["x", "y"]].to_numpy()]
    assert list(ranked.p) == pytest.approx(1 - (1 - np.array(own)) ** 15, abs=0.09)
    assert "p" not in pm.rank(table, metric="pearson")


def test_wide_tables_of_noise_seldom_have_a_finding():
    ranks = (pm.rank(noise(30, 40, seed), metric="pearson", chance=True) for seed in range(60))
    assert sum(ranked.p.min() <= 0.05 for ranked in ranks) <= 7


def test_pairs_of_few_rows_are_named_and_marked(gappy, told):
    ranked, text = told(pm.rank, gappy)
    first = ranked.iloc[0]
    assert first.n < 10 and f"{first.x!r} with {first.y!r}" in text and "Chance can" in text
    assert f"({first.n} rows)" in words(told(pm.splom, gappy, top=3)[0])


@pytest.mark.parametrize("metric", ["pearson", "pattern"])
def test_only_the_real_pair_is_beyond_chance(gappy, told, metric):
    ranked = told(pm.rank, gappy, metric=metric, chance=True)[0]
    assert ranked[ranked.p <= 0.05][["x", "y"]].to_numpy().tolist() == [["a", "b"]]


@pytest.mark.parametrize("code", [99, -9, 77])
def test_a_code_in_the_same_rows_is_no_relation(code, told):
    rng = np.random.default_rng(0)
    items = pd.DataFrame(rng.integers(1, 6, (500, 2)), columns=["q1", "q2"])
    items[rng.random(500) < 0.3] = code
    ranked, text = told(pm.rank, items)
    assert ranked.score[0] < 0.2 or f"{code} in 'q1'" in text


def test_a_matrix_fades_what_chance_explains():
    table = noise(60, 3).eval("c1 = c0 + c1 / 3")
    figure = pm.splom(table, metric="pearson", chance=True)
    captions = {ax.get_label(): ax.texts[0].get_text() for ax in figure.axes if ax.get_label()}
    assert ["(p " in text for text in captions.values()] == ["c2" in name for name in captions]
    assert "Faded panels" in words(figure)


def test_classes_are_tested_by_shuffling_the_hue():
    table = noise(90, 3).eval("c1 = c1 / 5 + c2").assign(kind=lambda t: t.c0 > 0)
    ranked = pm.rank(table, hue="kind", chance=True)
    assert list(ranked.p <= 0.05) == list(ranked.x == "c0")


def test_the_command_gives_p(cli, tmp_path):
    noise(40, 3).to_csv(path := tmp_path / "table.csv", index=False)
    found = json.loads(cli("score", path, "--metric", "pearson", "--chance", "--json").out)
    assert [row["p"] for row in found] == list(pm.rank(path, metric="pearson", chance=True).p)

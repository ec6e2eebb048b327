"""`project` and its result."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import torch
from matplotlib.text import Text
from sklearn.datasets import load_digits
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier

import percmetric as pm
from percmetric.measures import clumping, density_gains

quiet = pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")


def planted(n=400, columns=8, seed=0):
    """Three groups in the plane of a and b, beside noise of far larger variance."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(0, 3, n)
    table = pd.DataFrame(rng.normal(size=(n, columns)), columns=list("abcdefghijklmnop"[:columns]))
    table[["a", "b"]] += np.array([[0, 0], [7, 0], [3, 7]])[labels]
    table.iloc[:, 2:] *= 100
    return table, labels


def accuracy(found, fitted, new):
    judge = KNeighborsClassifier(5).fit(found.transform(fitted[0]), fitted[1])
    return judge.score(found.transform(new[0]), new[1])


@pytest.fixture(scope="module")
def found():
    table, labels = planted()
    return pm.project(table.assign(kind=labels), hue="kind")


def test_it_finds_the_columns_that_part_the_classes(found):
    assert accuracy(found, planted(), planted(seed=1)) > 0.98
    assert set(found.loadings.abs().sum(axis=1).nlargest(2).index) == {"a", "b"}
    assert found.held_out == pytest.approx(found.score, abs=0.02)


def test_without_a_hue_it_finds_clusters_and_not_the_stripes_of_flags():
    table, labels = planted()
    table[["g", "h"]] = table[["g", "h"]] > 0
    found = pm.project(table)
    assert accuracy(found, (table, labels), (table, labels)) > 0.98
    noise = pm.project(table[list("cdef")])
    assert noise.held_out < 0.1 < 0.4 < found.held_out


def test_skewed_columns_are_not_taken_for_clusters():
    table, labels = planted()
    table[["a", "b"]] += np.random.default_rng(1).normal(0, 0.8, (len(table), 2))
    table[["f", "g", "h"]] = np.exp(table[["f", "g", "h"]] / 50)
    assert accuracy(pm.project(table), (table, labels), (table, labels)) > 0.95


def test_it_finds_classes_whose_means_are_alike():
    values = np.random.default_rng(0).normal(size=(1200, 6))
    ring = np.hypot(values[:, 2], values[:, 4]) > 1.2
    found = pm.project(values[:600], hue=ring[:600])
    assert accuracy(found, (values[:600], ring[:600]), (values[600:], ring[600:])) > 0.88


@quiet
def test_the_descent_beats_its_start_on_digits():
    values, labels = load_digits(return_X_y=True)
    fitted, new = (values[::2], labels[::2]), (values[1::2], labels[1::2])
    start = accuracy(LinearDiscriminantAnalysis(n_components=2).fit(*fitted), fitted, new)
    assert accuracy(pm.project(fitted[0], hue=fitted[1]), fitted, new) > start + 0.06


def test_transform_is_the_stated_sum_by_name(found):
    new = planted(seed=2)[0]
    expected = ((new - found.center) / found.scale @ found.loadings).to_numpy()
    np.testing.assert_allclose(found.transform(new.iloc[:, ::-1].assign(more="x")), expected)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(found)).transform(new[:1]), expected[:1])
    assert found.transform(new[:0]).shape == (0, 2)
    with pytest.raises(pm.PercmetricError, match="no column 'c'"):
        found.transform(new.drop(columns="c"))
    with pytest.raises(pm.PercmetricError, match="'c' holds"):
        found.transform(new.assign(c="word"))


def test_units_do_not_matter_and_the_seed_decides(found):
    table, labels = planted()
    table["a"] *= 1e300
    table["b"] *= 1e-300
    with torch.no_grad():
        again = pm.project(table, hue=labels)
    np.testing.assert_allclose(again.loadings, found.loadings, atol=1e-3)
    assert not np.allclose(pm.project(table, hue=labels, seed=1).loadings, found.loadings)


def test_a_dirty_table_is_fitted_with_a_word_on_each_fault():
    table, labels = planted()
    dirty = table.mask(np.random.default_rng(0).random(table.shape) < 0.03)
    dirty.loc[0, "a"], dirty.loc[1, "b"] = 1e9, np.inf
    dirty = dirty.assign(kind=np.where(np.arange(400) < 390, labels, np.nan), same=1, id=range(400))
    before = dirty.copy()
    with pytest.warns(pm.PercmetricWarning) as caught:
        found = pm.project(dirty, hue="kind")
    said = " ".join(str(each.message) for each in caught)
    assert all(words in said for words in ("'same'", "'id'", "missing values", "10 in all"))
    assert (list(found.loadings.index), found.n, len(found.points)) == (list(table), 390, 400)
    assert np.isfinite(found.transform(dirty)).all()
    assert accuracy(found, planted(), planted(seed=1)) > 0.98
    pd.testing.assert_frame_equal(dirty, before)


def test_a_gap_is_predicted_from_its_row():
    table, labels = planted()
    table["twin"] = table["a"] + np.random.default_rng(1).normal(0, 0.1, len(table))
    found = pm.project(table, hue=labels)
    whole = found.transform(table)
    assert np.abs(found.transform(table.assign(a=np.nan)) - whole).mean() < 0.05 * whole.std()


@pytest.mark.parametrize("classes", [True, False])
def test_noise_in_many_columns_is_unmasked(classes):
    values = np.random.default_rng(0).normal(size=(30, 32))
    with pytest.warns(pm.PercmetricWarning, match="30 rows are few for 32 columns.*held-out"):
        found = pm.project(values, hue=np.arange(30) % 2 if classes else None)
    assert found.held_out < (0.7 if classes else 0.15)
    assert found.score > found.held_out + 0.2
    assert "held_out" in repr(found)


def test_held_out_rows_that_huddle_at_the_centre_bear_out_no_clump():
    clumps = np.repeat([[0.0, 0.0], [-3, 0], [3, 0], [0, 3], [0, -3]], [70, 10, 10, 10, 10], axis=0)
    huddle = np.random.default_rng(0).normal(0, 0.1, (30, 2))
    assert clumping(density_gains(clumps, huddle)) < 0.1 < 0.5 < clumping(density_gains(clumps))


def test_a_large_table_is_sampled_and_keeps_its_rare_class():
    table, labels = planted(30_000, 3)
    labels[:12] = 3
    steps = []
    found = pm.project(table, hue=labels, progress=lambda *step: steps.append(step))
    assert 5000 < found.n <= 5012 and len(found.points) == 30_000
    assert steps == [(done + 1, len(steps)) for done in range(len(steps))] != []


@quiet
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: {"data": t[:5]}, "needs 6 rows"),
        (lambda t: {"data": t[["a"]]}, "two numeric columns"),
        (lambda t: {"data": t[["a"]].assign(b=2 * t.a)}, "no second axis"),
        (lambda t: {"data": t.assign(k="one"), "hue": "k"}, "two classes"),
        (lambda t: {"data": t, "hue": "a"}, "different values"),
        (lambda t: {"data": t, "hue": "kind"}, "no column 'kind'"),
        (lambda t: {"data": t, "hue": [0, 1, 2]}, "lengths differ"),
        (lambda t: {"data": t, "seed": -1}, "seed"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.project(**change(planted()[0]))


def test_names_are_legible_where_arrows_coincide():
    table, labels = planted()
    rng = np.random.default_rng(0)
    twins = {f"$twin_{i}^$": table["a"] + rng.normal(0, 1, len(table)) for i in range(6)}
    found = pm.project(table.drop(columns="a").assign(**twins), hue=labels)
    found.loadings.loc[list(twins)] = found.loadings.loc["b"].to_numpy()[::-1]
    ax = found.plot()
    ax.figure.canvas.draw()
    names = [text for text in ax.texts if text.get_text() in found.loadings.index]
    assert {text.get_text() for text in names} == {"b", *twins}
    boxes = [Text.get_window_extent(text) for text in names]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert [text.get_text() for text in ax.get_legend().texts] == ["0", "1", "2"]


def test_an_arrow_points_where_its_column_moves_a_row(found):
    tips = {text.get_text(): text.xy for text in found.plot().texts}
    row = found.center.to_frame().T
    moved = found.transform(row.assign(a=row.a + 1))[0]
    assert np.arctan2(*tips["a"]) == pytest.approx(np.arctan2(*moved), abs=0.01)

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.metrics import adjusted_rand_score

import percmetric as pm
from percmetric.api.exploring._clusters import clustered_points
from percmetric.points.loading import _reservoir
from percmetric.tables import _table

CENTRES = np.array([[0.1, 0.1], [0.9, 0.2], [0.5, 0.5], [0.15, 0.85], [0.8, 0.9]])
XY = {"x": "x", "y": "y"}


def blobs(k=4, n=1200):
    truth = np.arange(n) % k
    x, y = np.random.default_rng(k).normal(CENTRES[truth], 0.04).T
    return pd.DataFrame({"x": x, "y": y, "truth": truth})


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"threshold": 0.2},
        {"threshold": 0.3, "cell_size": 30},
        {"centres": CENTRES[:4]},
        {"design": pm.Design(6, 1, 0.5, sampler="random", rate=0.3)},
        {"xlim": (1.2, -0.2)},
        {"view": "auto"},
    ],
    ids=str,
)
def test_blobs_get_their_own_labels(options):
    table = blobs()
    profile = pm.cluster_profile(table, **XY, **options)
    assert profile.count == 4 and set(profile.labels) - {-1} == {0, 1, 2, 3}
    assert adjusted_rand_score(table.truth, profile.labels) > 0.98


def test_a_shape_is_followed_round_a_bend():
    rng = np.random.default_rng(0)
    ring, turns = np.arange(3000) % 4 > 0, rng.uniform(0, 2 * np.pi, 3000)
    x, y = rng.normal(ring * np.array([np.cos(turns), np.sin(turns)]), 0.08)
    assert adjusted_rand_score(ring, pm.cluster_profile(x=x, y=y).labels) > 0.98


@pytest.mark.parametrize("seed", range(12))
def test_there_are_as_many_labels_as_the_count(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([2, 5, 30, 300]))
    x, y = rng.normal(rng.integers(0, 4, (2, n)), rng.uniform(0.05, 0.5))
    profile = pm.cluster_profile(x=x, y=y, threshold=0.02 if seed % 3 == 0 else None)
    assert set(profile.labels) - {-1} == set(range(profile.count))


def test_rows_left_out_and_lone_points_have_no_cluster():
    table = blobs(2).set_axis(range(1200, 0, -1))
    table.iloc[[0, 1, 2, -1], 1] = np.nan, 5, 0.9, np.inf
    with pytest.warns(pm.PercmetricWarning):
        labels = pm.cluster_profile(table, **XY, ylim=(-0.2, 1)).labels
    assert len(labels) == 1200 and (labels[[0, 1, 2, -1]] == -1).all()
    assert adjusted_rand_score(table.truth[3:-1], labels[3:-1]) > 0.98


def test_centres_within_the_threshold_share_a_label():
    centres = np.random.default_rng(0).random((30, 2))
    design = pm.Design(1, 1, width=100)  # the unit square is 94 pixels wide
    profile = pm.cluster_profile(
        x=centres[:, 0], y=centres[:, 1], centres=centres, threshold=14, design=design,
        xlim=(0, 1), ylim=(0, 1),
    )  # fmt: skip
    expected = fcluster(linkage(94 * centres), 14, "distance")
    assert 1 < profile.count < 30
    assert list(profile.labels) == list(pd.factorize(expected)[0])


def test_a_streamed_table_gets_the_same_labels_and_colours(tmp_path, monkeypatch):
    table = blobs(3, 5000)
    table.loc[[0, 2500, 4999], "x"] = np.nan
    table.to_parquet(tmp_path / "t.parquet", row_group_size=1000)
    with pytest.warns(pm.PercmetricWarning):
        held = pm.cluster_profile(table, **XY)
        monkeypatch.setattr(_table, "MOST_ROWS_HELD", 500)
        monkeypatch.setattr(_table, "CHUNK_CELLS", 2000)
        monkeypatch.setattr(_reservoir, "SAMPLE_ROWS", 300)
        streamed = pm.cluster_profile(tmp_path / "t.parquet", **XY)
    np.testing.assert_array_equal(streamed.labels, held.labels)
    points = clustered_points(streamed)
    sizes = points.reduce(lambda part: np.bincount(part.labels, minlength=4), np.add)
    assert points.stream is not None
    assert list(sizes[:3]) == list(np.bincount(held.labels + 1)[1:])


def test_a_profile_can_be_pickled():
    profile = pm.cluster_profile(blobs(), **XY)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(profile)).labels, profile.labels)


def test_the_figure_has_a_colour_for_each_cluster():
    ax = pm.cluster_profile(blobs(3), **XY).plot_clusters(Figure().add_subplot())
    assert [text.get_text() for text in ax.get_legend().texts] == ["0", "1", "2"]
    many = pm.cluster_profile(
        **dict(zip("xy", np.random.default_rng(0).random((2, 200)), strict=True)),
        threshold=0,
        cells=60,
    )
    assert (
        many.plot_clusters(Figure().add_subplot())
        .get_legend()
        .texts[-1]
        .get_text()
        .endswith("and up")
    )

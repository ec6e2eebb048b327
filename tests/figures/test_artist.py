"""The points are drawn anew for whatever is done to their axes. The oracle is ``Axes.scatter``."""

import io
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from scipy import ndimage

import percmetric as pm
from percmetric.points.loading import _reservoir, _thinning

pytestmark = pytest.mark.filterwarnings("ignore:A few far values")

DENSE = pm.Design(7, 0.01, floor=0.5, width=500, ramp="log")


def cloud(n, seed=0):
    x, y = np.random.default_rng(seed).lognormal(size=(2, n))
    return {"x": x, "y": x * y}


def darkness(ax, dpi=None):
    """Of the saved figure, without its frame; row 0 is at the bottom."""
    ax.set_axis_off()
    ax.figure.figure.savefig(
        buffer := io.BytesIO(), format="png", dpi=dpi, pil_kwargs={"compress_level": 0}
    )
    return 1 - np.asarray(Image.open(buffer))[::-1, :, :3].min(axis=2) / 255


def assert_as_scatter(ax, x, y, dpi=None):
    """Ink lies where matplotlib's scatter puts markers of the same size, and nowhere else."""
    ours, marks = darkness(ax, dpi), list(ax.collections)
    wide = marks[0].marker_pixels() * 72 / ax.figure.dpi
    for each in marks:
        each.set_visible(False)
    ax.autoscale(False)
    oracle = ax.scatter(x, y, s=wide**2, c="k", linewidths=0)
    theirs = darkness(ax, dpi)
    oracle.remove()
    marks[0].set_visible(True)
    assert (theirs > 0.9).any()
    near = np.ones((3, 3), bool)
    # On the frame itself, images and markers are clipped a pixel apart.
    zoom = (dpi or ax.figure.dpi) / ax.figure.dpi
    left, bottom, right, top = np.rint(zoom * ax.get_window_extent().extents).astype(int)
    frame = np.zeros(ours.shape, bool)
    frame[max(bottom - 1, 0) : top + 1, max(left - 1, 0) : right + 1] = True
    frame[bottom + 2 : top - 2, left + 2 : right - 2] = False
    assert not (ours > 0.05)[~ndimage.binary_dilation(theirs > 0, near) & ~frame].any()
    assert ndimage.binary_dilation(ours > 0.05, near)[(theirs > 0.9) & ~frame].all()


@pytest.mark.parametrize("seed", range(16))
def test_ink_lies_where_scatter_puts_it_after_any_change(seed):
    rng = np.random.default_rng(seed)
    table = cloud(int(rng.choice([300, 6000])), seed)
    scales = {f"{k}scale": str(rng.choice(["linear", "log", "symlog"])) for k in "xy"}
    if seed % 2:
        ax = pm.measure(**table, design=DENSE, **scales).plot()
    else:
        ax = pm.scatterplot(**table, design=DENSE, view="plain", **scales)
    for _ in range(2):
        for letter, values in table.items():
            ax.set(**{f"{letter}scale": rng.choice(["linear", "log", "symlog", "asinh"])})
            ends = np.quantile(values, [rng.uniform(0, 0.3), rng.uniform(0.6, 1)])
            ax.set(**{f"{letter}lim": rng.permutation(ends * [rng.uniform(0.5, 1), 1.2])})
        ax.figure.set_size_inches(rng.uniform(2, 4.5, 2))
        ax.figure.set_dpi(rng.uniform(60, 130))
        assert_as_scatter(ax, *table.values(), dpi=rng.uniform(60, 160))


@pytest.mark.parametrize("n", [300, 6000])
def test_a_later_log_scale_holds_every_point(n):
    table = cloud(n)
    ax = pm.measure(**table, design=DENSE).plot()
    ax.set(xscale="log", yscale="log")
    for (low, high), values in zip((ax.get_xlim(), ax.get_ylim()), table.values(), strict=True):
        assert values.min() / 2 < low < values.min() < values.max() < high
    assert_as_scatter(ax, *table.values())


def test_a_zoom_keeps_markers_round_and_of_one_size():
    x, y = np.append(np.random.default_rng(0).random((2, 6000)), [[5], [5]], axis=1)
    ax, spots = pm.measure(x=x, y=y, design=DENSE).plot(), []
    for reach in (2, 0.01):
        ax.set(xlim=(5 - reach, 5 + reach), ylim=(3, 7))
        spots.append(np.argwhere(darkness(ax) > 0.1))
    assert np.ptp(spots[0], axis=0).tolist() == np.ptp(spots[1], axis=0).tolist() == [7, 7]


def test_a_marker_that_a_zoom_leaves_alone_is_no_longer_pale():
    x, y = np.random.default_rng(0).normal(size=(2, 900)) ** 3
    ax = pm.scatterplot(x=x, y=y, design=pm.Design(20, 0.05, floor=0.5), view="plain", marker="^")
    ax.figure.draw_without_rendering()
    (markers,) = ax.collections
    core = np.abs(markers.get_offsets()).sum(axis=1).argmin()
    at = markers.get_offsets()[core]
    ax.set(xlim=at[0] + [-1e-9, 1e-9], ylim=at[1] + [-1e-9, 1e-9])
    assert darkness(ax).max() == pytest.approx(0.5 * (1 - min(to_rgb("C0"))), abs=0.02)


@pytest.mark.parametrize("n", [120, 6000])
def test_shared_axes_hold_all_that_was_drawn(n):
    _, axes = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(5, 3))
    parts = [np.random.default_rng(0).normal(shift, size=(2, n)) for shift in (0, 9)]
    for ax, (x, y) in zip(axes, parts, strict=True):
        pm.measure(x=x, y=y, design=DENSE).plot(ax)
    for low, high in (axes[0].get_xlim(), axes[0].get_ylim()):
        assert low < parts[0].min(axis=1).max() < parts[1].max(axis=1).min() < high


@pytest.mark.parametrize("kind", ["twin", "inset", "polar", "tight", "subfigure"])
def test_other_kinds_of_axes(kind):
    figure, table = (
        plt.figure(figsize=(4, 3), layout="tight" if kind == "tight" else None),
        cloud(6000),
    )
    parent = figure.subfigures(1, 2)[1] if kind == "subfigure" else figure
    ax = parent.add_subplot(polar=kind == "polar")
    if kind in ("twin", "inset"):
        ax.set_axis_off()
        ax = ax.twinx() if kind == "twin" else ax.inset_axes((0.4, 0.3, 0.5, 0.6))
    pm.scatterplot(**table, ax=ax, design=DENSE, view="plain")
    assert_as_scatter(ax, *table.values())


def test_far_points_are_drawn_once_the_limits_take_them_in():
    x, y = np.random.default_rng(0).normal(size=(2, 6000))
    y[:3] = 500, 900, -999
    ax = pm.scatterplot(x=x, y=y)
    ax.figure.draw_without_rendering()
    assert ax.get_ylim()[1] < 10
    assert ax.texts[0].get_text() == "3 far points marked at the edge"
    ax.set_ylim(-1200, 1200)
    assert_as_scatter(ax, x, y)


def test_a_pickled_figure_can_still_be_zoomed():
    table = cloud(6000)
    (ax,) = pickle.loads(pickle.dumps(pm.scatterplot(**table, design=DENSE).figure)).axes
    ax.set(xlim=(1, 2), ylim=(1, 2))
    assert_as_scatter(ax, *table.values())


@pytest.mark.parametrize("kept", [50_000, 5000])
def test_a_streamed_table_is_redrawn_without_its_source(monkeypatch, kept):
    import dask.dataframe as dd

    monkeypatch.setattr(_thinning, "MOST_KEPT", kept)
    monkeypatch.setattr(_reservoir, "SAMPLE_ROWS", 1000)
    table = pd.DataFrame(cloud(30_000))
    ax = pm.measure(dd.from_pandas(table, npartitions=3), x="x", y="y", design=DENSE).plot()
    held = ax.collections[0].layer.points
    assert (len(held.x) if kept > 30_000 else held.weights.sum(), held.stream) == (30_000, None)
    assert len(held.x) <= kept
    monkeypatch.setattr(type(ax.collections[0].layer.scene.points.stream), "reduce", None)
    ax.set(xlim=(10, 40), ylim=(0, 300))
    assert_as_scatter(ax, table.x, table.y)

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

import percmetric as pm
from percmetric.raster import INK

pytestmark = pytest.mark.filterwarnings("ignore:A few far values")

DENSE = pm.Design(5, 0.01, aspect=0.8, floor=0.3, width=500, ramp="log")


def cloud(n):
    x, y = np.random.default_rng(0).lognormal(size=(2, n))
    return {"x": x, "y": x * y}


def shown_ink(ax):
    """The ink of the plot area, from the red of the drawn figure."""
    ax.figure.canvas.draw()
    red = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, 0] / 255
    left, bottom, right, top = np.rint(ax.get_window_extent().extents).astype(int)
    return (1 - red[bottom:top, left:right][::-1]) / (1 - INK[0])


def assert_marks_at(ax, x, y):
    ink = shown_ink(ax)[::-1]
    at = ax.transData.transform(np.column_stack([x, y])) - ax.get_window_extent().min
    assert ink[at[:, 1].astype(int), at[:, 0].astype(int)].min() > 0.15


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_large_plot_shows_the_scored_ink_pixel_for_pixel(scale):
    table, options = cloud(20_000), {"x": "x", "y": "y", "xscale": scale, "yscale": scale}
    ax = pm.measure(table, design=DENSE, **options).plot()
    np.testing.assert_allclose(shown_ink(ax), pm.render(table, design=DENSE, **options), atol=0.01)
    assert ax.get_xscale() == ax.get_yscale() == scale
    assert_marks_at(ax, table["x"], table["y"])


@pytest.mark.parametrize("design", [pm.Design(13, 0.4), pm.Design(13, 0.05, floor=0.4)])
def test_a_small_plot_has_true_markers_that_look_like_the_ink(design):
    options = {"x": "x", "y": "y", "xscale": "log", "yscale": "log", "design": design}
    ax = pm.measure(cloud(400), **options).plot()
    (markers,) = ax.collections
    assert (len(markers.get_offsets()), len(ax.images)) == (400, 0)
    assert not markers.get_linewidths().any()
    ink = pm.render(cloud(400), **options)
    assert shown_ink(ax).sum() == pytest.approx(ink.sum(), rel=0.06)
    assert np.corrcoef(shown_ink(ax).ravel(), ink.ravel())[0, 1] > 0.92


@pytest.mark.parametrize(("n", "rasterised"), [(200, False), (20_000, True)])
def test_files(tmp_path, n, rasterised):
    best = pm.optimize(cloud(n), x="x", y="y", width=400)
    for name in ("plot.png", "plot.svg", "plot.PDF"):
        best.save(tmp_path / name)
    assert ("<image" in (tmp_path / "plot.svg").read_text()) == rasterised
    assert (b"/Subtype /Image" in (tmp_path / "plot.PDF").read_bytes()) == rasterised
    with Image.open(tmp_path / "plot.png") as image:
        assert 400 < image.width < 550
    assert best._repr_png_()[0] == (tmp_path / "plot.png").read_bytes()
    for path, message in (("plot.docx", "must end in"), ("no/plot.png", "does not exist")):
        with pytest.raises(pm.PercmetricError, match=message):
            best.save(tmp_path / path)
    assert len(list(tmp_path.iterdir())) == 3
    assert not plt.get_fignums()


@pytest.mark.parametrize("n", [300, 20_000])
def test_it_fits_the_axes_it_is_given_also_after_a_layout(n):
    table = cloud(n)
    figure, axes = plt.subplots(2, 1, figsize=(9, 6), layout="constrained")
    assert pm.optimize(table, x="x", y="y").plot(ax=axes[0]) is axes[0]
    assert_marks_at(axes[0], table["x"], table["y"])
    assert tuple(figure.get_size_inches()) == (9, 6)
    assert axes[0].get_position().width == pytest.approx(axes[1].get_position().width)


def test_a_png_holds_the_figures_pixels_and_dpi(tmp_path):
    best = pm.measure(cloud(6000), x="x", y="y", design=DENSE)
    best.save(tmp_path / "plot.png")
    (canvas := best.plot().figure.canvas).draw()
    with Image.open(tmp_path / "plot.png") as image:
        np.testing.assert_array_equal(image, canvas.buffer_rgba())
        assert image.info["dpi"] == pytest.approx((100, 100), abs=0.01)


@pytest.mark.parametrize("into", [False, True])
def test_a_dark_style_gets_light_ink_and_light_names(into):
    best = pm.measure(cloud(6000), x="x", y="y", design=DENSE)
    with plt.style.context("dark_background"):
        ax = best.plot(plt.subplots()[1] if into else None)
    ink = shown_ink(ax)  # from the red, so here it falls as the ink rises
    assert np.median(ink) == 1 > 0.5 > ink.min()
    assert min(to_rgb(ax.xaxis.label.get_color())) > 0.9


def test_names_are_shown_as_typed(tmp_path):
    names = ["cost $ per $\\frac{", "_y_$a$", "$kind$"]
    table = dict(zip(names, [[1, 2, 3], [1, 3, 2], ["_a", "$b$", "<c>"]], strict=True))
    best = pm.optimize(table, x=names[0], y=names[1], hue=names[2], width=300)
    with plt.rc_context({"svg.fonttype": "none"}):
        best.save(tmp_path / "plot.svg")
    for text in (*names, "_a", "$b$", "&lt;c&gt;"):
        assert f">{text}</text>" in (tmp_path / "plot.svg").read_text()
    assert not best.plot().get_legend().get_frame_on()


def test_dates_are_a_date_axis():
    days = pd.date_range("2020-01-01", periods=900, tz="Europe/Oslo")
    ax = pm.optimize(x=days, y=np.arange(900) % 37).plot()
    assert_marks_at(ax, ax.convert_xunits(days.to_pydatetime()), np.arange(900) % 37)
    assert "2021" in [label.get_text() for label in ax.get_xticklabels()]


@pytest.mark.parametrize(
    "x", [[1e-300, 2e-300, 3e-300], [-1.7e308, 0, 1.7e308], 1 + np.arange(3) * 1e-15]
)
def test_extreme_ranges_are_drawn_and_ticked(x):
    ax = pm.measure(x=x, y=[1, 2, 3], design=pm.Design(9, 1, width=300)).plot()
    columns = np.flatnonzero(shown_ink(ax).max(axis=0) > 0.5)
    assert columns.min() < 12 < 288 < columns.max()
    assert len({label.get_text() for label in ax.get_xticklabels()}) >= 3


def test_the_figure_tells_what_it_does_not_show():
    table = {"x": [np.nan, -1, *range(1, 101)], "y": np.arange(102) % 7}
    design = pm.Design(5, 1, sampler="random", rate=0.5)
    with pytest.warns(pm.PercmetricWarning):
        ax = pm.measure(table, x="x", y="y", xscale="log", jitter=True, design=design).plot()
    assert ax.texts[0].get_text() == (
        "A sample of 50 of 100 points; log x; jittered; "
        "1 row off the axes; 1 incomplete row left out"
    )


def test_gallery_and_comparison():
    best = pm.optimize(cloud(500), x="x", y="y", width=200)
    titles = [ax.get_title("left") for ax in best.gallery(4).axes]
    assert len(set(titles)) == 4
    assert titles[0] == f"No. 1, cost {best.cost:.3f}"
    titles = [ax.get_title("left") for ax in best.compare().axes]
    assert titles == ["matplotlib's default", "Published preset", "percmetric"]


def test_nanosecond_ticks_are_exact():
    ax = pm.optimize(x=pd.to_datetime(17 * 10**17 + np.arange(501)), y=np.arange(501) % 9).plot()
    ax.figure.canvas.draw()
    assert [label.get_text()[-4:] for label in ax.get_xticklabels()] == ["0000", "0250", "0500"]


def test_the_gallery_is_the_same_with_and_without_pruning():
    results = [pm.optimize(cloud(500), x="x", y="y", width=200, prune=p) for p in (True, False)]
    pruned, whole = ([ax.get_title("left") for ax in best.gallery().axes] for best in results)
    assert pruned == whole


@pytest.mark.parametrize("start", [-93.32, 1e5, 5e7])
def test_long_tick_labels_do_not_collide(start):
    x = start * (1 + np.linspace(0, 0.0013 if start < 0 else 9, 50))
    ax = pm.optimize(x=x, y=np.arange(50) % 7).plot(plt.subplots(figsize=(3.5, 3))[1])
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) >= 3
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_markers_grow_with_their_axes():
    ax = pm.optimize(cloud(100), x="x", y="y").plot(plt.subplots(figsize=(4, 3))[1])
    before = ax.collections[0].get_sizes()[0]
    ax.figure.set_size_inches(8, 6)
    ax.figure.canvas.draw()
    assert ax.collections[0].get_sizes()[0] == pytest.approx(4 * before)

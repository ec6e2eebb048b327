import numpy as np
import pytest
from hypothesis import given, strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from percmetric import Design, PercmetricError
from percmetric.points import Points
from percmetric.raster import Grid, Scene, Shading, draw, ink_of, ink_table, pixels_of, to_levels
from percmetric.raster._counts import bin_points


def cloud(n, seed=0, classes=0):
    rng = np.random.default_rng(seed)
    x, y = rng.beta(2, 3, (2, n))
    x[:2], y[:2] = (0, 1), (1, 0)
    labels = rng.integers(classes, size=n, dtype=np.int32) if classes else None
    return Points(x, y, labels=labels, classes=tuple("abcdef"[:classes]))


def marker_by_marker(points, design):
    """The cover and the ink, blending one marker at a time."""
    height, width, margin = Grid.of(design)
    rows, columns = np.mgrid[:height, :width]
    cover, ink = np.zeros((height, width), int), np.zeros((height, width))
    for x, y in zip(points.x, points.y, strict=True):
        dx = columns - margin - min(int(x * (width - 2 * margin)), width - 2 * margin - 1)
        dy = (
            rows
            - (height - 1 - margin)
            + min(int(y * (height - 2 * margin)), height - 2 * margin - 1)
        )
        if design.shape == "disc":
            under = dx**2 + dy**2 <= (design.size / 2) ** 2
        else:
            half = max(1, round(design.size)) / 2
            under = (-half <= dx) & (dx < half) & (-half <= dy) & (dy < half)
        alpha = np.where(cover == 0, max(design.floor, design.opacity), design.opacity)
        ink += under * alpha * (1 - ink)
        cover += under
    return cover, ink


@given(
    size=st.floats(0.5, 19),
    opacity=st.floats(0.001, 1),
    aspect=st.floats(0.5, 1.5),
    floor=st.floats(0, 1),
    shape=st.sampled_from(["disc", "square"]),
    seed=st.integers(0, 99),
)
def test_equals_a_loop_over_markers(size, opacity, aspect, floor, shape, seed):
    points, design = cloud(40, seed), Design(size, opacity, aspect, floor, 80, shape=shape)
    cover, ink = marker_by_marker(points, design)
    np.testing.assert_array_equal(Scene(points).cover(design), cover)
    np.testing.assert_allclose(draw(points, design), ink, atol=1e-12)


@pytest.mark.parametrize(("size", "opacity"), [(8, 0.3), (20.5, 0.1), (43, 0.6)])
def test_is_within_0_015_of_matplotlib_on_average(size, opacity):
    points, design = cloud(1500), Design(size, opacity)
    figure = Figure(figsize=(10, 10), dpi=100)
    ax = figure.add_axes((0, 0, 1, 1), xlim=(-30, 970), ylim=(-30, 970))
    ax.set_axis_off()
    ax.scatter(940 * points.x, 940 * points.y, (0.72 * size) ** 2, "k", alpha=opacity, lw=0)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    theirs, ours = 1 - np.asarray(canvas.buffer_rgba())[..., 0] / 255, draw(points, design)
    assert np.abs(ours - theirs).mean() < 0.015  # Agg smooths edges, and blends in 8 bits
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.04)


@pytest.mark.parametrize("aspect", [0.5, 0.7, 1.3])
def test_uniform_data_shows_no_stripes(aspect):
    points = Points(*np.random.default_rng(0).random((2, 1_000_000)))
    grid = Grid.of(Design(3, 1, aspect))
    inner = bin_points(points, [grid])[0].total[
        grid.margin : -grid.margin, grid.margin : -grid.margin
    ]
    for lines in (inner.sum(axis=0), inner.sum(axis=1)):
        assert np.abs(lines - lines.mean()).max() < 4.5 * np.sqrt(lines.mean())


def test_coincident_points_do_not_wrap():
    n = 100_000
    scene = Scene(Points(np.full(n, 0.5), np.full(n, 0.5)))
    design = Design(5, 1e-5, width=100)
    assert scene.cover(design).max() == n
    assert scene.ink(design).max() == pytest.approx(1 - (1 - 1e-5) ** n)


def test_no_marker_is_clipped():
    corners = Points(np.array([0.0, 0, 1, 1]), np.array([0.0, 1, 0, 1]))
    middle = Points(np.array([0.5]), np.array([0.5]))
    for size in (3, 53, 60, 61, 200):
        assert draw(corners, Design(size, 1)).sum() == 4 * draw(middle, Design(size, 1)).sum()


def test_classes_and_chunks_add_up():
    points, design = cloud(500, classes=3), Design(7, 0.5, width=120)
    scene, grid = Scene(points), Grid.of(design)
    np.testing.assert_array_equal(
        sum(scene.cover(design, c) for c in range(3)), scene.cover(design)
    )
    halves = [bin_points(points.take(np.arange(500) % 2 == i), [grid])[0] for i in (0, 1)]
    np.testing.assert_array_equal(
        halves[0].plus(halves[1]).by_class.layers(), scene.binned(grid).counts
    )
    by_pixel = np.bincount(pixels_of(points, grid), minlength=120 * 120)
    np.testing.assert_array_equal(by_pixel, scene.binned(grid).layer().ravel())


@pytest.mark.parametrize(("ramp", "halfway", "full"), [("log", 10, 100), ("root", 27, 125)])
def test_ramps_run_from_the_floor_to_full_ink(ramp, halfway, full):
    ink = ink_of([0, 1, halfway, full, 1000], Shading(1 / full, 0.4, ramp))
    np.testing.assert_allclose(ink, [0, 0.4, 0.7, 1, 1])
    np.testing.assert_array_equal(ink_of([0, 1, 2], Shading(1.0, ramp=ramp)), [0, 1, 1])


def test_levels_keep_the_ink_of_any_cover():
    cover = np.unique(np.geomspace(1, 2**32 - 1, 5000).astype(np.uint32))[None]
    shadings = (Shading(0.3), Shading(1e-4, 0.3), Shading(1e-8), Shading(1e-7, 0.2, "log"))
    levels, deepest = to_levels(cover)
    for shading, ink in zip(
        shadings, ink_table(shadings, np.arange(len(shadings)), deepest, None)[:-1].T, strict=True
    ):
        assert np.abs(ink[levels] - ink_of(cover, shading)).max() < 2e-4


def test_too_many_pixels_times_classes_are_refused():
    points = Points(np.zeros(2), np.ones(2), labels=np.zeros(2, np.int32), classes=("a",) * 30)
    with pytest.raises(PercmetricError, match="Lower the width"):
        Scene(points).binned(Grid(8000, 8000, 9)).by_class.layers()

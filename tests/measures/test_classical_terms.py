"""The ten classical terms against plain numpy and scikit-image."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.ndimage import gaussian_filter
from skimage import feature, measure, metrics

from percmetric import Design
from percmetric.measures import DesignBatch, Stamp, exact_terms
from percmetric.measures._canny import canny
from percmetric.points import Points
from percmetric.raster import Scene, Shading, draw

TERMS = exact_terms()
DESIGNS = [
    Design(3, 0.9, width=301),
    Design(10.5, 0.2, 0.6, width=400),
    Design(23, 0.03, 1.3, floor=0.3, width=250),
    Design(8, 0.02, floor=0.3, width=300, ramp="log", shape="square"),
]


def cloud(n=600, slope=0.6, classes=0, seed=0):
    rng = np.random.default_rng(seed)
    labels = rng.choice(classes or 1, n, p=[0.6, 0.3, 0.1] if classes else None).astype(np.int32)
    x = rng.normal(size=n)
    y = np.where(labels == 1, -slope, slope) * x + 0.5 * rng.normal(size=n)
    x, y = ((v - v.min()) / np.ptp(v) for v in (x, y))
    return Points(
        x, y, labels=labels if classes else None, classes=tuple("abc"[:classes]),
        outliers=np.abs(x - 0.5) > 0.38,
    )  # fmt: skip


def sheet_of(points, design):
    return DesignBatch(Stamp(Scene(points), design), (Shading.of(design),))


def term(name, points, design):
    return TERMS[name](sheet_of(points, design))[0]


@pytest.mark.parametrize("design", DESIGNS)
def test_ink_terms(design):
    points = cloud()
    ink, one = draw(points, design), draw(points.take([0]), design)
    inked = ink[ink > 0]
    expected = {
        "mean_ink": inked.mean(),
        "contrast": inked.std(),
        "ink_error": abs(0.5 - inked.mean()),
        "contrast_error": abs(0.1 - inked.std()),
        "overlap": 1 - len(inked) / (points.n * np.count_nonzero(one)),
        "overplotting": 1 - ink.sum() / (points.n * one.sum()),
    }
    assert {name: term(name, points, design) for name in expected} == pytest.approx(
        expected, abs=1e-6
    )


@given(rows=st.integers(4, 70), columns=st.integers(4, 70), seed=st.integers(0, 999))
def test_canny_equals_scikit_image(rows, columns, seed):
    noise = np.random.default_rng(seed).random((2, rows, columns))
    images = (gaussian_filter(noise, (0, 1, 1)) * [[[1]], [[2]]]).astype(np.float32)
    for image, edges in zip(images, canny(images), strict=True):
        np.testing.assert_array_equal(edges, feature.canny(image.astype(float), sigma=1))


def ellipse(x, y):
    values, vectors = np.linalg.eigh(np.cov(x, y))
    return np.arctan2(vectors[1, 1], vectors[0, 1]), np.sqrt(values[0] / values[1])


def ellipse_errors(points, design):
    ink = draw(points, design)[: design.height // 4 * 4, : design.width // 4 * 4]
    rows, columns = np.nonzero(feature.canny(measure.block_reduce(ink, 4, np.mean), sigma=1))
    seen, data = (
        ellipse(columns, -rows),
        ellipse(*(v[~points.outliers] for v in (points.x, points.y))),
    )
    turn = np.degrees(abs(seen[0] - data[0])) % 180
    return np.array([min(turn, 180 - turn) / 90, abs(seen[1] - data[1])])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("classes", [0, 3])
def test_ellipse_terms(design, classes):
    points = cloud(classes=classes)
    groups = [points.take(points.labels == c) for c in range(classes)] or [points]
    sizes = [np.count_nonzero(~group.outliers) for group in groups]
    expected = np.average([ellipse_errors(group, design) for group in groups], 0, sizes)
    # A symmetric marker makes exact ties between pixels, which rounding breaks either way.
    found = [term(name, points, design) for name in ("angle", "axis_ratio")]
    assert found == pytest.approx(expected, abs=0.01)


def test_ellipse_terms_are_1_without_edges_and_0_without_correlation():
    for name in ("angle", "axis_ratio"):
        assert term(name, cloud(), Design(3, 0.001)) == 1
        assert term(name, cloud(5000, slope=0), Design(9, 0.5)) == 0


def similarity(points, group, design):
    whole, without = draw(points, design), draw(points.take(~group), design)
    _, by_pixel = metrics.structural_similarity(whole, without, data_range=1, full=True)
    return by_pixel[whole > 0].mean()


@pytest.mark.parametrize("design", [*DESIGNS, Design(9, 0.4, width=40)])
def test_similarity_terms_equal_scikit_image(design):
    points = cloud(classes=3)
    expected = {
        "class_similarity": max(similarity(points, points.labels == c, design) for c in range(3)),
        "outlier_similarity": similarity(points, points.outliers, design),
    }
    for name, value in expected.items():
        assert term(name, points, design) == pytest.approx(value, abs=1e-5)
        assert np.all(TERMS[name].least(sheet_of(points, design)) <= value + 1e-5)


@given(
    n=st.integers(3, 300),
    size=st.floats(1, 20),
    floor=st.floats(0, 1),
    highlight=st.booleans(),
    seed=st.integers(0, 99),
)
def test_every_term_is_finite_and_the_same_alone_as_in_a_batch(n, size, floor, highlight, seed):
    design = Design(size, 1, width=96, highlight=highlight)
    stamp = Stamp(Scene(cloud(n, classes=3, seed=seed)), design)
    shadings = (Shading(1e-4, floor), Shading(0.3, floor, "log"), Shading(1.0))
    for each in TERMS.values():
        batch = each(DesignBatch(stamp, shadings))
        assert np.isfinite(batch).all()
        np.testing.assert_allclose(
            batch, [each(DesignBatch(stamp, (t,)))[0] for t in shadings], atol=1e-12
        )

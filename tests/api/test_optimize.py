import copy
import pickle
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import percmetric as pm

X, Y = np.random.default_rng(0).normal(size=(2, 8000))


def test_the_public_names():
    assert set(pm.__all__) == {
        "Calibration", "ClusterProfile", "Projection", "Result", "Training", "View", "facets",
        "project", "scatterplot", "JudgmentsDataModule", "RankingModule",
        "Design", "DesignSpace", "PercmetricError", "PercmetricWarning", "SAMPLERS", "calibrate",
        "cluster_profile", "cluster_stimulus", "evaluate", "load_example", "measure", "nn",
        "optimize", "rank", "read_table", "render", "sample", "score", "score_image", "splom",
        "train", "Lineup", "lineup", "Exploration", "explore", "check", "improve", "palette",
    }  # fmt: skip
    assert set(pm.nn.__all__) == {
        "load",
        "DensityRenderer", "ImageBranch", "PerceptualCost", "VectorBranch", "ranknet_loss",
    }  # fmt: skip
    for face in (pm, pm.nn):
        assert all(getattr(face, name) is not None for name in face.__all__)


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import percmetric", "numpy numba torch pytorch_lightning"),
        (
            "from percmetric.cli._app import app; app(['--help'], standalone_mode=False)",
            "numpy numba torch",
        ),
        (
            "import percmetric as pm; pm.optimize(x=[1, 2, 3], y=[1, 3, 2]).terms",
            "torch matplotlib",
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, absent):
    check = (
        f"{code}; import sys; sys.exit(str(set({absent.split()}) & set(sys.modules) or '') or 0)"
    )
    ran = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


def test_the_result_agrees_with_measure_and_render():
    best = pm.optimize(x=X, y=Y, width=400, aspect=0.75)
    again = pm.measure(x=X, y=Y, design=best.design)
    assert again.terms == pytest.approx(best.terms)
    assert best.cost == pytest.approx(sum(w * best.terms[name] for name, w in best.weights.items()))
    ink = pm.render(x=X, y=Y, design=best.design)
    assert ink.shape == (300, 400)
    assert ink[ink > 0].mean() == pytest.approx(best.terms["mean_ink"])


def test_row_0_is_on_top():
    ink = pm.render(x=[0, 1, 1], y=[0, 0, 1], design=pm.Design(5, 1, width=100))
    assert not ink[:50, :50].any()
    assert ink[:50, 50:].any()


def test_far_points_bring_advice_and_are_not_clipped():
    x = np.append(np.abs(X) + 1, 5000)
    with pytest.warns(pm.PercmetricWarning, match=r"xscale='log' or xlim=\(1, 4\.\d+\)"):
        best = pm.optimize(x=x, y=np.append(Y, 0), width=300)
    assert best.n == len(x)
    assert best.plot().get_xlim()[1] > 5000


def test_exports_are_in_each_librarys_units():
    plain = pm.measure(x=X, y=Y, design=pm.Design(20, 0.5))
    assert plain.to_plotly() == {
        "size": 20,
        "opacity": 0.5,
        "symbol": "circle",
        "line": {"width": 0},
    }
    assert plain.to_vega_lite() == {"type": "circle", "size": 400, "opacity": 0.5}
    for side, given in ((1000, False), (500, True)):
        figure = plt.figure(figsize=(side / 100, side / 100))
        ax = figure.add_axes((0, 0, 1, 1))
        ax.set_axis_off()
        ax.scatter([0], [0], color="black", **plain.to_matplotlib(ax if given else None))
        figure.canvas.draw()
        ink = (1 - np.asarray(figure.canvas.buffer_rgba())[..., 0] / 255).sum()
        assert ink == pytest.approx(0.5 * np.pi * (side / 100) ** 2, rel=0.05)


def test_a_floor_is_exported_as_the_nearest_plain_design_with_a_warning():
    design = pm.Design(7, 0.02, floor=0.35, width=400)
    with pytest.warns(pm.PercmetricWarning, match="cannot express an opacity floor"):
        alpha = pm.measure(x=X, y=Y, design=design).to_plotly()["opacity"]
    wanted = pm.render(x=X, y=Y, design=design)
    errors = [
        np.sum((pm.render(x=X, y=Y, design=pm.Design(7, alpha * factor, width=400)) - wanted) ** 2)
        for factor in (1, 0.8, 1.25)
    ]
    assert np.argmin(errors) == 0


def test_results_figures_and_modules_can_be_copied_and_sent_to_other_processes():
    best = pm.optimize(x=X, y=Y, width=200)
    assert pickle.loads(pickle.dumps(best)).terms == best.terms
    assert len(pickle.loads(pickle.dumps(best.plot().figure)).axes[0].collections) == 1
    cost = pm.nn.PerceptualCost(np.column_stack([X, Y]), width=64)
    assert cost.weights == best.weights
    assert copy.deepcopy(cost)(3.0, 0.2) == pickle.loads(pickle.dumps(cost))(3.0, 0.2)

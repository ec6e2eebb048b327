"""The rest of seaborn's call. The oracle is seaborn itself."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib.colors import LogNorm

import percmetric as pm

BIRDS = pm.load_example("penguins").dropna().reset_index(drop=True)
BIRDS = BIRDS.astype(dict.fromkeys(["species", "sex", "island"], "category"))
BIRDS["brood"] = 1 + BIRDS.index % 5
BILLS = {"x": "bill_length_mm", "y": "bill_depth_mm"}
CALLS = [
    {"hue": "sex", "style": "sex"},
    {"hue": "species", "style": "sex"},
    {"hue": "brood", "palette": "deep"},
    {"hue": "brood", "size": "brood"},
    {"hue": "brood", "size": "brood", "sizes": (20, 200), "legend": "full"},
    {"hue": "brood", "size": "brood", "sizes": (20, 200), "hue_norm": (0, 7), "legend": "full"},
    {"style": "sex", "markers": {"male": "s", "female": "X"}},
    {"size": "island", "sizes": [10, 40, 90], "size_order": ["Dream", "Torgersen", "Biscoe"]},
    {"size": "island", "sizes": {"Dream": 5, "Torgersen": 50, "Biscoe": 20}},
    {"size": "brood", "sizes": (5, 80), "size_norm": (0, 10)},
    {"size": "brood", "sizes": (5, 80), "size_norm": LogNorm()},
    {"style": "species", "style_order": ["Gentoo", "Adelie", "Chinstrap"], "markers": list("o^s")},
    {"s": 100, "color": ".2", "marker": "+"},
]


def both(data, **call):
    return [draw(data, ax=plt.subplots()[1], **call) for draw in (pm.scatterplot, sns.scatterplot)]


def listed(ax):
    legend = ax.get_legend()
    return legend and [text.get_text() for text in (legend.get_title(), *legend.get_texts())]


def kinds(collection):
    return pd.factorize(np.array([hash(p.vertices.tobytes()) for p in collection.get_paths()]))[0]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: "-".join(call))
def test_a_call_of_seaborn_s_gives_its_sizes_shapes_and_legend(call):
    axes = both(BIRDS, **BILLS, **call)
    ours, theirs = (ax.collections[0] for ax in axes)
    assert listed(axes[0]) == listed(axes[1])
    assert (ours.get_offsets() == theirs.get_offsets()).all()
    if "style" in call:
        assert kinds(ours).tolist() == kinds(theirs).tolist()
    if "sizes" in call or "s" in call:
        assert ours.get_sizes() == pytest.approx(theirs.get_sizes())
    elif "size" in call:
        assert np.corrcoef(ours.get_sizes(), theirs.get_sizes())[0, 1] == pytest.approx(1)
    axes[0].figure.canvas.draw()


def test_a_wide_table_is_drawn_against_its_index():
    values = np.random.default_rng(0).normal(size=(50, 3))
    wide = pd.DataFrame(values, pd.date_range("2020", periods=50), list("cab"))
    axes = both(wide)
    assert listed(axes[0]) == listed(axes[1])
    assert (axes[0].collections[0].get_offsets() == axes[1].collections[0].get_offsets()).all()


@pytest.mark.parametrize("count", [30, 6000])
def test_arrays_are_drawn_as_by_matplotlib(count):
    x, y, c, alpha = np.random.default_rng(0).random((4, count))
    x[-1], y[-1], alpha[-1], areas = 2, 2, 0.5, np.linspace(5, 200, count)
    seen = []
    for draw in (pm.scatterplot, plt.scatter):
        figure, ax = plt.subplots()
        draw(x=x, y=y, s=areas, c=c, cmap="magma", alpha=alpha, linewidth=0)
        ax.set(xlim=(1.9, 2.1), ylim=(1.9, 2.1))
        figure.canvas.draw()
        seen.append(np.array(figure.canvas.buffer_rgba())[200:280, 290:370].astype(int))
    assert np.abs(seen[0] - seen[1]).mean() < 0.5 < np.abs(seen[0] - 255).mean()


def test_facets_share_one_scale_of_sizes():
    figure = pm.facets(
        BIRDS, **BILLS, size="body_mass_g", sizes=(10, 90), style="sex", col="species"
    )
    low, high = BIRDS.body_mass_g.agg(["min", "max"])
    for ax, (_, part) in zip(figure.axes, BIRDS.groupby("species", observed=True), strict=True):
        wanted = np.interp(part.body_mass_g, (low, high), (10, 90))
        assert ax.collections[0].get_sizes() == pytest.approx(wanted)
    assert {"sex", "male", "body_mass_g"} <= {text.get_text() for text in figure.legends[0].texts}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ({"style": "sex", "markers": {"male": "s"}}, "nothing for 'female'"),
        ({"style": "sex", "markers": ["o", "x"]}, "cannot mix"),
        ({"size": "brood", "sizes": (1, 2, 3)}, "a pair"),
        ({"size": "brood", "size_norm": (5, 1)}, "must rise"),
        ({"size": [1, 2]}, "lengths differ"),
        ({"style": "gender"}, "gender"),
        ({"trend": "cubic"}, "smooth"),
    ],
)
def test_bad_calls_name_their_cause(call, words):
    with pytest.raises(pm.PercmetricError, match=words):
        pm.scatterplot(BIRDS, **BILLS, **call)

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib.colors import to_hex

import percmetric as pm

RNG = np.random.default_rng(0)
DESIGN = pm.Design(5, 0.3, floor=0.6, width=400)


def table(n=200):
    rng = np.random.default_rng(n)
    kind = rng.choice(["a", "b", "c"], n)
    return pd.DataFrame({"u": rng.normal(size=n), "v": rng.normal(size=n), "kind": kind})


def skewed(n=2000):
    x = np.random.default_rng(0).lognormal(0, 2, n)
    return pd.DataFrame({"u": x, "v": x * np.random.default_rng(1).lognormal(size=n)})


def pixels(figure):
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba())[..., :3].astype(int)


def seen_at(ax, x, y):
    column, row = ax.transData.transform([x, y]).astype(int)
    return pixels(ax.figure)[::-1][row, column]


def legend_colours(legend):
    pairs = zip(legend.texts, legend.legend_handles, strict=True)
    return {
        text.get_text(): to_hex(it.get_color() if hasattr(it, "get_color") else it.get_facecolor())
        for text, it in pairs
    }


def test_it_draws_on_the_current_axes_as_they_are():
    figure, (_, ax) = plt.subplots(1, 2, figsize=(5, 2), dpi=80)
    place = ax.get_position().bounds
    ax.set_ylabel("mine")
    assert pm.scatterplot(data=table(), x="u", y="v", zorder=7) is ax
    assert (tuple(figure.get_size_inches()), figure.dpi) == ((5, 2), 80)
    assert (ax.get_position().bounds, ax.get_xlabel(), ax.get_ylabel()) == (place, "u", "mine")
    (markers,) = ax.collections
    assert markers.get_zorder() == 7
    np.testing.assert_array_equal(markers.get_offsets()[:, 0], table().u)


def test_fresh_axes_get_the_automatic_view_and_others_keep_theirs():
    ax = pm.scatterplot(skewed(), x="u", y="v", jitter=False)
    assert (ax.get_xscale(), ax.get_yscale(), ax.texts[0].get_text()) == ("log", "log", "Log axes")
    for prepare in (
        lambda ax: ax.set_xlim(0, 5),
        lambda ax: ax.axvline(3),
        lambda ax: ax.sharex(plt.subplots()[1]),
        lambda ax: ax.set_xscale("asinh"),
    ):
        prepare(ax := plt.subplots()[1])
        scale, limits, fixed = ax.get_xscale(), ax.get_xlim(), not ax.get_autoscalex_on()
        pm.scatterplot(x=skewed().u, y=skewed().v.to_numpy()[::-1], ax=ax)
        assert (ax.get_xscale(), ax.get_yscale()) == (scale, "log")
        assert ax.get_xlim() == limits if fixed else ax.get_xlim()[1] > skewed().u.max()


def test_stated_limits_reverse_an_axis_and_equal_units_are_equal():
    ax = pm.scatterplot(table(), x="u", y="v", ylim=(9, -9))
    assert ax.get_ylim() == pytest.approx((9, -9))
    ax = pm.scatterplot(
        table().eval("v = 3 * v"), x="u", y="v", aspect="equal", ax=plt.subplots()[1]
    )
    ax.figure.draw_without_rendering()
    across, up = np.diff(ax.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert across == pytest.approx(up, rel=0.01)


@pytest.mark.parametrize("n", [100, 8000])
def test_layers_take_the_cycles_colours_and_share_a_legend(n):
    with plt.rc_context({"axes.prop_cycle": plt.cycler(color=["#ff0000", "#00aa00", "#0000ff"])}):
        for shift, label in ((0, "before"), (20, "after")):
            x, y = np.append(RNG.normal(shift, size=(2, n)), np.full((2, 20), shift), axis=1)
            ax = pm.scatterplot(x=x, y=y, label=label)
        assert to_hex(ax.scatter([], []).get_facecolor()[0]) == "#0000ff"
    assert [seen_at(ax, at, at).argmax() for at in (0, 20)] == [0, 1]
    assert legend_colours(ax.get_legend()) == {"before": "#ff0000", "after": "#00aa00"}
    assert ax.get_xlabel() == ""


def test_ink_is_light_on_a_dark_style():
    with plt.style.context("dark_background"):
        ax = pm.scatterplot(table(8000), x="u", y="v")
    assert seen_at(ax, 0, 0).mean() > 100


def test_a_class_keeps_its_colour_in_another_axes_of_the_figure():
    _, axes = plt.subplots(1, 2)
    for ax, rows in zip(axes, (table(), table().query("kind != 'a'")), strict=True):
        pm.scatterplot(rows, x="u", y="v", hue="kind", ax=ax)
    first, second = (legend_colours(ax.get_legend()) for ax in axes)
    assert second.items() < first.items()


def test_the_legend_can_be_left_out_rebuilt_and_moved():
    assert pm.scatterplot(table(), x="u", y="v", hue="kind", legend=False).get_legend() is None
    ax = pm.scatterplot(table(8000), x="u", y="v", hue="kind", ax=plt.subplots()[1])
    colours = legend_colours(ax.get_legend())
    sns.move_legend(ax, "lower left")
    assert legend_colours(ax.get_legend()) == legend_colours(ax.legend()) == colours


def test_a_legend_placed_best_avoids_the_ink():
    x, y = 1 - RNG.random((2, 9000)) ** 2
    ax = pm.scatterplot(x=x[x + y > 1], y=y[x + y > 1], label="points", view="plain")
    ax.figure.draw_without_rendering()
    assert (ax.transAxes.inverted().transform(ax.get_legend().get_window_extent().max) < 0.5).all()


def test_seaborns_grids():
    rows = table().assign(half=np.arange(200) % 2)
    grid = sns.FacetGrid(rows, col="half", hue="kind", height=2)
    grid.map_dataframe(pm.scatterplot, x="u", y="v").add_legend()
    assert list(legend_colours(grid.legend)) == list(rows.kind.unique())
    assert [len(ax.collections) for ax in grid.axes.flat] == [3, 3]
    pairs = sns.PairGrid(table(), hue="kind", height=2).map_offdiag(pm.scatterplot).add_legend()
    assert set(legend_colours(pairs.legend)) == {"a", "b", "c"}
    joint = sns.JointGrid(rows, x="u", y="v", hue="kind", height=3).plot_joint(pm.scatterplot)
    assert len(joint.ax_joint.collections[0].get_offsets()) == 200


def test_a_class_has_one_colour_in_a_joint_grid_and_its_margins():
    rows = table().sort_values("kind", ascending=False)
    joint = sns.JointGrid(rows, x="u", y="v", hue="kind", height=3).plot_joint(pm.scatterplot)
    theirs = sns.scatterplot(rows, x="u", y="v", hue="kind", ax=plt.subplots()[1]).get_legend()
    assert legend_colours(joint.ax_joint.get_legend()) == legend_colours(theirs)


def test_twin_axes_differ_in_colour_and_share_one_note():
    first = pm.scatterplot(skewed(900), x="u", y="v")
    second = pm.scatterplot(skewed(900), x="u", y="u", ax=first.twinx())
    assert [to_hex(ax.collections[0].get_facecolor()[0]) for ax in (first, second)] == [
        to_hex("C0"),
        to_hex("C1"),
    ]
    assert (len(first.texts), len(second.texts)) == (1, 0)


def test_a_numeric_hue_leaves_a_joint_grid_aligned():
    joint = sns.JointGrid(table(), x="u", y="v", hue="u", height=3).plot_joint(pm.scatterplot)
    assert joint.ax_joint.get_position().x1 == joint.ax_marg_x.get_position().x1
    assert "0" in legend_colours(joint.ax_joint.get_legend())


def test_seaborns_marker_keywords_are_obeyed():
    ax = pm.scatterplot(table(), x="u", y="v", s=50, alpha=0.4, edgecolor="k", c="red", style=None)
    ax.figure.set_size_inches(3, 3)
    ax.figure.draw_without_rendering()
    (markers,) = ax.collections
    assert markers.get_sizes() == pytest.approx([50])
    np.testing.assert_allclose(markers.get_facecolor(), [[1, 0, 0, 0.4]])
    np.testing.assert_allclose(markers.get_edgecolor(), [[0, 0, 0, 0.4]])
    hollow = pm.scatterplot(x=[0], y=[0], facecolor="none", edgecolor="b").collections[1]
    assert (len(hollow.get_facecolor()), to_hex(hollow.get_edgecolor()[0])) == (0, "#0000ff")
    with pytest.warns(pm.PercmetricWarning, match="marker= had no effect"):
        pm.scatterplot(table(8000), x="u", y="v", marker="x", design=DESIGN)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"cmap": "magma"}, "palette="),
        ({"colour": "red"}, "color"),
        ({"y": None}, "both x and y"),
        ({"ax": [1]}, "one matplotlib Axes"),
        ({"width": 500}, "figure's size"),
    ],
)
def test_what_cannot_be_drawn_says_what_to_do(keywords, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.scatterplot(table(), **{"x": "u", "y": "v", **keywords})
    assert not plt.get_fignums()


def test_one_point_a_constant_and_nothing_are_drawn_as_seaborn_draws_them():
    ax = pm.scatterplot(x=[2], y=[3], color="red")
    assert seen_at(ax, 2, 3).tolist() == [255, 0, 0]
    pm.scatterplot(x=[1, 4, 5], y=[7, 7, 7], color="blue")
    assert seen_at(ax, 4, 7).argmax() == 2
    assert pm.scatterplot(x=np.zeros(2000), y=skewed().u, ax=plt.subplots()[1]).get_xlim()[0] < 0
    plt.sca(ax)
    with pytest.warns(pm.PercmetricWarning, match="no point"):
        assert pm.scatterplot(x=[np.nan], y=[1]) is ax


def test_names_make_a_categorical_axis_and_an_index_can_be_plotted():
    rows = table().set_index("v")
    ax = pm.scatterplot(rows, x="kind", y="v")
    pm.scatterplot(x=["c", "z"], y=[0, 1])
    assert [label.get_text() for label in ax.get_xticklabels()] == [*rows.kind.unique(), "z"]
    first, second = (np.rint(each.get_offsets()[:, 0]).astype(int) for each in ax.collections)
    assert np.bincount(first).tolist() == rows.kind.value_counts(sort=False).tolist()
    assert list(second) == [list(rows.kind.unique()).index("c"), 3]


def test_the_note_makes_way_for_a_title_and_stays_true():
    ax = pm.scatterplot(skewed(), x="u", y="v", jitter=False)
    title, (note,) = ax.set_title("A title that is long enough to reach both of the ends"), ax.texts
    ax.figure.draw_without_rendering()
    assert not note.get_window_extent().overlaps(title.get_window_extent())
    assert note.get_window_extent().y0 > 0
    ax.set(xscale="linear", yscale="linear")
    ax.figure.draw_without_rendering()
    assert note.get_text() == ""

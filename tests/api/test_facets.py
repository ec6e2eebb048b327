import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import percmetric as pm


def table(n=300):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "u": rng.normal(size=n),
            "v": rng.normal(size=n),
            "chr": rng.choice(["chr10", "chr2", "chr1"], n),
            "sex": rng.choice(["f", "m", None], n),
        }
    )


def test_each_panel_holds_its_rows_under_one_view():
    rows = table()
    rows.loc[:4, "u"] = np.nan
    with pytest.warns(pm.PercmetricWarning, match="Left out 5"):
        figure = pm.facets(rows, x="u", y="v", col="chr", row="sex", hue="chr")
    names = [(s, c) for s in ("f", "m", "(missing)") for c in ("chr1", "chr2", "chr10")]
    groups = rows.fillna({"sex": "(missing)"}).dropna().groupby(["sex", "chr"])
    for ax, name in zip(figure.axes, names, strict=True):
        assert ax.get_title() == "sex = {} | chr = {}".format(*name)
        drawn = np.ma.compressed(ax.collections[0].get_offsets()[:, 0])
        np.testing.assert_array_equal(drawn, groups.get_group(name).u)
    assert len({(ax.get_xlim(), ax.get_ylim()) for ax in figure.axes}) == 1
    colours = [tuple(ax.collections[0].get_facecolor()[-1, :3]) for ax in figure.axes]
    assert colours == colours[:3] * 3
    assert len(set(colours)) == len(figure.legends[0].texts) == 3


@pytest.mark.parametrize("zoomed", [False, True])
def test_equal_ink_means_equal_density(zoomed):
    rng = np.random.default_rng(0)
    xy = np.vstack([rng.normal(size=(n, 2)) for n in (30_000, 300)] + [np.full((20, 2), 6)] * 2)
    part = np.repeat(["many", "few", "many", "few"], [30_000, 300, 20, 20])
    design = pm.Design(15, 0.3, ramp="equalised")
    figure = pm.facets(x=xy[:, 0], y=xy[:, 1], col=part, design=design, view="plain")
    if zoomed:
        figure.axes[1].set(xlim=(0, 7), ylim=(0, 7))
    figure.canvas.draw()
    picture = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].astype(int)

    def seen(at):
        places = (ax.transData.transform([at, at]).astype(int) for ax in figure.axes)
        return [picture[row, column].sum() for column, row in places]

    assert seen(6)[0] == seen(6)[1] < 600
    assert seen(0.2)[0] > seen(0.2)[1] + 200


def test_wrapping_orders_and_files(tmp_path):
    table().to_csv(path := tmp_path / "table.csv", index=False)
    order = ["chr2", "chrX", "chr1"]
    figure = pm.facets(path, x="u", y="v", col="chr", col_wrap=2, col_order=order, hue="u")
    figure.draw_without_rendering()
    *panels, bar = figure.axes
    assert [ax.get_title()[6:] for ax in panels] == order
    assert [ax.get_subplotspec().rowspan.start for ax in panels] == [0, 0, 1]
    assert [ax.xaxis.label.get_visible() for ax in panels] == [False, True, True]
    assert (len(panels[1].collections[0].get_offsets()), bar.get_ylabel()) == (0, "u")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "needs col or row"),
        ({"col": "u"}, "300 different values"),
        ({"col": "chr", "row": "sex", "col_wrap": 2}, "cannot be used with row"),
        ({"col": "chr", "col_wrap": 0}, "col_wrap"),
        ({"col": "chrom"}, "no column 'chrom' for col"),
        ({"col": [1, 2]}, "lengths differ"),
        ({"row": "chr", "row_order": ["1"]}, "none of the values"),
    ],
)
def test_bad_input_leaves_no_figure(keywords, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.facets(table(), x="u", y="v", **keywords)
    assert not plt.get_fignums()


def test_a_notebook_shows_a_returned_figure_once(monkeypatch):
    figure = pm.facets(
        {"x": [1, 2, 3, 4], "y": [1, 3, 2, 4], "c": [*"aabb"]}, x="x", y="y", col="c"
    )
    figure._repr_html_()
    assert plt.fignum_exists(figure.number)
    monkeypatch.setattr("matplotlib.get_backend", lambda: "inline")
    figure._repr_html_()  # as IPython calls it on a cell's last value
    assert not plt.fignum_exists(figure.number)


def test_a_long_legend_stands_beside_the_colour_bar_and_leaves_the_panels_their_height():
    x, y, hue = np.random.default_rng(0).random((3, 120))
    style, col = np.arange(120) % 12, np.arange(120) % 2
    figure = pm.facets(x=x, y=y, hue=hue, style=style, col=col, height=3)
    figure.draw_without_rendering()
    panel, _, bar = figure.axes
    assert min(panel.bbox.size) >= 3 * figure.dpi
    assert figure.legends[0].get_window_extent().x0 > bar.get_tightbbox().x1

"""Names on an axis in a stated order, and lines at the medians or means of groups."""

import io
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import percmetric as pm

sp = pm.scatterplot
SHOPS = ["north", "east", "south", "west"]


@pytest.fixture
def sales():
    rng = np.random.default_rng(0)
    shop, day = rng.integers(4, size=400), rng.integers(200, size=400)
    return pd.DataFrame({
        "shop": np.array(SHOPS)[shop], "number": 10 * shop, "size": rng.uniform(1, 100, 400),
        "day": pd.to_datetime(day, unit="D"), "sold": rng.lognormal(shop / 2),
    })  # fmt: skip


def lines(ax, way=1):
    """Each line's two ends and its level."""
    along, level = ax.lines[-1].get_data()[::way]
    return along[::3], along[1::3], level[::3]


@pytest.mark.parametrize("letter", ["x", "y"])
@pytest.mark.parametrize("kind", ["median", "mean"])
@pytest.mark.parametrize(
    ("column", "order"), [("shop", ["west", "north", "south"]), ("number", [30, 0, 20])]
)
def test_listed_names_stand_in_order_with_their_centres(sales, column, order, kind, letter):
    way = 1 if letter == "x" else -1
    x, y = [column, "sold"][::way]
    ax = sp(sales, x=x, y=y, trend=kind, **{f"{letter}_order": order})
    labels = getattr(ax, f"get_{letter}ticklabels")()
    assert [label.get_text() for label in labels] == list(map(str, order))
    first, last, level = lines(ax, way)
    assert (first + last) / 2 == pytest.approx([0, 1, 2])
    assert level == pytest.approx(sales.groupby(column).sold.agg(kind)[order].to_numpy())
    places = np.ma.filled(ax.collections[0].get_offsets(), np.nan)[:, ::way][:, 0]
    expected = sales[column].map({name: at for at, name in enumerate(order)})
    np.testing.assert_array_equal(places.round(), expected)
    note = ax.texts[0].get_text().lower()
    assert f"{expected.isna().sum()} rows of other classes" in note and f"{kind}s" in note


@pytest.mark.parametrize("stated", [{}, {"xscale": "log"}, {"ylim": (0, 2)}, {"xlim": (100, 1)}])
def test_ranges_begin_at_their_bins_on_any_axes(sales, stated, told):
    bins = np.sort(sales["size"].to_numpy())[[100, 300]]
    ax = told(sp, sales, x="size", y="sold", trend="median", bins=bins, **stated)[0]
    groups = sales.groupby(pd.cut(sales["size"], [0, *bins, 101], right=False), observed=True)
    expected = groups["size"].min(), groups["size"].max(), groups.sold.median()
    np.testing.assert_allclose(lines(ax), expected)


def test_without_bins_few_values_are_groups_and_many_are_cut_in_ten(sales):
    level = lines(sp(sales, x="number", y="sold", trend="mean"))[2]
    assert level == pytest.approx(sales.groupby("number").sold.mean().to_numpy())
    level = lines(sp(sales, x="size", y="sold", trend="median", ax=plt.subplots()[1]))[2]
    tenths = sales.sold.groupby(pd.qcut(sales["size"], 10, labels=False))
    assert level == pytest.approx(tenths.median().to_numpy())


def test_dates_are_cut_at_dates(sales):
    level = lines(sp(sales, x="day", y="sold", trend="median", bins=["1970-03-01"]))[2]
    assert level == pytest.approx(sales.sold.groupby(sales.day >= "1970-03-01").median().to_numpy())


def test_each_panel_has_its_own_medians_in_one_order(sales):
    sales["half"] = np.where(sales["size"] < 50, "a", "b")
    figure = pm.facets(sales, x="shop", y="sold", col="half", x_order=SHOPS[::-1], trend="median")
    for ax, (_, rows) in zip(figure.axes, sales.groupby("half"), strict=True):
        expected = rows.groupby("shop").sold.median()[SHOPS[::-1]]
        assert lines(ax)[2] == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize("count", [3, 12])
def test_long_names_stay_apart_and_distinct(count):
    names = [f"Department of the interior $ {at}" for at in range(count)]
    figure, ax = plt.subplots(layout="constrained")
    sp(x=names * 5, y=np.arange(5.0 * count), x_order=names, ax=ax)
    figure.savefig(io.BytesIO())
    labels = ax.get_xticklabels()
    assert len({label.get_text() for label in labels}) == count
    boxes = [label.get_window_extent() for label in labels]
    is_slanted = labels[0].get_rotation() == 45
    assert is_slanted == (count == 12)
    assert is_slanted or all(a.x1 < b.x0 for a, b in pairwise(boxes))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"x": "size", "bins": [3]}, "bins needs"),
        ({"x": "size", "trend": "mean", "bins": 3}, "bins must list"),
        ({"x": "size", "trend": "mean", "bins": ["many"]}, "bins must hold numbers"),
        ({"x": "shop", "trend": "mean", "bins": [1]}, "one has names"),
        ({"x": "shop", "trend": "linear"}, 'trend="median"'),
        ({"x": "shop", "y": "shop", "trend": "median"}, "both axes have names"),
        ({"x": "shop", "x_order": ["nowhere"]}, "x_order"),
        ({"x": "number", "x_order": [10], "xscale": "log"}, "linear axis"),
    ],
)
def test_what_cannot_be_drawn_is_told(sales, asked, message):
    with pytest.raises(pm.PercmetricError, match=message):
        sp(sales, **{"y": "sold"} | asked)

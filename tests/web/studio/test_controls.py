"""A control changes its own part of the plot, offers what can work, and can be tried again."""

import numpy as np
import pytest
from playwright.sync_api import expect

import percmetric as pm
from tests.web.studio.pages import (
    address,
    all_pairs,
    open_plot,
    pick,
    screen,
    set_column,
    settled,
    unfold,
)


def offered(page, label):
    page.get_by_label(label, exact=True).click()
    names = page.get_by_role("listbox").get_by_role("option").all_inner_texts()
    page.keyboard.press("Escape")
    return names[1:]


def test_a_colour_and_a_weight_keep_the_rest_and_back_undoes_them(studio, blobs):
    page = studio(blobs, at="page=start")
    own = {"zoom": "[0.1,0.9,0,1]", "ranges": '{"sizes":[8,9],"rates":[1,1]}', "task": "clusters"}
    open_plot(page, x="a", y="b", **own)
    unfold(page, "Markers by hand")
    page.get_by_label("Size", exact=True).press("Home")
    first = address(page)
    set_column(page, "Colour", "kind")
    settled(page)
    assert address(page) == first | {"hue": "kind"}
    unfold(page, "What counts as good")
    page.locator("#weights input").first.press("PageDown")
    assert address(page).items() > (first | {"hue": "kind"}).items()
    settled(page)
    assert "size 1," in page.locator("#stage").get_attribute("aria-label")
    page.go_back()
    page.go_back()
    expect(page.get_by_label("Colour", exact=True)).to_have_value("none")
    assert address(page) == first


def test_a_zoom_keeps_its_values_when_a_trend_makes_the_axes_linear(studio, blobs):
    page = studio(blobs, at="page=start")
    open_plot(page, x="a", y="c", zoom="[0,1,0.7,0.9]")
    expect(page.locator("#note")).to_have_text("Log y")
    unfold(page, "Size, shape and trend")
    page.get_by_label("Trend").select_option("linear")
    settled(page)
    low, high = blobs.c.min(), blobs.c.max()
    shown = low + (high - low) * np.array(screen(page)["ylim"])
    assert shown == pytest.approx(low * (high / low) ** np.array([0.7, 0.9]))


def test_a_card_leaves_nothing_on_the_next_plot(studio):
    page = studio(pm.load_example("penguins").iloc[:, [0, 2, 3, 4]], at="")
    page.locator("#found li", has_text="reversal").first.get_by_role("button").click()
    settled(page)
    assert {"trend", "hue"} < address(page).keys()
    page.locator("#to-matrix").click()
    all_pairs(page)
    pick(page, "flipper_length_mm by bill_length_mm")
    assert not {"trend", "hue", "xscale", "codes"} & address(page).keys()


def test_only_what_can_work_is_offered_and_all_of_it(studio, blobs):
    page = studio(blobs.assign(name=[f"no. {at}" for at in blobs.index], same="x"), at="")
    assert offered(page, "Against") == ["a", "b", "c", "kind"]
    all_pairs(page)
    assert (offered(page, "Against"), offered(page, "Classes")) == (["a", "b", "c"], ["kind"])
    open_plot(page, x="a", y="b", trend="linear")
    assert offered(page, "Split by") == ["kind"]
    set_column(page, "Across", "kind")
    settled(page)
    expect(page.locator(".tick.x")).to_have_text(["p", "q", "r"])
    expect(page.locator("#trend option:enabled")).to_have_text(["none", "median", "mean"])
    assert "the clusters in the plot" not in offered(page, "Colour")


def test_a_request_that_failed_is_tried_again(studio, blobs):
    page = studio(blobs, at="")
    failure = {"json": {"status": "failed", "error": "No luck."}}
    for route, first, again, result in (
        ("rank", "#list-pairs", "#list-pairs", "#ranked .pair"),
        ("explore", "#list-findings", "#list-findings", "#found li"),
        ("plot", "#any-pair", "#to-plot", "#stage.drawn"),
        ("best", "#plain", "#to-plot", "#stage:not(.stale)"),
    ):
        page.route(f"**/api/{route}", lambda route: route.fulfill(**failure), times=1)
        page.locator(first).click()
        expect(page.locator("#error")).to_have_text("No luck.")
        page.locator(again).click()
        expect(page.locator(result).first).to_be_visible()
        expect(page.locator("#error")).to_be_hidden()

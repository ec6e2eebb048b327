import csv
import threading
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import percmetric as pm
from percmetric.measures import TASKS
from percmetric.nn import shipped
from percmetric.search import Objective
from percmetric.tables import ReadOptions
from percmetric.web.studio import _open_plot, _open_table, _studio
from tests.web.studio.pages import (
    LAPTOP,
    PHONE,
    all_pairs,
    assert_shows,
    assert_the_script_draws_the_download,
    choose_file,
    drag,
    fetch,
    on_page,
    pick,
    screen,
    set_column,
    settled,
    tab_to,
    unfold,
    units,
)

SCRIPT = "<script>alert(1)</script>"
IMAGE = "<img src=x onerror=alert(2)>"
LONG = 90
on_both_screens = pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=["laptop", "phone"])


@on_both_screens
def test_the_plot_comes_first_and_says_what_was_chosen(studio, blobs, size):
    page = studio(blobs, size)
    pick(page, "c by a")
    stage = page.locator("#stage").bounding_box()
    assert stage["width"] * stage["height"] > (0.55 if size == LAPTOP else 0.4) * np.prod(size)
    assert page.locator("#plot :is(button, input, select):visible").count() <= 16
    expect(page.locator("#why")).to_contain_text(
        "A log axis spreads out the crowded small values of c"
    )
    assert_shows(page, units(blobs.assign(c=np.log(blobs.c)), y="c"))
    page.get_by_role("button", name="Plain axes").click()
    expect(page.locator("#why")).to_contain_text("The axes are plain")
    settled(page)
    assert_shows(page, units(blobs, y="c"))
    page.get_by_role("button", name="Choose the axes for me").click()
    expect(page.locator("#note")).to_have_text("Log y")


def test_zoom_pan_point_select_and_isolate(studio, blobs, tmp_path, monkeypatch):
    table = blobs.assign(note="=1+1")
    page, places = studio(table), units(blobs)
    pick(page)
    page.mouse.move(*on_page(page, [(0.5, 0.5)])[0])
    page.mouse.wheel(0, -300)
    expect(page.get_by_role("button", name="Whole plot")).to_be_enabled()
    settled(page)
    assert np.ptp(screen(page)["xlim"]) == pytest.approx(0.532)
    drag(page, [(0.5, 0.5), (0.4, 0.4)])
    settled(page)
    assert np.mean(screen(page)["xlim"]) == pytest.approx(0.6, abs=0.01)
    assert_shows(page, places)
    page.get_by_role("button", name="Whole plot").click()
    settled(page)

    page.mouse.move(*on_page(page, places[[far := blobs.a.argmax()]])[0])
    expect(page.locator("#row")).to_contain_text(
        f"Row {far} (from 0)a{blobs.a[far]}b{blobs.b[far]}"
    )

    page.get_by_text("Select rows").click()
    drag(page, [(0.34, -0.02), (0.67, -0.02), (0.67, 1.02), (0.34, 1.02)])
    chosen = table[(places[:, 0] > 0.34) & (places[:, 0] < 0.67)]
    expect(page.locator("#selection-count")).to_contain_text(f"{len(chosen)} rows selected")
    header, *rows = csv.reader(
        fetch(page, "Download CSV", tmp_path).read_text("utf-8-sig").splitlines()
    )
    assert header == list(table.columns)
    assert [(float(row[0]), row[-1]) for row in rows] == [(a, "'=1+1") for a in chosen.a]
    page.get_by_role("button", name="Clear").click()

    set_column(page, "Colour", "kin")
    page.locator("#legend").get_by_role("button", name="q").click()
    settled(page)
    assert_shows(page, places[blobs.kind == "q"])
    page.get_by_text("Zoom to a box").click()
    drag(page, [(0.3, 0.3), (0.7, 0.6)])
    settled(page)
    assert screen(page)["ylim"] == pytest.approx([0.3, 0.6], abs=0.01)
    ax = assert_the_script_draws_the_download(page, tmp_path, monkeypatch).axes[0]
    assert (np.array(ax.get_xlim()) - blobs.a.min()) / np.ptp(blobs.a) == pytest.approx(
        [0.3, 0.7], abs=0.01
    )
    assert [text.get_text() for text in ax.get_legend().texts] == ["q"]

    before = screen(page)
    page.reload()
    settled(page)
    assert [screen(page)[key] for key in ("xlim", "only")] == [before["xlim"], "q"]
    page.go_back()
    settled(page)
    assert np.ptp(screen(page)["xlim"]) == pytest.approx(1.064)


def test_colour_scales_facets_clusters_and_a_projection(studio, blobs, tmp_path, monkeypatch):
    page = studio(blobs, PHONE)
    set_column(page, "Classes", "kind")
    expect(page.locator("#ranked-title")).to_contain_text("eparation")
    page.get_by_role("button", name="Project all").click()
    expect(page.locator("#why")).to_contain_text("This blend of all columns")
    settled(page)
    assert "pm.project(table, hue='kind')" in fetch(page, "Python", tmp_path).read_text()
    page.go_back()
    set_column(page, "Classes", "none")
    page.get_by_label("Rank by").select_option(label="clusters")
    pick(page)
    expect(page.locator("#legend button")).to_have_text(["0", "1", "2"])
    assert_the_script_draws_the_download(page, tmp_path, monkeypatch)
    page.get_by_label("Colour", exact=True).fill("b")
    page.get_by_role("option", name="b", exact=True).click()
    expect(page.locator("#legend .scale span")).to_have_count(3)
    set_column(page, "Split by", "kind")
    expect(page.locator(".area .title")).to_have_text(["p", "q", "r"])
    settled(page)
    for panel, kind in enumerate("pqr"):
        assert_shows(page, units(blobs)[blobs.kind == kind], panel)
    assert len(assert_the_script_draws_the_download(page, tmp_path, monkeypatch).axes) >= 3


def test_from_upload_to_download_with_odd_names(launch, new_page, blobs, tmp_path, monkeypatch):
    table = blobs.rename(columns={"a": SCRIPT, "b": "=1+1", "kind": IMAGE}).replace("p", SCRIPT)
    table.to_csv(path := tmp_path / "=odd & 'new'.csv", index=False)
    page = new_page(launch("serve").url)
    choose_file(page, path.name, path.read_bytes())
    expect(page.locator("#table-name")).to_have_text(path.name)
    expect(page.locator("#findings")).to_contain_text(IMAGE)
    all_pairs(page)
    expect(page.locator("#skipped-notes")).to_contain_text(IMAGE)
    expect(page.locator("#grid .pair")).to_have_count(3)
    pick(page, f"=1+1 by {SCRIPT}")
    set_column(page, "Colour", "onerror")
    expect(page.locator("#legend li")).to_have_text([SCRIPT, "q", "r"])
    expect(page.get_by_label("Look for").locator(":checked")).to_have_text("Classes")
    page.reload()
    settled(page)
    expect(page.locator(".axis-name")).to_have_text([SCRIPT, "=1+1"])
    page.locator("#stage").press("s")
    expect(page.locator("#selection th").nth(1)).to_have_text(SCRIPT)
    assert page.locator("main script, img[src=x]").count() == 0
    assert fetch(page, "PNG", tmp_path).name == "1-1-by-script-alert-1-script.png"
    assert_the_script_draws_the_download(page, tmp_path, monkeypatch)


def test_the_keyboard_does_it_all(studio, tmp_path):
    page = studio()
    press = page.keyboard.press
    tab_to(page, page.get_by_role("button", name="penguins"))
    press("Enter")
    expect(page.locator("#list-pairs")).to_be_visible()
    tab_to(page, page.locator("#list-pairs"))
    press("Enter")
    tab_to(page, page.locator("#grid [tabindex='0']"))
    for key in ["ArrowLeft"] * 4 + ["ArrowDown"] * 4 + ["ArrowRight"]:
        press(key)
    names = page.locator("#grid .name").all_inner_texts()
    press("Enter")
    expect(page.locator("#to-plot")).to_have_text(f"{names[-1]} by {names[1]}")
    settled(page)
    tab_to(page, page.locator("#stage"))
    for key in ("+", "ArrowRight", "Enter"):
        press(key)
    expect(page.locator("#row")).to_contain_text("species")
    settled(page)
    assert screen(page)["xlim"] == pytest.approx([0.216, 0.926], abs=0.001)
    press("0")
    press("s")
    expect(page.locator("#selection-count")).to_contain_text("342 rows selected")
    tab_to(page, page.get_by_label("Colour", exact=True))
    page.keyboard.type("spec")
    press("Enter")
    tab_to(page, page.get_by_role("button", name="Gentoo"))
    press("Enter")
    settled(page)
    assert screen(page)["only"] == "Gentoo"
    tab_to(page, page.locator("summary", has_text="Markers by hand"))
    press("Enter")
    tab_to(page, page.get_by_label("Size", exact=True))
    press("Home")
    press("ArrowRight")
    tab_to(page, page.get_by_role("button", name="Download design"))
    with page.expect_download() as waiting:
        press("Enter")
    assert pm.Design.load(waiting.value.path()).size == 1.5


def assert_design(page, design):
    words = f"size {design.size:g}, opacity {design.opacity:g}, aspect {design.aspect:g}"
    expect(page.locator("#stage")).to_have_attribute("aria-label", f"b by a: {words}")


def test_weights_rerank_without_a_search_and_the_lists_are_the_registries(studio, blobs, tmp_path):
    page = studio(blobs)
    pick(page)
    assert_design(page, (best := pm.optimize(blobs, x="a", y="b", view="auto")).design)
    unfold(page, "Other good designs")
    unfold(page, "What counts as good")
    expect(page.locator("#best img:not(.waiting)")).to_have_count(6)
    assert len(set(page.locator("#best span").all_inner_texts())) >= 3
    assert [t.lower() for t in page.locator("#task option").all_inner_texts()] == list(TASKS)
    terms = page.locator("#weights input").count() + page.locator("#term option").count()
    assert terms == len(Objective(best.weights).terms)
    assert page.locator("#sampler option").count() == 1 + len(pm.SAMPLERS)

    asked = []
    page.on("request", lambda request: asked.append(request.url.rpartition("/")[2]))
    page.get_by_label("Weight of blot").press("Home")
    design = pm.optimize(
        blobs, x="a", y="b", weights=fetch(page, "Download weights", tmp_path)
    ).design
    assert design.size > best.design.size
    assert_design(page, design)
    assert "rerank" in asked and "search" not in asked

    page.get_by_role("button", name="Reset").click()
    assert_design(page, best.design)
    page.get_by_label("A term to add").select_option(label="Mean ink")
    page.get_by_role("button", name="Add", exact=True).click()
    page.get_by_label("Weight of mean ink").press("Home")
    design = pm.optimize(blobs, x="a", y="b", weights=best.weights | {"mean_ink": -4}).design
    assert_design(page, design)
    settled(page)
    page.locator("#best button").nth(2).click()
    unfold(page, "Markers by hand")
    other = pm.Design.load(fetch(page, "Download design", tmp_path))
    assert other != design
    assert_design(page, other)


def test_clusters_have_ranges_and_a_threshold_plot_and_fit_a_phone(studio, blobs, tmp_path):
    page = studio(blobs, PHONE)
    pick(page)
    page.get_by_label("Look for").select_option(label="Clusters")
    unfold(page, "Cluster search")
    expect(page.locator("#thresholds-note")).to_contain_text("3 clusters")
    assert page.locator("#thresholds").evaluate("(i) => i.decode().then(() => i.naturalWidth)")
    for name, key in (
        ("Greatest rate", "PageDown"),
        ("Least size", "End"),
        ("Least opacity", "End"),
    ):
        page.get_by_label(name).press(key)
    expect(page.locator("#stage")).to_have_attribute(
        "aria-label", "b by a: size 60, opacity 1, aspect 1"
    )
    expect(page.locator("#note")).to_contain_text("A sample of")
    settled(page)


def test_axes_can_be_stated_and_a_bad_limit_is_told(studio, blobs):
    page = studio(blobs)
    pick(page)
    unfold(page, "Axes")
    for label, end in (("x from", "30"), ("x to", "10")):
        page.get_by_label(label).fill(end)
    page.keyboard.press("Enter")
    expect(page.locator("#note")).to_contain_text("off the axes")
    settled(page)
    ticks = page.locator(".tick.x").evaluate_all(
        "(all) => all.map((t) => [t.offsetLeft, +t.textContent])"
    )
    assert [value for _, value in sorted(ticks)] == sorted(
        (value for _, value in ticks), reverse=True
    )
    page.get_by_label("y to").fill("many")
    page.keyboard.press("Enter")
    expect(page.locator("#error")).to_contain_text("ylim must hold numbers, not 'many'")
    expect(page.get_by_role("button", name="PNG")).to_be_disabled()
    page.go_back()
    settled(page)


@on_both_screens
def test_a_wide_table_shows_panels_while_it_is_ranked(studio, size, monkeypatch):
    rank, gate = _open_table.rank_table, threading.Event()

    def held(*arguments, on_scored, **options):
        return rank(*arguments, on_scored=lambda f: (on_scored(f), gate.wait(LONG)), **options)

    monkeypatch.setattr(_open_table, "rank_table", held)
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 20))).add_prefix("gene ")
    page = studio(wide, size)
    expect(page.locator("#ranked-title")).to_contain_text("The best so far")
    assert page.locator("#ranked img").first.evaluate(
        "(i) => i.decode().then(() => i.naturalWidth)"
    )
    gate.set()
    expect(page.locator("#ranked-title")).to_contain_text("190 pairs")
    page.get_by_label("Against").fill("ne 1")
    expect(page.get_by_role("listbox").get_by_role("option")).to_have_count(11)


def test_a_checkpoint_of_ones_own_ranks(studio, blobs):
    page = studio(blobs, model=shipped("vector"))
    score = pm.rank(blobs[["a", "b", "c"]], model=shipped("vector")).score[0]
    expect(page.locator("#ranked-title")).to_contain_text("vector.safetensors")
    expect(page.locator("#ranked .score").first).to_have_text(f"{score:.2f}")


def test_long_work_shows_progress_and_a_newer_request_ends_it(studio, blobs, monkeypatch):
    search, gate, ended = _open_plot.choose_design, threading.Event(), threading.Event()

    def held(scenes, *arguments, progress, **options):
        if scenes.points.yaxis.name == "c":
            progress(1, 4)
            gate.wait(LONG)
            ended.set()
            progress(2, 4)
            ended.clear()  # reached only if the work was not superseded
        return search(scenes, *arguments, progress=progress, **options)

    monkeypatch.setattr(_open_plot, "choose_design", held)
    page = studio(blobs)
    page.locator("#ranked").get_by_role("button", name="c by a").click()
    expect(page.locator("#busy")).to_contain_text("1 of 4")
    expect(page.locator("#progress")).to_have_attribute("value", "0.25")
    set_column(page, "Up", "b")
    settled(page)
    gate.set()
    assert ended.wait(LONG)
    assert_shows(page, units(blobs))
    expect(page.locator("#busy")).to_be_hidden()
    assert ended.is_set()


def test_a_bad_file_gets_its_message_and_the_option_that_it_names(studio, tmp_path):
    page = studio()
    choose_file(page, "photo.csv", b"\x89PNG\r\n\x1a\n")
    expect(page.get_by_role("alert")).to_contain_text("photo.csv: it is an image")
    names = page.locator("#reading [name]").evaluate_all("(all) => all.map((e) => e.name)")
    assert sorted(names) == sorted(field.name for field in fields(ReadOptions))

    dropped = page.evaluate_handle(
        """(text) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "sales.csv"));
            return transfer;
        }""",
        "day,sold\n01/02/2024,3\n03/04/2024,7\n05/06/2024,4\n",
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": dropped})
    expect(page.get_by_role("alert")).to_contain_text("sales.csv")
    expect(page.locator("main")).to_contain_text("(--date-order dmy)")
    expect(page.get_by_label("Dates")).to_be_focused()
    page.get_by_label("Dates").select_option("dmy")
    page.get_by_role("button", name="Read again").click()
    all_pairs(page)
    pick(page, "sold by day")
    expect(page.locator(".ticks")).to_contain_text("Jun")
    assert "date_order='dmy'" in fetch(page, "Python", tmp_path).read_text()


def test_a_file_over_the_limit_is_not_sent(studio, monkeypatch):
    monkeypatch.setattr(_studio, "MAX_UPLOAD", 10)
    page = studio()
    choose_file(page, "large.csv", b"a,b\n1,2\n2,1\n3,5\n")
    expect(page.get_by_role("alert")).to_contain_text("large.csv is over the limit")


def test_sizes_shapes_and_a_trend_are_drawn_listed_and_downloaded(studio, blobs, tmp_path):
    pick(page := studio(blobs))
    unfold(page, "Size, shape and trend")
    pictures = [page.locator("#frame").screenshot()]
    for change in (
        lambda: set_column(page, "Size by", "a"),
        lambda: set_column(page, "Shape", "kind"),
        lambda: page.get_by_label("Trend").select_option("linear"),
    ):
        change()
        settled(page)
        pictures.append(page.locator("#frame").screenshot())
    assert len(set(pictures)) == 4
    expect(page.locator("#marks h2")).to_have_text(["a", "kind"])
    code = fetch(page, "Python", tmp_path).read_text("utf-8")
    assert all(part in code for part in ("size='a'", "style='kind'", "trend='linear'"))


def test_it_opens_on_the_findings_with_the_notes_folded(studio):
    page = studio(pm.load_example("penguins").assign(same=1), at="")
    first = page.locator("#found li").first
    expect(first).to_contain_text("rises within each group of species")
    expect(first.locator("img")).to_have_js_property("naturalWidth", 750)
    expect(page.locator("#skipped-notes")).to_contain_text("'same'")
    expect(page.locator("#skipped-notes")).to_be_hidden()
    first.get_by_role("button").click()
    settled(page)
    expect(page.locator("#legend li")).to_have_count(3)
    page.go_back()
    all_pairs(page)
    expect(page.locator("#ranked .pair")).to_have_count(10)
    expect(page.locator("#found")).to_be_hidden()


def test_optimized_colours_are_offered_for_groups(studio, blobs, tmp_path):
    page = studio(blobs)
    pick(page)
    offer, key = page.get_by_label("Colours that differ"), page.locator("#legend [style]").first
    expect(offer).to_be_hidden()
    page.goto(f"{page.url}&hue=kind")
    settled(page)
    usual = key.get_attribute("style")
    offer.check()
    expect(key).not_to_have_attribute("style", usual)
    settled(page)
    colour = key.evaluate("key => key.style.getPropertyValue('--colour')")
    assert f"'p': '{colour}'" in fetch(page, "Python", tmp_path).read_text()

import base64
import io
import re
import subprocess
import sys
import threading
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import percmetric as pm
from percmetric.measures import TASKS
from percmetric.search import Objective
from percmetric.tables import ReadOptions, TableFile
from percmetric.web import studio_app
from percmetric.web.studio import _scored_space, _studio

SCRIPT = "<script>alert(1)</script>"
IMAGE = "<img src=x onerror=alert(2)>"
LONG = 90


@pytest.fixture
def blobs():
    rng = np.random.default_rng(0)
    kind = rng.integers(3, size=300)
    a = 20 + 6 * kind + rng.normal(size=300)
    columns = {"a": a, "b": 2 * a + rng.normal(size=300), "c": rng.lognormal(0, 3, 300)}
    return pd.DataFrame({**columns, "kind": np.array(["p", "q", "r"])[kind]}).round(4)


@pytest.fixture
def studio(live, new_page, monkeypatch, tmp_path):
    """``studio(frame, width, height)`` is a page on that table, ranked without a network."""
    monkeypatch.setattr(_studio, "METRICS", ("pearson", "spearman"))
    started = []

    def start(frame=None, *size):
        if frame is not None:
            frame.to_csv(tmp_path / "t.csv", index=False)
        started.append(_studio.Studio(None if frame is None else TableFile(tmp_path / "t.csv")))
        return new_page(live(studio_app(started[-1])).url, *size)

    yield start
    for each in started:
        each.close()


def settled(page):
    for part in ("#best", "#ours-frame", "#default-frame"):
        expect(page.locator(part)).to_have_attribute("aria-busy", "false")
    expect(page.locator("#ours-cost")).to_contain_text("cost")
    expect(page.locator("#error")).to_be_hidden()


def pick(page, name="b by a"):
    page.locator("#ranked").get_by_role("button", name=name).click()
    settled(page)


def fetch(page, label, folder):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=label, exact=True).click()
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def assert_shows(page, frame, design, **plot):
    """The canvas holds the very ink that is scored."""
    words = f"size {design.size:g}, opacity {design.opacity:g}, aspect {design.aspect:g}"
    expect(page.locator("#canvas")).to_have_attribute("aria-label", re.compile(f"{words}$"))
    url = page.locator("#canvas").evaluate("(canvas) => canvas.toDataURL()")
    alpha = np.array(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))))[..., 3]
    np.testing.assert_array_equal(alpha, np.rint(255 * pm.render(frame, design=design, **plot)))


def choose_file(page, name, content):
    with page.expect_file_chooser() as waiting:
        page.get_by_role("button", name="Choose a file").click()
    waiting.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})


def test_from_upload_to_download_with_odd_names(launch, new_page, blobs, tmp_path):
    table = blobs.rename(columns={"a": SCRIPT, "b": "=1+1", "kind": IMAGE}).replace("p", SCRIPT)
    table.to_csv(path := tmp_path / "=odd & 'new'.csv", index=False)
    page = new_page(launch("serve").url)
    choose_file(page, path.name, path.read_bytes())
    expect(page.locator("#table-name")).to_have_text(path.name)
    expect(page.locator("#table-notes")).to_contain_text(IMAGE)
    expect(page.locator("#grid .pair")).to_have_count(3)
    expect(page.locator("#grid")).to_contain_text(SCRIPT)
    pick(page, f"=1+1 by {SCRIPT}")
    page.get_by_label("Hue").select_option(label=IMAGE)
    page.get_by_label("Log y axis").check()
    settled(page)
    expect(page.get_by_label("Classes")).to_be_checked()
    expect(page.locator("#legend li")).to_have_text([SCRIPT, "q", "r"])
    expect(page.locator("#ours .name")).to_have_text([SCRIPT, "=1+1"])
    assert page.locator("main script, img[src=x]").count() == 0

    page.get_by_label("Aspect", exact=True).press("Home")
    expect(page.locator("#ours-title")).to_have_text("Your design")
    design = pm.Design.load(fetch(page, "Design", tmp_path))
    assert design.aspect == 0.4
    assert_shows(page, table, design, x=SCRIPT, y="=1+1", yscale="log")
    figure = fetch(page, "PNG", tmp_path)
    assert figure.name == "1-1-by-script-alert-1-script.png"
    downloaded = np.array(Image.open(figure))
    figure.unlink()
    subprocess.run([sys.executable, fetch(page, "Python", tmp_path)], cwd=tmp_path, check=True)
    np.testing.assert_array_equal(Image.open(figure), downloaded)


def tab_to(page, target):
    for _ in range(80):
        if target.evaluate("(node) => node === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {target}")


def test_the_keyboard_does_it_all(studio, tmp_path):
    page = studio()
    press = page.keyboard.press
    tab_to(page, page.get_by_role("button", name="penguins"))
    press("Enter")
    tab_to(page, page.locator("#grid [tabindex='0']"))
    for key in ["ArrowLeft"] * 4 + ["ArrowDown"] * 4 + ["ArrowRight"]:
        press(key)
    names = page.locator("#grid .name").all_inner_texts()
    press("Enter")
    expect(page.locator("#to-plot")).to_have_text(f"{names[-1]} by {names[1]}")
    settled(page)
    tab_to(page, page.get_by_label("Overview"))
    press("ArrowRight")
    expect(page.get_by_label("Correlation")).to_be_checked()
    settled(page)
    tab_to(page, page.get_by_label("Size", exact=True))
    press("Home")
    press("ArrowRight")
    tab_to(page, page.get_by_role("button", name="Design", exact=True))
    with page.expect_download() as waiting:
        press("Enter")
    assert pm.Design.load(waiting.value.path()).size == 1.5
    page.go_back()
    expect(page.locator("#grid :focus")).to_have_attribute("title", f"{names[-1]} by {names[1]}")


def test_weights_rerank_without_a_search_and_the_lists_are_the_registries(studio, blobs, tmp_path):
    page = studio(blobs)
    pick(page)
    assert_shows(page, blobs, (best := pm.optimize(blobs, x="a", y="b")).design, x="a", y="b")
    assert [t.lower() for t in page.locator("#tasks label").all_inner_texts()] == list(TASKS)
    terms = page.locator("#weights input").count() + page.locator("#term option").count()
    assert terms == len(Objective(best.weights).terms)
    assert page.locator("#sampler option").count() == 1 + len(pm.SAMPLERS)

    asked = []
    page.on("request", lambda request: asked.append(request.url.rpartition("/")[2]))
    page.get_by_label("Weight of blot").press("Home")
    weights = fetch(page, "Download weights", tmp_path)
    design = pm.optimize(blobs, x="a", y="b", weights=weights).design
    assert design.size > best.design.size
    assert_shows(page, blobs, design, x="a", y="b")
    assert "rerank" in asked and "search" not in asked

    page.get_by_role("button", name="Reset").click()
    assert_shows(page, blobs, best.design, x="a", y="b")
    settled(page)
    page.get_by_label("A term to add").select_option(label="Mean ink")
    page.get_by_role("button", name="Add", exact=True).click()
    page.get_by_label("Weight of mean ink").press("Home")
    design = pm.optimize(blobs, x="a", y="b", weights=best.weights | {"mean_ink": -4}).design
    assert_shows(page, blobs, design, x="a", y="b")
    settled(page)
    page.locator("#best button").nth(2).click()
    expect(page.locator("#ours-title")).to_contain_text("Design #")
    assert_shows(page, blobs, pm.Design.load(fetch(page, "Design", tmp_path)), x="a", y="b")


def test_clusters_have_ranges_and_a_threshold_plot_and_fit_a_phone(studio, blobs, tmp_path):
    page = studio(blobs, 360, 740)
    fits = "document.documentElement.scrollWidth <= innerWidth"
    expect(page.locator("#ranked li")).to_have_count(3)
    assert page.evaluate(fits)
    pick(page)
    page.get_by_text("Clusters", exact=True).click()
    settled(page)
    expect(page.locator("#thresholds-note")).to_contain_text("3 clusters")
    assert page.locator("#thresholds").evaluate("(i) => i.decode().then(() => i.naturalWidth)")
    for name, key in (
        ("Greatest rate", "PageDown"),
        ("Least size", "End"),
        ("Least opacity", "End"),
    ):
        page.get_by_label(name).press(key)
    page.get_by_label("Least count").press("ArrowRight")
    settled(page)
    design = pm.Design.load(fetch(page, "Design", tmp_path))
    assert (design.size, design.opacity) == (60, 1) and design.rate < 1
    expect(page.locator("#ours-note")).to_contain_text("A sample of")
    assert "clusters=(3, 30)" in fetch(page, "Python", tmp_path).read_text()
    assert page.evaluate(fits)


def test_advice_can_be_taken_and_a_bad_limit_is_told(studio, blobs):
    page = studio(blobs)
    pick(page, "c by a")
    page.get_by_role("button", name="Limit y").click()
    expect(page.locator("#ours-note")).to_contain_text("off the axes")
    page.get_by_label("Greatest y").fill("many")
    page.keyboard.press("Enter")
    expect(page.locator("#error")).to_contain_text("ylim must hold numbers, not 'many'")
    expect(page.get_by_role("button", name="PNG")).to_be_disabled()
    page.get_by_role("button", name="t.csv").click()
    pick(page, "c by a")
    page.get_by_role("button", name="Use a log y axis").click()
    settled(page)
    expect(page.locator("#plot-notes")).to_be_empty()
    design = pm.optimize(blobs, x="a", y="c", yscale="log").design
    assert_shows(page, blobs, design, x="a", y="c", yscale="log")


def test_long_work_shows_progress_and_a_newer_request_ends_it(studio, blobs, monkeypatch):
    search, gate, ended = _scored_space.search_exhaustively, threading.Event(), threading.Event()

    def held(scenes, *arguments, progress, **options):
        if scenes.points.yaxis.name == "c":
            progress(1, 4)
            gate.wait(LONG)
            ended.set()
            progress(2, 4)
            ended.clear()  # reached only if the work was not superseded
        return search(scenes, *arguments, progress=progress, **options)

    monkeypatch.setattr(_scored_space, "search_exhaustively", held)
    page = studio(blobs)
    page.locator("#ranked").get_by_role("button", name="c by a").click()
    expect(page.locator("#busy")).to_contain_text("1 of 4")
    expect(page.locator("#progress")).to_have_attribute("value", "0.25")
    page.get_by_label("y", exact=True).select_option(label="b")
    settled(page)
    gate.set()
    assert ended.wait(LONG)
    assert_shows(page, blobs, pm.optimize(blobs, x="a", y="b").design, x="a", y="b")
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
    pick(page, "sold by day")
    expect(page.locator("#ours .x")).to_contain_text("Jun")
    assert "date_order='dmy'" in fetch(page, "Python", tmp_path).read_text()


def test_a_file_over_the_limit_is_not_sent(studio, monkeypatch):
    monkeypatch.setattr(_studio, "MAX_UPLOAD", 10)
    page = studio()
    choose_file(page, "large.csv", b"a,b\n1,2\n2,1\n3,5\n")
    expect(page.get_by_role("alert")).to_contain_text("large.csv is over the limit")

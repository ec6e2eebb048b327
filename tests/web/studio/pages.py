"""What the browser tests do on the studio's page, and read from it."""

import base64
import io
import json
import runpy
from dataclasses import asdict
from urllib.parse import parse_qsl, urlencode

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

LAPTOP, PHONE = (1366, 768), (360, 740)
GIVEN = {"source": "given", "page": "plot"}


def address(page):
    return dict(parse_qsl(page.evaluate("location.hash")[1:]))


def settled(page):
    """Wait until the plot is drawn and its keys are there. An error on the page fails at once."""
    page.wait_for_function(
        """() => {
            const byId = (id) => document.getElementById(id), stage = byId("stage");
            return !byId("error").hidden || (
                !byId("plot").hidden && stage.ariaBusy === "false" && byId("busy").hidden);
        }"""
    )
    assert page.locator("#error").text_content() == ""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def open_plot(page, design=None, **settings):
    """Go to a plot's address, on the given table unless they name another source."""
    if design:
        settings["design"] = json.dumps(asdict(design))
    page.goto(f"{page.url.partition('#')[0]}#{urlencode(GIVEN | settings)}")
    settled(page)


def all_pairs(page):
    page.get_by_role("button", name="All pairs").click()


def pick(page, name="b by a"):
    page.locator("#ranked").get_by_role("button", name=name).click()
    settled(page)


def set_column(page, label, typed):
    box = page.get_by_label(label, exact=True)
    box.fill(typed)
    box.press("Enter")


def unfold(page, name):
    page.locator("summary", has_text=name).click()


def fetch(page, label, folder):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=label, exact=True).click()
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def choose_file(page, name, content):
    with page.expect_file_chooser() as waiting:
        page.get_by_role("button", name="Choose a file").click()
    waiting.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})


def tab_to(page, target):
    for _ in range(80):
        if target.evaluate("(node) => node === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {target}")


def screen(page):
    return json.loads(page.locator("#stage").get_attribute("data-drawn"))


def pixels(page, panel=0):
    url = page.locator("canvas").nth(panel).evaluate("(canvas) => canvas.toDataURL()")
    return np.array(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))))


def units(frame, x="a", y="b"):
    return np.column_stack([(frame[c] - frame[c].min()) / np.ptp(frame[c]) for c in (x, y)])


def in_pixels(page, places):
    """Places in units of the plot, as (column, row) of a panel."""
    shown = screen(page)
    (left, right), (bottom, top) = shown["xlim"], shown["ylim"]
    return (
        (np.array(places) - (left, top))
        / (right - left, bottom - top)
        * (shown["width"], shown["height"])
    )


def on_page(page, places):
    page.locator("#stage").scroll_into_view_if_needed()
    box = page.locator(".area").first.bounding_box()
    return (in_pixels(page, places) + np.array([box["x"], box["y"]])).tolist()


def assert_shows(page, places, panel=0):
    """There is ink on every point in view, and none far from all of them."""
    inked, at = pixels(page, panel)[..., 3] > 0, in_pixels(page, places)
    inside = at[((at >= 1) & (at < np.array(inked.shape[::-1]) - 1)).all(axis=1)].astype(int)
    assert len(inside)
    assert inked[inside[:, 1], inside[:, 0]].mean() > 0.99
    marked = np.argwhere(inked)[::7, ::-1]
    assert KDTree(at).query(marked)[0].max() < 14


def drag(page, places):
    first, *rest = on_page(page, places)
    page.mouse.move(*first)
    page.mouse.down()
    for place in rest:
        page.mouse.move(*place, steps=3)
    page.mouse.up()


def assert_the_script_draws_the_download(page, folder, monkeypatch):
    figure = fetch(page, "PNG", folder)
    downloaded = np.array(Image.open(figure))
    figure.unlink()
    monkeypatch.chdir(folder)
    names = runpy.run_path(str(script := fetch(page, "Python", folder)))
    np.testing.assert_array_equal(Image.open(figure), downloaded)
    assert len(script.read_text().splitlines()) < 28
    return names["figure"]

"""The page counts, selects and shows the rows that it draws, with their cells as in the file."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import percmetric as pm
from tests.web.studio.pages import (
    choose_file,
    drag,
    fetch,
    on_page,
    open_plot,
    pixels,
    screen,
    set_column,
    settled,
)


def selected(page):
    return [int(text) for text in page.locator("#selection td:first-child").all_inner_texts()]


def test_the_count_of_clusters_is_that_of_their_colours(studio):
    page = studio()
    open_plot(page, source="diamonds", x="carat", y="price")
    page.get_by_label("Look for").select_option(label="Clusters")
    page.get_by_text("Cluster search").click()
    note = page.locator("#thresholds-note")
    expect(note).to_contain_text("clusters")
    count = int(re.search(r"(\d+) clusters", note.inner_text())[1])
    set_column(page, "Colour", "the clusters")
    expect(page.locator("#legend button")).to_have_count(count)
    expect(note).to_contain_text(f"{count} clusters")


@pytest.mark.parametrize("split", [{}, {"col": "half"}], ids=["whole", "split"])
def test_sizes_are_as_their_key_and_rows_without_one_are_counted(studio, split):
    a, size = np.tile([0, 1, 0.5, 0.8], 2), np.tile([1, 1, 9, np.nan], 2)
    page = studio(pd.DataFrame({"a": a, "b": a, "s": size, "half": [*"ppppqqqq"]}), at="page=start")
    open_plot(page, x="a", y="b", size="s", jitter="false", design=pm.Design(30, 1), **split)
    expect(page.locator("#plot-notes")).to_have_text("Left out 2 rows without 's'.")
    expect(page.locator("#why")).to_contain_text("each of the 6 points")
    inked, width = pixels(page)[..., 3] > 127, screen(page)["width"]
    across = inked[len(inked) // 2, width // 3 : -width // 3].sum()
    assert page.locator("#marks i").last.bounding_box()["width"] == pytest.approx(across, abs=1.5)
    page.locator("#stage").press("s")
    expect(page.locator("#selection")).to_be_visible()
    assert selected(page) == [0, 1, 2, 4, 5, 6][: 3 if split else 6]


def test_a_tooltip_and_the_saved_rows_have_the_cells_of_the_file(studio, tmp_path):
    lines = [
        "a,b,country,phone,day",
        "0.123456789012345,1.50,NA,+441632960001,2024-01-31",
        "2,7,France,+441632960002,2024-02-01",
        "3,4,,+441632960003,",
    ]
    choose_file(page := studio(), "t.csv", "\n".join(lines).encode())
    page.get_by_role("button", name="Pick any pair").click()
    settled(page)
    page.mouse.move(*on_page(page, [(0, 0)])[0])
    expect(page.locator("#row dd")).to_have_text(lines[1].split(","))
    page.get_by_text("Select rows").click()
    drag(page, [(-0.02, -0.02), (1.02, -0.02), (1.02, 1.02), (-0.02, 1.02)])
    assert fetch(page, "Download CSV", tmp_path).read_text("utf-8-sig").splitlines() == lines


def test_a_selection_is_what_was_drawn_and_seen(studio, blobs):
    blobs.loc[:1, ["a", "b"]] = [[9000, 50], [26, -9000]]
    page = studio(blobs, at="page=start")
    open_plot(page, x="a", y="b", xscale="linear", yscale="linear")
    expect(page.locator("#note")).to_contain_text("2 far points")
    page.locator("#stage").press("s")
    expect(count := page.locator("#selection-count")).to_contain_text("300 rows selected")
    page.get_by_role("button", name="Clear").click()

    # Down the left side in 700 steps, and only then around the points and out of the zoom.
    open_plot(page, x="a", y="b", view="plain", xlim='["17","35"]', zoom="[0,0.5,-0.03,1.03]")
    path = [(0.001 + 0.005 * (i % 2), 1.02 - i * 1.04 / 700) for i in range(701)]
    first, *rest = on_page(page, [*path, (0.9, -0.02), (0.9, 1.02)])
    page.get_by_text("Select rows").click()
    page.mouse.move(*first)
    page.mouse.down()
    page.locator("#stage").evaluate(
        """(stage, path) => path.forEach(([clientX, clientY]) =>
            stage.dispatchEvent(
                new PointerEvent("pointermove", { clientX, clientY, pointerId: 1 })))""",
        rest,
    )
    page.mouse.up()
    expect(count).to_contain_text(f"{blobs.a.between(17, 26).sum()} rows selected")


def test_a_table_stays_open_while_another_window_reloads_and_fails(studio, new_page, blobs):
    choose_file(page := studio(), "mine.csv", blobs.to_csv(index=False).encode())
    page.get_by_role("button", name="Pick any pair").click()
    settled(page)
    other = new_page(page.url.partition("#")[0] + "#source=penguins&page=start")
    for _ in range(4):
        other.reload()
        expect(other.locator("#to-matrix")).to_be_visible()
    for at in range(4):
        choose_file(other, f"{at}.csv", b"\x89PNG\r\n\x1a\n")
        expect(other.get_by_role("alert")).to_contain_text(f"{at}.csv")
    set_column(page, "Up", "c")
    settled(page)
    expect(page.locator("#y-name")).to_have_text("c")

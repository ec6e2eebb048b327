import base64
import csv
import json
import shutil
import threading
from contextlib import closing
from urllib.parse import urlsplit

import httpx
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from percmetric.studies import PRACTICE, open_study
from percmetric.web import study_app
from tests.studies.test_study import rate

MARKUP = "<script>alert(1)</script>"
HURRY = "{ const wait = setTimeout; setTimeout = (f, ms, x) => wait(f, ms < 500 ? 0 : ms, x); 0 }"


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def table(tmp_path):
    """Five columns that follow one signal, each with more noise than the last."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(150, 1)) + rng.normal(size=(150, 5)) * [0, 0.1, 0.4, 1, 5]
    frame = pd.DataFrame(values, columns=[MARKUP, "=1+1", "c", "d", "e"])
    frame.to_csv(path := tmp_path / "table.csv", index=False)
    return path


class Eyes:
    """Tells from the pictures alone which answer is right."""

    def __init__(self, out):
        self._worth = {}
        folder = out.with_name(f"{out.stem}-study")
        for case in rows_of(folder / "clear.csv"):
            worth = {"picture": case.get("count")} if "count" in case else {"left": 1, "right": 0}
            for column, value in worth.items():
                self._see(out.parent / case[column], value)
        for path in folder.glob("plots/*.parquet"):
            if path.with_suffix(".png").exists():
                self._see(path.with_suffix(".png"), abs(pd.read_parquet(path).corr().x.y))

    def _see(self, path, worth):
        self._worth[base64.b64encode(path.read_bytes()).decode()] = worth

    def worth(self, source):
        return self._worth.get(source.partition(",")[2])

    def side(self, sources):
        left, right = map(self.worth, sources)
        return "left" if left > right else "right"


def sources(page):
    return [page.get_attribute(f"#{side} img", "src") for side in ("left", "right")]


def press(page, key):
    """Press a key, and wait until the page has taken in the server's reply."""
    with page.expect_response("**/api/*"):
        page.keyboard.press(key)
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")


def choose(page, eyes):
    press(page, f"Arrow{eyes.side(sources(page)).title()}")


def sign_in(page, name, hurry=True):
    """With `hurry`, the page takes an answer as soon as it shows a trial."""
    expect(page.locator("#name")).to_be_focused()
    if hurry:
        page.add_init_script(HURRY)
        page.evaluate(HURRY)
    page.keyboard.type(name)
    press(page, "Enter")


def test_by_keyboard_through_a_kill_to_train_and_score(table, tmp_path, launch, new_page, cli):
    (out := tmp_path / "study" / "annotations.csv").parent.mkdir()
    url, server = launch("annotate", table, "--out", out, "--pairs", 20)
    eyes, page = Eyes(out), new_page(url)
    sign_in(page, "=1+1")
    press(page, "ArrowLeft" if eyes.side(sources(page)) == "right" else "ArrowRight")
    expect(page.locator("#why")).to_contain_text("Not quite")
    page.keyboard.press("Enter")
    expect(page.locator("#correction")).to_be_hidden()
    while len(rows_of(out)) < 3:
        choose(page, eyes)
    before = sources(page)
    choose(page, eyes)
    press(page, "u")
    assert sources(page) == before and len(rows_of(out)) == 3

    server.kill()
    server.wait()
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#error")).to_contain_text("does not answer")
    assert sources(page) == before
    launch("annotate", "--out", out, port=urlsplit(url).port)
    choose(page, eyes)
    expect(page.locator("#error")).to_be_hidden()
    page.reload()
    expect(page.locator("#trial")).to_be_visible()
    while page.locator("#trial").is_visible():
        choose(page, eyes)
    expect(page.locator("#tally")).to_contain_text("20")
    assert [row["rater"] for row in rows_of(out)] == ["'=1+1"] * 20
    assert all(float(row["seconds"]) > 0 for row in rows_of(out))

    moved, model = (
        shutil.move(out.parent, tmp_path / "moved") / out.name,
        tmp_path / "m.safetensors",
    )
    assert cli("train", "--pairs", moved, "--out", model, "--epochs", 2).status == 0
    ranked = json.loads(cli("score", table, "--model", model, "--json").out)
    assert len(ranked) == 10 and ranked[0]["y"] != "e"
    evaluated = json.loads(cli("evaluate", "--pairs", moved, "--model", model, "--json").out)
    assert {row["metric"]: row["accuracy"] for row in evaluated}["pearson"] == 1


def test_a_kill_amid_two_raters_loses_no_acknowledged_answer(table, tmp_path, launch):
    out = tmp_path / "annotations.csv"
    url, server = launch("annotate", table, "--out", out, "--pairs", 45)
    eyes, acknowledged = Eyes(out), []

    def answer_all(name):
        with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
            step = client.post("api/step", json={"rater": name}).json()
            while trial := step["trial"]:
                sent = {"rater": name, "trial": trial, "answer": eyes.side(step["pictures"])}
                try:
                    step = client.post("api/answer", json={**sent, "seconds": 1}).json()
                except httpx.TransportError:
                    return
                if trial.isdigit():
                    acknowledged.append(tuple(sent.values()))
                if len(acknowledged) >= 40:
                    server.kill()

    raters = [threading.Thread(target=answer_all, args=(name,)) for name in ("ann", "bo")]
    for act in (threading.Thread.start, threading.Thread.join):
        for rater in raters:
            act(rater)
    server.wait()
    kept = [(row["rater"], row["trial"], row["winner"]) for row in rows_of(out)]
    assert 40 <= len(acknowledged) <= len(kept) == len(set(kept)) < 45
    assert set(acknowledged) <= set(kept)
    with closing(open_study([], out)) as study:
        assert study.step("ann").done + study.step("bo").done == len(kept)


def test_markup_stays_text_and_a_phone_shows_both_plots(table, tmp_path, live, new_page):
    out = tmp_path / "annotations.csv"
    with closing(open_study([table], out, question=MARKUP, instructions=MARKUP)) as study:
        eyes, page = Eyes(out), new_page(live(study_app(study)).url, 360, 740, has_touch=True)
        expect(page.locator("#instructions")).to_have_text(MARKUP)
        sign_in(page, MARKUP)
        for shown in ("#who", "#question"):
            expect(page.locator(shown)).to_have_text(MARKUP)
        for side in ("#left", "#right"):
            expect(page.locator(side)).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.tap(f"#{eyes.side(sources(page))}")
        expect(page.locator("#status")).to_have_text(f"Practice 2 of {PRACTICE}")


def test_clusters_are_counted_by_keyboard(table, tmp_path, live, new_page):
    out = tmp_path / "counts.csv"
    with closing(open_study([table], out, ask="clusters", plots=1)) as study:
        eyes, page = Eyes(out), new_page(live(study_app(study)).url)
        sign_in(page, "ann")
        while page.locator("#trial").is_visible():
            page.keyboard.type(eyes.worth(page.get_attribute("#counted", "src")) or "14")
            press(page, "Enter")
        assert [row["count"] for row in rows_of(out)] == ["14", "14"]


def test_bad_requests_get_a_message_and_store_nothing(table, tmp_path, live):
    with closing(open_study([table], tmp_path / "a.csv", plots=2)) as study:
        client = live(study_app(study))
        good = {"rater": "ann", "trial": "practice-1", "answer": "left", "seconds": 1}
        for change in (
            {"rater": " "},
            {"rater": "a" * 61},
            {"rater": "a\0"},
            {"rater": None},
            {"trial": "../table.csv"},
            {"trial": "1"},
            {"answer": "up"},
            {"answer": ["left"]},
            {"seconds": -1},
            {"seconds": "nan"},
        ):
            response = client.post("api/answer", json=good | change)
            assert response.status_code == 400 and response.json()["error"]
        for header in ({"Origin": "http://other.test"}, {"Host": "other.test"}):
            assert client.post("api/answer", json=good, headers=header).status_code == 403
        assert study.raters() == []
        assert client.post("api/answer", json=good).is_success and len(study.raters()) == 1


def settled(page):
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")


def carry_on(page, name, hurry=True):
    sign_in(page, name, hurry)
    page.click("#resume")
    expect(page.locator("#trial")).to_be_visible()
    settled(page)


@pytest.fixture
def pictured(tmp_path):
    """A study of four pictures with a long question, in which ann has passed the practice."""
    (given := tmp_path / "given").mkdir()
    for at, size in enumerate([(1400, 400), (700, 400), (700, 500), (700, 700)]):
        image = Image.new("RGB", size, "white")
        for x, y in np.random.default_rng(at).uniform(0.1, 0.9, (30, 2)) * size:
            ImageDraw.Draw(image).ellipse((x, y, x + 12, y + 12), "navy")
        image.save(given / f"{at}.png")
    question = "Which of these two plots would you rather show to a colleague? " * 8
    with closing(open_study([given], tmp_path / "a.csv", question=question)) as study:
        rate(study, "ann", 0)
        study._test_due = lambda _: None  # no attention check comes in between
        yield study


def test_a_double_press_answers_or_undoes_once(pictured, tmp_path, live, new_page):
    page = new_page(live(study_app(pictured)).url)
    carry_on(page, "ann", hurry=False)
    # The second press comes from the page itself, just after the next trial appears.
    twice = """key => new Promise((done) => {
        const press = () => document.dispatchEvent(new KeyboardEvent("keydown", { key }));
        const watcher = new MutationObserver(() => {
            watcher.disconnect();
            setTimeout(() => done(press()), 100);
        });
        watcher.observe(document.getElementById("status"), { childList: true });
        press();
    })"""
    for key, left in (("ArrowLeft", 1), ("ArrowRight", 2), ("u", 1)):
        page.evaluate(twice, key)
        settled(page)
        assert len(rows_of(tmp_path / "a.csv")) == left


def test_a_double_click_counts_or_undoes_once(table, tmp_path, live, new_page):
    with closing(open_study([table], out := tmp_path / "a.csv", ask="clusters", plots=3)) as study:
        rate(study, "ann", 2)
        study._test_due = lambda _: None  # no attention check comes in between
        page = new_page(live(study_app(study)).url)
        carry_on(page, "ann")
        for button, left in (("#numbers button", 3), ("#undo", 2)):
            page.evaluate("window.performance.now = () => 1e6")
            page.locator(button).first.click()
            settled(page)
            page.locator(button).first.dispatch_event("click", {"detail": 2})
            settled(page)
            assert len(rows_of(out)) == left


def test_a_page_reloads_when_another_study_takes_its_port(
    pictured, table, tmp_path, live, new_page
):
    apps = [study_app(pictured)]

    async def port(scope, receive, send):
        await apps[-1](scope, receive, send)

    page = new_page(live(port).url)
    carry_on(page, "ann")
    with closing(open_study([table], tmp_path / "b.csv", question="Rounder?", plots=3)) as other:
        rate(other, "ann", 0)
        apps.append(study_app(other))
        page.keyboard.press("ArrowLeft")
        expect(page.locator("#asked")).to_have_text("Rounder?")
        expect(page.locator("#error")).to_contain_text("Another study")
        expect(page.locator("#welcome")).to_be_visible()
    assert not rows_of(tmp_path / "a.csv") and not rows_of(tmp_path / "b.csv")


def test_a_second_person_with_the_same_name_is_told(pictured, tmp_path, live, new_page):
    url = live(study_app(pictured)).url
    first, second = new_page(url), new_page(url)
    carry_on(first, "ann")
    sign_in(second, "ANN")
    expect(second.locator("#known")).to_contain_text("already begun")
    second.click("#resume")
    expect(second.locator("#trial")).to_be_visible()
    settled(second)
    press(first, "ArrowLeft")
    press(second, "ArrowRight")
    expect(second.locator("#error")).to_contain_text("already had an answer")
    assert [row["winner"] for row in rows_of(tmp_path / "a.csv")] == ["left"]


def test_one_scale_and_undo_in_reach_while_the_server_hangs(pictured, live, new_page):
    page, scales = new_page(live(study_app(pictured)).url, 1366, 657), []
    carry_on(page, "ann")
    scale = "all => all.map((image) => image.getBoundingClientRect().width / image.naturalWidth)"
    for _ in range(4):
        scales += page.eval_on_selector_all(".choice img", scale)
        press(page, "ArrowLeft")
    assert min(scales) > 0.3 and max(scales) == pytest.approx(min(scales), rel=0.01)
    page.clock.install()
    page.route("**/api/answer", lambda _: None)
    page.keyboard.press("ArrowLeft")
    page.clock.fast_forward(5000)
    expect(page.locator("#error")).to_contain_text("Still waiting")
    for part in ("#error", "#left", "#right", "#undo"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    box = page.locator("#undo").bounding_box()
    assert page.evaluate("b => document.elementFromPoint(b.x + 9, b.y + 9).id", box) == "undo"

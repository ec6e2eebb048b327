"""Time the studio in headless Chromium at 1366 x 768, beside matplotlib in the same run.

A time runs from an input event to the first frame after its result is in the page. The server is
`percmetric serve`, in a process of its own. Exploring is timed on a million synthetic points, and
the sliders on diamonds.

    python benchmarks/studio.py [--moves 20]
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from playwright.sync_api import Page, sync_playwright

POINTS = 1_000_000
#: The pause between moves, in milliseconds.
PAUSE = 50
PATIENCE = 300_000
SLIDERS = {"Size": "stage", "Opacity": "stage", "Aspect": "stage", "Weight of flatness": "best"}

#: Runs `act`, and gives the milliseconds to the next frame, and to the first one after `done`.
TIMED = """([act, done, values]) => new Promise((resolve) => {
  const byId = (id) => document.getElementById(id), stage = byId("stage");
  const area = document.querySelector(".area"), box = area.getBoundingClientRect();
  const at = (x, y) => ({
    clientX: box.left + x * box.width, clientY: box.top + y * box.height,
    bubbles: true, cancelable: true, pointerId: 1, pointerType: "mouse",
  });
  const frame = () => new Promise((next) =>
    requestAnimationFrame(() => setTimeout(() => next(performance.now() - start))));
  const [id, attribute] = done, observer = new MutationObserver(async () => {
    observer.disconnect();
    const sharp = frame();
    resolve([await follows, await sharp]);
  });
  observer.observe(byId(id), attribute ? { attributeFilter: [attribute] } : { childList: true });
  const start = performance.now();
  ({
    zoom: () => area.dispatchEvent(new WheelEvent("wheel", { ...at(0.5, 0.5), deltaY: values[0] })),
    drag: () => {
      area.dispatchEvent(new PointerEvent("pointerdown", at(0.5, 0.5)));
      for (const kind of ["pointermove", "pointerup"]) {
        area.dispatchEvent(new PointerEvent(kind, at(...values)));
      }
    },
    point: () => area.dispatchEvent(new PointerEvent("pointermove", at(...values))),
    slide: () => {
      const slider = document.querySelector(`input[aria-label="${values[0]}"]`);
      slider.value = values[1];
      slider.dispatchEvent(new Event("input"));
    },
  })[act]();
  const follows = frame();
})"""
DRAWN = ["stage", "data-drawn"]


def settle(page: Page) -> None:
    page.wait_for_selector("#stage[aria-busy=false]:not(.stale)")
    page.wait_for_selector("#busy", state="hidden")
    page.wait_for_timeout(1000)


def report(page: Page, name: str, act: str, done: list[str], moves: list[list]) -> None:
    times = []
    for values in moves:
        times.append(page.evaluate(TIMED, [act, done, values]))
        page.wait_for_timeout(PAUSE)
    follows, sharp = np.array(times).T
    print(f"{name:32} {np.median(follows):10.0f} {np.median(sharp):9.0f} {sharp.max():9.0f}")


def set_colour(page: Page, name: str) -> None:
    page.get_by_label("Colour").fill(name)
    page.get_by_label("Colour").press("Enter")
    settle(page)


def explore(page: Page, moves: int) -> None:
    rng = np.random.default_rng(0)
    page.get_by_role("button", name="All pairs").click()
    page.locator("#ranked .pair").first.click()
    for hue in ("none", "kind"):
        set_colour(page, hue)
        places = rng.uniform(0.4, 0.6, (moves, 2)).tolist()
        report(page, f"point, hue {hue}", "point", ["row"], places)
        steps = [[-60 if move < moves / 2 else 60] for move in range(moves)]
        report(page, f"zoom, hue {hue}", "zoom", DRAWN, steps)
        report(page, f"drag, hue {hue}", "drag", DRAWN, [[0.45, 0.45], [0.55, 0.55]] * (moves // 2))


def slide(page: Page, moves: int) -> None:
    page.get_by_role("button", name="Open", exact=True).click()
    page.get_by_role("button", name="diamonds").click()
    page.get_by_role("button", name="All pairs").click()
    page.locator("#ranked").get_by_role("button", name="price by carat").click()
    for group in ("Markers by hand", "What counts as good"):
        page.get_by_text(group).click()
    for hue in ("none", "cut"):
        set_colour(page, hue)
        for name, watched in SLIDERS.items():
            slider = page.get_by_label(name, exact=True)
            low, high, now = slider.evaluate("(s) => [+s.min, +s.max, +s.value]")
            steps = np.random.default_rng(0).permutation(np.setdiff1d(range(low, high + 1), now))
            done = DRAWN if watched == "stage" else ["best-note"]
            report(
                page, f"{name}, hue {hue}", "slide", done, [[name, int(s)] for s in steps[:moves]]
            )
            settle(page)


def matplotlib_ms(table: pd.DataFrame) -> float:
    """The median time to redraw the same points after a zoom, on as many pixels."""
    canvas = FigureCanvasAgg(figure := Figure((10, 6), 100))
    ax = figure.add_axes((0, 0, 1, 1))
    ax.scatter(table.x, table.y, 4, alpha=0.1, lw=0)
    times = []
    for reach in (4, 3.5, 3):
        start = time.perf_counter()
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach))
        canvas.draw()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moves", type=int, default=20, help="moves of each kind")
    moves, rng = parser.parse_args().moves, np.random.default_rng(0)
    x, noise = rng.normal(size=(2, POINTS))
    kind = np.array([*"abcde"])[rng.integers(5, size=POINTS)]
    table = pd.DataFrame({"x": x, "y": x + noise, "kind": kind})
    print(f"matplotlib redraws {POINTS:,} points after a zoom in {matplotlib_ms(table):.0f} ms.")
    print(f"{'milliseconds':32} next frame    median     worst")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        table.to_parquet(path := Path(folder) / "million.parquet")
        command = [sys.executable, "-m", "percmetric", "serve", str(path), "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                names = "chromium", "chromium-browser", "chromium-headless-shell"
                found = next(filter(None, map(shutil.which, names)), None)
                browser = playwright.chromium.launch(executable_path=found)
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(PATIENCE)
                page.goto(server.stdout.readline().strip())
                explore(page, moves)
                slide(page, moves)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()

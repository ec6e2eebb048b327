"""Time the studio's sliders on diamonds in headless Chromium, beside matplotlib in the same run.

A time runs from the slider's input event to the first frame after the new pixels, or the new
ranking, are in the page. The server is `percmetric serve`, in a process of its own. Each slider
visits values that it has not had before, so an aspect always bins the points anew.

    python benchmarks/studio.py [--moves 20]
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import time

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from playwright.sync_api import Page, sync_playwright

import percmetric as pm

TARGET_MS = 100
#: The pause between moves, in milliseconds: that of a slow drag.
PAUSE = 50
PATIENCE = 300_000
#: Each slider, and the element whose attributes change once its move is on show.
SLIDERS = {"Size": "canvas", "Opacity": "canvas", "Aspect": "canvas", "Weight of flatness": "best"}

MOVE = """(slider, [step, watched]) => new Promise((resolve) => {
  const start = performance.now();
  const observer = new MutationObserver(() => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
  });
  observer.observe(document.getElementById(watched), { attributes: true });
  slider.value = step;
  slider.dispatchEvent(new Event("input"));
})"""


def settle(page: Page) -> None:
    page.wait_for_selector("#best[aria-busy=false]")
    page.wait_for_selector("#default-frame[aria-busy=false]")
    page.wait_for_selector("#best img.waiting", state="detached")
    page.wait_for_selector("#ours-cost:not(:empty)")


def move_times(page: Page, name: str, moves: int) -> list[float]:
    """Milliseconds for each move of one slider, over its whole range in a seeded order."""
    slider = page.get_by_label(name, exact=True)
    low, high, now = slider.evaluate("(s) => [+s.min, +s.max, +s.value]")
    steps = np.random.default_rng(0).permutation([s for s in range(low, high + 1) if s != now])
    times = []
    for step in steps[:moves].tolist():
        times.append(slider.evaluate(MOVE, [step, SLIDERS[name]]))
        page.wait_for_timeout(PAUSE)
    page.locator("#best button").first.click()
    settle(page)
    return times


def matplotlib_ms() -> float:
    """The median time to redraw the same points at another size, on as many pixels."""
    diamonds, figure = pm.load_example("diamonds"), Figure((10, 10), 100)
    canvas = FigureCanvasAgg(figure)
    marks = figure.add_axes((0, 0, 1, 1)).scatter(diamonds.carat, diamonds.price, alpha=0.1, lw=0)
    times = []
    for size in (3, 5, 7, 9, 11):
        start = time.perf_counter()
        marks.set_sizes([(size * 72 / figure.dpi) ** 2])
        canvas.draw()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def report(url: str, moves: int) -> None:
    peer = matplotlib_ms()
    print(f"matplotlib redraws price by carat in {peer:.0f} ms; the target is {TARGET_MS} ms.")
    print("hue   slider              median ms  worst ms  within target  matplotlib / median")
    with sync_playwright() as playwright:
        found = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=found)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE)
        page.goto(url)
        page.get_by_role("button", name="diamonds").click()
        page.locator("#ranked").get_by_role("button", name="price by carat").click()
        for hue in ("none", "cut"):
            page.get_by_label("Hue").select_option(label=hue)
            settle(page)
            for name in SLIDERS:
                times = move_times(page, name, moves)
                median, within = statistics.median(times), sum(t <= TARGET_MS for t in times)
                print(
                    f"{hue:5} {name:19} {median:9.0f} {max(times):9.0f} "
                    f"{f'{within} of {len(times)}':>14} {peer / median:20.1f}"
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moves", type=int, default=20, help="moves of each slider")
    moves = parser.parse_args().moves
    command = [sys.executable, "-m", "percmetric", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            report(server.stdout.readline().strip(), moves)
        finally:
            server.terminate()


if __name__ == "__main__":
    main()

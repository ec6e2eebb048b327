"""Draw the pictures of the guides' examples, and of the studio.

    python docs/_pictures.py [PAGE.md ...]

A picture is the figure that its example leaves open, or else the first PNG file that it writes.
The studio's needs Playwright and Chromium.
"""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from PIL import Image

import percmetric as pm

DOCS = Path(__file__).resolve().parent
EXAMPLE = re.compile(r"^```python\n((?:(?!```).)*)```\n\n!\[[^]]*\]\((pictures/.*?)\)", re.M | re.S)
#: The most pixels across and down.
SIZE = (1300, 1000)


def draw(code: str, names: dict[str, Any], target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec(code, names)
        if plt.get_fignums():
            plt.savefig("open.png", bbox_inches="tight")
        with Image.open("open.png" if plt.get_fignums() else min(Path().glob("*.png"))) as image:
            image.thumbnail(SIZE, Image.Resampling.LANCZOS)
            image.convert("RGB").save(target, optimize=True)
    plt.close("all")


def draw_studio() -> None:
    """The studio with the first finding of the diamonds open."""
    from playwright.sync_api import sync_playwright

    table = DOCS.parent / "datasets/examples/diamonds.parquet"
    command = [sys.executable, "-m", "percmetric", "serve", str(table), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as driver:
                found = shutil.which("chromium-headless-shell") or shutil.which("chromium")
                browser = driver.chromium.launch(executable_path=found)
                page = browser.new_page(viewport={"width": 1300, "height": 800})
                page.goto(server.stdout.readline().strip())
                page.locator("#findings button").first.click(timeout=120_000)
                page.locator("#stage[aria-busy=false]:not(.stale)").wait_for(timeout=120_000)
                page.locator("#busy").wait_for(state="hidden", timeout=120_000)
                page.wait_for_timeout(2000)
                page.screenshot(path=DOCS / "studio.png")
        finally:
            server.terminate()


if __name__ == "__main__":
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    plt.switch_backend("agg")
    (DOCS / "pictures").mkdir(exist_ok=True)
    for page in [DOCS / Path(name).name for name in sys.argv[1:]] or sorted(DOCS.glob("*.md")):
        names: dict[str, Any] = {}
        for code, picture in EXAMPLE.findall(page.read_text("utf-8")):
            draw(code, names, DOCS / picture)
        if page.name == "studio.md":
            draw_studio()

"""Draw the picture of each guide's first example.

    python docs/_pictures.py

It is the figure that the example leaves open, or else the first PNG file that it writes.
"""

import contextlib
import re
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import percmetric as pm

DOCS = Path(__file__).resolve().parent
EXAMPLE = re.compile(r"^```python\n((?:(?!```).)*)```\n\n!\[[^]]*\]\((pictures/.*?)\)", re.M | re.S)
#: The most pixels across and down.
SIZE = (1300, 1000)


def draw(code: str, target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec(code, {})
        if plt.get_fignums():
            plt.savefig("open.png", bbox_inches="tight")
        with Image.open("open.png" if plt.get_fignums() else min(Path().glob("*.png"))) as image:
            image.thumbnail(SIZE, Image.Resampling.LANCZOS)
            image.convert("RGB").save(target, optimize=True)
    plt.close("all")


if __name__ == "__main__":
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    plt.switch_backend("agg")
    (DOCS / "pictures").mkdir(exist_ok=True)
    for page in sorted(DOCS.glob("*.md")):
        if found := EXAMPLE.search(page.read_text("utf-8")):
            draw(found[1], DOCS / found[2])

"""The gallery's script draws every picture that its page shows."""

import re
import runpy
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import binary_erosion

DOCS = Path(__file__).parents[1] / "docs"


def test_every_picture_of_the_page_is_drawn(tmp_path):
    runpy.run_path(str(DOCS / "_gallery.py"))["draw"](tmp_path, share=0.05)
    shown = set(re.findall(r"\(gallery/(.*?)\)", (DOCS / "gallery.md").read_text("utf-8")))
    assert shown == {path.name for path in tmp_path.iterdir()}
    assert shown == {path.name for path in (DOCS / "gallery").iterdir()}
    for name in shown:
        with Image.open(tmp_path / name) as image:
            pixels = np.asarray(image.convert("RGB"))
        # Grey markers are told from text and from the frame by their width.
        grey = binary_erosion(pixels.max(axis=2) < 200, iterations=2)
        assert (grey | (np.ptp(pixels, axis=2) > 30)).mean() > 0.005, name

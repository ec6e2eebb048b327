"""PDF, SVG and EPS files are drawn back to pixels by other programs, and held against the PNG."""

import io
import os
import shutil
import subprocess
import threading

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import percmetric as pm

SVG = ["rsvg-convert", "--dpi-x=300", "--dpi-y=300"]
POSTSCRIPT = ["gs", "-q", "-dSAFER", "-dEPSCrop", "-sDEVICE=png16m", "-r300", "-o", "-"]


def drawn_back(figure, kind, path):
    figure.savefig(path := path / f"plot.{kind}")
    if kind != "png":
        command = SVG if kind == "svg" else POSTSCRIPT
        if not (shutil.which(command[0]) or os.environ.get("CI")):
            pytest.skip(f"needs {command[0]}")
        path = io.BytesIO(subprocess.run([*command, path], capture_output=True).stdout)
    image = Image.open(path).convert("RGB").resize(figure.canvas.get_width_height(), Image.BOX)
    return ndimage.gaussian_filter(np.asarray(image, float) / 255, (2, 2, 0))


@pytest.mark.parametrize(
    ("kind", "n"), [("pdf", 300), ("svg", 300), ("pdf", 20_000), ("svg", 20_000), ("eps", 20_000)]
)
def test_a_vector_file_looks_like_the_png(tmp_path, kind, n):
    x, y = np.random.default_rng(0).gamma(2, size=(2, n))
    _, ax = plt.subplots(figsize=(4, 3))
    ax.axhspan(11, 12, color="red", zorder=0)
    pm.scatterplot(x=x, y=x / 3 + y, ax=ax, view="plain").set(xticks=[], yticks=[])
    wanted, found = (drawn_back(ax.figure, each, tmp_path) for each in ("png", kind))
    inside = slice(42, 260), slice(56, 354)
    assert np.abs(wanted - wanted[::-1])[inside].mean() > 0.03
    assert np.abs(wanted - found)[inside].mean() < 0.01


def test_saving_from_threads_leaves_the_settings_alone_and_gives_the_same_bytes(tmp_path):
    best = pm.measure(x=np.arange(50), y=np.arange(50) % 7, design=pm.Design(5, 1, width=200))
    with plt.rc_context({"savefig.bbox": "tight"}):
        before = dict(plt.rcParams)
        threads = [threading.Thread(target=best.save, args=[tmp_path / f"{n}.svg"]) for n in "ab"]
        for act in ("start", "join"):
            for thread in threads:
                getattr(thread, act)()
        assert dict(plt.rcParams) == before
        best.save(tmp_path / "a.png")
    best.save(tmp_path / "b.png")
    for kind in ("svg", "png"):
        assert (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes()

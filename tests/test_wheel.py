"""A built wheel, installed outside the checkout, runs the demo and all three jobs."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pandas as pd

import percmetric as pm
from percmetric._parallel import _compile

ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_every_job(tmp_path):
    site = tmp_path / "site"

    def run(*arguments):
        ran = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(site), "NUMBA_BOUNDSCHECK": "0"},  # as for users
            capture_output=True,
            text=True,
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    run("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    run(
        "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, *tmp_path.glob("*.whl")
    )
    assert run("-c", "import percmetric; print(percmetric.__file__)").startswith(str(site))
    for shipped in ("py.typed", "web/static/base.css", "topology/threshold.json"):
        assert (site / "percmetric" / shipped).exists()

    pm.load_example("penguins").to_csv(tmp_path / "penguins.csv", index=False)
    x, noise = np.random.default_rng(0).normal(size=(2, 200))
    for i in range(6):
        pd.DataFrame({"x": x, "y": x + i / 3 * noise}).to_csv(tmp_path / f"{i}.csv", index=False)
    pairs = "".join(f"{i}.csv,{j}.csv,left\n" for j in range(6) for i in range(j))
    (tmp_path / "pairs.csv").write_text(f"left,right,winner\n{pairs}")

    command = site / "bin" / "percmetric"
    run(command, "demo", "--example", "penguins")
    run(
        command,
        "optimize",
        "penguins.csv",
        "--x",
        "bill_length_mm",
        "--y",
        "year",
        "--out",
        "a.png",
    )
    run(command, "train", "--pairs", "pairs.csv", "--epochs", 1, "--out", "own.safetensors")
    ranked = json.loads(
        run(command, "score", "penguins.csv", "--model", "own.safetensors", "--json")
    )
    assert len(ranked) == 10
    assert (tmp_path / "a.png").exists()
    assert (tmp_path / "percmetric-demo" / "matrix.png").exists()


def test_kernels_run_where_no_cache_can_be_written(monkeypatch):
    def double(value):
        return 2 * value

    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    fast = _compile(double)
    assert fast(21) == 42
    assert fast.stats.cache_path is None


def test_a_terminal_is_told_once_of_our_compiling_alone(monkeypatch, capsys):
    def said(module):
        function = eval("lambda value: 2 * value", {"__name__": module})
        assert _compile(function)(21) == 42
        return capsys.readouterr().err

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert said(None) == ""
    assert "compiling" in said("percmetric.some")
    assert said("percmetric.other") == ""

"""The shipped pattern network, from a few rows to very many."""

import numpy as np
import pandas as pd
import pytest
import torch

import percmetric as pm


def shapes(n, rng):
    x, noise, turns = rng.uniform(-1, 1, n), rng.normal(size=n), 2.1 * rng.integers(3, size=n)
    yield x, 4 * x + noise
    yield x, 9 * x**2 + noise
    yield 9 * np.cos(turns) + x, 9 * np.sin(turns) + noise
    if n >= 200:
        yield x, (1.05 + x) * noise


def unrelated(n, rng):
    yield rng.normal(size=(2, n))
    yield rng.random((2, n))
    yield rng.lognormal(size=(2, n))
    yield rng.integers(1, 6, (2, n))
    yield rng.poisson(1, n), rng.exponential(size=n)


@pytest.mark.parametrize("n", [30, 200, 5000, 300_000])
def test_patterns_outscore_unrelated_columns_of_any_kind(n):
    seen, unseen = (
        [pm.score(x=x, y=y, metric="pattern", view="auto") for x, y in plots]
        for plots in (shapes(n, np.random.default_rng(0)), unrelated(n, np.random.default_rng(1)))
    )
    assert min(seen) > max(unseen) and (n < 200 or max(unseen) < 0.2)


def test_it_is_a_metric_wherever_image_is(tmp_path):
    x, noise = np.random.default_rng(0).normal(size=(2, 300))
    table = pd.DataFrame({"x": x, "noise": noise, "curve": x**2})
    assert pm.rank(table, metric="pattern").iloc[0][["x", "y"]].tolist() == ["x", "curve"]
    scores = []
    for name in ("curve", "noise"):
        table.plot.scatter("x", name).figure.savefig(path := tmp_path / f"{name}.png")
        scores.append(pm.score_image(path, model="pattern"))
    assert scores[0] > 0.5 > scores[1]
    ink = torch.eye(64)[None].requires_grad_()
    pm.nn.load("pattern")(ink).sum().backward()
    assert ink.grad.any()
    with pytest.raises(pm.PercmetricError, match="takes no model"):
        pm.rank(table, metric="pattern", model=tmp_path / "mine.safetensors")

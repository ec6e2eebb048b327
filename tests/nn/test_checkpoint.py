import json

import numpy as np
import pytest
import torch
from safetensors import safe_open
from safetensors.torch import load_file, save_file

import percmetric as pm
from percmetric.nn import BRANCHES, load_checkpoint, load_scorer, save_checkpoint, shipped
from percmetric.nn._drawing import Drawing


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.safetensors"


def rewrite(path, weights=None, **changes):
    with safe_open(shipped("image"), "pt") as stored:
        metadata = {**stored.metadata(), **changes}
    save_file({**load_file(shipped("image")), **(weights or {})}, path, metadata)


def test_a_checkpoint_keeps_weights_architecture_drawing_and_history(path):
    network = pm.nn.ImageBranch(side=64, widths=(4, 8), symmetric=False).eval()
    network.drawing = Drawing(width=100)
    save_checkpoint(path, network, {"plots": 3})
    loaded, trained_on = load_checkpoint(path)
    ink = torch.rand(2, 50, 50)
    assert torch.equal(loaded(ink), network(ink))
    assert (loaded.drawing, loaded.symmetric, trained_on) == (network.drawing, False, {"plots": 3})


@pytest.mark.parametrize("share", [0, 1e-5, 0.001, 0.5, 0.9999])
def test_a_truncated_file_is_named(path, share):
    whole = shipped("vector").read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(pm.PercmetricError, match=r"model.safetensors: .*(cut short|not a safet)"):
        load_scorer(None, path)


def test_foreign_files_are_named_and_a_pickle_is_not_loaded(path):
    torch.save({"weight": torch.ones(3)}, path)
    with pytest.raises(pm.PercmetricError, match="pickle"):
        load_checkpoint(path)
    save_file({"weight": torch.ones(3)}, path)
    with pytest.raises(pm.PercmetricError, match="not a percmetric-checkpoint"):
        load_checkpoint(path)
    with pytest.raises(pm.PercmetricError, match="not a file"):
        load_scorer(None, path.parent)
    with pytest.raises(pm.PercmetricError, match="No such file"):
        load_scorer(None, path.with_name("absent"))
    with pytest.raises(pm.PercmetricError, match="holds the image branch, not the vector"):
        load_scorer("vector", shipped("image"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": "3"}, "Upgrade"),
        ({"branch": "sound"}, "Unknown branch"),
        ({"architecture": "{"}, "metadata is damaged"),
        ({"architecture": json.dumps({"depth": 3})}, "metadata is damaged"),
        ({"architecture": json.dumps({"widths": [4096] * 8, "blocks": 16})}, "do not fit"),
        ({"architecture": json.dumps({"side": 10**6})}, "side must be"),
        ({"drawing": json.dumps({"width": 10**6})}, "width must be"),
        ({"weights": {"head.4.bias": torch.tensor([np.nan])}}, "not finite"),
        ({"weights": {"spare": torch.ones(1)}}, "do not fit"),
    ],
)
def test_a_damaged_checkpoint_is_refused(path, changes, message):
    rewrite(path, **changes)
    with pytest.raises(pm.PercmetricError, match=message):
        load_checkpoint(path)


def test_the_scorer_gives_the_stored_networks_scores():
    ink = torch.rand(3, 40, 40, generator=torch.Generator().manual_seed(0)).cumsum(1) ** 3 / 20**3
    expected = load_checkpoint(shipped("image")).network(ink.clamp(max=1))
    torch.testing.assert_close(load_scorer("image").network(ink.clamp(max=1)), expected)


def test_a_scorer_is_cached_until_its_file_changes(path):
    save_checkpoint(path, pm.nn.ImageBranch(), {})
    assert load_scorer(None, path) is load_scorer(None, path)
    save_checkpoint(path, pm.nn.VectorBranch(), {})
    assert load_scorer(None, path).branch == "vector"


@pytest.mark.parametrize("branch", BRANCHES)
def test_shipped_checkpoints_are_small_and_have_cards(branch):
    assert shipped(branch).stat().st_size <= 5_000_000
    card = shipped(branch).with_name(load_checkpoint(shipped(branch)).trained_on["card"])
    assert "model-labelled" in card.read_text(encoding="utf-8")

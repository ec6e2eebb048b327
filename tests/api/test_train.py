import json
import signal
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import torch
from PIL import Image
from safetensors.torch import load_file

import percmetric as pm
from percmetric.learning import _lightning
from percmetric.nn import load_checkpoint, save_checkpoint

RS = np.linspace(0, 0.98, 20)


def cloud(r, seed):
    x, noise = np.random.default_rng(seed).normal(size=(2, 200))
    return {"x": x, "y": r * x + np.sqrt(1 - r**2) * noise}


def study(folder, rs=RS, worth=abs, suffix=".csv"):
    """Every pair of some normal clouds; the one whose r has the greater `worth` wins."""
    for index, r in enumerate(rs):
        if suffix == ".csv":
            pd.DataFrame(cloud(r, index)).to_csv(folder / f"{index}.csv", index=False)
        else:
            ink = pm.render(**cloud(r, index), design=pm.Design(5, 0.7, width=200))
            Image.fromarray(np.uint8(255 - 255 * ink)).save(folder / f"{index}.png")
    rows = [
        (f"{a}{suffix}", f"{b}{suffix}", "left" if worth(rs[a]) > worth(rs[b]) else "right")
        for a, b in combinations(range(len(rs)), 2)
    ]
    pd.DataFrame(rows, columns=["left", "right", "winner"]).to_csv(
        folder / "pairs.csv", index=False
    )
    return folder / "pairs.csv"


def unseen_scores(model, rs=(0.1, 0.6, 0.95)):
    return np.array([pm.score(**cloud(r, 100), model=model) for r in rs])


def rises(scores):
    return (np.diff(scores) > 0.03).all()


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def quick(tmp_path, monkeypatch):
    """Options for a run that takes moments."""
    monkeypatch.setattr(_lightning, "LEAST_STEPS", 2)
    save_checkpoint("tiny", pm.nn.ImageBranch(side=32, widths=(4,), hidden=8), {})
    return {"pairs": study(tmp_path), "init": "tiny", "validation": 0.3}


@pytest.mark.parametrize("branch", ["image", "vector"])
def test_training_from_random_weights_orders_unseen_plots(tmp_path, branch):
    result = pm.train(study(tmp_path), branch=branch, epochs=3, validation=0.3)
    assert rises(unseen_scores(result))
    assert (result.branch, result.split, result.validation_pairs) == (branch, "source", 15)
    assert result.accuracy > 0.8
    assert pd.read_csv(result.log).loss.tolist() == pytest.approx(result.history.loss, rel=1e-3)
    with Image.open(result.curve) as curve:
        assert curve.width > curve.height
    assert load_checkpoint(result).trained_on["training_pairs"] == result.training_pairs == 91
    assert not list(tmp_path.glob("*.resume"))


def test_the_defaults_learn_the_opposite_property_from_images(tmp_path):
    pairs = study(tmp_path, worth=lambda r: -r, suffix=".png")
    assert rises(-unseen_scores(pm.train(pairs, epochs=2, validation=0)))


def test_without_symmetry_a_direction_is_learned(tmp_path):
    pairs = study(tmp_path, np.linspace(-0.95, 0.95, 16), worth=float)
    model = pm.train(pairs, symmetric=False, epochs=3, validation=0)
    assert rises(unseen_scores(model, (-0.9, 0, 0.9)))


def test_fine_tuning_starts_from_the_shipped_verdict(tmp_path):
    pairs = study(tmp_path, RS[::4])
    with pytest.warns(pm.PercmetricWarning, match="too few pairs"):
        result = pm.train(pairs, branch="vector", init="shipped", epochs=1)
    assert result.history.loss[0] < 0.3
    assert load_checkpoint(result).trained_on["init"]["card"] == "vector.md"


def test_soft_labels_and_ties_set_the_gaps(tmp_path):
    study(tmp_path, (0.1, 0.6, 0.95))
    pairs = tmp_path / "soft.csv"
    pairs.write_text("left,right,p_left\n0.csv,1.csv,0.5\n0.csv,2.csv,0.7\n2.csv,1.csv,0.3\n")
    model = pm.train(pairs, epochs=5, validation=0)
    a, b, c = (pm.score(f"{index}.csv", x="x", y="y", model=model) for index in range(3))
    assert [a - b, a - c] == pytest.approx([0, np.log(0.7 / 0.3) / 5], abs=0.03)


def stop_at(epoch):
    def interrupt(row):
        if row["epoch"] == epoch:
            raise KeyboardInterrupt

    return interrupt


@pytest.mark.filterwarnings("ignore:Only .* of the validation pairs")
def test_a_resumed_run_equals_an_unbroken_one(quick, tmp_path):
    handler, random_state = signal.getsignal(signal.SIGINT), torch.get_rng_state()
    threads = torch.get_num_threads()
    whole = pm.train(**quick, epochs=4, out="whole.safetensors")
    with pytest.raises(KeyboardInterrupt):
        pm.train(**quick, epochs=4, on_epoch=stop_at(2))
    assert signal.getsignal(signal.SIGINT) is handler
    assert torch.equal(torch.get_rng_state(), random_state) and torch.get_num_threads() == threads
    assert not (tmp_path / "model.safetensors").exists()
    with pytest.raises(pm.PercmetricError, match="other judgments or settings"):
        pm.train(**quick, resume=True, seed=1)
    rows = []
    resumed = pm.train(**quick, epochs=4, resume=True, on_epoch=rows.append)
    assert [row["epoch"] for row in rows] == [3, 4]
    assert resumed.history.loss.tolist() == whole.history.loss.tolist()
    torch.testing.assert_close(load_file(resumed.path), load_file(whole.path), rtol=0, atol=0)
    with pytest.raises(pm.PercmetricError, match="no unfinished run"):
        pm.train(**quick, resume=True)


def test_training_stops_early_and_keeps_the_best_epoch(quick, monkeypatch):
    losses = iter([0.6, 0.4, *[0.5] * 20])
    monkeypatch.setattr(_lightning.RankingModule, "_validate", lambda *_: [next(losses), 1.0])
    states = []
    result = pm.train(
        **quick,
        on_epoch=lambda _: states.append(load_file("model.resume")["latest/head.4.weight"].clone()),
    )
    assert (result.best_epoch, len(result.history)) == (2, 8)
    assert torch.equal(load_file(result.path)["head.4.weight"], states[1])


def test_the_papers_recipe_trains_the_papers_network(tmp_path, monkeypatch):
    monkeypatch.setattr(_lightning, "LEAST_STEPS", 1)
    result = pm.train(study(tmp_path, (0, 0.9)), recipe="paper", epochs=1, validation=0)
    assert load_checkpoint(result).network.architecture["widths"] == (64, 128, 256, 256)


def test_two_processes_train_a_usable_checkpoint(tmp_path):
    result = pm.train(study(tmp_path), epochs=3, devices=2, validation=0.3)
    assert result.history.epoch.tolist() == [1, 2, 3]
    assert rises(unseen_scores(result))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"branch": "images"}, "Did you mean 'image'"),
        ({"branch": "vector"}, "holds the image branch"),
        ({"epochs": 0}, "epochs must be"),
        ({"validation": 0.9}, "validation must be"),
        ({"init": "absent"}, "absent: cannot read"),
        ({"out": "absent/model.safetensors"}, "does not exist"),
        ({"out": "pairs.csv"}, "would be overwritten"),
    ],
)
def test_bad_options_are_refused(quick, options, message):
    with pytest.raises(pm.PercmetricError, match=message):
        pm.train(**{**quick, **options})


def test_bad_judgments_end_the_command_before_training(cli, quick, tmp_path):
    quick["pairs"].write_text("left,right,winner\n0.csv,1.csv,left\n0.csv,gone.csv,left\n")
    outcome = cli("train", "--pairs", quick["pairs"])
    assert outcome.status == 2 and "line 3" in outcome.err and "gone.csv" in outcome.err
    quick["pairs"].write_text("left,right,winner\n0.csv,1.csv,tie\n")
    assert "every pair is a tie" in cli("train", "--pairs", quick["pairs"]).err
    assert not list(tmp_path.glob("model*"))


def test_ctrl_c_ends_the_command_cleanly_and_it_resumes(cli, quick):
    options = ["train", "--pairs", quick["pairs"], "--init", "tiny", "--validation", "0"]
    # A test runner in the background would pass on its habit of ignoring Ctrl-C.
    start = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from percmetric.cli._app import main; main()"
    )
    command = [sys.executable, "-c", start, *options, "--epochs", "9999"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any(line.startswith("Epoch 2") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        last_words = process.stderr.read()
    assert process.returncode == 130
    assert "--resume" in last_words and "Traceback" not in last_words
    epochs = len(pd.read_csv("model.metrics.csv")) + 2
    outcome = cli(*options, "--epochs", epochs, "--resume", "--json")
    assert "Epoch 1:" not in outcome.err
    assert json.loads(outcome.out)["best_epoch"] == epochs

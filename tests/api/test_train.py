import json
import signal
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
from PIL import Image
from safetensors.torch import load_file

import percmetric as pm
from percmetric.learning import _batches, _lightning, _recipes
from percmetric.nn import load_checkpoint, save_checkpoint

pytestmark = pytest.mark.filterwarnings("ignore:The model has learned nothing")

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
    for module in (_batches, _recipes):
        monkeypatch.setattr(module, "MIN_STEPS", 2)
    save_checkpoint("tiny", pm.nn.ImageBranch(side=32, widths=(4,), hidden=8), {})
    return {"pairs": study(tmp_path), "init": "tiny", "validation": 0.5}


@pytest.mark.parametrize("branch", ["image", "vector"])
def test_training_from_random_weights_orders_unseen_plots(tmp_path, branch):
    result = pm.train(study(tmp_path), branch=branch, epochs=3, validation=0.3, folds=1)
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
    name = "trunk.0.norm.running_mean"
    assert torch.equal(load_file(result.path)[name], pm.nn.load("vector").state_dict()[name])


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


def test_a_resumed_run_equals_an_unbroken_one(quick, tmp_path):
    handler, random_state = signal.getsignal(signal.SIGINT), torch.get_rng_state()
    threads = torch.get_num_threads()
    whole = pm.train(**quick, epochs=4, out="whole.safetensors")
    with pytest.raises(KeyboardInterrupt):
        pm.train(**quick, epochs=4, on_epoch=stop_at(2))
    assert signal.getsignal(signal.SIGINT) is handler
    assert torch.equal(torch.get_rng_state(), random_state) and torch.get_num_threads() == threads
    assert not (tmp_path / "model.safetensors").exists()
    with pytest.raises(pm.PercmetricError, match="other settings"):
        pm.train(**quick, resume=True, seed=1)
    rows = []
    resumed = pm.train(**quick, epochs=4, resume=True, on_epoch=rows.append)
    assert [row["epoch"] for row in rows] == [3, 4]
    assert resumed.history.loss.tolist() == whole.history.loss.tolist()
    torch.testing.assert_close(load_file(resumed.path), load_file(whole.path), rtol=0, atol=0)
    with pytest.raises(pm.PercmetricError, match="no unfinished run"):
        pm.train(**quick, resume=True)


def test_a_run_with_another_start_or_changed_plots_is_not_resumed(quick, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        pm.train(**quick, on_epoch=stop_at(1))
    save_checkpoint("other", pm.nn.ImageBranch(side=32, widths=(4,), hidden=8), {})
    with pytest.raises(pm.PercmetricError, match=r"with another init\."):
        pm.train(**{**quick, "init": "other"}, resume=True)
    pd.DataFrame(cloud(0.5, 99)).to_csv(tmp_path / "3.csv", index=False)
    with pytest.raises(pm.PercmetricError, match=r"with other plots\."):
        pm.train(**quick, resume=True)


def test_a_stopped_run_outlives_a_repeat_without_resume(quick):
    with pytest.raises(KeyboardInterrupt):
        pm.train(**quick, epochs=3, on_epoch=stop_at(2))
    with pytest.warns(pm.PercmetricWarning, match=r"kept as model\.resume\.1"):
        pm.train(**quick, epochs=1, seed=1)
    rows = []
    pm.train(**quick, epochs=3, resume=True, on_epoch=rows.append)
    assert [row["epoch"] for row in rows] == [3]


def test_a_start_that_knows_the_held_out_plots_gets_no_verdict(quick):
    first = pm.train(**quick, epochs=1, out="first")
    with pytest.warns(pm.PercmetricWarning, match="learned from 20 of the held-out plots"):
        assert pm.train(**{**quick, "init": first}, epochs=1).learned is None


def test_the_callers_generators_and_modes_are_left_alone(quick, monkeypatch):
    reseeded = []
    for device in (torch.cuda, torch.mps):
        monkeypatch.setattr(device, "manual_seed", reseeded.append)
    monkeypatch.setattr(torch.cuda, "manual_seed_all", reseeded.append)
    plain = pm.train(**quick, epochs=1).history.loss.tolist()
    with torch.inference_mode(), torch.autocast("cpu"):
        assert pm.train(**quick, epochs=1).history.loss.tolist() == plain
    assert not reseeded


def test_training_stops_early_and_keeps_the_best_epoch(quick, monkeypatch):
    losses = iter(np.repeat([0.6, 0.4, *[0.5] * 20], 2).tolist())
    monkeypatch.setattr(_lightning, "loss_and_accuracy", lambda _: [next(losses), 1.0])
    states, name = [], "head.4.weight"
    result = pm.train(
        **quick,
        on_epoch=lambda _: states.append(load_file("model.resume")[f"latest/network.{name}"] + 0),
    )
    assert (result.best_epoch, len(result.history)) == (2, 6)
    assert torch.equal(load_file(result.path)[name], states[1])


def test_lightnings_controls_reach_the_trainer(quick, tmp_path):
    class Watch(pl.Callback):
        def on_train_batch_end(self, trainer, module, outputs, batch, index):
            seen.add((trainer.precision, len(batch[0].inputs[0]) <= 5))
            rates.append(trainer.optimizers[0].param_groups[0]["lr"])

    seen, rates = set(), []
    callbacks = [
        Watch(),
        pl.callbacks.EarlyStopping("val_loss", min_delta=9, patience=1),
        pl.callbacks.ModelCheckpoint("kept", monitor="val_accuracy", mode="max"),
        pl.callbacks.LearningRateMonitor(),
    ]
    result = pm.train(
        **quick, learning_rate=0.02, batch_size=5, precision="bf16-mixed", accelerator="cpu",
        logger="csv", callbacks=callbacks,
    )  # fmt: skip
    assert seen == {("bf16-mixed", True)} and max(rates) == pytest.approx(0.02, rel=0.02)
    assert len(result.history) == 2 and list(tmp_path.glob("kept/*.ckpt"))
    logged = pd.read_csv("lightning_logs/version_0/metrics.csv")
    assert logged.val_loss.dropna().tolist() == pytest.approx(result.history.validation_loss)


@pytest.mark.parametrize("precision", ["64-true", "bf16-true"])
def test_true_precisions_write_a_plain_checkpoint(quick, precision):
    result = pm.train(**quick, epochs=1, precision=precision)
    assert load_file(result.path)["head.4.weight"].dtype == torch.float32


def test_a_trainer_of_ones_own_fits_tests_and_saves(tmp_path):
    network = pm.nn.VectorBranch(points=64)
    data = pm.JudgmentsDataModule(study(tmp_path), network, validation=0.3, batch_size=12)
    module, kept = pm.RankingModule(network), pl.callbacks.ModelCheckpoint(monitor="val_loss")
    trainer = pl.Trainer(
        max_epochs=3, accelerator="cpu", logger=False, enable_progress_bar=False,
        enable_model_summary=False, callbacks=[kept], gradient_clip_val=1,
    )  # fmt: skip
    trainer.fit(module, data)
    assert trainer.test(module, data, verbose=False)[0]["test_accuracy"] > 0.8
    assert trainer.optimizers[0].param_groups[0]["lr"] == pytest.approx(0, abs=1e-9)
    fresh = pm.nn.VectorBranch(points=64)
    pm.RankingModule.load_from_checkpoint(kept.best_model_path, network=fresh).save("own")
    assert rises(unseen_scores("own"))


def test_the_papers_recipe_trains_the_papers_network(tmp_path, monkeypatch):
    monkeypatch.setattr(_batches, "MIN_STEPS", 1)
    result = pm.train(study(tmp_path, (0, 0.9)), recipe="paper", epochs=1, validation=0)
    assert load_checkpoint(result).network.architecture["widths"] == (64, 128, 256, 256)


def test_two_processes_train_a_usable_checkpoint_wherever_they_meet(tmp_path, monkeypatch):
    (odd := tmp_path / "a b%é").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(odd))
    result = pm.train(study(tmp_path), epochs=2, devices=2, folds=2, logger="csv")
    assert result.history.epoch.tolist() == [1, 2] and result.learned
    assert len(pd.read_csv("lightning_logs/version_0/metrics.csv")) == 2
    assert rises(unseen_scores(result))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"branch": "images"}, "Did you mean 'image'"),
        ({"branch": "vector"}, "holds the image branch"),
        ({"epochs": 0}, "epochs must be"),
        ({"validation": 0.9}, "validation must be"),
        ({"folds": 3, "validation": 0}, "cannot be 0"),
        ({"learning_rate": 0}, "learning_rate must be"),
        ({"batch_size": 1}, "batch_size must be"),
        ({"precision": "16-true"}, "Unknown precision"),
        ({"accelerator": "tpu"}, "Unknown accelerator"),
        ({"logger": print}, "Lightning's Loggers"),
        ({"callbacks": pl.Callback(), "devices": 2}, "Trainer of your own"),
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
        last_output = process.stderr.read()
    assert process.returncode == 130
    assert "--resume" in last_output and "Traceback" not in last_output
    epochs = len(pd.read_csv("model.metrics.csv")) + 2
    outcome = cli(*options, "--epochs", epochs, "--resume", "--json")
    assert "Epoch 1:" not in outcome.err
    assert json.loads(outcome.out)["best_epoch"] == epochs

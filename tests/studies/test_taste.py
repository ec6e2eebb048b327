"""A simulated rater's taste, from the study's own pairs to the chosen design."""

import json
import pickle
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import torch

import percmetric as pm
from percmetric.learning import read_annotations
from percmetric.measures import Taste
from percmetric.studies import open_study

X, Y = np.random.default_rng(0).normal(size=(2, 6000))
NEW = {"x": X[:900], "y": Y[:900] ** 3, "width": 350}

pytestmark = pytest.mark.filterwarnings("ignore:On held-out pairs")


def dislike(design):
    """Markers of 2% of the width, that are pale."""
    return abs(np.log(design.size / design.width / 0.02)) + max(design.floor, design.opacity)


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("taste")
    pd.DataFrame({"x": X, "y": Y}).to_csv(folder / "t.csv", index=False)
    out = folder / "a.csv"
    with closing(open_study([folder / "t.csv"], out, ask="designs", plots=2, pairs=50)) as study:
        while (step := study.step("ann")).trial is not None:
            cells, winner = study._shown(study._rater("ann"), step.trial)
            if step.trial.isdigit():
                assert step.pictures[0] == (folder / cells["left"]).read_bytes()
                left, right = (
                    pm.Design.load(folder / cells[f"{s}_design"]) for s in ("left", "right")
                )
                winner = "left" if dislike(left) < dislike(right) else "right"
            study.answer("ann", step.trial, winner, 1)
    return out


@pytest.fixture(scope="module")
def fitted(answers):
    return pm.calibrate(answers, out=answers.with_name("w.json"))


def test_the_pairs_vary_and_then_close_in_on_the_taste(answers):
    rows = pd.read_csv(answers)
    rows["design"] = [pm.Design.load(answers.parent / cell) for cell in rows.left_design]
    by_kind = rows.design.map(dislike).groupby(rows.chosen).mean()
    assert by_kind["from answers"] < 0.8 * by_kind["planned"]
    assert any(design.rim for design in rows.design)
    assert len({len(pd.read_parquet(answers.parent / cell)) for cell in rows.table}) == 2
    stored = pd.read_csv(answers.with_name("a-study") / "trials.csv").iloc[rows.trial - 1]
    assert stored.chosen.tolist() == rows.chosen.tolist()


def test_the_taste_chooses_the_design_everywhere(fitted):
    best = pm.optimize(**NEW, weights=fitted)
    assert dislike(best.design) < 0.55 and dislike(pm.optimize(**NEW).design) > 1
    assert "larger markers" in fitted.summary and len(fitted.compare().axes) == 2
    copied = pickle.loads(pickle.dumps({**fitted.weights}))
    assert pm.optimize(**NEW, weights=copied, prune=False).design == best.design
    assert dislike(pm.optimize(**NEW, weights=fitted, search="gradient").design) < 0.55
    assert dislike(pm.scatterplot(x=X, y=Y, weights=fitted).collections[0].design) < 0.55
    assert json.loads(fitted.path.read_text())["version"] == 2


def test_the_smooth_taste_is_the_exact_one(fitted):
    points, design = torch.tensor(np.c_[X, Y]), pm.Design(6, 0.1, floor=0.3, width=200)
    cost, other = (pm.nn.PerceptualCost(points, each, width=200) for each in (fitted, None))
    other.load_state_dict(cost.state_dict())
    exact = pm.measure(x=X, y=Y, design=design, weights=fitted).terms["taste"]
    assert float(other.terms(6.0, 0.1, floor=0.3)["taste"]) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("guesses", [True, False])
def test_guesses_or_a_few_choices_leave_the_default(answers, guesses):
    rows = pd.read_csv(answers)
    random = np.random.default_rng(0).choice(["left", "right"], len(rows))
    (rows.assign(winner=random) if guesses else rows.head(6)).to_csv(
        path := answers.with_name("b.csv"), index=False
    )
    fitted = pm.calibrate(path, out=answers.with_name("b.json"))
    assert pm.optimize(**NEW, weights=fitted).design == pm.optimize(**NEW).design
    assert json.loads(fitted.path.read_text())["version"] == 1


def test_no_taste_chooses_an_invisible_plot(fitted):
    palest = Taste.of({"ink": 3.0, "lone": 3.0}, fitted.weights["taste"].judged)
    weights = {**fitted.weights, "taste": palest}
    guarded, free = (
        pm.optimize(**NEW, weights=weights | more) for more in ({}, {"invisibility": 0})
    )
    assert free.terms["mean_ink"] < 0.05 < 0.1 < guarded.terms["mean_ink"]


@pytest.mark.parametrize(
    "taste", [None, {"costs": {"sise": 1}}, {"costs": {"size": "a"}}, {"judged": {"count": [1, 0]}}]
)
def test_a_damaged_taste_is_refused(fitted, tmp_path, taste):
    stored = json.loads(fitted.path.read_text())
    (path := tmp_path / "w.json").write_text(
        json.dumps(stored | {"taste": taste and stored["taste"] | taste})
    )
    with pytest.raises(pm.PercmetricError, match=r"w\.json"):
        pm.optimize(**NEW, weights=path)


def test_train_points_to_calibrate(answers):
    rows = pd.read_csv(answers).head(4)
    rows.to_csv(path := answers.with_name("few.csv"), index=False)
    assert not read_annotations(path).coloured
    with pytest.warns(pm.PercmetricWarning, match="Use calibrate"):
        pm.train(path, out=answers.with_name("m.safetensors"), epochs=1, validation=0)

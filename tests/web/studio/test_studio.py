import io
import runpy
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import percmetric as pm
from percmetric.points import View, load_points
from percmetric.search import distinct_places
from percmetric.tables import ReadOptions, TableFile
from percmetric.web import Studio
from percmetric.web.studio import _scored_space
from percmetric.web.studio._downloads import download
from percmetric.web.studio._jobs import Job, noting
from percmetric.web.studio._pictures import TickLabels
from percmetric.web.studio._plot_spec import PlotSpec
from percmetric.web.studio._scored_space import Goal
from percmetric.web.studio._studio import FILES_KEPT

BILL = {"x": "bill_length_mm", "y": "bill_depth_mm"}
DESIGN = pm.Design(9, 0.2, 0.6, 0.4, ramp="root")


@pytest.fixture(autouse=True)
def in_a_job():
    with noting([]):
        yield


def opened(studio, source, reading=None, **plot):
    return studio.plot(PlotSpec(studio.open(source, reading or {}, Job(0))["key"], **plot))


@pytest.fixture
def bills():
    return opened(Studio(), "penguins", **BILL)


@pytest.fixture
def searches(monkeypatch):
    """The terms of each search that is made."""
    made, search = [], _scored_space.search_exhaustively

    def spy(scenes, objective, *arguments, **options):
        made.append(list(objective.weights))
        return search(scenes, objective, *arguments, **options)

    monkeypatch.setattr(_scored_space, "search_exhaustively", spy)
    return made


def test_new_weights_rank_as_optimize_does_without_a_search(bills, searches):
    job, penguins = Job(0), pm.load_example("penguins")
    first = bills.search(Goal("overview"), job)["best"][0]["design"]
    assert first == job.state(0)["early"] == asdict(pm.optimize(penguins, **BILL).design)

    searches.clear()
    # Blot alone ties by the hundred, which tries the order of ties too.
    for weights in ({"blot": -1.0}, {"contrast": -2.0, "speck": 0.3, "flatness": 0.0}):
        ranked = bills.rerank(Goal("overview", weights=weights))
        every = pm.optimize(penguins, **BILL, weights=weights, prune=False)
        assert ranked["count"] == len(every.candidates)
        assert ranked["best"][0]["design"] == asdict(every.design) != first
        for each in ranked["best"]:
            row = every.candidates.iloc[each["place"] - 1]
            assert (each["cost"], each["design"]["opacity"]) == (row["cost"], row["opacity"])
        assert [e["place"] - 1 for e in ranked["best"]] == distinct_places(every.candidates, 6)
    assert not searches


def test_only_new_terms_are_computed_and_an_idle_network_never(bills, searches):
    bills.search(Goal("overview", weights={"speck": 1.0}), Job(0))
    goal = Goal("overview", weights={"speck": 1.0, "overlap": -3.0, "blot": 0.0, "fidelity": 0.0})
    assert bills.rerank(goal) is None
    searches.clear()
    best = bills.search(goal, Job(0))["best"][0]
    assert searches == [["overlap", "blot"]]
    measured = bills.measure(goal, pm.Design(**best["design"]))
    assert measured["cost"] == pytest.approx(best["cost"])
    assert "fidelity" not in measured["terms"]
    assert bills.rerank(replace(goal, weights={"fidelity": 1.0})) is None


def test_ranges_bound_the_clusters_search(bills):
    goal = Goal(
        "clusters", clusters=(3, 4), rates=(0.5, 0.5), sizes=(20, 30), opacities=(0.3, 0.5),
        sampler="blue_noise",
    )  # fmt: skip
    space = goal.resolve(bills.scenes, 1000, False)[1]
    assert (space.samplers, space.rates) == (("blue_noise",), (0.5,))
    assert (min(space.sizes), max(space.sizes)) == (20, 30) and len(space.sizes) > 2
    assert (min(space.opacities), max(space.opacities)) == (0.3, 0.5)

    arguments = {"data": pm.load_example("penguins"), **BILL, "clusters": (3, 4)}
    design = pm.optimize(**arguments, task="clusters", space=space).design
    assert bills.search(goal, Job(0))["best"][0]["design"] == asdict(design)
    ours, theirs = bills.thresholds(goal, design)[1], pm.cluster_profile(**arguments, design=design)
    assert (ours.count, ours.saliency) == (theirs.count, theirs.saliency)


def test_every_row_is_a_choice_only_if_the_rates_reach_1(bills):
    for high in (0.8, 1.0):
        space = Goal("clusters", rates=(0.4, high)).resolve(bills.scenes, 1000, False)[1]
        rates = {d.rate for d in replace(space, sizes=5, opacities=1).designs()}
        assert (min(rates), max(rates)) == (0.4, high)
    with pytest.raises(pm.PercmetricError, match="must be positive and rise"):
        Goal("clusters", sizes=(9, 3)).resolve(bills.scenes, 1000, False)


def test_a_plot_warns_as_optimize_does_each_time():
    plot = opened(Studio(), "diamonds", x="carat", y="z", yscale="log")
    with noting(expected := []):
        pm.optimize(
            pm.load_example("diamonds"), x="carat", y="z", yscale="log", space=pm.DesignSpace(3, 1)
        )
    for _ in range(2):
        with noting(notes := []):
            plot.about(Goal("overview"))
        assert notes == expected and "not positive" in notes[0]


def test_ticks_stand_where_their_values_do():
    dates = pd.to_datetime(["2001-01-01", "2009-01-01"])
    across, up = TickLabels(load_points(x=[1e-6, 1e12], y=dates, view=View("log")))()
    assert len(across["ticks"]) > 2 and len(up["ticks"]) > 2
    for unit, label in across["ticks"]:
        assert float(label) == pytest.approx(10 ** (18 * unit - 6))
    for unit, label in up["ticks"]:
        assert int(label) == pytest.approx(2001 + 8 * unit, abs=0.01)


def test_pairs_are_ranked_as_rank_does():
    studio = Studio()
    about = studio.open("penguins", {}, Job(0))
    assert about["hues"] == ["species", "island", "sex", "year"]
    for target in (None, "body_mass_g"):
        ranking = studio.table(about["key"]).rank("spearman", target, Job(0))
        expected = pm.rank(pm.load_example("penguins"), metric="spearman", target=target)
        names = about["columns"]
        listed = [[names[pair["x"]], names[pair["y"]], pair["score"]] for pair in ranking["pairs"]]
        assert listed == expected[["x", "y", "score"]].values.tolist()
        assert (ranking["order"] is None) == bool(target)


def test_an_upload_that_was_pushed_out_gets_a_message():
    studio = Studio()
    first, *_ = [studio.receive("t.csv", b"a,b\n1,2\n2,1\n3,5") for _ in range(FILES_KEPT + 1)]
    with pytest.raises(pm.PercmetricError, match="no longer open"):
        studio.open(first, {}, Job(0))


def assert_script_reproduces(plot, goal, design=DESIGN):
    script, figure = (download(plot, goal, design, kind) for kind in ("python", "png"))
    Path(script.name).write_bytes(script.content)
    result = runpy.run_path(script.name)["plot"]
    np.testing.assert_array_equal(Image.open(figure.name), Image.open(io.BytesIO(figure.content)))
    assert result.cost == pytest.approx(plot.measure(goal, design)["cost"])
    return figure.name


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_script_keeps_every_setting(folder):
    plot = opened(
        Studio(), "penguins", x="year", y="body_mass_g", hue="sex", yscale="log",
        ylim=("3000", None), jitter=True,
    )  # fmt: skip
    goal = Goal("clusters", "published", {"saliency": -2.0, "blot": 1.0}, clusters=(4, 6))
    assert_script_reproduces(plot, goal, replace(DESIGN, sampler="z_order", rate=0.6))


def test_the_script_reads_a_named_table_from_any_folder(folder):
    (folder / "t.csv").write_text("1|2|0\n2|1|0\n3|5|1\n-9|4|0\n")
    given = TableFile("t.csv", ReadOptions(header=0, missing=["-9"]))
    plot = opened(Studio(given), "given", asdict(given.options), x="0", y="1", outliers="2")
    assert plot.points.n == 3
    script = download(plot, Goal("outliers"), DESIGN, "python").content.decode()
    assert repr(str(folder / "t.csv")) in script
    assert_script_reproduces(plot, Goal("outliers"), replace(DESIGN, highlight=True))


@pytest.mark.parametrize(
    "x, y, file, stem",
    [
        ("<script>", "=1+1", "-", "1-1-by-script"),
        ("a'); 1/0 #\"", "../../b\\", "it's.csv", "b-by-a-1-0"),
        ("größe", "$%$", "größe.csv", "y-by-größe"),
    ],
)
def test_odd_names_stay_text_in_the_script_and_out_of_file_names(folder, x, y, file, stem):
    content = pd.DataFrame({x: [1, 2, 3], y: [2, 1, 5]}).to_csv(index=False).encode()
    (folder / file).write_bytes(content)
    studio = Studio()
    plot = opened(studio, studio.receive(f"C:\\data\\{file}", content), x=x, y=y)
    assert assert_script_reproduces(plot, Goal("overview")) == f"{stem}.png"


def test_the_design_and_the_weights_go_back_into_the_library(bills, folder):
    goal = Goal("correlation", weights={"speck": 0.5, "overlap": 2.0})
    files = {kind: download(bills, goal, DESIGN, kind) for kind in ("design", "weights")}
    for name, content in files.values():
        (folder / name).write_bytes(content)
    paths = {kind: each.name for kind, each in files.items()}
    result = pm.measure(pm.load_example("penguins"), **BILL, **paths)
    assert (result.design, result.weights) == (DESIGN, goal.weights)
    assert download(bills, goal, DESIGN, "pdf").content.startswith(b"%PDF")
    assert b"<svg" in download(bills, goal, DESIGN, "svg").content

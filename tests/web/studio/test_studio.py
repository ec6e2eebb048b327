import io
import os
import runpy
import threading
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
from percmetric.web.studio import _downloads, _scored_space, _studio
from percmetric.web.studio._downloads import download
from percmetric.web.studio._jobs import Job, noting
from percmetric.web.studio._pictures import TickLabels
from percmetric.web.studio._plot_spec import PlotSpec, Screen
from percmetric.web.studio._rows import as_csv, listing
from percmetric.web.studio._scored_space import Goal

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
    assert ours.saliency == theirs.saliency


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


def test_an_upload_that_was_pushed_out_gets_a_message(monkeypatch):
    monkeypatch.setattr(_studio, "UPLOADS_KEPT", 40)
    studio = Studio()
    first, *_ = [studio.receive("t.csv", b"a,b\n1,2\n2,1\n3,5") for _ in range(3)]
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


WHOLE = Screen(400, 400, (-0.03, 1.03), (-0.03, 1.03))
AROUND = [(-9, -9), (9, -9), (9, 9), (-9, 9)]


def uploaded(frame, **plot):
    studio = Studio()
    return opened(studio, studio.receive("t.csv", frame.to_csv(index=False).encode()), **plot)


def test_the_count_and_the_colours_of_clusters_are_one_result():
    studio, counts = Studio(), set()
    for by_cluster in (False, True):
        plot = opened(studio, "diamonds", x="carat", y="price", view="auto", by_cluster=by_cluster)
        counts.add(plot.thresholds(Goal("clusters"), pm.Design(30, 0.01))[1].count)
    assert counts == {len(plot.measure(Goal("clusters"), DESIGN)["classes"])}


def test_rows_without_a_size_are_left_out_and_counted():
    frame = pd.DataFrame({"a": [1, 2, 3, 4], "b": [2, 1, 4, 3], "s": [1, None, 3, None]})
    plot = uploaded(frame, x="a", y="b", size="s")
    with noting(notes := []):
        assert plot.about(Goal(None))["n"] == 2
    assert any("Left out 2 rows" in note for note in notes)
    assert plot.panels.inside(WHOLE, 0, AROUND).tolist() == [0, 2]


@pytest.mark.parametrize("col", [None, "half"])
def test_the_key_has_the_sizes_of_the_plot(col):
    frame = pd.DataFrame({"a": [0, 1, 0.5] * 2, "b": [0, 1, 0.5] * 2, "s": [1, 1, 9] * 2})
    plot = uploaded(frame.assign(half=list("pppqqq")), x="a", y="b", size="s", col=col)
    design, screen = pm.Design(30, 1), replace(WHOLE, density=2)
    across = (plot.panels.draw(design, screen)[0][200, 100:300, 3] > 127).sum() / screen.density
    (key,) = plot.measure(Goal(None), design, screen)["marks"]
    assert key["entries"][-1][1] == pytest.approx(across, abs=1.5)


@pytest.mark.parametrize("reading", [{}, {"missing": ["-999"]}])
def test_rows_are_listed_and_saved_as_the_file_has_them(reading):
    lines = [
        "a,b,country,phone,day,code",
        "0.123456789012345,1.50,NA,+441632960001,2024-01-31,-999",
        "2,7,France,+441632960002,2024-02-01,007",
        "3,4,,+441632960003,,1e3",
    ]
    studio = Studio()
    plot = opened(studio, studio.receive("t.csv", "\n".join(lines).encode()), reading, x="a", y="b")
    assert as_csv(plot.table, np.arange(3)).decode("utf-8-sig").splitlines() == lines
    assert listing(plot.table, np.arange(1))["rows"] == [[1, *lines[1].split(",")]]


def test_a_typed_file_gains_no_time_and_no_digits():
    frame = pd.DataFrame({"a": np.float32([0.1, 2, 3]), "b": [1 / 3, 1, 5]})
    studio, frame["day"] = Studio(), pd.date_range("2024-01-31", periods=3)
    table = opened(studio, studio.receive("t.parquet", frame.to_parquet()), x="a", y="b").table
    cells = ["0.1", str(1 / 3), "2024-01-31"]
    assert listing(table, np.arange(1))["rows"] == [[1, *cells]]
    assert as_csv(table, np.arange(1)).decode().splitlines()[1] == ",".join(cells)


def test_a_selection_is_what_is_drawn_and_in_view():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 2)), columns=["a", "b"])
    frame.loc[:3] = [[900, 0], [-900, 0], [0, 900], [0, -900]]
    plot = uploaded(frame, x="a", y="b", view="auto", xscale="linear", yscale="linear")
    assert plot.points.clipped == 4
    in_view = [(-0.03, 1.03), (1.03, 1.03), (1.03, -0.03), (-0.03, -0.03)]
    assert len(plot.panels.inside(WHOLE, 0, in_view)) == 500
    right = plot.panels.inside(replace(WHOLE, xlim=(0.6, 1.03)), 0, AROUND)
    assert set(right) - {1} == set(np.flatnonzero(plot.points.x >= 0.6))
    sampled = replace(DESIGN, sampler="random", rate=0.5)
    assert len(plot.panels.inside(WHOLE, 0, AROUND, sampled)) == 250


def test_a_table_outlasts_reloads_and_unreadable_files():
    studio = Studio()
    key = studio.open(studio.receive("t.csv", b"a,b\n1,2\n2,1\n3,5"), {}, Job(0))["key"]
    for _ in range(5):
        studio.open("penguins", {}, Job(0))
        studio.receive("photo.csv", b"\x89PNG")
    assert studio.plot(PlotSpec(key, "a", "b")).points.n == 3


def test_only_columns_that_can_serve_are_offered():
    frame = pm.load_example("penguins").assign(
        same="x", name=lambda f: "no. " + f.index.astype(str)
    )
    about = uploaded(frame.assign(heavy=frame.body_mass_g > 6000), **BILL).table.about()
    assert about["hues"] == about["facets"] == ["species", "island", "sex", "year", "heavy"]
    assert about["flags"] == ["heavy"]
    assert set(about["targets"]) == {*about["columns"], *about["hues"]}


@pytest.mark.parametrize("only", [None, "q"])
def test_the_page_and_the_download_have_the_same_small_print(only, monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 2)), columns=["a", "b"])
    frame.loc[:2] = [[900, 700], [-900, 0], [np.nan, 0]]
    plot = uploaded(frame.assign(k=["p", "q"] * 200), x="a", y="b", hue="k", view="auto")
    screen = replace(WHOLE, only=only)
    told = plot.measure(Goal(None), DESIGN, screen)
    monkeypatch.setattr(_downloads, "figure_bytes", lambda figure, kind: figure)
    (note,) = download(plot, Goal(None), DESIGN, "png", screen).content.axes[0].texts
    assert told["note"] == note.get_text()
    assert len(told["edges"]) == (1 if only else 2)


def test_a_pulled_trend_is_told():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 2)), columns=["a", "b"])
    frame.loc[0] = [900, 700]
    plot = uploaded(frame, x="a", y="b", trend="linear", view="auto")
    assert "1 far point pulls the trend" in plot.panels.draw(DESIGN, WHOLE)[1]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe_that_is_read_with_codes_keeps_its_cells(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    text = "a,b,c\n1,2,-9\n2,1,4\n3,5,5\n"
    threading.Thread(target=pipe.write_text, args=(text,), daemon=True).start()
    given = TableFile(pipe, ReadOptions(missing=["-9"]))
    plot = opened(Studio(given), "given", asdict(given.options), x="a", y="b")
    assert listing(plot.table, np.arange(1))["rows"] == [[1, "1", "2", "-9"]]


@pytest.mark.parametrize("role", ["col", "hue"])
def test_a_panel_or_a_class_alone_has_its_own_trend_within_limits(role):
    a, noise = np.random.default_rng(0).normal(size=(2, 200))
    frame = pd.DataFrame({"a": a, "b": np.tile([1, -1], 100) * a + noise, "k": ["p", "q"] * 100})
    plot = uploaded(frame, x="a", y="b", trend="mean", bins=(0,), xlim=("-1", "1"), **{role: "k"})
    screen = replace(WHOLE, only="q" if role == "hue" else None)
    scenes = plot.panels._shown(DESIGN, screen)
    (line,) = plot.panels._area(scenes[-1], DESIGN, screen, len(scenes) - 1).axes.lines
    own = frame[frame.k == "q"]
    assert line.get_ydata()[::3] == pytest.approx(own.b.groupby(own.a >= 0).mean().to_numpy())


def test_limits_may_leave_one_name_on_an_axis():
    plot = opened(Studio(), "penguins", x="species", y="body_mass_g", ylim=("5000", None))
    assert plot.points.n == (pm.load_example("penguins").body_mass_g >= 5000).sum()

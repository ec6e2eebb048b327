"""A card, the open plot, its address and its downloaded Python are one plot."""

import json
import re
import runpy
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from playwright.sync_api import expect
from scipy.spatial import KDTree
from sklearn.datasets import load_wine

import percmetric as pm
from percmetric._errors import noting
from percmetric.api.exploring import report_of
from percmetric.figures.artist import scatters_of
from percmetric.web.studio import _open_table
from tests.web.studio.pages import address, fetch, open_plot, pixels, screen, settled

READ = """() => {
    const all = (selector, within = document) => [...within.querySelectorAll(selector)];
    const texts = (selector) => all(selector).map((node) => node.textContent);
    const areas = all(".area"), ticks = (area, letter, side) =>
        all(`.tick.${letter}`, area).map((t) => [parseFloat(t.style[side]), t.textContent]);
    return {
        names: texts(".axis-name"), titles: texts(".area .title"), note: texts("#note")[0],
        ticks: [ticks(areas.at(-1), "x", "left"), ticks(areas[0], "y", "top")],
        classes: all("#legend li > [style]").map((key) =>
            [key.textContent, key.style.getPropertyValue("--colour")]),
        marks: texts("#marks li"),
    };
}"""
AS_PYTHON = str.maketrans({",": "", "\N{MINUS SIGN}": "-", "k": "e3"})


def unwrapped(text):
    return text.replace("\n", " ")


def onto_page(axis, ticks, length, slack):
    """The line from an axis's display units to the page's pixels, fitted to the page's ticks.
    They must fit it exactly, so the scales are the same; and so must the limits, within `slack`."""
    is_y, ax = axis.axis_name == "y", axis.axes
    if axis.have_units():
        places = {unwrapped(axis.get_major_formatter()(at)): at for at in axis.get_majorticklocs()}
        values = [places[unwrapped(text)] for _, text in ticks]
    else:
        values = [float(text.translate(AS_PYTHON)) for _, text in ticks]
    ends, own = np.transpose(ax.bbox)[int(is_y)], [length, 0] if is_y else [0, length]
    if len(ticks) < 2:
        return np.polyfit(ends, own, 1)
    shown = ax.transData.transform(np.repeat(values, 2).reshape(-1, 2))[:, int(is_y)]
    line = np.polyfit(shown, [at for at, _ in ticks], 1)
    assert np.polyval(line, shown) == pytest.approx([at for at, _ in ticks], abs=0.5)
    assert np.polyval(line, ends) == pytest.approx(own, abs=slack * length)
    return line


def assert_same_marks(inked, ax, lines):
    """The page has ink on the figure's points and lines, and none far from all its points.
    Returns how many far points lie beyond the page's limits."""

    def placed(data):
        shown = ax.transData.transform(data)
        return np.column_stack([np.polyval(*each) for each in zip(lines, shown.T, strict=True)])

    layer, size = ax.collections[0].layer, np.array(inked.shape[::-1])
    points = placed(layer.shown())
    for at in (points, *(placed(line.get_xydata()) for line in ax.lines)):
        inside = at[((at >= 2) & (at < size - 2)).all(axis=1)].astype(int)
        assert inked[inside[:, 1], inside[:, 0]].sum() >= 0.99 * len(inside)
    if inked.any() and not ax.lines:
        tree = KDTree(points[np.isfinite(points).all(axis=1)])
        assert tree.query(np.argwhere(inked)[::7, ::-1])[0].max() < 30
    rows, is_far = layer.far
    return (is_far & ((points[rows] < 0) | (points[rows] > size))).any(axis=1).sum()


def split_note(note):
    """The number of far points that the small print counts, and its other parts."""
    parts = re.split(r";\s", note.lower())
    far = [part for part in parts if "at the edge" in part]
    return sum(int(part.split()[0]) for part in far), {*parts} - {*far, ""}


def assert_page_shows(page, figure):
    """The page has the figure's names, scales, limits, points, lines, keys and small print."""
    shown, size, now = page.evaluate(READ), screen(page), address(page)
    figure.draw_without_rendering()
    panels = [ax for ax in figure.axes if scatters_of([ax])]
    names = [
        max((unwrapped(getattr(ax, f"get_{letter}label")()) for ax in panels), key=len)
        for letter in "xy"
    ]
    assert shown["names"] == names == [now["x"], now["y"]]
    assert shown["titles"] == [ax.get_title().rpartition(" = ")[2] for ax in panels]

    # Unzoomed, each leaves its own margin for the markers, which may take in a few far points.
    slack, far = 0.025 if "zoom" in now else 0.09, 0
    for at, ax in enumerate(panels):
        axes = zip((ax.xaxis, ax.yaxis), shown["ticks"], ("width", "height"), strict=True)
        lines = [onto_page(axis, ticks, size[side], slack) for axis, ticks, side in axes]
        far += assert_same_marks(pixels(page, at)[..., 3] > 0, ax, lines)
    notes = [text.get_text() for each in (figure, *panels) for text in each.texts]
    assert split_note(shown["note"]) == (far, split_note("; ".join(notes))[1])

    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in panels))]
    entries = [
        (text.get_text(), handle)
        for legend in legends
        if legend.get_visible()
        for text, handle in zip(legend.texts, legend.legend_handles, strict=True)
    ]
    titles = {"cluster", *(now.get(role) for role in ("hue", "size", "style"))}
    classes = [name for name, _ in shown["classes"] if now.get("only", name) == name]
    assert {name for name, _ in entries} - titles == {*classes, *shown["marks"]}
    for name, colour in shown["classes"]:
        if name in classes:
            handle = next(handle for own, handle in entries if own == name)
            assert to_hex(handle.get_markerfacecolor()) == colour


def wine():
    found = load_wine(as_frame=True)
    return found.data.assign(cultivar=found.target_names[found.target])


def coded_penguins():
    birds = pm.load_example("penguins").iloc[:, :6].dropna().reset_index(drop=True)
    birds.loc[::25, "flipper_length_mm"] = 999
    birds.loc[7, "body_mass_g"] = 9000
    return birds.drop(columns=["island", "bill_length_mm"])


TABLES = {
    "penguins": partial(pm.load_example, "penguins"),
    "diamonds": lambda: pm.load_example("diamonds")[::3],
    "wine": wine,
    "coded": coded_penguins,
}


@pytest.mark.parametrize("name", TABLES)
def test_every_card_opens_the_plot_that_it_shows(studio, name, tmp_path, monkeypatch):
    # Each card is drawn below, so its small picture would only take as long again.
    monkeypatch.setattr(_open_table.OpenTable, "finding", lambda *arguments: b"")
    page = studio(TABLES[name](), at="")
    with noting([]):
        report, calls = report_of(pm.explore(tmp_path / "t.csv"))
    expect(page.locator("#found button")).to_have_count(len(calls))
    for at, (card, call) in enumerate(zip(report.cards, calls, strict=True)):
        page.locator("#found button").nth(at).click()
        if call.found.shares:
            expect(page.locator("#finding p")).to_have_text(card.text)
            expect(page.locator("#finding img")).to_have_js_property("naturalWidth", 400)
        else:
            card.draw((figure := Figure()).subplots())
            settled(page)
            assert_page_shows(page, figure)
            assert json.loads(address(page).get("marked", "[]")) == list(call.rows)
        page.go_back()


PICKERS = {"x": "x", "y": "y", "hue": "hue", "col": "col", "size": "size-by", "style": "style-by"}
#: What each control may change in the address, besides its own key. Any may convert the zoom.
NEW_AXES = {"zoom", "only"}
NEW_COLUMN = NEW_AXES | {"trend", "clustered", "task"}
ALSO = {
    "x": NEW_COLUMN | {"xscale", "xlim"},
    "y": NEW_COLUMN | {"yscale", "ylim"},
    "swap": NEW_AXES | {"x", "y", "xscale", "yscale", "xlim", "ylim"},
    "view": NEW_AXES | {"xscale", "yscale", "xlim", "ylim", "jitter"},
    "hue": {"clustered", "only", "task"},
    "task": {"design", "hue"},
    **dict.fromkeys(["xscale", "yscale", "jitter"], NEW_AXES),
    **{key: set() for key in ("col", "size", "style", "trend", "zoom", "only", "design")},
}


def use(page, key, random):
    """Use a control at random, within what it offers."""
    if key in PICKERS:
        page.locator(f"#{PICKERS[key]}").click()
        options = page.locator(f"#{PICKERS[key]}-list li:not([aria-selected=true])")
        options.nth(int(random.integers(options.count()))).click()
    elif key in ("trend", "task", "xscale", "yscale", "jitter"):
        offered = page.locator(f"#{key} option:enabled:not(:checked)").all_inner_texts()
        if offered:
            page.locator(f"#{key}").select_option(label=str(random.choice(offered)))
    elif key == "only":
        if count := page.locator("#legend button").count():
            page.locator("#legend button").nth(int(random.integers(count))).click()
    elif key == "zoom":
        for press in ("+", random.choice(["ArrowLeft", "ArrowUp", "ArrowDown"])):
            page.locator("#stage").press(press)
    elif key == "design":
        page.get_by_label("Size", exact=True).press(random.choice(["PageUp", "ArrowLeft"]))
    else:
        page.locator({"swap": "#swap", "view": "#plain"}[key]).click()


def at_rest(page):
    """Wait until the address has the zoom that is drawn, and unfold the controls."""
    settled(page)
    page.wait_for_function(
        """() => {
            const { xlim, ylim } = JSON.parse(document.getElementById("stage").dataset.drawn);
            const zoom = new URLSearchParams(location.hash.slice(1)).get("zoom");
            return String([xlim, ylim]) === (zoom?.slice(1, -1) ?? "-0.032,1.032,-0.032,1.032");
        }"""
    )
    page.evaluate("for (const id of ['#data-group details', '#axes-group', '#design-group']) "
                  "document.querySelector(id).open = true")  # fmt: skip
    settled(page)
    return address(page)


def assert_all_agree(page, folder, monkeypatch):
    now = at_rest(page)
    clusters = {"hue": "the clusters in the plot"} if "clustered" in now else {}
    for key, name in PICKERS.items():
        expect(page.locator(f"#{name}")).to_have_value((now | clusters).get(key, "none"))
    for key, absent in {"trend": "none", "xscale": "automatic", "yscale": "automatic"}.items():
        expect(page.locator(f"#{key} :checked")).to_have_text(now.get(key, absent))
    with noting([]), monkeypatch.context() as patch:
        patch.setattr(Figure, "savefig", lambda *arguments, **options: None)
        figure = runpy.run_path(str(fetch(page, "Python", folder)))["figure"]
    assert_page_shows(page, figure)
    layer = figure.axes[0].collections[0].layer
    assert layer.trend == now.get("trend")
    label = page.locator("#stage").get_attribute("aria-label")
    assert float(re.search(r": size (.*?),", label)[1]) == layer.design.size
    assert "design" not in now or json.loads(now["design"])["size"] == layer.design.size
    legend, ax = figure.axes[0].get_legend(), figure.axes[0]
    assert not (legend and legend.get_visible()) or legend.get_window_extent().x0 > ax.bbox.x1
    plt.close(figure)
    return now


@pytest.mark.parametrize(
    "asked",
    [
        {"source": "diamonds", "x": "carat", "y": "price", "hue": "cut", "zoom": "[0.4,0.6,0.5,1]"},
        {"x": "bill_length_mm", "y": "sex", "col": "sex", "style": "island"},
        {"x": "bill_length_mm", "y": "body_mass_g", "size": "sex", "trend": "smooth"},
        {"x": "bill_length_mm", "y": "body_mass_g", "hue": "sex", "only": "male"},
    ],
    ids=["zoomed classes", "an empty panel", "rows without a size", "a class alone among gaps"],
)
def test_the_python_draws_what_is_on_screen(studio, asked, tmp_path, monkeypatch):
    open_plot(page := studio(), **{"source": "penguins"} | asked)
    assert_all_agree(page, tmp_path, monkeypatch)


@pytest.mark.parametrize("seed", range(2))
def test_after_each_step_of_a_walk_the_page_the_address_and_the_python_agree(
    studio, seed, tmp_path, monkeypatch
):
    birds = pm.load_example("penguins").drop(columns="year")
    birds.loc[7, "body_mass_g"] = 90_000
    page, random = studio(birds, at="page=start"), np.random.default_rng(seed)
    open_plot(page, x="bill_length_mm", y="body_mass_g")
    before, keys = at_rest(page), random.permutation(list(ALSO))[:10]
    for key, then in zip(keys, random.permutation(["back", "reload", "", "", ""] * 2), strict=True):
        print(key, then, "from", before)  # shown if the step fails
        use(page, key, random)
        now = at_rest(page)
        changed = {name for name, _ in now.items() ^ before.items()}
        assert changed <= {key, *ALSO[key], *{"zoom"} & before.keys()}
        if then == "reload":
            page.reload()
        elif then == "back" and changed:
            page.go_back()
            now = before
        before = assert_all_agree(page, tmp_path, monkeypatch)
        assert before == now

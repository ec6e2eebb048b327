"""The studio's downloads: the figure, the design, the weights, and a script for the figure.

A user's text enters a script only through `repr`, never as a comment or a name.
"""

import math
import os
import re
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from percmetric._errors import check_choice, check_integer, noting
from percmetric._files import dump_json
from percmetric.api.exploring import call_without_codes
from percmetric.api.plotting import Facets, Request, draw_on, draw_panels
from percmetric.figures import FORMATS, key_inches, plot_new
from percmetric.figures.axes import unit_limits
from percmetric.figures.keys import legend_entries
from percmetric.measures import WEIGHTS_VERSION
from percmetric.points import MISSING_CLASS, view_settings
from percmetric.raster import Design, as_stored
from percmetric.tables import TableFile
from percmetric.web.studio._open_plot import OpenPlot, cluster_axes
from percmetric.web.studio._open_table import OpenTable
from percmetric.web.studio._pictures import DEFAULT_GRID, DRAWING, data_limits, figure_bytes
from percmetric.web.studio._plot_spec import Screen
from percmetric.web.studio._scored_space import Goal

_PLOT_INCHES = 7.0
_FACET_INCHES = 2.8
#: The room for the names on an axis: for each letter of the longest, and at most.
_LETTER_INCHES, _NAME_INCHES = 0.07, 1.4
_FINDING_INCHES = (8.0, 5.0)
#: As on the page, the legend stands beside the plot, where no zoom puts points under it.
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
_WHOLE = Screen(1000, 1000, *unit_limits(DEFAULT_GRID))
DPI = 200
_MAX_NAME_LENGTH = 28
KINDS = (*FORMATS, "design", "weights", "python")


class Download(NamedTuple):
    name: str
    content: bytes


class PlotCall(NamedTuple):
    """What is on screen, as the arguments of a call and the limits to set after it."""

    #: "scatterplot" or "facets".
    verb: str
    arguments: dict[str, Any]
    limits: dict[str, tuple[float, float]]
    figsize: tuple[float, float]


def file_stem(plot: OpenPlot) -> str:
    """A file name of word characters and hyphens, so it cannot be a path, formula or module."""
    y, x = (
        "-".join(re.findall(r"\w+", name))[:_MAX_NAME_LENGTH].strip("-") or letter
        for name, letter in ((plot.spec.y, "y"), (plot.spec.x, "x"))
    )
    return f"{y}-by-{x}"


def _hides_gaps(plot: OpenPlot, arguments: dict[str, Any]) -> bool:
    """Whether one class is shown alone among rows without a class, which `hue_order` would keep."""
    return "hue_order" in arguments and MISSING_CLASS in plot.points.classes


def plot_call(plot: OpenPlot, design: Design, screen: Screen, columns: int) -> PlotCall:
    points, aspect = plot.points, round(min(max(screen.height / screen.width, 0.1), 10), 2)
    arguments = {name: key for name, key in plot.columns.items() if key is not None}
    arguments |= {name: value for name, value in plot.spec.marks.items() if name not in arguments}
    if plot.spec.col is not None:
        height = round(_FACET_INCHES * aspect**0.5, 1)
        arguments |= {"col_wrap": columns, "height": height}
    if plot.spec.palette:  # as on screen, whatever the figure's size
        arguments["palette"] = {name: to_hex(rgb) for name, rgb in points.hue.taken.items()}
    if screen.only is not None:
        colour = dict(legend_entries(plot.panels.scenes.whole, design))[screen.only]
        arguments |= {"hue_order": [screen.only], "palette": [to_hex(tuple(colour))]}
    if _hides_gaps(plot, arguments):
        hue = plot.table.column(hue) if isinstance(hue := arguments["hue"], str) else hue
        arguments["hue"] = hue.astype(object).fillna(f"not {screen.only}")
    arguments |= {"view": points.view, "design": design, "aspect": aspect}
    limits = {}
    axes, visible = (points.xaxis, points.yaxis), (screen.xlim, screen.ylim)
    full = unit_limits(DEFAULT_GRID)
    for letter, axis, shown, whole in zip("xy", axes, visible, full, strict=True):
        moved = max(abs(a - b) for a, b in zip(shown, whole, strict=True)) > 0.02
        if (moved or screen.only is not None) and (ends := data_limits(axis, shown)) is not None:
            first, last = ends
            size = max(abs(first), abs(last))
            digits = 4 + max(0, round(math.log10(size / abs(last - first))))
            limits[f"{letter}lim"] = float(f"{first:.{digits}g}"), float(f"{last:.{digits}g}")
    side = _PLOT_INCHES / max(aspect, 1)
    key = key_inches(points, bool(design.highlight or plot.spec.size or plot.spec.style))
    under, beside = (
        min(_NAME_INCHES, _LETTER_INCHES * max(map(len, axis.names), default=0)) for axis in axes
    )
    figsize = round(side + 1 + key + beside, 1), round(side * aspect + 0.8 + under, 1)
    verb = "scatterplot" if plot.spec.col is None else "facets"
    return PlotCall(verb, arguments, limits, figsize)


class _Code(str):
    """Text that goes into a script as it is."""

    def __repr__(self) -> str:
        return str(self)


def _keywords(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def _call(function: str, first: str, arguments: dict[str, Any]) -> str:
    parts = [first] * bool(first)
    for name, value in arguments.items():
        if isinstance(value, dict):
            items = "".join(f"        {key!r}: {item!r},\n" for key, item in value.items())
            parts.append(f"{name}={{\n{items}    }}")
        else:
            parts.append(f"{name}={value!r}")
    return f"pm.{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def _table_line(source: TableFile | str, as_frame: bool = False) -> str:
    if isinstance(source, str):
        return f"table = pm.load_example({source!r})"
    if source.path == "-":
        path, remark = "-", "# Pipe the same table into this script.\n"
    elif isinstance(source.path, str | os.PathLike):
        path, remark = str(Path(source.path).expanduser().absolute()), ""
    else:
        path = f"./{source.name}" if source.name.startswith(("-", "~")) else source.name
        remark = "# Run this in the table's folder, or give its path.\n"
    options = {k: v for k, v in asdict(source.options).items() if v not in (None, ())}
    table = _call("read_table", repr(path), options) if options or as_frame else repr(path)
    return f"{remark}table = {table}"


def _table_lines(plot: OpenPlot, as_frame: bool = False) -> str:
    codes = plot.spec.missing
    line = _table_line(plot.source, as_frame or bool(codes))
    calls = (call_without_codes(name, plot.table.column(name), own) for name, own in codes.items())
    return "\n".join([line, *(f"table = table{call}" for call in calls)])


def _marked(plot: OpenPlot) -> dict[str, Any]:
    rows = list(plot.spec.marked)
    flags = _Code(f"[row in {rows} for row in range({plot.table.found.n})]")
    return {"outliers": flags} if rows else {}


def _settings(design: Design) -> dict[str, Any]:
    """The design's fields that differ from their defaults."""
    given = asdict(design)
    return {f.name: given[f.name] for f in fields(design) if given[f.name] != f.default}


def script(plot: OpenPlot, goal: Goal, design: Design) -> str:
    """A script that saves the plot and prints its cost, for a request without a screen."""
    weights = dict(plot.resolve(goal)[0].objective.weights)
    own = plot.resolve(Goal(goal.task, goal.preset))[0].objective.weights
    asked = {
        "task": goal.task,
        "preset": None if goal.preset == Goal.preset else goal.preset,
        "weights": None if weights == own else weights,
        "clusters": goal.clusters,
    }
    arguments = plot.spec.arguments() | {k: v for k, v in asked.items() if v is not None}
    measuring = _call("measure", "table,\n    design=design", arguments | _marked(plot))
    return (
        f"import percmetric as pm\n\n{_table_lines(plot)}\n"
        f"design = {_call('Design', '', _settings(design))}\n"
        "# To search for the best design again, call pm.optimize and leave out the design.\n"
        f"plot = {measuring}\nplot.save({file_stem(plot) + '.png'!r})\nprint(plot.cost)\n"
    )


def screen_script(plot: OpenPlot, shown: PlotCall) -> str:
    """A script that reproduces what is on screen."""
    spec, arguments, before = plot.spec, shown.arguments | _marked(plot), []
    arguments |= spec.roles
    if spec.project:
        before += [
            f"found = pm.project(table, hue={spec.hue!r})",
            f"blend = pd.DataFrame(found.transform(table), columns={[spec.x, spec.y]!r})",
        ]
        arguments |= {"x": _Code(f"blend[{spec.x!r}]"), "y": _Code(f"blend[{spec.y!r}]")}
    if spec.by_cluster:
        where = _keywords({"x": arguments["x"], "y": arguments["y"], **cluster_axes(spec)})
        before += [
            f"labels = pm.cluster_profile(table, {where}).labels",
            "clusters = pd.Series(labels, name='cluster').astype(str).where(labels >= 0)",
        ]
        arguments["hue"] = _Code("clusters")
    if as_frame := _hides_gaps(plot, arguments):
        hue = "clusters" if spec.by_cluster else f"table[{spec.hue!r}]"
        other = f"not {arguments['hue_order'][0]}"
        arguments["hue"] = _Code(f"{hue}.astype(object).fillna({other!r})")
    view = view_settings(arguments["view"])
    arguments["view"] = _Code(f"pm.View({_keywords(view)})") if view else "plain"
    arguments["design"] = _Code(f"pm.Design({_keywords(_settings(arguments['design']))})")
    libraries = ["import pandas as pd"] * bool(before) + ["import percmetric as pm"]
    if shown.verb == "facets":
        call, ax = f"figure = {_call('facets', 'table', arguments)}", "figure.axes[0]"
    else:
        libraries.insert(0, "import matplotlib.pyplot as plt")
        before.append(f"figure, ax = plt.subplots(figsize={shown.figsize!r}, layout='constrained')")
        call, ax = _call("scatterplot", "table", arguments | {"ax": _Code("ax")}), "ax"
    after = [f"{ax}.set({_keywords(shown.limits)})"] * bool(shown.limits)
    if shown.verb != "facets":
        after.append(f"if legend := ax.get_legend():\n    legend.set({_keywords(_BESIDE)})")
    after.append(f"figure.savefig({file_stem(plot) + '.png'!r}, dpi={DPI})")
    return "\n".join([*libraries, "", _table_lines(plot, as_frame), *before, call, *after, ""])


def _screen_figure(plot: OpenPlot, shown: PlotCall, kind: str) -> bytes:
    """What `screen_script` saves."""
    arguments, figure = dict(shown.arguments), Figure(shown.figsize, layout="constrained")
    col, columns, height = (arguments.pop(k, None) for k in ("col", "col_wrap", "height"))
    request = Request(data=plot.table.table, **arguments)
    with noting([]):  # the page has already shown the warnings
        if col is None:
            if legend := draw_on(request, figure.subplots()).get_legend():
                legend.set(**_BESIDE)
        else:
            split = Facets(request.data, col=col)
            draw_panels(request, split, figure, min(columns, split.columns), height)
    figure.axes[0].set(**shown.limits)
    figure.set_dpi(DPI)
    return figure_bytes(figure, kind)


def finding_file(table: OpenTable, key: str, at: int, kind: str) -> Download:
    """A finding's panel as a large figure, or its line of Python as a script."""
    cards = table.report(key)[0].cards
    card, stem = cards[check_integer("finding", at, 0, len(cards) - 1)], f"finding-{at + 1}"
    if check_choice("download", kind, (*FORMATS, "python")) == "python":
        lines = (
            "import matplotlib.pyplot as plt\nimport percmetric as pm\n\n"
            f"{_table_line(table.source, True)}\ndf = table\n{card.code}\n"
            f"plt.savefig('{stem}.png', dpi={DPI})\n"
        )
        return Download(f"{stem}.py", lines.encode())
    with DRAWING:
        figure = Figure(_FINDING_INCHES, DPI, layout="constrained")
        card.draw(figure.subplots())
        return Download(f"{stem}.{kind}", figure_bytes(figure, kind))


def download(
    plot: OpenPlot,
    goal: Goal,
    design: Design,
    kind: str,
    screen: Screen | None = None,
    columns: int = 1,
) -> Download:
    """Make a file. With a `screen`, figures and scripts show that view, `columns` panels wide."""
    shown = screen and plot_call(plot, design, screen, columns)
    stem = file_stem(plot)
    if check_choice("download", kind, KINDS) in FORMATS:
        with DRAWING:
            if shown:
                return Download(f"{stem}.{kind}", _screen_figure(plot, shown, kind))
            plot_new(figure := Figure(), plot.scenes.scene(design), design)
            return Download(f"{stem}.{kind}", figure_bytes(figure, kind))
    if kind == "python":
        if plot.points.xaxis.names or plot.points.yaxis.names:  # which `measure` does not take
            shown = shown or plot_call(plot, design, _WHOLE, columns)
        code = screen_script(plot, shown) if shown else script(plot, goal, design)
        return Download(f"{stem}.py", code.encode())
    if kind == "design":
        text = dump_json(kind, *as_stored(design))
    else:
        weights = dict(plot.resolve(goal)[0].objective.weights)
        task = next(iter(goal.resolved(plot.points).shares))
        stored = {"task": task, "preset": goal.preset, "weights": weights}
        text = dump_json(kind, WEIGHTS_VERSION, stored)
    return Download(f"{stem}-{kind}.json", text.encode())

"""What the studio gives to keep: the figure, the design, the weights, and Python for the figure."""

import os
import re
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from percmetric._errors import check_choice
from percmetric._files import dump_json
from percmetric.figures import FORMATS, plot_new
from percmetric.raster import Design, format_version
from percmetric.search import WEIGHTS_VERSION
from percmetric.tables import TableFile
from percmetric.web.studio._open_plot import OpenPlot
from percmetric.web.studio._pictures import DRAWING, figure_bytes
from percmetric.web.studio._scored_space import Goal

KINDS = (*FORMATS, "design", "weights", "python")
#: Of a column's name, in a file's name.
_MOST_LETTERS = 28


class Download(NamedTuple):
    name: str
    content: bytes


def _stem(plot: OpenPlot) -> str:
    """Letters, digits and hyphens only; so it is no path, no formula and no module's name."""
    y, x = (
        "-".join(re.findall(r"\w+", name))[:_MOST_LETTERS].strip("-") or letter
        for name, letter in ((plot.spec.y, "y"), (plot.spec.x, "x"))
    )
    return f"{y}-by-{x}"


def _call(function: str, first: str, arguments: dict[str, Any]) -> str:
    """A user's text enters the script only through `repr`, never as a comment or a name."""
    parts = [first] * bool(first)
    for name, value in arguments.items():
        if isinstance(value, dict):
            items = "".join(f"        {key!r}: {item!r},\n" for key, item in value.items())
            parts.append(f"{name}={{\n{items}    }}")
        else:
            parts.append(f"{name}={value!r}")
    return f"pm.{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def _table_line(source: TableFile | str) -> str:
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
    return f"{remark}table = {_call('read_table', repr(path), options) if options else repr(path)}"


def script(plot: OpenPlot, goal: Goal, design: Design) -> str:
    """Python that writes the same PNG as the studio does, and prints the same cost."""
    settings = {
        field.name: getattr(design, field.name)
        for field in fields(design)
        if getattr(design, field.name) != field.default
    }
    weights = dict(goal.resolve(plot.points)[0].weights)
    own = Goal(goal.task, goal.preset).resolve(plot.points)[0].weights
    asked = {
        "task": goal.task,
        "preset": None if goal.preset == Goal.preset else goal.preset,
        "weights": None if weights == own else weights,
        "clusters": goal.clusters,
    }
    arguments = plot.spec.arguments() | {k: v for k, v in asked.items() if v is not None}
    measuring = _call("measure", "table,\n    design=design", arguments)
    return (
        f"import percmetric as pm\n\n{_table_line(plot.source)}\n"
        f"design = {_call('Design', '', settings)}\n"
        "# To search for the best design again, call pm.optimize and leave out the design.\n"
        f"plot = {measuring}\nplot.save({_stem(plot) + '.png'!r})\nprint(plot.cost)\n"
    )


def download(plot: OpenPlot, goal: Goal, design: Design, kind: str) -> Download:
    stem = _stem(plot)
    if check_choice("download", kind, KINDS) in FORMATS:
        scene = plot.scenes.scene(design)
        with DRAWING:
            plot_new(figure := Figure(), scene, design)
            return Download(f"{stem}.{kind}", figure_bytes(figure, kind))
    if kind == "python":
        return Download(f"{stem}.py", script(plot, goal, design).encode())
    if kind == "design":
        text = dump_json(kind, format_version(design), asdict(design))
    else:
        weights = dict(goal.resolve(plot.points)[0].weights)
        stored = {"task": goal.task, "preset": goal.preset, "weights": weights}
        text = dump_json(kind, WEIGHTS_VERSION, stored)
    return Download(f"{stem}-{kind}.json", text.encode())

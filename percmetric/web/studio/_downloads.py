"""What the studio gives to keep: the figure, the design, the weights, and Python for the figure."""

from dataclasses import asdict
from typing import NamedTuple

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from percmetric._errors import check_choice
from percmetric._files import dump_json
from percmetric.api.plotting import facets, scatterplot
from percmetric.figures import FORMATS, plot_new
from percmetric.raster import Design, format_version
from percmetric.search import WEIGHTS_VERSION
from percmetric.web.studio._jobs import noting
from percmetric.web.studio._open_plot import OpenPlot
from percmetric.web.studio._pictures import DRAWING, figure_bytes
from percmetric.web.studio._plot_spec import Screen
from percmetric.web.studio._scored_space import Goal
from percmetric.web.studio._scripts import DPI, Figured, figured, file_stem, screen_script, script

KINDS = (*FORMATS, "design", "weights", "python")


class Download(NamedTuple):
    name: str
    content: bytes


def _screen_figure(plot: OpenPlot, shown: Figured, kind: str) -> bytes:
    """What `screen_script` saves."""
    with noting([]):  # the page has told of the rows that are left out
        if shown.verb == "facets":
            figure = facets(plot.table.table, **shown.arguments)
            plt.close(figure)
        else:
            figure = Figure(shown.figsize, layout="constrained")
            scatterplot(plot.table.table, **shown.arguments, ax=figure.subplots())
    figure.axes[0].set(**shown.limits)
    figure.set_dpi(DPI)
    return figure_bytes(figure, kind)


def download(
    plot: OpenPlot,
    goal: Goal,
    design: Design,
    kind: str,
    screen: Screen | None = None,
    columns: int = 1,
) -> Download:
    """With a `screen`, the figure and the Python are of what it shows, in so many `columns`."""
    shown = screen and figured(plot, design, screen, columns)
    stem = file_stem(plot)
    if check_choice("download", kind, KINDS) in FORMATS:
        with DRAWING:
            if shown:
                return Download(f"{stem}.{kind}", _screen_figure(plot, shown, kind))
            plot_new(figure := Figure(), plot.scenes.scene(design), design)
            return Download(f"{stem}.{kind}", figure_bytes(figure, kind))
    if kind == "python":
        code = screen_script(plot, shown) if shown else script(plot, goal, design)
        return Download(f"{stem}.py", code.encode())
    if kind == "design":
        text = dump_json(kind, format_version(design), asdict(design))
    else:
        weights = dict(plot.resolve(goal)[0].weights)
        stored = {
            "task": next(iter(goal.resolved(plot.points).shares)),
            "preset": goal.preset,
            "weights": weights,
        }
        text = dump_json(kind, WEIGHTS_VERSION, stored)
    return Download(f"{stem}-{kind}.json", text.encode())

"""What the studio gives to keep: the figure, the design, the weights, and Python for the figure."""

from typing import NamedTuple

from matplotlib.figure import Figure

from percmetric._errors import check_choice, noting
from percmetric._files import dump_json
from percmetric.api.plotting import Facets, Request, draw_on, draw_panels
from percmetric.figures import FORMATS, plot_new
from percmetric.raster import Design, as_stored
from percmetric.search import WEIGHTS_VERSION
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
    arguments, figure = dict(shown.arguments), Figure(shown.figsize, layout="constrained")
    col, columns, height = (arguments.pop(k, None) for k in ("col", "col_wrap", "height"))
    request = Request(data=plot.table.table, **arguments)
    with noting([]):  # the page has told of the rows that are left out
        if col is None:
            draw_on(request, figure.subplots())
        else:
            split = Facets(request.data, col=col)
            draw_panels(request, split, figure, min(columns, split.columns), height)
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
    """With a `screen`, the figure and the Python are of what it shows, `columns` panels across."""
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
        text = dump_json(kind, *as_stored(design))
    else:
        weights = dict(plot.resolve(goal)[0].objective.weights)
        stored = {
            "task": next(iter(goal.resolved(plot.points).shares)),
            "preset": goal.preset,
            "weights": weights,
        }
        text = dump_json(kind, WEIGHTS_VERSION, stored)
    return Download(f"{stem}-{kind}.json", text.encode())

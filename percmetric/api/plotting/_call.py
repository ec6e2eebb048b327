"""What `scatterplot` and `facets` make of their many arguments, before any axes are touched."""

import numbers
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from percmetric._errors import check_choice, check_number
from percmetric.api.plotting._by_row import ByRow
from percmetric.api.plotting._layering import Designer
from percmetric.api.plotting._seaborn_keywords import marker_keywords
from percmetric.points import Colouring, ViewRequest, by_label, request_view
from percmetric.raster import MAX_ASPECT, MIN_ASPECT
from percmetric.search import ResolvedTask, resolve_task

ROLES = ("x", "y", "hue", "outliers", "size", "style", "text")
_LEGENDS = ("auto", "brief", "full", "shading")
_OF_THE_DESIGN = ("design", "space", "search", "prune", "seed", "progress", "trend")


class Call(NamedTuple):
    #: The columns or arrays that make the points, and those that split them into panels.
    roles: dict[str, Any]
    panels: dict[str, Any]
    request: ViewRequest
    aspect: float | str | None
    colouring: Colouring
    legend: bool | str
    resolve: Callable[..., ResolvedTask]
    designer: Designer


def read_call(data: Any, given: dict[str, Any]) -> Call:
    """`given` holds the verb's arguments by name."""

    def each(names: str) -> list[Any]:
        return [given[name] for name in names.split()]

    roles = {name: given[name] for name in (*ROLES, "row", "col") if name in given}
    keywords, legend, aspect, hue = each("keywords legend aspect hue")
    if isinstance(roles["size"], numbers.Real):  # a diameter
        keywords, roles["size"] = keywords | {"size": roles["size"]}, None
    roles, markers = by_label(data, roles), marker_keywords(given["color"], keywords)
    legend = check_choice("legend", legend, _LEGENDS) if isinstance(legend, str) else bool(legend)
    request = request_view(*each("view xscale yscale xlim ylim jitter aspect"))
    if not isinstance(aspect, str | None):
        aspect = check_number("aspect", aspect, MIN_ASPECT, MAX_ASPECT)
    task, preset, weights, clusters, model = each("task preset weights clusters model")
    resolve = partial(resolve_task, task, preset, weights, hue is not None, clusters, model)
    colouring = Colouring(
        markers.color if hue is None else None, *each("palette hue_order hue_norm")
    )
    mappings = ("sizes", "size_order", "size_norm", "markers", "style_order")
    by_row = ByRow.of(
        data, roles, markers.arrays, legend == "full", **{k: given[k] for k in mappings}
    )
    has_own_terms = weights is not None or model is not None or preset == "published"
    designer = Designer(
        markers, **{k: given[k] for k in _OF_THE_DESIGN}, by_row=by_row,
        may_be_solid=not has_own_terms and legend != "shading", may_move="jitter" in request.free,
    )  # fmt: skip
    panels: dict[str, Any] = {name: roles[name] for name in ("row", "col") if name in roles}
    roles = {name: roles[name] for name in ROLES[:4]}
    return Call(roles, panels, request, aspect, colouring, legend, resolve, designer)

from ._facets import draw_panels as draw_panels, facets as facets
from ._on_axes import apply_style as apply_style, design_for_axes as design_for_axes
from ._optimize import (
    measure as measure,
    optimize as optimize,
    render as render,
)
from ._palette import palette as palette
from ._request import Request as Request, load as load, plot_of as plot_of
from ._result import Result as Result
from ._sample import sample as sample
from ._scatterplot import draw_on as draw_on, scatterplot as scatterplot
from ._split import Facets as Facets, levels_of as levels_of

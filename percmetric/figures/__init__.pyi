from ._exports import (
    POINTS_PER_INCH as POINTS_PER_INCH,
    axis_settings as axis_settings,
    exportable as exportable,
    for_matplotlib as for_matplotlib,
    for_plotly as for_plotly,
    for_vega_lite as for_vega_lite,
)
from ._facet_grid import (
    FacetLayout as FacetLayout,
    facet_axes as facet_axes,
    finish_facets as finish_facets,
    key_inches as key_inches,
    share_axes as share_axes,
    size_facets as size_facets,
)
from ._plot import (
    DPI as DPI,
    PlotArea as PlotArea,
    draw_layers as draw_layers,
    fill_axes as fill_axes,
    in_style_of as in_style_of,
    new_figure as new_figure,
    plot_area as plot_area,
    plot_into as plot_into,
    plot_new as plot_new,
)
from ._save import (
    FORMATS as FORMATS,
    check_figure_path as check_figure_path,
    save_figure as save_figure,
    write_figure as write_figure,
)
from ._text import counted as counted, shown as shown

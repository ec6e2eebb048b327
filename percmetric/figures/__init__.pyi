from ._axes import (
    counted as counted,
    drawable as drawable,
    set_axes as set_axes,
    shown as shown,
    unit_limits as unit_limits,
)
from ._edge import outside_points as outside_points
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
)
from ._gallery import (
    Panel as Panel,
    default_scatter as default_scatter,
    describe as describe,
    gallery as gallery,
)
from ._joining import (
    checked_axes as checked_axes,
    inches_of as inches_of,
    join_axes as join_axes,
    name_unnamed as name_unnamed,
    points_in_view as points_in_view,
    set_up_axes as set_up_axes,
)
from ._landscape import draw_landscape as draw_landscape
from ._layer import Layer as Layer, points_per_pixel as points_per_pixel
from ._legend import legend_entries as legend_entries
from ._lineup import draw_lineup as draw_lineup
from ._loadings import (
    MOST_ARROWS as MOST_ARROWS,
    draw_loadings as draw_loadings,
    projection_axes as projection_axes,
)
from ._loss_curve import loss_figure as loss_figure
from ._marks import (
    FEW_POINTS as FEW_POINTS,
    MOST_MARKERS as MOST_MARKERS,
    suits_markers as suits_markers,
)
from ._matrix import (
    MOST_COLUMNS as MOST_COLUMNS,
    MOST_PANELS as MOST_PANELS,
    draw_matrix as draw_matrix,
    draw_top as draw_top,
    related_order as related_order,
)
from ._merge_tree import draw_tree as draw_tree
from ._neighbours import (
    in_style_of as in_style_of,
    join_legend as join_legend,
    layers_of as layers_of,
)
from ._panels import TINT as TINT, panel_image as panel_image
from ._plot import (
    draw_layer as draw_layer,
    note_layer as note_layer,
    note_of as note_of,
    plot_into as plot_into,
    plot_new as plot_new,
)
from ._save import (
    FORMATS as FORMATS,
    check_figure_path as check_figure_path,
    save_figure as save_figure,
    write_figure as write_figure,
)
from ._threshold_chart import (
    design_label as design_label,
    draw_curve as draw_curve,
    saved_chart as saved_chart,
)
from ._ticks import number_label as number_label

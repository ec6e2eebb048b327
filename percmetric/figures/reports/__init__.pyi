from ._findings import Card as Card, Report as Report
from ._gallery import (
    Panel as Panel,
    default_scatter as default_scatter,
    describe as describe,
    gallery as gallery,
)
from ._landscape import draw_landscape as draw_landscape
from ._lineup import draw_lineup as draw_lineup
from ._loadings import (
    MOST_ARROWS as MOST_ARROWS,
    draw_loadings as draw_loadings,
    projection_axes as projection_axes,
)
from ._loss_curve import loss_figure as loss_figure
from ._matrix import (
    MOST_COLUMNS as MOST_COLUMNS,
    MOST_PANELS as MOST_PANELS,
    draw_matrix as draw_matrix,
    draw_top as draw_top,
    related_order as related_order,
)
from ._merge_tree import draw_tree as draw_tree
from ._panels import TINT as TINT, panel_plot as panel_plot
from ._threshold_chart import (
    design_label as design_label,
    draw_curve as draw_curve,
    saved_chart as saved_chart,
)

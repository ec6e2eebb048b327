from ._classes import (
    draw_shares as draw_shares,
    wrap_axis_names as wrap_axis_names,
)
from ._cluster_charts import (
    design_label as design_label,
    draw_curve as draw_curve,
    draw_tree as draw_tree,
    saved_chart as saved_chart,
)
from ._findings import Card as Card, Report as Report
from ._gallery import (
    Panel as Panel,
    default_scatter as default_scatter,
    describe as describe,
    gallery as gallery,
)
from ._loadings import (
    MOST_ARROWS as MOST_ARROWS,
    draw_loadings as draw_loadings,
    projection_axes as projection_axes,
)
from ._matrix import (
    MOST_COLUMNS as MOST_COLUMNS,
    MOST_PANELS as MOST_PANELS,
    draw_matrix as draw_matrix,
    draw_top as draw_top,
    related_order as related_order,
)
from ._panels import TINT as TINT, draw_lineup as draw_lineup, panel_plot as panel_plot
from ._progress_charts import draw_landscape as draw_landscape, loss_figure as loss_figure

from ._advice import advise as advise, warn_of_codes as warn_of_codes
from ._apart import APART as APART, APART_CELLS as APART_CELLS, apartness as apartness
from ._classes import (
    MAX_CLASSES as MAX_CLASSES,
    MISSING_CLASS as MISSING_CLASS,
    class_names as class_names,
    factorize as factorize,
    lookup as lookup,
    order_classes as order_classes,
)
from ._colouring import AS_LABELS as AS_LABELS, Colouring as Colouring
from ._column_views import (
    FEW_VALUES as FEW_VALUES,
    MOST_PINNED as MOST_PINNED,
    AxisOption as AxisOption,
    axis_options as axis_options,
    has_few_values as has_few_values,
    in_dates as in_dates,
)
from ._columns import (
    Column as Column,
    Columns as Columns,
    numeric_columns as numeric_columns,
    pair_points as pair_points,
)
from ._features import Features as Features, map_rows as map_rows, read_features as read_features
from ._hue_map import MISSING_SLOT as MISSING_SLOT, HueMap as HueMap
from ._load import load_points as load_points, table_of_plot as table_of_plot
from ._outliers import find_outliers as find_outliers, widened as widened
from ._palettes import INKS as INKS, RGB as RGB, Colours as Colours, from_hex as from_hex
from ._plot_columns import NoPoints as NoPoints, NotOnAxis as NotOnAxis
from ._plottable import LEAST_ROWS as LEAST_ROWS, listed as listed, plottable as plottable
from ._points import Axis as Axis, Points as Points, Stream as Stream, join_points as join_points
from ._reservoir import SAMPLE_ROWS as SAMPLE_ROWS
from ._scales import MOST_LEVELS as MOST_LEVELS
from ._standard import Standardizer as Standardizer
from ._thinning import thinned as thinned
from ._view import (
    LETTERS as LETTERS,
    SYMLOG_LINSCALE as SYMLOG_LINSCALE,
    AxisView as AxisView,
    Limits as Limits,
    View as View,
    ViewRequest as ViewRequest,
    axis_views as axis_views,
    request_view as request_view,
    view_of as view_of,
    view_settings as view_settings,
)
from ._viewed import (
    FarRule as FarRule,
    ViewedColumn as ViewedColumn,
    judged_points as judged_points,
    judged_values as judged_values,
    shown_points as shown_points,
    unit_plot as unit_plot,
)

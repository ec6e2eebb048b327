from ._advice import advise as advise, warn_of_codes as warn_of_codes
from ._codes import NO_DATE as NO_DATE, table_codes as table_codes
from ._column_views import (
    AxisOption as AxisOption,
    axis_options as axis_options,
    in_dates as in_dates,
    rounding_step as rounding_step,
    true_options as true_options,
    with_spread as with_spread,
)
from ._far import far_values as far_values
from ._scales import (
    MOST_LEVELS as MOST_LEVELS,
    SHARE_OF_A_STEP as SHARE_OF_A_STEP,
    AxisRequest as AxisRequest,
    DistinctValues as DistinctValues,
    Scale as Scale,
    distinct_values as distinct_values,
    value_on as value_on,
)
from ._spiral import Steps as Steps, spiral as spiral
from ._view import (
    LETTERS as LETTERS,
    PLAIN as PLAIN,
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

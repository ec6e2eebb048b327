from ._limits import (
    checked_axes as checked_axes,
    copy_names as copy_names,
    frame_axes as frame_axes,
    in_data_units as in_data_units,
    inches_of as inches_of,
    make_room as make_room,
    name_axes as name_axes,
    points_in_view as points_in_view,
    scale_keywords as scale_keywords,
    set_axes as set_axes,
    set_up_axes as set_up_axes,
    unit_limits as unit_limits,
)
from ._lines import line_problem as line_problem
from ._names import (
    distinct_labels as distinct_labels,
    fit_names as fit_names,
    fixed_labels as fixed_labels,
    has_names as has_names,
    places_of_names as places_of_names,
    wrapped as wrapped,
)
from ._style import (
    axes_sharing as axes_sharing,
    background as background,
    is_dark as is_dark,
    style_axes as style_axes,
    twins_of as twins_of,
)
from ._ticks import (
    NumberFormatter as NumberFormatter,
    number_label as number_label,
    tick_dates as tick_dates,
    within_calendar as within_calendar,
)
from ._units import (
    TextDateConverter as TextDateConverter,
    drawable as drawable,
    needs_stand_in as needs_stand_in,
    numbers_at as numbers_at,
    numbers_of as numbers_of,
)

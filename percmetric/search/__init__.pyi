from ._choose import (
    FREE_ASPECT as FREE_ASPECT,
    SEARCHES as SEARCHES,
    Choice as Choice,
    checked_design as checked_design,
    choose_design as choose_design,
    space_to_search as space_to_search,
)
from ._exhaustive import (
    best_design as best_design,
    design_at as design_at,
    distinct_places as distinct_places,
    search_exhaustively as search_exhaustively,
)
from ._metrics import METRICS as METRICS, Metric as Metric, load_metric as load_metric
from ._objective import Objective as Objective
from ._pairs import (
    LONG_ROWS as LONG_ROWS,
    automatic_plot as automatic_plot,
    batch_size as batch_size,
    complete_counts as complete_counts,
    score_pairs as score_pairs,
    scored_plot as scored_plot,
)
from ._palette import choose_colours as choose_colours
from ._plane import best_plane as best_plane
from ._relation import all_kept_straight as all_kept_straight, kept_straight as kept_straight
from ._scenes import PlotScenes as PlotScenes
from ._tasks import ResolvedTask as ResolvedTask, Weights as Weights, resolve_task as resolve_task
from ._views import (
    equal_aspect as equal_aspect,
    load_viewed as load_viewed,
    on_plain_axes as on_plain_axes,
)

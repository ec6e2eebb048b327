from ._columns import (
    Column as Column,
    Columns as Columns,
    numeric_columns as numeric_columns,
    pair_points as pair_points,
)
from ._features import (
    Features as Features,
    Standardizer as Standardizer,
    map_rows as map_rows,
    read_features as read_features,
)
from ._load import load_points as load_points
from ._plot_columns import NoPoints as NoPoints, NotOnAxis as NotOnAxis
from ._plottable import (
    LEAST_ROWS as LEAST_ROWS,
    by_reason as by_reason,
    identifier_kinds as identifier_kinds,
    listed as listed,
    plottable as plottable,
    too_few_columns as too_few_columns,
)
from ._reservoir import SAMPLE_ROWS as SAMPLE_ROWS
from ._source import (
    PlotSource as PlotSource,
    by_label as by_label,
    read_column as read_column,
    table_of_plot as table_of_plot,
)
from ._thinning import thinned as thinned

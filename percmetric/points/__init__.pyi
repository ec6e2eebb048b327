from ._advice import advise as advise
from ._classes import MAX_CLASSES as MAX_CLASSES, MISSING_CLASS as MISSING_CLASS
from ._columns import (
    Column as Column,
    Columns as Columns,
    numeric_columns as numeric_columns,
    pair_points as pair_points,
)
from ._load import load_points as load_points
from ._outliers import find_outliers as find_outliers
from ._plottable import LEAST_ROWS as LEAST_ROWS, listed as listed, plottable as plottable
from ._points import Axis as Axis, Points as Points, join_points as join_points
from ._reservoir import SAMPLE_ROWS as SAMPLE_ROWS
from ._view import Limits as Limits, View as View

from ._apart import APART as APART, APART_CELLS as APART_CELLS, apartness as apartness
from ._outliers import (
    find_outliers as find_outliers,
    outlier_scores as outlier_scores,
    widened as widened,
)

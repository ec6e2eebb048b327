from ._apart import APART as APART, APART_CELLS as APART_CELLS, apartness as apartness
from ._outliers import find_outliers as find_outliers, widened as widened

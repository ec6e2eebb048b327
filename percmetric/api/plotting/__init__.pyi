from ._by_row import ByRow as ByRow
from ._facets import facets as facets
from ._optimize import (
    checked_design as checked_design,
    measure as measure,
    optimize as optimize,
    render as render,
)
from ._result import Result as Result
from ._sample import sample as sample
from ._scatterplot import scatterplot as scatterplot
from ._split import Facets as Facets

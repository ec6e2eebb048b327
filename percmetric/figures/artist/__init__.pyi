from ._layer import (
    Channel as Channel,
    Layer as Layer,
    beyond_edge as beyond_edge,
    farthest_outside as farthest_outside,
    layer_of as layer_of,
)
from ._markers import suits_markers as suits_markers
from ._names import Names as Names
from ._scatter import (
    Scatter as Scatter,
    points_per_pixel as points_per_pixel,
    scatters_of as scatters_of,
)
from ._trend import CentreLines as CentreLines, Trends as Trends

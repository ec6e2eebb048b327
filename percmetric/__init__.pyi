from . import nn as nn
from ._errors import PercmetricError as PercmetricError, PercmetricWarning as PercmetricWarning
from .api.checking import check as check, improve as improve
from .api.exploring import (
    ClusterProfile as ClusterProfile,
    Exploration as Exploration,
    Lineup as Lineup,
    Projection as Projection,
    cluster_profile as cluster_profile,
    cluster_stimulus as cluster_stimulus,
    explore as explore,
    lineup as lineup,
    project as project,
    rank as rank,
    score as score,
    score_image as score_image,
    splom as splom,
)
from .api.plotting import (
    Result as Result,
    facets as facets,
    measure as measure,
    optimize as optimize,
    palette as palette,
    render as render,
    sample as sample,
    scatterplot as scatterplot,
)
from .api.teaching import (
    Calibration as Calibration,
    Training as Training,
    calibrate as calibrate,
    evaluate as evaluate,
    train as train,
)
from .learning import JudgmentsDataModule as JudgmentsDataModule, RankingModule as RankingModule
from .points import View as View
from .raster import Design as Design, DesignSpace as DesignSpace
from .sampling import SAMPLERS as SAMPLERS
from .tables import load_example as load_example, read_table as read_table

__version__: str

from . import nn as nn
from ._errors import PercmetricError as PercmetricError, PercmetricWarning as PercmetricWarning
from .api import (
    Calibration as Calibration,
    ClusterProfile as ClusterProfile,
    Exploration as Exploration,
    Lineup as Lineup,
    Projection as Projection,
    Result as Result,
    Training as Training,
    calibrate as calibrate,
    cluster_profile as cluster_profile,
    cluster_stimulus as cluster_stimulus,
    evaluate as evaluate,
    explore as explore,
    facets as facets,
    lineup as lineup,
    measure as measure,
    optimize as optimize,
    project as project,
    rank as rank,
    render as render,
    sample as sample,
    scatterplot as scatterplot,
    score as score,
    score_image as score_image,
    splom as splom,
    train as train,
)
from .learning import JudgmentsDataModule as JudgmentsDataModule, RankingModule as RankingModule
from .points import View as View
from .raster import Design as Design, DesignSpace as DesignSpace
from .sampling import SAMPLERS as SAMPLERS
from .tables import load_example as load_example, read_table as read_table

__version__: str

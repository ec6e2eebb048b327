from ._clusters import cluster_profile as cluster_profile, cluster_stimulus as cluster_stimulus
from ._exploration import (
    Exploration as Exploration,
    check_report_path as check_report_path,
    report_of as report_of,
)
from ._explore import explore as explore
from ._lineup import Lineup as Lineup, lineup as lineup
from ._pictures import rank_pictures as rank_pictures
from ._profile import (
    ClusterProfile as ClusterProfile,
    cluster_picture as cluster_picture,
    density_profile as density_profile,
)
from ._project import project as project
from ._projection import Projection as Projection
from ._ranking import Ranking as Ranking, check_top as check_top, rank_table as rank_table
from ._score import rank as rank, score as score, score_image as score_image, splom as splom

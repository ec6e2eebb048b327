from ._clusters import (
    ClusterProfile as ClusterProfile,
    cluster_picture as cluster_picture,
    cluster_profile as cluster_profile,
    cluster_stimulus as cluster_stimulus,
    density_profile as density_profile,
)
from ._exploration import (
    Exploration as Exploration,
    as_text as as_text,
    check_report_path as check_report_path,
    report_of as report_of,
)
from ._explore import explore as explore
from ._lineup import Lineup as Lineup, lineup as lineup
from ._panel_call import (
    PanelCall as PanelCall,
    call_without_codes as call_without_codes,
    without_codes as without_codes,
)
from ._pictures import rank_pictures as rank_pictures, score_image as score_image
from ._project import Projection as Projection, project as project
from ._ranking import Ranking as Ranking, check_top as check_top, rank_table as rank_table
from ._score import rank as rank, score as score, splom as splom

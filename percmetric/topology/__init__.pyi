from ._distance import (
    SPREADS_APART as SPREADS_APART,
    distance_tree as distance_tree,
    nearest_centre as nearest_centre,
    spread_around as spread_around,
)
from ._fit import (
    MOST_CLUSTERS as MOST_CLUSTERS,
    fit_threshold as fit_threshold,
    held_out_counts as held_out_counts,
)
from ._persistence import (
    CELLS as CELLS,
    CountRange as CountRange,
    Floats as Floats,
    Indices as Indices,
    MergeTree as MergeTree,
    cell_brightness as cell_brightness,
    cell_edges as cell_edges,
    check_counts as check_counts,
    count_at as count_at,
    critical_cells as critical_cells,
    density_tree as density_tree,
    longest_step as longest_step,
    saliencies as saliencies,
)
from ._regions import (
    NO_CLUSTER as NO_CLUSTER,
    Labeller as Labeller,
    Regions as Regions,
    births_of as births_of,
    by_cluster as by_cluster,
    flood as flood,
    row_labels as row_labels,
)
from ._threshold import (
    STUDY_DESIGN as STUDY_DESIGN,
    CountFeatures as CountFeatures,
    Threshold as Threshold,
    default_threshold as default_threshold,
    smoothed_regions as smoothed_regions,
    study_design as study_design,
)

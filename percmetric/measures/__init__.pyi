from ._banking import slopes_of as slopes_of
from ._canny import HIGH_THRESHOLD as HIGH_THRESHOLD, LOW_THRESHOLD as LOW_THRESHOLD
from ._class_terms import class_probes as class_probes
from ._coefficients import COEFFICIENTS as COEFFICIENTS, OfPairs as OfPairs
from ._design_batch import (
    DesignBatch as DesignBatch,
    Stage as Stage,
    Stamp as Stamp,
    Term as Term,
    Values as Values,
)
from ._ellipse_terms import data_ellipses as data_ellipses
from ._grouping_terms import PIXEL_VARIANCE as PIXEL_VARIANCE
from ._held_out import (
    clumping as clumping,
    density_gains as density_gains,
    neighbour_hits as neighbour_hits,
)
from ._ink_terms import WANTED_CONTRAST as WANTED_CONTRAST, WANTED_INK as WANTED_INK
from ._legibility_terms import (
    ACUITY as ACUITY,
    CLASS_DARKNESS as CLASS_DARKNESS,
    FORGIVEN as FORGIVEN,
    LONE_DARKNESS as LONE_DARKNESS,
    OUTLIER_DARKNESS as OUTLIER_DARKNESS,
    PLAIN_RIPPLE as PLAIN_RIPPLE,
    SIZE_SPAN as SIZE_SPAN,
    SOLID_INK as SOLID_INK,
    best_size as best_size,
    lone_darkness as lone_darkness,
    sharpness as sharpness,
)
from ._patterns import (
    clustering as clustering,
    outlying as outlying,
    scored_clusters as scored_clusters,
    scored_outliers as scored_outliers,
)
from ._pooling import SHRINK as SHRINK, shrunk as shrunk
from ._probes import (
    AT_PLACES as AT_PLACES,
    AT_POINTS as AT_POINTS,
    Comparison as Comparison,
    even_field as even_field,
    occupied as occupied,
    patch_window as patch_window,
    probes as probes,
    unequal_pairs as unequal_pairs,
)
from ._separation import separation as separation
from ._similarity_terms import C1 as C1, C2 as C2, WINDOW as WINDOW
from ._solid_terms import blending as blending, size_by_room as size_by_room
from ._taste import (
    CONTEXT as CONTEXT,
    FEATURES as FEATURES,
    Taste as Taste,
    context_of as context_of,
    design_traits as design_traits,
    features_of as features_of,
    invisibility as invisibility,
    taste_terms as taste_terms,
    traits_of as traits_of,
)
from ._terms import (
    CLASSICAL as CLASSICAL,
    check_weights as check_weights,
    exact_terms as exact_terms,
)
from ._trends import (
    CENTRES as CENTRES,
    FITS as FITS,
    fit_trend as fit_trend,
    group_centres as group_centres,
)
from ._weights import (
    PRESETS as PRESETS,
    TASKS as TASKS,
    WEIGHTS_VERSION as WEIGHTS_VERSION,
    Task as Task,
    load_weights as load_weights,
    save_weights as save_weights,
    stored_taste as stored_taste,
    task_shares as task_shares,
    weights_of as weights_of,
    with_taste as with_taste,
)

from ._colours import (
    INK as INK,
    LUMA as LUMA,
    MIX_POWER as MIX_POWER,
    class_colours as class_colours,
    class_sizes as class_sizes,
    class_weights as class_weights,
    colours_on_white as colours_on_white,
    ink_colours as ink_colours,
    ink_depth as ink_depth,
    is_on_scale as is_on_scale,
    is_shaded as is_shaded,
    outlier_colour as outlier_colour,
    typical_colour as typical_colour,
)
from ._counts import MARGIN as MARGIN, Counts as Counts, Grid as Grid, pixels_of as pixels_of
from ._cover import (
    Cover as Cover,
    cover_of as cover_of,
    marker_area as marker_area,
    stencil as stencil,
)
from ._design import (
    EQUALISED as EQUALISED,
    MAX_ASPECT as MAX_ASPECT,
    MAX_SIDE as MAX_SIDE,
    MIN_ASPECT as MIN_ASPECT,
    MIN_OPACITY as MIN_OPACITY,
    MIN_SIDE as MIN_SIDE,
    RAMPS as RAMPS,
    SHAPES as SHAPES,
    Design as Design,
    as_stored as as_stored,
)
from ._ink import (
    KNOT_STEP as KNOT_STEP,
    KNOTS as KNOTS,
    ROOT as ROOT,
    SPREAD as SPREAD,
    Shading as Shading,
    ShadingCurve as ShadingCurve,
    draw as draw,
    ink_of as ink_of,
    pixel_share as pixel_share,
    rank_steps as rank_steps,
)
from ._levels import (
    InkTable as InkTable,
    Levels as Levels,
    ink_table as ink_table,
    level_histogram as level_histogram,
    to_levels as to_levels,
)
from ._paint import own_shares as own_shares, paint as paint
from ._scene import (
    MOST_LAYERS_KEPT as MOST_LAYERS_KEPT,
    Binned as Binned,
    Memo as Memo,
    Scene as Scene,
    highlight_size as highlight_size,
)
from ._space import (
    PARAMETERS as PARAMETERS,
    REFERENCE_WIDTH as REFERENCE_WIDTH,
    DesignSpace as DesignSpace,
    class_design as class_design,
    geometries as geometries,
    shadings as shadings,
    suited_size as suited_size,
    thumbnail as thumbnail,
    thumbnail_design as thumbnail_design,
    usual_width as usual_width,
)
from ._window import (
    MAX_WINDOW as MAX_WINDOW,
    Cutout as Cutout,
    Window as Window,
    cut_out as cut_out,
    held_points as held_points,
    marker_size as marker_size,
    redraw as redraw,
    shared_curve as shared_curve,
)

from ._classes import (
    MAX_CLASSES as MAX_CLASSES,
    MISSING_CLASS as MISSING_CLASS,
    TooManyClasses as TooManyClasses,
    class_names as class_names,
    factorize as factorize,
    is_missing as is_missing,
    lookup as lookup,
    order_classes as order_classes,
    to_flags as to_flags,
)
from ._hue_kinds import map_hue as map_hue
from ._hue_map import MISSING_SLOT as MISSING_SLOT, NO_HUE as NO_HUE, HueMap as HueMap
from ._hue_summary import HueSummary as HueSummary, summarise_hue as summarise_hue
from ._palettes import (
    AS_LABELS as AS_LABELS,
    INKS as INKS,
    LIGHTNESS_RANGES as LIGHTNESS_RANGES,
    MAX_SAFE_COLOURS as MAX_SAFE_COLOURS,
    RGB as RGB,
    USUAL_COLOURS as USUAL_COLOURS,
    VISIONS as VISIONS,
    XYZ as XYZ,
    Colouring as Colouring,
    Colours as Colours,
    Palette as Palette,
    as_seen as as_seen,
    distinct_colours as distinct_colours,
    from_hex as from_hex,
    palette_of as palette_of,
    to_rgb as to_rgb,
)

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
    RGB as RGB,
    USUAL_COLOURS as USUAL_COLOURS,
    Colouring as Colouring,
    Colours as Colours,
    as_seen as as_seen,
    from_hex as from_hex,
)

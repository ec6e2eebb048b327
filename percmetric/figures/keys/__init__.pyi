from ._bars import (
    colour_bar as colour_bar,
    remove_stale_bars as remove_stale_bars,
    round_dates as round_dates,
    round_values as round_values,
)
from ._key import Key as Key, add_key as add_key, legend_entries as legend_entries
from ._legend import (
    LONGEST_ENTRY as LONGEST_ENTRY,
    LegendEntry as LegendEntry,
    add_legend as add_legend,
)
from ._note import (
    add_notes as add_notes,
    note_of as note_of,
    notes_of as notes_of,
    small_print_look as small_print_look,
)

from ._frames import Frame as Frame, library_of as library_of, plain as plain
from ._open import (
    EXAMPLES as EXAMPLES,
    load_example as load_example,
    open_table as open_table,
    read_cells as read_cells,
    read_layout as read_layout,
    read_table as read_table,
)
from ._options import ReadOptions as ReadOptions, TableFile as TableFile
from ._spreadsheet import (
    FORMULA as FORMULA,
    as_text as as_text,
    spreadsheet_cells as spreadsheet_cells,
)
from ._table import (
    Chunk as Chunk,
    Note as Note,
    Table as Table,
    Wanted as Wanted,
    distinct_names as distinct_names,
    merge_notes as merge_notes,
    quoted as quoted,
    says as says,
    tell as tell,
)
from .text import (
    Row as Row,
    cell_number as cell_number,
    first_word as first_word,
    is_missing as is_missing,
    is_mostly_numbers as is_mostly_numbers,
    lower_words as lower_words,
)

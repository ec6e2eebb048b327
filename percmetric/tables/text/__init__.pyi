from ._decode import Text as Text
from ._delimited import Delimited as Delimited
from ._json import Json as Json
from ._rows import Row as Row
from ._text_table import RowTable as RowTable
from ._typed import (
    TEXT as TEXT,
    FileConventions as FileConventions,
    TextColumn as TextColumn,
    first_word as first_word,
    is_mostly_numbers as is_mostly_numbers,
    trimmed as trimmed,
    without_missing as without_missing,
)
from ._words import cell_number as cell_number, is_missing as is_missing, lower_words as lower_words
from ._workbook import Workbook as Workbook

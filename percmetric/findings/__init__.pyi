from ._chance import (
    LEVEL as LEVEL,
    shuffled_tables as shuffled_tables,
    table_chances as table_chances,
)
from ._decoys import Decoys as Decoys, Null as Null
from ._doubts import shared_codes as shared_codes, thin_pairs as thin_pairs
from ._exploring import best_findings as best_findings
from ._finding import Finding as Finding, Inquiry as Inquiry, in_words as in_words
from ._strays import stray_pairs as stray_pairs
from ._survey import Survey as Survey
from ._suspects import suspect_rows as suspect_rows
from ._twins import find_twins as find_twins
from ._variables import Variable as Variable

from ._chance import (
    LEVEL as LEVEL,
    shared_codes as shared_codes,
    shuffled_tables as shuffled_tables,
    table_chances as table_chances,
    thin_pairs as thin_pairs,
)
from ._decoys import Decoys as Decoys, Null as Null
from ._exploring import best_findings as best_findings
from ._finding import (
    ExploreContext as ExploreContext,
    Finding as Finding,
    Shares as Shares,
    in_words as in_words,
)
from ._outliers import stray_pairs as stray_pairs, suspect_rows as suspect_rows
from ._survey import Survey as Survey
from ._twins import find_twins as find_twins
from ._variables import POOLED as POOLED, Variable as Variable

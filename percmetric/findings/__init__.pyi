from ._chance import (
    LEVEL as LEVEL,
    shuffled_tables as shuffled_tables,
    table_chances as table_chances,
)
from ._decoys import Decoys as Decoys, Null as Null
from ._doubts import shared_codes as shared_codes, thin_pairs as thin_pairs

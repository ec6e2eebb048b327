"""The small real tables that ship with the package; datasets/examples/README.md credits them."""

from typing import TYPE_CHECKING

from percmetric._errors import check_choice
from percmetric._files import bundled

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES = ("diamonds", "penguins")


def load_example(name: str) -> "pd.DataFrame":
    """Load a real table that ships with the package.

    Parameters
    ----------
    name
        ``"diamonds"`` (53,940 rows) or ``"penguins"`` (344 rows).

    Returns
    -------
    DataFrame
        A fresh copy of the table.

    Raises
    ------
    PercmetricError
        If there is no example of that name.

    Examples
    --------
    >>> import percmetric as pm
    >>> pm.load_example("penguins").shape
    (344, 8)
    """
    import pandas as pd

    check_choice("example", name, EXAMPLES)
    return pd.read_parquet(bundled("datasets/examples") / f"{name}.parquet")

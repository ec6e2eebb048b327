"""What percmetric raises and warns with, and the checks of arguments that all layers share."""

import difflib
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parent)
_MOST_NAMES_LISTED = 20
MAX_SEED = 2**32 - 1
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class PercmetricError(ValueError):
    """Base of every error that a user's input can cause.

    Examples
    --------
    >>> import percmetric as pm
    >>> try:
    ...     pm.load_example("diamond")
    ... except pm.PercmetricError as error:
    ...     print(error)
    Unknown example 'diamond'. Did you mean 'diamonds'?
    """


class PercmetricWarning(UserWarning):
    """Something about the input or the result that the user should know.

    Examples
    --------
    >>> import warnings, percmetric as pm
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", pm.PercmetricWarning)
    ...     _ = pm.score(x=[1, 2, 3, None], y=[1, 2, 3, 4], metric="pearson")
    >>> str(caught[0].message)[:20]
    'Left out 1 of 4 rows'
    """


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Collect this thread's warnings in `notes`, each once. Other threads warn as usual."""
    token = _notes.set(notes)
    try:
        yield
    finally:
        _notes.reset(token)


def warn(message: str) -> None:
    """Warn, pointing at the user's own line; or, within `noting`, add to its notes."""
    import inspect

    if (notes := _notes.get()) is not None:
        notes += [message] * (message not in notes)
        return
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PercmetricWarning, stacklevel=level)


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest of the `known` names, or else lists them."""
    names = [str(each) for each in known]
    folded = {each.casefold(): each for each in names}
    if near := difflib.get_close_matches(str(name).casefold(), folded, n=1):
        return f"Did you mean {folded[near[0]]!r}?"
    more = ", ..." if len(names) > _MOST_NAMES_LISTED else "."
    return f"Choose from {', '.join(map(repr, names[:_MOST_NAMES_LISTED]))}{more}"


def check_choice(what: str, value: object, known: Iterable[str]) -> str:
    """`value`, if it is one of the `known` names."""
    names = list(known)
    if not isinstance(value, str) or value not in names:
        raise PercmetricError(f"Unknown {what} {value!r}. {suggest(value, names)}")
    return value


def check_number(
    what: str, value: object, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> float:
    """`value` as a finite float from `low` (left out, with `above`) to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise PercmetricError(f"{what} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not (math.isfinite(number) and low <= number <= high) or (above and number == low):
        bounds = [f"{'above' if above else 'at least'} {low:,.10g}"] if low > -math.inf else []
        bounds += [f"at most {high:,.10g}"] if high < math.inf else []
        raise PercmetricError(f"{what} must be {' and '.join(bounds) or 'finite'}, not {number:g}.")
    return number


def check_integer(what: str, value: object, low: float = 0, high: float = math.inf) -> int:
    """`value` as an int from `low` to `high`."""
    number = check_number(what, value, low, high)
    if not number.is_integer():
        raise PercmetricError(f"{what} must be a whole number, not {number:g}.")
    return int(value) if isinstance(value, numbers.Integral) else int(number)

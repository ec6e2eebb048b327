"""The options that override the reader's guesses.

This module imports no large library, because `percmetric --help` loads it.
"""

import codecs
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO

from percmetric._errors import PercmetricError, check_choice, check_integer

DATE_ORDERS = ("dmy", "mdy", "ymd")
_CHARACTER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "space": " ",
    "point": ".",
    "none": "",
}


def _character(what: str, value: object, allowed: Sequence[str] | None = None) -> str | None:
    if value is None:
        return None
    mark = _CHARACTER_NAMES.get(value.lower(), value) if isinstance(value, str) else None
    if allowed is not None:
        if mark not in allowed:
            raise PercmetricError(
                f"{what} must be one of {', '.join(map(repr, allowed))}, not {value!r}."
            )
    elif mark is None or len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise PercmetricError(f"{what} must be one ASCII character or 'tab', not {value!r}.")
    return mark


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. An option that is None is guessed; `read_table` describes each."""

    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header: int | None = None
    sheet: str | int | None = None
    date_order: str | None = None
    missing: Sequence[str] = ()
    text: Sequence[str] = ()

    def __post_init__(self) -> None:
        words = [self.missing] if isinstance(self.missing, str | int | float) else self.missing
        names = [self.text] if isinstance(self.text, str | int) else self.text
        checked = {
            "delimiter": _character("delimiter", self.delimiter),
            "decimal": _character("decimal", self.decimal, (".", ",")),
            "thousands": _character("thousands", self.thousands, (",", ".", " ", "'", "")),
            "header": None if self.header is None else check_integer("header", self.header),
            "missing": tuple(str(word).strip() for word in words or ()),
            "text": tuple(str(name) for name in names or ()),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.decimal is not None and self.decimal == self.thousands:
            raise PercmetricError(f"decimal and thousands cannot both be {self.decimal!r}.")
        if self.date_order is not None:
            check_choice("date order", self.date_order, DATE_ORDERS)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise PercmetricError(
                    f"Unknown encoding {self.encoding!r}. Try 'utf-8', 'utf-16' or 'cp1252'."
                ) from None


@dataclass(frozen=True)
class TableFile:
    """A file that has not been read yet, with its options. It is accepted wherever data is.

    The path ``-`` means standard input. If `name` is given, it replaces the path in messages.
    """

    path: str | os.PathLike[str] | IO[bytes] | IO[str]
    options: ReadOptions = field(default_factory=ReadOptions)
    name: str = ""

    def __str__(self) -> str:
        if self.name:
            return self.name
        if isinstance(self.path, str | os.PathLike):
            return "standard input" if self.path == "-" else os.fspath(self.path)
        name = getattr(self.path, "name", None)
        return name if isinstance(name, str) else "the file"

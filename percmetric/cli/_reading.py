"""The options that override the table reader's guesses, shared by every command.

A command takes them all with a decorator::

    @reads_tables
    def score(table: Table, ...) -> None:
        pm.rank(table, ...)

Each argument of type `Table` or `Tables` then arrives as a `TableFile`, which the API takes as
data. It is not read yet, so a large one is still streamed.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from percmetric.cli._output import option
from percmetric.tables import ReadOptions, TableFile

_FORMATS = "CSV, TSV, Parquet, Feather, JSON Lines, a workbook or .npy; - is standard input."


def _argument(metavar: str, about: str) -> Any:
    return typer.Argument(parser=_table, metavar=metavar, help=about, show_default=False)


def _table(path: str) -> TableFile:
    return TableFile(path)


_table.__name__ = "file"  # the type that help shows

Table = Annotated[TableFile, _argument("TABLE", _FORMATS)]
OptionalTable = Annotated[TableFile | None, _argument("[TABLE]", _FORMATS)]
Tables = Annotated[list[TableFile], _argument("TABLE...", _FORMATS)]

_OPTIONS = {
    "delimiter": (str, "CHAR", "What separates the cells: , ; | tab or space."),
    "encoding": (str, "NAME", "The text's encoding, such as utf-8 or cp1252."),
    "decimal": (str, "CHAR", "The decimal mark: . or ,"),
    "thousands": (str, "CHAR", "The thousands separator: , . ' space or none."),
    "header": (int, "LINE", "The line of the column names, from 1; 0 if there is none."),
    "sheet": (str, "NAME", "A workbook's sheet, by name or by number from 1."),
    "date_order": (str, "ORDER", "How to read 01/02/03: dmy, mdy or ymd."),
    "missing": (list[str], "WORD", "A further word or number for a missing value; repeatable."),
    "text": (list[str], "COLUMN", "A column to keep as it is written, such as codes; repeatable."),
}


def _parameter(name: str, kind: Any, metavar: str, about: str) -> inspect.Parameter:
    flag = option(metavar, about, panel="Reading the table (guessed if not given)")
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, flag],
    )


def _with_options(value: Any, options: ReadOptions) -> Any:
    if isinstance(value, list):
        return [_with_options(item, options) for item in value]
    return TableFile(value.path, options) if isinstance(value, TableFile) else value


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the reading options.

    They go into its tables, and into its parameter ``reading: ReadOptions``, if it has one.
    """
    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if each.name != "reading"]
    parameters = own + [_parameter(name, *about) for name, about in _OPTIONS.items()]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        options = ReadOptions(**{name: given.pop(name, None) for name in _OPTIONS})
        if "reading" in signature.parameters:
            given["reading"] = options
        command(**{name: _with_options(value, options) for name, value in given.items()})

    run.__dict__["__signature__"] = signature.replace(parameters=parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run

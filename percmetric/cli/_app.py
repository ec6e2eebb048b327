"""The `percmetric` command. Each command imports the API only when it runs, so help is quick."""

import importlib
import importlib.util
import sys
import warnings
from typing import Any

import typer

from percmetric._errors import PercmetricError, PercmetricWarning

BAD_INPUT = 2
_COMMANDS = "optimize score clusters train evaluate annotate calibrate serve demo"

app = typer.Typer(
    help="Design, rank and learn scatterplots by how people see them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _options() -> None:
    pass


for _name in _COMMANDS.split():
    if importlib.util.find_spec(f"percmetric.cli._{_name}"):
        app.command()(getattr(importlib.import_module(f"percmetric.cli._{_name}"), _name))


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input ends with one message and exit status 2."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", PercmetricWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="percmetric")
        except PercmetricError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)

"""The `percmetric` command. Each command imports the API only when it runs, so help is quick."""

import atexit
import gc
import io
import os
import sys
import threading
import warnings
from typing import Annotated, Any

import typer

from percmetric import __version__
from percmetric._errors import PercmetricError, PercmetricWarning
from percmetric.cli._annotate import annotate
from percmetric.cli._calibrate import calibrate
from percmetric.cli._clusters import clusters
from percmetric.cli._demo import demo
from percmetric.cli._evaluate import evaluate
from percmetric.cli._explore import explore
from percmetric.cli._lineup import lineup
from percmetric.cli._optimize import optimize
from percmetric.cli._project import project
from percmetric.cli._score import score
from percmetric.cli._serve import serve
from percmetric.cli._train import train

BAD_INPUT = 2
#: By then the libraries are loaded, and a short command is over.
_START_SECONDS = 3.0

app = typer.Typer(
    help="Design, rank and learn scatterplots by how people see them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"percmetric {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


for _command in (
    optimize,
    explore,
    score,
    lineup,
    clusters,
    project,
    train,
    evaluate,
    annotate,
    calibrate,
    serve,
    demo,
):
    app.command()(_command)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _spare_the_collector() -> None:
    """Do not search the libraries' objects for garbage while they load, nor again at the exit.

    They are many and they all stay, so a short command would spend much of its
    time on that.
    """
    gc.disable()
    resume = threading.Timer(_START_SECONDS, gc.enable)
    resume.daemon = True
    resume.start()
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input ends with one message and exit status 2."""
    if arguments is None:  # the process is the command's own
        _spare_the_collector()
    # Commands only write figures to files, so no window system is needed, nor its failures.
    os.environ["MPLBACKEND"] = "agg"
    # A letter that the output's encoding lacks is written as an escape, and the result survives.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", PercmetricWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="percmetric")
        except PercmetricError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)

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
from percmetric.cli._browser import annotate, serve
from percmetric.cli._clusters import clusters
from percmetric.cli._demo import demo
from percmetric.cli._exploring import explore, lineup, project
from percmetric.cli._optimize import optimize
from percmetric.cli._score import score
from percmetric.cli._teaching import calibrate, evaluate, train

#: The exit status for bad input.
BAD_INPUT = 2
#: Garbage collection resumes after this many seconds, when the libraries have been loaded.
_GC_PAUSE_SECONDS = 3.0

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


def _defer_garbage_collection() -> None:
    """Suspend garbage collection while the libraries load, and skip it at exit.

    They create many objects that all stay alive, and scanning those would take much of a short
    command's time.
    """
    gc.disable()
    resume = threading.Timer(_GC_PAUSE_SECONDS, gc.enable)
    resume.daemon = True
    resume.start()
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input ends with one message and exit status 2."""
    if arguments is None:  # run as a program, so the process is ours to tune
        _defer_garbage_collection()
    # Commands only write figures to files, so avoid GUI back ends and their failures.
    os.environ["MPLBACKEND"] = "agg"
    # Write characters that the output's encoding lacks as escapes, rather than failing.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", PercmetricWarning)
        warnings.showwarning = _show_warning
        try:
            try:
                app(arguments, prog_name="percmetric")
            finally:
                print(end="", flush=True)
        except PercmetricError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)
        except OSError as error:  # such as a full disk under redirected output
            if not isinstance(error, BrokenPipeError):
                print(f"Error: {error}", file=sys.stderr)
            sys.stdout = None  # or Python would try to write the rest at exit
            sys.exit(1)

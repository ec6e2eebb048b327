"""The commands that run a server for the browser: `serve` and `annotate`."""

import shlex
import signal
import sys
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from percmetric.cli._output import option, print_table, progress_bar, say
from percmetric.cli._reading import OptionalTable, Tables, reads_tables
from percmetric.cli._score import ColumnNames, Model

if TYPE_CHECKING:
    from percmetric.studies import Study


Host = Annotated[str, option("ADDRESS", "Where to listen. 0.0.0.0 lets other machines in.")]
Port = Annotated[int, typer.Option(help="The port; 0 takes any free one.")]
OpenBrowser = Annotated[bool, typer.Option("--open", help="Open the page in the browser.")]


@reads_tables
def serve(
    table: OptionalTable = None,
    model: Model = None,
    host: Host = "127.0.0.1",
    port: Port = 8765,
    open_browser: OpenBrowser = False,
) -> None:
    """Explore a table and design its plots in the browser."""
    from percmetric.web import listen, run

    with listen(host, port) as server:
        from percmetric.web import Studio, studio_app

        with closing(Studio(table, model)) as studio:
            # Treat SIGTERM as Ctrl-C, so that the copies of uploaded files are deleted.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            say("Open this address in a browser. Ctrl-C stops.")
            run(studio_app(studio, host), server, open_browser=open_browser)


def _print_progress(study: "Study") -> None:
    say(f"{study.finished():,} of {len(study.folder.trials):,} trials have {study.votes} votes.")
    rows = [
        (r.name, len(r.answers), f"{r.missed} of {len(r.checks)}", "yes" if r.careless else "no")
        for r in study.raters()
    ]
    if rows:
        with redirect_stdout(sys.stderr):
            print_table(["rater", "answers", "checks missed", "excluded"], rows)


@reads_tables
def annotate(
    tables: Tables = [],  # noqa: B006  (typer wants a list, and never changes it)
    out: Annotated[
        Path, option("FILE", "The answers. If they exist, the study carries on without TABLE.")
    ] = Path("annotations.csv"),
    ask: Annotated[
        str | None,
        option("KIND", "plots (the default) or designs to compare two; clusters for a count."),
    ] = None,
    question: Annotated[str | None, option("TEXT", "A question of your own.")] = None,
    instructions: Annotated[str | None, option("TEXT", "What raters read first.")] = None,
    practice: Annotated[
        Path | None, option("FILE", "Annotations of clear pairs, for practice and checks.")
    ] = None,
    task: Annotated[str | None, option("NAME", "The task that designs are compared for.")] = None,
    hue: Annotated[str | None, option("COLUMN", "The classes, which are shown in colour.")] = None,
    columns: ColumnNames = None,
    plots: Annotated[int | None, option("N", "The most plots or pictures to take.")] = None,
    pairs: Annotated[int | None, option("N", "The most pairs to make of them.")] = None,
    votes: Annotated[int | None, option("N", "Raters for each trial. Default: 3.")] = None,
    seed: Annotated[int | None, option("N", "Seed of whatever is random. Default: 0.")] = None,
    host: Host = "127.0.0.1",
    port: Port = 8766,
    open_browser: OpenBrowser = False,
) -> None:
    """Run a study in the browser, whose answers go into train or calibrate.

    In place of tables, give a folder of pictures to compare those.
    """
    from percmetric.studies import open_study
    from percmetric.web import listen, run, study_app

    with listen(host, port) as server:
        with progress_bar("Drawing plots") as progress:
            study = open_study(
                tables or [], out, ask=ask, question=question, instructions=instructions,
                practice=practice, task=task, hue=hue, columns=columns, plots=plots, pairs=pairs,
                votes=votes, seed=seed, progress=progress,
            )  # fmt: skip
        with closing(study):
            _print_progress(study)
            say("Raters open this address. Ctrl-C stops; the same command carries on.")
            run(study_app(study, host), server, open_browser=open_browser)
            _print_progress(study)
    verb = "train --pairs" if study.folder.ask == "plots" else "calibrate"
    say(f"Next: percmetric {verb} {shlex.quote(str(out))}")

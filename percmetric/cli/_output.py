"""The options that commands share, and printing: results to stdout and progress to stderr."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from percmetric._parallel import Progress


def option(metavar: str | None, about: str, *names: str, panel: str | None = None) -> Any:
    """Declare an option. `names` replace the flag that typer derives from the parameter."""
    return typer.Option(*names, metavar=metavar, help=about, rich_help_panel=panel)


AsJson = Annotated[bool, typer.Option("--json", help="Print the result as one JSON value.")]
Seed = Annotated[int, typer.Option(help="Seed of whatever is random.")]


def _plain(value: Any) -> Any:
    """Convert `value` to JSON types. NaN and infinity, which JSON lacks, become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), indent=2, default=str))


def _cell(value: object) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    # Escape control characters, so that a column's name cannot send commands to the terminal.
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns. Nothing is cut short or read as markup."""
    from rich.cells import cell_len

    lines = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = [max(cell_len(line[i]) for line in lines) for i in range(len(header))]
    for line in lines:
        padded = (cell + " " * (w - cell_len(cell)) for cell, w in zip(line, widths, strict=True))
        print("  ".join(padded).rstrip())


def say(message: str) -> None:
    """Print a message that is not part of the result, to standard error."""
    print(message, file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Show progress as a bar on a terminal, or otherwise as a line at each quarter."""
    if not sys.stderr.isatty():
        quarters_shown = 0

        def print_quarter(done: int, total: int) -> None:
            nonlocal quarters_shown
            if (quarters := 4 * done // max(total, 1)) > quarters_shown:
                quarters_shown = quarters
                say(f"{label}: {done:,} of {total:,}")

        yield print_quarter
        return

    from rich import console, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)

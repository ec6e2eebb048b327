"""The options that set a plot's view, shared by the commands that show one plot.

A command takes them all with a decorator, and gets them as keywords for the API::

    @takes_view("plain")
    def optimize(table: Table, ..., axes: dict[str, Any]) -> None:
        pm.optimize(table, ..., **axes)
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

PANEL = "Axes"
Command = Callable[..., None]

_SCALE = str | None, "SCALE", "linear, log or symlog."
_LIMITS = tuple[str, str] | None, "START END", "The axis's limits; 16 0 reverses it."
_OPTIONS = {
    "view": (str, "NAME|FILE", "plain; auto, to choose what you do not state; or a saved view."),
    "xscale": _SCALE,
    "yscale": _SCALE,
    "xlim": _LIMITS,
    "ylim": _LIMITS,
    "jitter": (bool | None, None, "Spread discrete columns."),
}


def takes_view(usual: str) -> Callable[[Command], Command]:
    """Give a command the view's options in its parameter ``axes``; `usual` is the default view."""
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=usual if name == "view" else None,
            annotation=Annotated[
                kind, typer.Option(metavar=metavar, help=about, rich_help_panel=PANEL)
            ],
        )
        for name, (kind, metavar, about) in _OPTIONS.items()
    ]

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        parameters = [each for each in signature.parameters.values() if each.name != "axes"] + added

        @functools.wraps(command)
        def run(**given: Any) -> None:
            axes = {name: given.pop(name) for name in _OPTIONS}
            command(axes=axes, **given)

        run.__dict__["__signature__"] = signature.replace(parameters=parameters)
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate

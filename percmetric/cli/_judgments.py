"""The options that say how to read judgments, shared by train and evaluate."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from percmetric._errors import PercmetricError


def _option(*names: str, metavar: str, about: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=about, rich_help_panel="The judgments")


Judgments = Annotated[
    str,
    _option(
        metavar="FILE",
        about="left,right,winner; winner,loser; left,right,left_votes,right_votes; "
        "plot,rating,rater; or lineup,picked,rater.",
    ),
]
Roles = Annotated[
    list[str] | None,
    _option(
        "--column",
        metavar="ROLE=NAME",
        about="Your name for one of those columns, as in rater=worker; repeatable.",
    ),
]
PlotsPlace = Annotated[
    str | None,
    _option(
        metavar="PATH",
        about="The folder of the judged plots, or one long table with a column of their names.",
    ),
]
PlotX = Annotated[str | None, _option("--x", metavar="COLUMN", about="x in each plot's table.")]
PlotY = Annotated[str | None, _option("--y", metavar="COLUMN", about="y in each plot's table.")]
PlotHue = Annotated[
    str | None, _option(metavar="COLUMN", about="The classes in each plot's table.")
]


def roles_of(given: Sequence[str] | None) -> dict[str, str]:
    roles: dict[str, str] = {}
    for each in given or ():
        role, _, name = each.partition("=")
        if not name:
            raise PercmetricError(f"--column takes ROLE=NAME, as in rater=worker, not {each!r}.")
        if roles.setdefault(role.strip(), name) != name:
            raise PercmetricError(f"--column names two columns for {role}.")
    return roles

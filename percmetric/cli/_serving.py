"""The options of the commands that run a server."""

from typing import Annotated

import typer

Host = Annotated[
    str, typer.Option(metavar="ADDRESS", help="Where to listen. 0.0.0.0 lets other machines in.")
]
Port = Annotated[int, typer.Option(help="The port; 0 takes any free one.")]
OpenBrowser = Annotated[bool, typer.Option("--open", help="Open the page in the browser.")]

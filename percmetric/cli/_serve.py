"""`percmetric serve`: the design studio in the browser."""

import signal
from contextlib import closing

from percmetric.cli._output import say
from percmetric.cli._reading import OptionalTable, reads_tables
from percmetric.cli._score import Model
from percmetric.cli._serving import Host, OpenBrowser, Port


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
            # Being told to stop ends as Ctrl-C does, so that the uploads' copies are deleted.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            say("Open this address in a browser. Ctrl-C stops.")
            run(studio_app(studio, host), server, open_browser=open_browser)

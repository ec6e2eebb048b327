"""What the browser tools share: a guarded app with its static files, and running it.

Import this module before FastAPI, so that a missing extra gets its message.
"""

import base64
import errno
import os
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from percmetric._errors import PercmetricError, check_integer, warn

try:
    import uvicorn
    from fastapi import FastAPI, Request, Response
    from fastapi.exceptions import RequestValidationError
    from starlette.exceptions import HTTPException
except ImportError as missing:
    raise PercmetricError(
        "The browser tools need FastAPI and uvicorn, which come with percmetric's 'web' extra: "
        "pip install fastapi uvicorn"
    ) from missing

from percmetric.web._guard import Guard, is_loopback, refusal

LOOPBACK = "127.0.0.1"
#: Enough for any request that is not an upload.
SMALL_BODY = 100_000
_STATIC = Path(__file__).with_name("static")
#: Stated here, since Windows takes these from a registry that often has them wrong.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
#: How long Ctrl-C waits for requests in flight, in seconds.
_GRACE = 3


def _static(path: Path) -> Callable[[], Response]:
    content = path.read_bytes()
    return lambda: Response(content, media_type=_TYPES[path.suffix])


def create_app(page: Path, *, host: str = LOOPBACK, max_body: int = SMALL_BODY) -> FastAPI:
    """An app that serves `page` at /, and the files beside it and the shared ones under /static/.

    Every error is answered as ``{"error": message}``; a PercmetricError has the status 400.
    """
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.add_middleware(Guard, host=host, max_body=max_body)
    app.get("/")(_static(page))
    for path in (*_STATIC.iterdir(), *page.parent.iterdir()):
        if path.suffix in _TYPES and path != page:
            app.get(f"/static/{path.name}")(_static(path))

    @app.exception_handler(PercmetricError)
    def bad_input(_: Request, error: PercmetricError) -> Response:
        return refusal(400, str(error))

    @app.exception_handler(HTTPException)
    def refused(_: Request, error: HTTPException) -> Response:
        return refusal(error.status_code, error.detail)

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return refusal(400, f"{first['loc'][-1]}: {first['msg']}.")

    return app


def png_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def listen(host: str, port: int) -> socket.socket:
    """A listening socket; port 0 takes any free one."""
    port = check_integer("port", port, 0, 65535)
    if not host:  # which would mean every interface
        raise PercmetricError(f"host is blank. Give an address, such as {LOOPBACK}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # With the protocol named, asyncio turns off the delay that would add 40 ms to small answers.
    server = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":  # so that a restart gets its port back at once
            server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        server.bind((host, port))
        server.listen()
    except (OSError, TypeError, UnicodeError) as error:
        server.close()
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise PercmetricError(
                f"Port {port} is taken. Choose another with --port; 0 takes any free one."
            ) from None
        cause = getattr(error, "strerror", None) or error
        raise PercmetricError(f"Cannot listen on {host}, port {port}: {cause}.") from None
    if not is_loopback(host):
        warn(f"Listening on {host}: anyone who can reach this machine can use the page.")
    return server


def url_of(server: socket.socket) -> str:
    host, port = server.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        return f"http://{socket.gethostname()}:{port}/"
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def runner(app: FastAPI) -> uvicorn.Server:
    config = uvicorn.Config(
        app, log_level="warning", log_config=None, lifespan="off", ws="none", proxy_headers=False,
        server_header=False, timeout_graceful_shutdown=_GRACE,
    )  # fmt: skip
    return uvicorn.Server(config)


def run(app: FastAPI, server: socket.socket, *, open_browser: bool = False) -> None:
    """Print the address, and answer on a socket from `listen` until Ctrl-C."""
    print(url_of(server), flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url_of(server),), daemon=True).start()
    with suppress(KeyboardInterrupt):
        runner(app).run([server])

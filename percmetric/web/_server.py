"""What the browser tools share: a guarded app with its static files, and running it.

Import this module before FastAPI, so that a missing extra gets its message.
"""

import base64
import errno
import ipaddress
import os
import re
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
    from fastapi.responses import JSONResponse
    from starlette.datastructures import Headers, MutableHeaders
    from starlette.exceptions import HTTPException
    from starlette.types import ASGIApp, Message, Receive, Scope, Send
except ImportError as missing:
    raise PercmetricError(
        "The browser tools need FastAPI and uvicorn, which come with percmetric's 'web' extra: "
        "pip install fastapi uvicorn"
    ) from missing

LOOPBACK = "127.0.0.1"
#: The default limit on a request's body in bytes, which is enough for all but uploads.
SMALL_BODY = 100_000
_STATIC = Path(__file__).with_name("static")
#: The media types are listed here, because the Windows registry often has them wrong.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
#: How long Ctrl-C waits for requests in flight, in seconds.
_SHUTDOWN_SECONDS = 3
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return name.lower() == "localhost" or (address is not None and address.is_loopback)


def _error_response(status: int, message: str) -> JSONResponse:
    """Build an error response. Every error has the form ``{"error": message}``."""
    # A lone surrogate copied from the request could not be encoded, so it is replaced.
    return JSONResponse({"error": message.encode(errors="replace").decode()}, status)


class Guard:
    """ASGI middleware that checks each request, and adds security headers to each response.

    Any page that the user has open can send requests to the loopback address, and can point its
    own host name at it. A request must therefore name this server as its Host and, if it comes
    from a page, as its Origin. Its body may have up to `max_body` bytes.
    """

    def __init__(self, app: ASGIApp, host: str, max_body: int) -> None:
        self._app, self._bound, self._max_body = app, host.lower(), max_body
        self._too_large = f"The upload is over the limit of {max_body / 1e6:,g} MB."

    def _is_ours(self, host: str) -> bool:
        # Any port is accepted, because a tunnel may change it.
        if not (match := _HOST.fullmatch(host)):
            return False
        if _is_loopback(name := match[1] or match[2]):
            return True
        if _is_loopback(self._bound):
            return False
        machine = socket.gethostname().lower()
        return _address(name) is not None or name in (self._bound, machine, f"{machine}.local")

    def _rejection(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return _error_response(403, "This server does not answer to that host name.")
        origin = headers.get("origin", f"http://{host}").lower()
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        follows_link = scope["method"] == "GET" and scope["path"] == "/"
        if origin not in (f"http://{host}", f"https://{host}") or (foreign and not follows_link):
            return _error_response(403, "Requests from other sites are refused.")
        length = headers.get("content-length", "0")
        if length.isdecimal() and int(length) > self._max_body:
            return _error_response(413, self._too_large)
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_body:  # a chunked body states no length
                raise HTTPException(413, self._too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._rejection(scope) or self._app)(scope, counted, with_headers)


def _static(path: Path) -> Callable[[], Response]:
    content = path.read_bytes()
    return lambda: Response(content, media_type=_TYPES[path.suffix])


def create_app(page: Path, *, host: str = LOOPBACK, max_body: int = SMALL_BODY) -> FastAPI:
    """Create an app that serves `page` at /, and its sibling and shared files under /static/.

    Every error is answered as ``{"error": message}``. A PercmetricError has the status 400.
    """
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.add_middleware(Guard, host=host, max_body=max_body)
    app.get("/")(_static(page))
    for path in (*_STATIC.iterdir(), *page.parent.iterdir()):
        if path.suffix in _TYPES and path != page:
            app.get(f"/static/{path.name}")(_static(path))

    @app.exception_handler(PercmetricError)
    def bad_input(_: Request, error: PercmetricError) -> Response:
        return _error_response(400, str(error))

    @app.exception_handler(HTTPException)
    def refused(_: Request, error: HTTPException) -> Response:
        return _error_response(error.status_code, error.detail)

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return _error_response(400, f"{first['loc'][-1]}: {first['msg']}.")

    return app


def png_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def listen(host: str, port: int) -> socket.socket:
    """Open a listening socket. Port 0 takes any free port."""
    port = check_integer("port", port, 0, 65535)
    if not host:  # which would mean every interface
        raise PercmetricError(f"host is blank. Give an address, such as {LOOPBACK}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # Naming the protocol makes asyncio set TCP_NODELAY, which saves 40 ms on small responses.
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
    if not _is_loopback(host):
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
        server_header=False, timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )  # fmt: skip
    return uvicorn.Server(config)


def run(app: FastAPI, server: socket.socket, *, open_browser: bool = False) -> None:
    """Print the address, and serve on a socket from `listen` until Ctrl-C."""
    print(url_of(server), flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url_of(server),), daemon=True).start()
    with suppress(KeyboardInterrupt):
        runner(app).run([server])

"""What every request must pass, and the headers that every answer carries.

Any page that the user has open can send requests to loopback, and can point its own name at it.
So a request must name this server as its Host and, if it comes from a page, from this server's.
"""

import ipaddress
import re
import socket

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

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


def is_loopback(name: str) -> bool:
    address = _address(name)
    return name.lower() == "localhost" or (address is not None and address.is_loopback)


def refusal(status: int, message: str) -> JSONResponse:
    """The one shape of every error."""
    # A lone surrogate that a request held could not be encoded.
    return JSONResponse({"error": message.encode(errors="replace").decode()}, status)


class Guard:
    """ASGI middleware for a server on `host`, which takes bodies of up to `max_body` bytes."""

    def __init__(self, app: ASGIApp, host: str, max_body: int) -> None:
        self._app, self._bound, self._max_body = app, host.lower(), max_body
        self._too_large = f"The upload is over the limit of {max_body / 1e6:,g} MB."

    def _is_ours(self, host: str) -> bool:
        # The port is free, since a tunnel may change it.
        if not (match := _HOST.fullmatch(host)):
            return False
        if is_loopback(name := match[1] or match[2]):
            return True
        if is_loopback(self._bound):
            return False
        machine = socket.gethostname().lower()
        return _address(name) is not None or name in (self._bound, machine, f"{machine}.local")

    def _objection(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return refusal(403, "This server does not answer to that host name.")
        origin = headers.get("origin", f"http://{host}").lower()
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        follows_link = scope["method"] == "GET" and scope["path"] == "/"
        if origin not in (f"http://{host}", f"https://{host}") or (foreign and not follows_link):
            return refusal(403, "Requests from other sites are refused.")
        length = headers.get("content-length", "0")
        if length.isdecimal() and int(length) > self._max_body:
            return refusal(413, self._too_large)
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

        await (self._objection(scope) or self._app)(scope, counted, with_headers)

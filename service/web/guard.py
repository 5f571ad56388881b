"""Who may read and who may write, and how errors are answered."""

import hmac
import ipaddress
from collections.abc import Callable

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from prognostics import InputError
from service.config.connections import HttpSettings
from service.web.replies import error_reply
from service.worker import UnavailableError

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self';"
        " frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def is_open(path: str) -> bool:
    """Whether it can be read without the token, even with `token_for_reads`."""
    return path in ("/", "/healthz", "/readyz") or path.startswith("/page/")


def guard(settings: HttpSettings) -> Middleware:
    """A page on another site cannot send our token: it is no cookie, and we allow no CORS."""
    token, host_is_ours = settings.token(), _host_check(settings)

    def refusal(request: web.Request) -> web.Response | None:
        if not host_is_ours(request.headers.get("Host", "localhost")):
            return error_reply(403, "unknown host name; add it to http.hosts")
        reads = request.method in ("GET", "HEAD")
        if reads and (not settings.token_for_reads or is_open(request.path)):
            return None
        if token is None:
            return error_reply(403, "changes over HTTP are off: set http.token_file or token_env")
        scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(_bytes(offered), _bytes(token)):
            return None
        reply = error_reply(401, "send the token as 'Authorization: Bearer TOKEN'")
        reply.headers["WWW-Authenticate"] = "Bearer"
        return reply

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        reply: web.StreamResponse | None = refusal(request)
        if reply is None:
            reply = await _answered(request, handler)
        reply.headers.update(_HEADERS)
        reply.headers.setdefault("Cache-Control", "no-cache")
        return reply

    return guarded


async def _answered(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except InputError as error:
        return error_reply(400, str(error))
    except UnavailableError as error:
        return error_reply(503, str(error))
    except web.HTTPError as error:
        return error_reply(error.status, error.text or error.reason)


def _bytes(text: str) -> bytes:
    return text.strip().encode(errors="replace")


def _host_check(settings: HttpSettings) -> Callable[[str], bool]:
    """A site can point a name of its own at 127.0.0.1, and then read what only we should."""
    names = {"localhost", settings.address.host, *(name.lower() for name in settings.hosts)}
    listening = _ip_address(settings.address.host)
    on_loopback = settings.address.host == "localhost" or (listening and listening.is_loopback)

    def is_ours(header: str) -> bool:
        host = header[1:].partition("]")[0] if header.startswith("[") else header.partition(":")[0]
        return host.lower() in names or _ip_address(host) is not None

    return is_ours if on_loopback or settings.hosts else lambda _: True


def _ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None

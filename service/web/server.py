"""The HTTP server."""

import contextlib
import logging
from collections.abc import AsyncIterator
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError

from service.config.connections import HttpSettings
from service.health import Health
from service.web import api, probes
from service.web.guard import guard
from service.web.metrics import metrics_renderer
from service.web.routes import HEALTH

_PAGE = Path(__file__).parent / "page"
_MAX_BODY_BYTES = 64 * 1024


def application(settings: HttpSettings, health: Health) -> web.Application:
    app = web.Application(middlewares=[guard(settings)], client_max_size=_MAX_BODY_BYTES)
    app[HEALTH], app[probes.RENDER_METRICS] = health, metrics_renderer(health)
    app.add_routes(route.definition() for route in (*probes.routes, *api.routes))
    app.add_routes([web.get("/", _status_page), web.static("/page", _PAGE)])
    return app


async def _status_page(_: web.Request) -> web.FileResponse:
    return web.FileResponse(_PAGE / "index.html")


@contextlib.asynccontextmanager
async def serve_http(settings: HttpSettings, health: Health) -> AsyncIterator[None]:
    # aiohttp's report of a malformed request quotes its bytes, and those may hold the token.
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    runner = web.AppRunner(application(settings, health), access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, *settings.address, ssl_context=settings.tls()).start()
        except OSError as error:
            raise OSError(f"http.listen: cannot use {settings.address}: {error.strerror}") from None
        yield
    finally:
        await runner.cleanup()


def _is_our_fault(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))

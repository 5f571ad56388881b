"""The HTTP server."""

import contextlib
import logging
from collections.abc import AsyncIterator

from aiohttp import web
from aiohttp.http import HttpProcessingError

from service.config.connections import HttpSettings
from service.health import Health
from service.web.api import Api
from service.web.guard import guard
from service.web.metrics import CONTENT_TYPE, metrics_renderer
from service.web.replies import json_reply, large_reply

_MAX_BODY_BYTES = 64 * 1024


def application(settings: HttpSettings, health: Health) -> web.Application:
    render_metrics = metrics_renderer(health)

    async def metrics(_: web.Request) -> web.Response:
        return await large_reply(render_metrics, CONTENT_TYPE)

    async def healthz(_: web.Request) -> web.Response:
        return _verdict(health.progress_problems())

    async def readyz(_: web.Request) -> web.Response:
        return _verdict(health.readiness_problems())

    app = web.Application(middlewares=[guard(settings)], client_max_size=_MAX_BODY_BYTES)
    app.add_routes(
        [web.get("/metrics", metrics), web.get("/healthz", healthz), web.get("/readyz", readyz)]
    )
    app.add_routes(Api(health).routes())
    return app


def _verdict(problems: list[str]) -> web.Response:
    return json_reply({"ok": not problems, "problems": problems}, 503 if problems else 200)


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

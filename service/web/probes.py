"""The routes for supervisors and scrapers."""

from collections.abc import Callable

from aiohttp import web
from typing_extensions import TypedDict

from service.web.exposition import CONTENT_TYPE
from service.web.replies import json_reply, large_reply
from service.web.routes import HEALTH, Routes

RENDER_METRICS: web.AppKey[Callable[[], bytes]] = web.AppKey("render_metrics")

routes = Routes()


class Verdict(TypedDict):
    """It comes with the status 200 if all is well, and otherwise with 503."""

    ok: bool
    problems: list[str]


@routes.add("/healthz", Verdict, also=(503,))
async def check_health(request: web.Request) -> web.Response:
    """Whether the service is alive and making progress."""
    return _verdict(request.app[HEALTH].progress_problems())


@routes.add("/readyz", Verdict, also=(503,))
async def check_readiness(request: web.Request) -> web.Response:
    """Whether it is also subscribed and able to estimate."""
    return _verdict(request.app[HEALTH].readiness_problems())


@routes.add("/metrics", str)
async def get_metrics(request: web.Request) -> web.Response:
    """Metrics in Prometheus's text format."""
    return await large_reply(request.app[RENDER_METRICS], CONTENT_TYPE)


def _verdict(problems: list[str]) -> web.Response:
    return json_reply(Verdict(ok=not problems, problems=problems), 503 if problems else 200)

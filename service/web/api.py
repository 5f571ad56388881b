"""The routes under `/api/v1`."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from aiohttp import web
from pydantic_core import from_json, to_json

from prognostics import InputError
from service.health import Health
from service.monitor.board import AssetView
from service.monitor.commands import parse_command
from service.monitor.monitor import Monitor
from service.monitor.scorecard import scorecards
from service.web.replies import json_reply, large_reply
from service.worker import UnavailableError

_ROOT = "/api/v1"
_ASSET = _ROOT + "/assets/{asset:[^/]+}"
_ALARM = _ASSET + "/alarms/{alarm:[^/]+}"
_MOST_EVENTS = 1000
_PATIENCE = 30.0

_Result = TypeVar("_Result")


class Api:
    def __init__(self, health: Health) -> None:
        self._health = health
        self._board = health.monitor.board

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{_ROOT}/assets", self.estimates),
            web.get(_ASSET, self.estimate),
            web.get(f"{_ROOT}/alarms", self.alarms),
            web.get(f"{_ROOT}/events", self.events),
            web.get(f"{_ROOT}/rejections", self.rejections),
            web.get(f"{_ROOT}/scorecard", self.scorecard),
            web.post(_ASSET + "/{command:record|undo}", self.command),
            web.post(_ALARM + "/{command:acknowledge|shelve}", self.command),
        ]

    async def estimates(self, _: web.Request) -> web.Response:
        estimates = [view.estimate for _, view in sorted(self._board.assets.copy().items())]
        return await large_reply(lambda: to_json(estimates), "application/json")

    async def estimate(self, request: web.Request) -> web.Response:
        return json_reply(self._view(request).estimate)

    async def alarms(self, request: web.Request) -> web.Response:
        asset, active = request.query.get("asset"), request.query.get("active")
        if active not in (None, "true", "false"):
            raise InputError("active: must be true or false")
        alarms = [
            alarm
            for name, alarms in sorted(self._board.alarms.copy().items())
            for alarm in alarms
            if asset in (None, name) and active in (None, str(alarm["active"]).lower())
        ]
        return await large_reply(lambda: to_json(alarms), "application/json")

    async def events(self, request: web.Request) -> web.Response:
        asset, after = request.query.get("asset"), _count(request, "after")
        most = min(_count(request, "limit") or 100, _MOST_EVENTS)
        events = await self._ask(
            lambda monitor: monitor.store.alarms.events(asset=asset, after=after, most=most)
        )
        return json_reply(events)

    async def rejections(self, _: web.Request) -> web.Response:
        return json_reply(list(self._board.rejections.copy()))

    async def scorecard(self, _: web.Request) -> web.Response:
        return json_reply(await self._ask(lambda monitor: scorecards(monitor.store.lives)))

    async def command(self, request: web.Request) -> web.Response:
        self._view(request)
        try:
            body = from_json(await request.read() or b"{}")
        except ValueError as error:
            raise InputError(f"the body is not valid JSON: {error}") from None
        if not isinstance(body, dict):
            raise InputError("the body must be a JSON object")
        command = parse_command({**body, **request.match_info})
        said = await self._ask(lambda monitor: monitor.execute(command), writes=True)
        return json_reply({"id": command.id, "done": True, "text": said})

    def _view(self, request: web.Request) -> AssetView:
        if (view := self._board.assets.get(request.match_info["asset"])) is None:
            raise web.HTTPNotFound(text="there is no such asset")
        return view

    async def _ask(self, work: Callable[[Monitor], _Result], *, writes: bool = False) -> _Result:
        future = asyncio.wrap_future(self._health.worker.call(work, writes=writes))
        try:
            return await asyncio.wait_for(future, _PATIENCE)
        except TimeoutError:
            raise UnavailableError("the worker does not answer") from None


def _count(request: web.Request, name: str) -> int | None:
    text = request.query.get(name)
    if text is not None and not (text.isascii() and text.isdigit() and len(text) < 18):
        raise InputError(f"{name}: must be a whole number")
    return None if text is None else int(text)

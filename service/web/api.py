"""The routes under `/api/v1`."""

import asyncio
import functools
from collections.abc import Callable
from typing import Annotated, TypeVar

from aiohttp import web
from pydantic import Field
from pydantic_core import from_json, to_json

from prognostics import InputError
from service.config.base import Settings
from service.formats.text import decode_text
from service.monitor import commands, messages
from service.monitor.board import AssetView, Rejection
from service.monitor.monitor import Monitor
from service.monitor.scorecard import Scorecard, scorecards
from service.web.history import AssetHistory, gather_history
from service.web.replies import json_reply, large_reply
from service.web.routes import HEALTH, Routes, read_query
from service.web.summary import AssetSummary, ServiceSummary, fleet_tag, summarise, summarise_fleet
from service.worker import UnavailableError

_JSON = "application/json"
_ALARM = "/assets/{asset}/alarms/{alarm}"
_NO_ASSET = "there is no such asset"
_MOST_EVENTS = 1000
_PATIENCE = 30.0

_Result = TypeVar("_Result")

routes = Routes("/api/v1")


class AlarmQuery(Settings):
    asset: str | None = None
    """Only this asset's."""
    active: bool | None = None
    """Only those that are active, or only those that are not."""


class EventQuery(Settings):
    asset: str | None = None
    """Only this asset's."""
    after: Annotated[int, Field(ge=0, lt=2**53)] | None = None
    """Give the first events after this `sequence`, instead of the newest."""
    limit: Annotated[int, Field(ge=1)] = 100
    """How many. No more than 1000 are given."""


@routes.add("/assets", list[messages.Estimate])
async def list_estimates(request: web.Request) -> web.Response:
    """The estimate of every asset and piece of equipment, by id."""
    views = request.app[HEALTH].monitor.board.assets.copy()
    encoded = (views[name].encoded for name in sorted(views))
    return await large_reply(lambda: b"[%b]" % b",".join(encoded), _JSON)


@routes.add("/assets/{asset}", messages.Estimate)
async def get_estimate(request: web.Request) -> web.Response:
    """One estimate, as it is published over MQTT."""
    return json_reply(_view(request).estimate)


@routes.add("/assets/{asset}/history", AssetHistory, also=(503,))
async def get_history(request: web.Request) -> web.Response:
    """The estimate with what a chart needs: the life so far, past forecasts and references."""
    name = request.match_info["asset"]
    if (finish := await _ask(request, lambda monitor: gather_history(monitor, name))) is None:
        raise web.HTTPNotFound(text=_NO_ASSET)
    return await large_reply(lambda: to_json(finish()), _JSON)


@routes.add("/fleet", list[AssetSummary], also=(304,))
async def list_fleet(request: web.Request) -> web.Response:
    """A short line for each asset. To poll it cheaply, send its `ETag` as `If-None-Match`."""
    board = request.app[HEALTH].monitor.board
    tag = fleet_tag(board)  # before the rows, so that a change meanwhile is sent again
    if any(known.value == tag for known in request.if_none_match or ()):
        reply = web.Response(status=304)
    else:
        reply = await large_reply(lambda: to_json(summarise_fleet(board)), _JSON)
    reply.headers["ETag"] = f'W/"{tag}"'
    return reply


@routes.add("/service", ServiceSummary)
async def get_service(request: web.Request) -> web.Response:
    """The gateway, its problems, and what it has heard since it started."""
    return json_reply(summarise(request.app[HEALTH]))


@routes.add("/alarms", list[messages.Alarm], query=AlarmQuery)
async def list_alarms(request: web.Request) -> web.Response:
    """The state of each alarm, by asset."""
    query, by_asset = read_query(request, AlarmQuery), request.app[HEALTH].monitor.board.alarms
    alarms = [
        alarm
        for name in (sorted(by_asset.copy()) if query.asset is None else [query.asset])
        for alarm in by_asset.get(name, ())
        if query.active in (None, alarm["active"])
    ]
    return await large_reply(lambda: to_json(alarms), _JSON)


@routes.add("/events", list[messages.Event], query=EventQuery, also=(503,))
async def list_events(request: web.Request) -> web.Response:
    """Changes of alarms and records of maintenance, oldest first."""
    query = read_query(request, EventQuery)
    most = min(query.limit, _MOST_EVENTS)

    def read(monitor: Monitor) -> object:
        return monitor.store.alarms.events(asset=query.asset, after=query.after, most=most)

    return json_reply(await _ask(request, read))


@routes.add("/rejections", list[Rejection])
async def list_rejections(request: web.Request) -> web.Response:
    """The last 100 readings that were refused since the start, and why. Oldest first."""
    return json_reply(list(request.app[HEALTH].monitor.board.rejections.copy()))


@routes.add("/scorecard", list[Scorecard], also=(503,))
async def list_scorecards(request: web.Request) -> web.Response:
    """For each class, how often its intervals held the life that came true."""
    return json_reply(await _ask(request, lambda monitor: scorecards(monitor.store.lives)))


@routes.add("/assets/{asset}/record", messages.CommandResult, body=commands.RecordEnd)
async def record(request: web.Request) -> web.Response:
    """End the asset's life with a failure, replacement, repair or retirement."""
    return await _carry_out(request, "record")


@routes.add("/assets/{asset}/undo", messages.CommandResult, body=commands.Undo)
async def undo(request: web.Request) -> web.Response:
    """Take back the asset's latest record."""
    return await _carry_out(request, "undo")


@routes.add(_ALARM + "/acknowledge", messages.CommandResult, body=commands.Acknowledge)
async def acknowledge(request: web.Request) -> web.Response:
    """Say that an operator has seen the alarm."""
    return await _carry_out(request, "acknowledge")


@routes.add(_ALARM + "/shelve", messages.CommandResult, body=commands.Shelve)
async def shelve(request: web.Request) -> web.Response:
    """Put the alarm on the shelf for a while, or take it off."""
    return await _carry_out(request, "shelve")


@routes.add("/openapi.json", dict[str, object])
async def get_openapi(_: web.Request) -> web.Response:
    """This description."""
    return await large_reply(_description, _JSON)


@functools.cache
def _description() -> bytes:
    from service.web.openapi import describe_api  # most gateways are never asked

    return to_json(describe_api())


async def _carry_out(request: web.Request, name: str) -> web.Response:
    _view(request)
    try:
        body = from_json(decode_text(await request.read()).strip() or "{}")
    except (ValueError, web.RequestPayloadError) as error:
        raise InputError(f"the body is not valid JSON: {error}") from None
    if not isinstance(body, dict):
        raise InputError("the body must be a JSON object")
    addressed = {**request.match_info, "command": name}
    if clashes := [key for key, value in addressed.items() if body.get(key, value) != value]:
        raise InputError(f"{clashes[0]}: the path gives another; leave it out of the body")
    command = commands.parse_command({**body, **addressed})
    said = await _ask(request, lambda monitor: monitor.execute(command), writes=True)
    return json_reply(messages.CommandResult(id=command.id, done=True, text=said))


def _view(request: web.Request) -> AssetView:
    if (view := request.app[HEALTH].monitor.board.assets.get(request.match_info["asset"])) is None:
        raise web.HTTPNotFound(text=_NO_ASSET)
    return view


async def _ask(
    request: web.Request, work: Callable[[Monitor], _Result], *, writes: bool = False
) -> _Result:
    future = asyncio.wrap_future(request.app[HEALTH].worker.call(work, writes=writes))
    try:
        return await asyncio.wait_for(future, _PATIENCE)
    except TimeoutError:
        raise UnavailableError("the worker does not answer") from None

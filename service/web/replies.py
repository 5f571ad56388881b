"""JSON answers."""

import asyncio
from collections.abc import Callable

from aiohttp import web
from pydantic_core import to_json
from typing_extensions import TypedDict


class Error(TypedDict):
    error: str
    """The cause and, where there is one, the remedy."""


def json_reply(content: object, status: int = 200) -> web.Response:
    return web.Response(body=to_json(content), status=status, content_type="application/json")


def error_reply(status: int, text: str) -> web.Response:
    return json_reply(Error(error=text), status)


async def large_reply(render: Callable[[], bytes], content_type: str) -> web.Response:
    """Rendered off the event loop, and compressed for clients that take it."""
    reply = web.Response(
        body=await asyncio.to_thread(render), headers={"Content-Type": content_type}
    )
    reply.enable_compression()
    return reply

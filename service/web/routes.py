"""A table of routes, from which both the server and the OpenAPI description are built."""

from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from aiohttp import web
from pydantic import ValidationError

from prognostics import InputError
from service.config.base import Settings
from service.config.files import describe_errors
from service.health import Health

HEALTH = web.AppKey("health", Health)

Handler = Callable[[web.Request], Awaitable[web.Response]]
_Query = TypeVar("_Query", bound=Settings)


@dataclass(frozen=True)
class Route:
    """The handler's name and docstring are the operation's id and description."""

    path: str
    handler: Handler
    answer: object
    """The type of the JSON that it gives, or `str` for plain text."""
    query: type[Settings] | None = None
    body: type[Settings] | None = None
    """With a body it is a POST. Keys that the path gives are left out of it."""
    also: tuple[int, ...] = ()
    """Statuses that it may give, beside those that follow from its path, query and body."""

    @property
    def method(self) -> str:
        return "get" if self.body is None else "post"

    def definition(self) -> web.RouteDef:
        # aiohttp's own pattern would refuse a name with a brace in it.
        pattern = self.path.replace("}", ":[^/]+}")
        return web.route(self.method.upper(), pattern, self.handler)


class Routes:
    def __init__(self, root: str = "") -> None:
        self._root = root
        self._routes: list[Route] = []

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes)

    def add(
        self,
        path: str,
        answer: object,
        *,
        query: type[Settings] | None = None,
        body: type[Settings] | None = None,
        also: tuple[int, ...] = (),
    ) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self._routes.append(Route(self._root + path, handler, answer, query, body, also))
            return handler

        return register


def read_query(request: web.Request, model: type[_Query]) -> _Query:
    given = dict(request.query)
    if len(given) < len(request.query):
        raise InputError("the query gives a key twice")
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise InputError("; ".join(describe_errors(error, given))) from None

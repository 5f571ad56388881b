"""The OpenAPI 3.1 description, built from the routes that the server serves."""

import inspect
import re
from importlib.metadata import version

from service.schemas import Schema, generate
from service.web import api, probes
from service.web.guard import is_open
from service.web.replies import Error
from service.web.routes import Route

_SCHEMAS = "#/components/schemas/"
_IN_PATH = {"asset": "The id of an asset or of equipment.", "alarm": "The alarm's name."}
_STATUSES = {
    304: "Nothing has changed since the `ETag` in `If-None-Match`.",
    400: "The query or the body is wrong, or the command cannot be carried out.",
    401: "The token is missing or wrong.",
    403: "The host name is unknown, or no token is configured for changes.",
    404: "There is no such asset.",
    413: "The body is larger than 64 KiB.",
    503: "The service cannot do it now.",
}


def describe_api() -> Schema:
    routes = [*api.routes, *probes.routes]
    used = (kind for route in routes for kind in (route.answer, route.query, route.body) if kind)
    types = list(dict.fromkeys([Error, *used]))
    schemas, definitions = generate(types, _SCHEMAS)
    schema_of = dict(zip(types, schemas, strict=True))
    # Queries and bodies are written out in place, where they differ from their types.
    for kind in {kind for route in routes for kind in (route.query, route.body) if kind}:
        schema_of[kind] = definitions.pop(schema_of[kind]["$ref"].removeprefix(_SCHEMAS))
    paths: dict[str, Schema] = {}
    for route in routes:
        paths.setdefault(route.path, {})[route.method] = _operation(route, schema_of)
    token = "Changes always need it, and reads do if `http.token_for_reads` is set."
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "alphacut",
            "version": version("alphacut"),
            "description": "Remaining-life intervals, alarms and maintenance records of a gateway.",
        },
        "paths": paths,
        "components": {
            "schemas": definitions,
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": token}
            },
        },
    }


def _operation(route: Route, schema_of: dict[object, Schema]) -> Schema:
    in_path = re.findall(r"{(\w+)}", route.path)
    operation: Schema = {
        "operationId": route.handler.__name__,
        "summary": inspect.getdoc(route.handler),
        "parameters": [
            {"name": name, "in": "path", "required": True, "description": _IN_PATH[name]}
            | {"schema": {"type": "string"}}
            for name in in_path
        ],
        "responses": _responses(route, schema_of),
    }
    if route.query is not None:
        keys = schema_of[route.query]["properties"]
        operation["parameters"] += [_query_parameter(*key) for key in keys.items()]
    if route.body is not None:
        body = _without(schema_of[route.body], {*in_path, "command"})
        operation["requestBody"] = {"required": bool(body["required"]), "content": _json(body)}
        operation["security"] = [{"token": []}]
    elif not is_open(route.path):
        operation["security"] = [{}, {"token": []}]
    return operation


def _responses(route: Route, schema_of: dict[object, Schema]) -> Schema:
    answer, error = _json(schema_of[route.answer]), _json(schema_of[Error])
    if route.answer is str:
        answer = {"text/plain": answer["application/json"]}
    follows = {
        400: route.query or route.body,
        401: not is_open(route.path),
        403: True,
        404: "{" in route.path,
        413: route.body,
        503: route.body,
    }
    responses: Schema = {"200": {"description": "Done.", "content": answer}}
    for status in sorted({*route.also, *(status for status in follows if follows[status])}):
        response: Schema = {"description": _STATUSES[status]}
        if status != 304:
            failed_probe = status == 503 and route.answer is probes.Verdict
            response["content"] = answer if failed_probe else error
        responses[str(status)] = response
    return responses


def _query_parameter(name: str, key: Schema) -> Schema:
    """A query cannot say null: the key is left out instead."""
    schema = {**key["anyOf"][0]} if "anyOf" in key else {**key}
    schema.pop("description", None)
    return {"name": name, "in": "query", "description": key["description"], "schema": schema}


def _without(table: Schema, keys: set[str]) -> Schema:
    return {
        **table,
        "properties": {key: of for key, of in table["properties"].items() if key not in keys},
        "required": [key for key in table["required"] if key not in keys],
    }


def _json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}

import importlib
import json
from typing import Annotated

import typer

from prognostics import InputError

# Each name's type, by module, so that only the one asked for is imported.
_TYPES = {
    "config": ("service.config.gateway", "Config"),
    "model": ("service.config.models", "ModelFile"),
    "policy": ("service.config.policy", "PolicyFile"),
    "library": ("service.monitor.finished_life", "SharedLibrary"),
    "estimate": ("service.monitor.messages", "Estimate"),
    "alarm": ("service.monitor.messages", "Alarm"),
    "event": ("service.monitor.messages", "Event"),
    "status": ("service.monitor.messages", "Status"),
    "command": ("service.monitor.commands", "RemoteCommand"),
    "command-result": ("service.monitor.messages", "CommandResult"),
}
_NAMES = (*_TYPES, "openapi")


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {', '.join(_NAMES)}.")],
) -> None:
    """Print the JSON Schema of a file or a payload, or the HTTP API's OpenAPI description."""
    print(json.dumps(schema_of(name), indent=2))


def schema_of(name: str) -> dict[str, object]:
    from service.config.base import suggestion
    from service.schemas import json_schema

    if name not in _NAMES:
        raise InputError(f"there is no schema {name!r}; {suggestion(name, _NAMES)}")
    if name == "openapi":
        from service.web.openapi import describe_api

        return describe_api()
    module, attribute = _TYPES[name]
    schema = json_schema(getattr(importlib.import_module(module), attribute), f"alphacut {name}")
    if name == "command":
        # The types also serve HTTP, where the path names the command and the id is optional.
        schema |= {"required": ["id", "command"], "properties": {"id": {"type": "string"}}}
    return schema

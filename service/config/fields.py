"""Kinds of value that several tables of the service's config share."""

import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from service.formats.times import SECONDS_IN, time_zone

MAX_NAME_LENGTH = 128

_SECONDS = {"": 1, **SECONDS_IN}
_DURATION = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([a-z]*)\s*")


def check_name(name: str) -> str:
    """A name becomes one level of a topic and of a URL, so it must not be able to leave it."""
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise ValueError(f"a name has 1 to {MAX_NAME_LENGTH} characters")
    if not name.isprintable() or name != name.strip():
        raise ValueError("a name cannot hold control characters, or begin or end with a space")
    if name in (".", "..") or any(mark in name for mark in "/+#"):
        raise ValueError("a name cannot hold '/', '+' or '#', or be '.' or '..'")
    return name


def _seconds(written: object) -> object:
    if not isinstance(written, str):
        return written
    match = _DURATION.fullmatch(written)
    if match is None or match[2] not in _SECONDS:
        raise ValueError(f'{written!r} is no duration: write "30s", "10min", "12h" or "90d"')
    return float(match[1]) * _SECONDS[match[2]]


def _check_range(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("write the lower end first: [lowest, highest]")
    return bounds


def _check_zone(name: str) -> str:
    time_zone(name)
    return name


Name = Annotated[str, AfterValidator(check_name)]
Duration = Annotated[
    float, Field(ge=0, le=1e10), BeforeValidator(_seconds, json_schema_input_type=float | str)
]
Alpha = Annotated[float, Field(gt=0, le=1)]
Range = Annotated[tuple[float, float], AfterValidator(_check_range)]
ZoneName = Annotated[str, AfterValidator(_check_zone)]

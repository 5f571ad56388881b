"""What an operator can ask for, over HTTP, MQTT or the command line."""

import functools
from typing import Annotated, Any, Literal, cast

from pydantic import AwareDatetime, Field, TypeAdapter, ValidationError, field_validator

from prognostics import InputError
from service.config.base import Settings
from service.config.fields import Duration
from service.config.files import describe_errors
from service.monitor.finished_life import Age, FinishedLife

_LONGEST_SHELVING = 90 * 86_400

RecordKind = Literal["failure", "replacement", "repair", "retirement"]


class _Command(Settings):
    id: Annotated[str, Field(min_length=1, max_length=128)] | None = None
    """A command whose id was seen lately is not carried out again. Required over MQTT."""
    note: Annotated[str, Field(max_length=1000)] = ""
    """Who and why, for the history."""


class RecordEnd(_Command):
    """The asset's life has ended, and the next begins."""

    command: Literal["record"] = "record"
    asset: str
    kind: RecordKind
    time: AwareDatetime | None = None
    """When. By default now; readings after it go to the next life."""
    age: Age | None = None
    """The age that the asset reached. By default worked out from the time or the last reading."""

    @field_validator("time", mode="before")
    @classmethod
    def _refuse_number(cls, time: object) -> object:
        if isinstance(time, int | float):  # pydantic would read 188 as a date in 1970
            raise ValueError("must be a time such as 2026-03-01T08:00:00Z")
        return time


class Undo(_Command):
    """Take back the asset's latest record."""

    command: Literal["undo"] = "undo"
    asset: str


class Acknowledge(_Command):
    """An operator has seen the alarm."""

    command: Literal["acknowledge"] = "acknowledge"
    asset: str
    alarm: str


class Shelve(_Command):
    """Mark the alarm as not to be annunciated for a while."""

    command: Literal["shelve"] = "shelve"
    asset: str
    alarm: str
    duration: Annotated[Duration, Field(le=_LONGEST_SHELVING)]
    """Seconds, or a text such as "8h". 0 takes it off the shelf."""


class ImportReadings(_Command):
    command: Literal["import readings"] = "import readings"
    asset: str
    asset_class: str | None = None
    readings: list[tuple[str, float, Age | None, float | None]]
    """Signal, value, age and time."""


class ImportLives(_Command):
    command: Literal["import lives"] = "import lives"
    lives: list[FinishedLife]


class Discard(_Command):
    command: Literal["discard"] = "discard"
    asset: str
    beyond: Age


class RemoveLife(_Command):
    command: Literal["remove life"] = "remove life"
    life: str


RemoteCommand = RecordEnd | Undo | Acknowledge | Shelve
Command = RemoteCommand | ImportReadings | ImportLives | Discard | RemoveLife


@functools.cache
def _adapter(local: bool) -> TypeAdapter[Command]:
    kinds: Any = Command if local else RemoteCommand
    return TypeAdapter(cast("Any", Annotated[kinds, Field(discriminator="command")]))


def parse_command(document: object, *, local: bool = False) -> Command:
    """Imports and deletions can come only from the gateway's own command line."""
    try:
        return _adapter(local).validate_python(document)
    except ValidationError as error:
        raise InputError("; ".join(describe_errors(error, document))) from None

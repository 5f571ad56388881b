import enum
from typing import Annotated

import typer

from prognostics import InputError
from service.cli.operating import AssetArgument, NoteOption, carry_out
from service.cli.output import ConfigArgument


class _Kind(enum.StrEnum):
    FAILURE = "failure"
    REPLACEMENT = "replacement"
    REPAIR = "repair"
    RETIREMENT = "retirement"
    UNDO = "undo"


def command(
    config_file: ConfigArgument,
    asset: AssetArgument,
    kind: Annotated[
        _Kind, typer.Argument(help="What happened. `undo` takes back the last record.")
    ],
    time: Annotated[
        str | None, typer.Option(help="When, such as 2026-03-01T08:00:00Z. By default now.")
    ] = None,
    age: Annotated[
        float | None, typer.Option(help="The age reached. By default from the readings.")
    ] = None,
    note: NoteOption = "",
) -> None:
    """Record the end of an asset's life, which joins the library. The next life begins."""
    from service.formats.times import iso_time, parse_time

    if kind is not _Kind.UNDO:
        when = iso_time(parse_time(time)) if time else None
        carry_out(
            config_file, "record", asset=asset, kind=kind.value, time=when, age=age, note=note
        )
    elif time is None and age is None:
        carry_out(config_file, "undo", asset=asset, note=note)
    else:
        raise InputError("undo takes neither --time nor --age")

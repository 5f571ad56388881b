import enum
from typing import Annotated

import typer

from prognostics import InputError
from service.cli.operating import AssetArgument, NoteOption, carry_out
from service.cli.output import ConfigArgument, print_notes

_BACKLOG = (
    "the service is not running, so readings of the old part may be waiting at the broker, and "
    "this record has not seen them. If so, start the service, let them arrive, `undo` the record, "
    "and make it again with --time"
)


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
    from service.config.gateway import load_config
    from service.formats.times import iso_time, parse_time
    from service.store.database import is_in_use

    if kind is not _Kind.UNDO:
        when = iso_time(parse_time(time)) if time else None
        carry_out(
            config_file, "record", asset=asset, kind=kind.value, time=when, age=age, note=note
        )
        if not is_in_use(load_config(config_file).gateway.data_dir):
            print_notes([_BACKLOG])
    elif time is None and age is None:
        carry_out(config_file, "undo", asset=asset, note=note)
    else:
        raise InputError("undo takes neither --time nor --age")

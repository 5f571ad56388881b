from typing import Annotated

import typer

from service.cli.operating import AssetArgument, NoteOption, carry_out
from service.cli.output import ConfigArgument, JsonOption, print_json, print_table

command = typer.Typer(
    help="Acknowledge and shelve alarms, and show their history.", no_args_is_help=True
)

_AlarmArgument = Annotated[str, typer.Argument(metavar="ALARM", help="The alarm's name.")]


@command.command()
def acknowledge(
    config_file: ConfigArgument, asset: AssetArgument, alarm: _AlarmArgument, note: NoteOption = ""
) -> None:
    """Say that the alarm has been seen. A latched one whose cause has gone then clears."""
    carry_out(config_file, "acknowledge", asset=asset, alarm=alarm, note=note)


@command.command()
def shelve(
    config_file: ConfigArgument,
    asset: AssetArgument,
    alarm: _AlarmArgument,
    duration: Annotated[str, typer.Argument(help="Such as 8h or 3d. 0 takes it off the shelf.")],
    note: NoteOption = "",
) -> None:
    """Mark the alarm as not to be annunciated for a while."""
    carry_out(config_file, "shelve", asset=asset, alarm=alarm, duration=duration, note=note)


@command.command()
def history(
    config_file: ConfigArgument,
    asset: Annotated[str | None, typer.Option(help="Only this asset.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="How many of the latest.")] = 50,
    as_json: JsonOption = False,
) -> None:
    """List the latest alarm changes and records, oldest first."""
    from service.config.gateway import load_config
    from service.store.store import Store

    with Store.reading(load_config(config_file).gateway.data_dir) as store:
        events = store.alarms.events(asset=asset, after=None, most=limit)
    if as_json:
        for event in events:
            print_json(event)
        return
    print_table(
        ("time", "asset", "alarm", "event", "note"),
        (
            (e["time"], e["asset"], e.get("alarm", {}).get("name", ""), e["event"], e["note"])
            for e in events
        ),
    )

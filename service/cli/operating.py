"""What the commands that change a gateway's state share."""

from pathlib import Path
from typing import Annotated

import typer

AssetArgument = Annotated[str, typer.Argument(metavar="ASSET", help="The asset's id.")]
NoteOption = Annotated[str, typer.Option(help="Who and why, for the history.")]


def carry_out(config_file: Path, command: str, **arguments: object) -> None:
    from service.config.gateway import load_config
    from service.control import commanding
    from service.monitor.commands import parse_command

    parsed = parse_command({"command": command, **arguments}, local=True)
    with commanding(load_config(config_file), config_file) as execute:
        print(execute(parsed))

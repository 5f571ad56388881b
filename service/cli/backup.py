from pathlib import Path
from typing import Annotated

import typer

from prognostics import InputError
from service.cli.output import ConfigArgument


def command(
    config_file: ConfigArgument,
    target: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Copy the database, also while the service runs.

    To restore, stop the service and put the copy, named alphacut.db, in an empty data directory.
    """
    from service.config.gateway import load_config
    from service.store.database import FILE_NAME, back_up

    directory = load_config(config_file).gateway.data_dir
    if target.resolve().parent == directory.resolve() and target.name.startswith(FILE_NAME):
        raise InputError(f"{target} belongs to the database itself")
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"{target}: name a file in a folder that exists")
    if target.exists() and not force:
        raise InputError(f"{target} exists: choose another name, or add --force")
    back_up(directory, target)
    print(f"wrote {target}")

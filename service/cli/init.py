import enum
import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from prognostics import InputError
from service.examples import EXAMPLES, STARTERS, Replay

_CONFIG = "alphacut.toml"


class Kind(enum.StrEnum):
    CRACK = "crack"
    LEAK = "leak"
    ABLATION = "ablation"
    SF6 = "sf6"


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    kind: Annotated[
        Kind, typer.Option(case_sensitive=False, help="The kind of asset.")
    ] = Kind.CRACK,
) -> None:
    """Write a commented starter config, with simulated data to try it on. Overwrites nothing."""
    starter = STARTERS[kind]
    names = (*starter.files, *(replay.table for replay in starter.replays))
    sources = {directory / _CONFIG: f"{kind}.toml"} | {directory / name: name for name in names}
    _copy(sources)
    config = _argument(directory / _CONFIG)
    print("Wrote", *sources, sep="\n  ")
    print(
        f"\n{starter.caution}\n\nWith an MQTT broker on this machine, or its `url` in the config:"
    )
    print(f"  alphacut check {config}\n  alphacut run {config}\n\nThen, in another terminal:")
    for replay in starter.replays:
        print(f"  {_replay_command(replay, directory)} --config {config}")
    print("\nThe status page will be at http://127.0.0.1:9464/")


def _copy(sources: dict[Path, str]) -> None:
    for target in sources:
        if os.path.lexists(target):
            raise InputError(f"{target} exists, so nothing was written; give another directory")
    try:
        for target in sources:
            target.parent.mkdir(parents=True, exist_ok=True)
        for target, source in sources.items():
            with target.open("xb") as file:
                file.write((EXAMPLES / source).read_bytes())
    except FileExistsError as error:
        raise InputError(f"{error.filename} is in the way; give another directory") from None
    except (NotADirectoryError, PermissionError) as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None


def _replay_command(replay: Replay, directory: Path) -> str:
    table, topic = _argument(directory / replay.table), shlex.quote(replay.topic)
    signals = f" --signals {replay.signals}" if replay.signals else ""
    return f"alphacut replay {table} --topic {topic}{signals}"


def _argument(path: Path) -> str:
    """As it must be typed in a shell, and never mistaken for an option."""
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))

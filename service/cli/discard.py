from typing import Annotated

import typer

from service.cli.operating import AssetArgument, NoteOption, carry_out
from service.cli.output import ConfigArgument


def command(
    config_file: ConfigArgument,
    asset: AssetArgument,
    beyond: Annotated[
        float, typer.Option(metavar="AGE", help="Delete the present life's readings past this age.")
    ],
    note: NoteOption = "",
) -> None:
    """Delete readings whose age is wrongly great, which hold an estimate back. This is final."""
    carry_out(config_file, "discard", asset=asset, beyond=beyond, note=note)

import csv
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics import InputError
from service.cli.operating import carry_out
from service.cli.output import ConfigArgument, JsonOption, print_json, print_table
from service.words import number

if TYPE_CHECKING:
    from service.monitor.finished_life import FinishedLife

_MAX_FILE_BYTES = 48 * 2**20

command = typer.Typer(help="The lives that this gateway has learned.", no_args_is_help=True)

_ClassOption = Annotated[str | None, typer.Option("--class", help="Only this class.")]


@command.command("list")
def list_lives(
    config_file: ConfigArgument, asset_class: _ClassOption = None, as_json: JsonOption = False
) -> None:
    """List the finished lives, our own and imported."""
    lives = _stored(config_file, asset_class)
    if as_json:
        for life in lives:
            print_json(life.model_dump(by_alias=True, exclude={"ages", "values", "signals"}))
        return
    rows = (
        (
            life.name,
            life.asset_class,
            f"{number(life.life, 6)} {life.age_unit}",
            "failed" if life.failed else "censored",
            life.id,
        )
        for life in lives
    )
    print_table(("name", "class", "life", "end", "id"), rows)


@command.command()
def export(
    config_file: ConfigArgument,
    asset_class: _ClassOption = None,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="The curves alone, as a table for `evaluate`.")
    ] = False,
) -> None:
    """Print the lives as JSON, for another gateway to import."""
    from service.formats.spreadsheet import safe_cell
    from service.monitor.finished_life import SharedLibrary

    lives = _stored(config_file, asset_class)
    if not as_csv:
        print(SharedLibrary.model_validate({"lives": lives}).model_dump_json(by_alias=True))
        return
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(("unit", "age", "value"))
    for life in lives:
        writer.writerows(
            (safe_cell(life.name), *row) for row in zip(life.ages, life.values, strict=True)
        )


@command.command("import")
def import_lives(
    config_file: ConfigArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `library export` printed.")],
    asset_class: Annotated[
        str | None, typer.Option("--class", help="Our name for their class, if it differs.")
    ] = None,
) -> None:
    """Add another gateway's lives. Those already here are passed over; a namesake is replaced."""
    from service.config.files import validate
    from service.formats.text import decode_text
    from service.monitor.finished_life import SharedLibrary

    try:
        if file.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {_MAX_FILE_BYTES // 2**20} MB")
        document = json.loads(decode_text(file.read_bytes()))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not an export of `alphacut library`: {error}") from None
    lives = validate(document, SharedLibrary, file).lives
    if asset_class is not None:
        lives = [life.model_copy(update={"asset_class": asset_class}) for life in lives]
    carry_out(config_file, "import lives", lives=lives)


@command.command()
def remove(
    config_file: ConfigArgument,
    life: Annotated[str, typer.Argument(metavar="ID", help="As `library list` shows it.")],
) -> None:
    """Take a life out of the library, such as one that ended by accident."""
    carry_out(config_file, "remove life", life=life)


@command.command()
def scorecard(config_file: ConfigArgument, as_json: JsonOption = False) -> None:
    """Show how often the published intervals held the life that came true."""
    from service.config.gateway import load_config
    from service.monitor.scorecard import scorecards
    from service.store.store import Store

    with Store.reading(load_config(config_file).gateway.data_dir) as store:
        cards = scorecards(store.lives)
    if as_json:
        print_json(cards)
    elif not cards:
        print("no asset has failed here yet")
    else:
        rows = (
            (
                card["asset_class"],
                str(card["lives"]),
                str(card["forecasts"]),
                f"{1 - level['alpha']:.0%}",
                f"{level['held']:.0%}",
            )
            for card in cards
            for level in card["coverage"]
        )
        print_table(("class", "failures", "forecasts", "promised", "held"), rows)


def _stored(config_file: Path, asset_class: str | None) -> list["FinishedLife"]:
    from service.config.gateway import load_config
    from service.monitor.finished_life import FinishedLife
    from service.store.store import Store

    with Store.reading(load_config(config_file).gateway.data_dir) as store:
        lives = map(FinishedLife.model_validate_json, store.lives.library(asset_class))
    return sorted(lives, key=lambda life: (life.asset_class, life.name))

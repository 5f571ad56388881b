from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics import InputError
from service.cli.output import ConfigArgument
from service.cli.rows import SignalsOption, TableArgument, read_rows, split_names
from service.cli.table_options import with_table_options

if TYPE_CHECKING:
    from service.config.classes import ClassSettings
    from service.config.gateway import Config
    from service.formats.tables import TableOptions

_READINGS_AT_ONCE = 20_000


@with_table_options
def command(
    config_file: ConfigArgument,
    table: TableArgument,
    table_options: "TableOptions",
    asset: Annotated[
        str | None, typer.Option(help="The asset of a table with one unit. By default its name.")
    ] = None,
    asset_class: Annotated[
        str | None, typer.Option("--class", help="The class of assets not yet discovered.")
    ] = None,
    signals: SignalsOption = "",
) -> None:
    """Load assets' past inspections, also while the service runs. Doing it twice does no harm."""
    from service.config.gateway import load_config
    from service.control import commanding
    from service.formats.tables import read_table
    from service.monitor.commands import parse_command

    config = load_config(config_file)
    names = (
        [asset] if asset else read_table(table, table_options, signals=split_names(signals)).curves
    )
    _check_one_life(names)
    target = _class_of(names, asset_class, config)
    units = read_rows(table, table_options, signals, target, distinct=True)
    if asset is not None and len(units) > 1:
        _check_one_life(units)
        raise InputError(f"--asset: {table} holds {len(units)} units, and not one")
    with commanding(config, config_file) as execute:
        for unit, rows in units.items():
            readings = [(*cell, row.age, row.time) for row in rows for cell in row.values.items()]
            for start in range(0, len(readings), _READINGS_AT_ONCE):
                part = {
                    "command": "import readings",
                    "asset": asset or unit,
                    "asset_class": asset_class,
                    "readings": readings[start : start + _READINGS_AT_ONCE],
                }
                print(execute(parse_command(part, local=True)))


def _check_one_life(units: Iterable[str]) -> None:
    """The table reader names each of an asset's several lives `asset#life`."""
    lives = Counter(unit.rpartition("#")[0] for unit in units if "#" in unit)
    for asset, count in lives.items():
        if count > 1:
            raise InputError(
                f"the table holds {count} lives of {asset!r}, and an import takes one: "
                "write it with `alphacut export --life last`, or `--life` and its number"
            )


def _class_of(assets: Iterable[str], chosen: str | None, config: "Config") -> "ClassSettings":
    """The class whose units the table is read in. It also stops an import that would break off."""
    named = {entry.id: entry.asset_class for entry in config.assets}
    discovering = {
        e.asset_class for e in config.assets if not e.id and chosen in (None, e.asset_class)
    }
    classes = set()
    for asset in assets:
        if asset not in named and len(discovering) != 1:
            remedy = (
                "give its --class" if discovering else "add it, or name the right one by --asset"
            )
            raise InputError(f"the config names no asset {asset!r}: {remedy}")
        classes.add(named.get(asset) or next(iter(discovering)))
    if len(classes) > 1:
        raise InputError(f"import one class at a time, and not {' and '.join(sorted(classes))}")
    return config.classes[classes.pop()]

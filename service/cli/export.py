import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics import InputError
from service.cli.output import ConfigArgument

if TYPE_CHECKING:
    from service.config.gateway import Config
    from service.store.lives import Life
    from service.store.store import Store


def command(
    config_file: ConfigArgument,
    assets: Annotated[
        list[str] | None, typer.Option("--asset", help="Only this asset. May be repeated.")
    ] = None,
    life: Annotated[
        str | None,
        typer.Option(metavar="N|last", help="Only this life of each asset, as `import` needs."),
    ] = None,
) -> None:
    """Print the stored readings as CSV, also while the service runs."""
    from service.config.gateway import load_config
    from service.store.store import Store

    config = load_config(config_file)
    with Store.reading(config.gateway.data_dir) as store:
        if unknown := set(assets or ()) - store.lives.classes().keys():
            raise InputError(f"--asset: nothing is stored for {unknown.pop()!r}")
        lives = _chosen(store.lives.all(), assets, life)
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(("unit", "age", "value", "time", "signal", "life"))
        writer.writerows(_rows(config, store, lives))


def _chosen(stored: list["Life"], assets: list[str] | None, number: str | None) -> list["Life"]:
    lives = [life for life in stored if not assets or life.asset in assets]
    if number is None:
        return lives
    if number == "last":
        return list({life.asset: life for life in lives}.values())
    if not (lives := [life for life in lives if str(life.number) == number]):
        raise InputError(f"--life: there is no life {number!r}; give its number, or `last`")
    return lives


def _rows(config: "Config", store: "Store", lives: list["Life"]) -> Iterator[tuple[object, ...]]:
    from service.formats.spreadsheet import safe_cell
    from service.formats.times import SECONDS_IN, iso_time
    from service.store.readings import NO_AGE

    classes = store.lives.classes()
    in_service = {entry.id or entry.key: entry.in_service_time for entry in config.assets}
    discovered = store.lives.discovered() | store.lives.discovered(retired=True)
    in_service = {asset: in_service.get(key) for asset, key in discovered.items()} | in_service
    journal = defaultdict(list)
    for reading in store.readings.journal():
        journal[reading.life].append(reading)
    for life in lives:
        settings = config.classes.get(classes[life.asset])
        seconds = SECONDS_IN.get(settings.effective_age_unit) if settings else None
        origin, unit = life.started or in_service.get(life.asset), safe_cell(life.asset)
        readings = [*store.readings.archived(life.id), *journal[life.id]]
        for reading in sorted(readings, key=lambda each: (each.age, each.time, each.signal)):
            age: float | None = reading.age - life.age_offset
            if reading.age == NO_AGE:
                origin = origin or reading.time
                age = (reading.time - origin) / seconds if seconds else None
            time = iso_time(reading.time) if reading.time else None
            yield unit, age, reading.value, time, safe_cell(reading.signal), life.number

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics import InputError
from service.cli.output import print_notes, progress
from service.cli.rows import Row, SignalsOption, TableArgument, read_rows
from service.cli.table_options import with_table_options
from service.words import counted

if TYPE_CHECKING:
    from service.config.connections import MqttSettings
    from service.config.gateway import Config
    from service.formats.tables import TableOptions


@with_table_options
def command(
    table: TableArgument,
    table_options: "TableOptions",
    topic: Annotated[str, typer.Option(help="`{id}` stands for the unit.")] = "plant/{id}/crack",
    url: Annotated[
        str | None, typer.Option(help="The broker; mqtt://127.0.0.1:1883 by default.")
    ] = None,
    config_file: Annotated[
        Path | None, typer.Option("--config", help="Take the broker and login from this config.")
    ] = None,
    units: Annotated[
        list[str] | None, typer.Option("--unit", help="Only this unit. May be repeated.")
    ] = None,
    rate: Annotated[
        float,
        typer.Option(min=0, help="Messages a second; 0 for as fast as the broker takes them."),
    ] = 500,
    signals: SignalsOption = "",
) -> None:
    """Publish a table's rows to a broker as readings, by rising age."""
    from service.config.gateway import load_config
    from service.mqtt.sender import Sender

    if config_file is not None and url is not None:
        raise InputError("give --url or --config, and not both")
    config = load_config(config_file) if config_file else None
    settings = config.mqtt if config else _broker_at(url)
    rows = read_rows(table, table_options, signals)
    if unknown := set(units or ()) - rows.keys():
        raise InputError(f"--unit: {table} has no unit {unknown.pop()!r}")
    topics = {unit: _topic(topic, unit) for unit in units or rows}
    if len(set(topics.values())) < len(topics):
        raise InputError(f"--topic: {table} holds several units; add {{id}}, or choose a --unit")
    if config is not None and (unheard := _unheard(topics.values(), config)):
        print_notes([f"no asset of {config_file} takes {unheard[0]!r}; see --topic"])
    queue = [(topics[unit], row) for unit in topics for row in rows[unit]]
    queue.sort(key=lambda item: item[1].time or 0.0 if item[1].age is None else item[1].age)
    with Sender(settings, rate=rate) as sender, progress("publishing") as advance:
        for sent, (destination, row) in enumerate(queue, 1):
            sender.send(destination, _payload(row))
            advance(sent / len(queue))
    published = f"{counted(len(queue), 'reading')} of {counted(len(topics), 'unit')}"
    where = queue[0][0] if len(topics) == 1 else topic
    print(f"published {published} to {settings.address}, on {where}")


def _unheard(topics: Iterable[str], config: "Config") -> list[str]:
    from service.mqtt.filters import overlap, to_filter

    filters = {to_filter(topic) for asset in config.assets for topic in asset.topics}
    return [t for t in topics if t not in filters and not any(overlap(f, t) for f in filters)]


def _broker_at(url: str | None) -> "MqttSettings":
    from service.config.connections import MqttSettings
    from service.config.files import validate

    return validate({"url": url} if url else {}, MqttSettings, Path("--url"))


def _topic(pattern: str, unit: str) -> str:
    from service.config.fields import check_name
    from service.mqtt.filters import ID, check_pattern, has_wildcard

    try:
        topic = check_pattern(pattern.replace(ID, check_name(unit)) if ID in pattern else pattern)
    except ValueError as error:
        raise InputError(f"--topic, for the unit {unit!r}: {error}") from None
    if has_wildcard(topic):
        raise InputError("--topic: cannot publish to a filter with '+' or '#'")
    return topic


def _payload(row: Row) -> bytes:
    from service.formats.times import iso_time

    fields = {**row.values, "age": row.age, "time": iso_time(row.time) if row.time else None}
    return json.dumps({key: value for key, value in fields.items() if value is not None}).encode()

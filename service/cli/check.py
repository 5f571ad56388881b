import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics import InputError
from service.cli.output import ConfigArgument, print_table, user_cache

if TYPE_CHECKING:
    from service.formats.payloads import Sample
    from service.monitor.asset_class import AssetClass
    from service.monitor.entry import Entry
    from service.monitor.plant import Plant


def command(
    config_file: ConfigArgument,
    payload: Annotated[
        str | None, typer.Option(help="Show the readings that this sample payload yields.")
    ] = None,
    payload_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The same, from a file; `-` is standard input."),
    ] = None,
    topic: Annotated[
        str | None, typer.Option(help="The sample's topic. By default the first asset's.")
    ] = None,
) -> None:
    """Validate a config, its libraries and its models, and try a sample payload."""
    from service.config.gateway import check_secrets, load_config
    from service.monitor.plant import load_plant

    if topic is not None and payload is None and payload_file is None:
        raise InputError("--topic goes with --payload or --payload-file")
    config = load_config(config_file)
    check_secrets(config, config_file)
    plant = load_plant(config, config_file, cache=user_cache())
    if payload_file is not None:
        _try_payload(plant, topic, _read_payload(payload_file))
    elif payload is not None:
        _try_payload(plant, topic, payload.encode(errors="replace"))
    else:
        for asset_class in plant.classes.values():
            print(f"class {asset_class.name}: {_describe(asset_class)}")
            model = asset_class.configured.model
            for note in (
                *asset_class.notes,
                *(model.notes if model else ()),
                *_cautions(asset_class),
            ):
                print(f"  note: {note}")
        named = sum(entry.settings.id is not None for entry in plant.entries)
        for entry in plant.entries:
            if caution := _caution_on_dates(entry):
                print(f"note: {caution}")
        print(f"assets named: {named}; patterns that discover more: {len(plant.entries) - named}")
        print(f"{config_file} is valid")


def _describe(asset_class: "AssetClass") -> str:
    known, settings = asset_class.configured, asset_class.settings
    parts = []
    if known.library is not None:
        failed = sum(reference.failed for reference in known.library.references)
        parts.append(f"a library of {len(known.library.references)} units, {failed} of them failed")
    if settings.model is not None:
        parts.append(f"the model {settings.model.name}")
    if settings.indicator is not None:
        parts.append(f"the {settings.indicator.kind} indicator")
    return " and ".join(parts) or "no library file, so the trend serves until one is learned"


def _cautions(asset_class: "AssetClass") -> list[str]:
    library = asset_class.configured.library
    if library is None:
        return []
    if not any(reference.failed for reference in library.references):
        return ["no unit of the library reaches the threshold: check its value and its unit"]
    units = len(library.references)
    return [
        f"{units} units cannot support α = {alarm.alpha:g}, so {alarm.name} watches a narrower cut"
        for alarm in asset_class.settings.alarms
        if alarm.rul_below is not None and alarm.alpha < 1 / (units + 1)
    ]


def _caution_on_dates(entry: "Entry") -> str | None:
    from service.formats.times import SECONDS_IN

    unit = entry.asset_class.configured.age_unit
    if entry.in_service is None or unit in SECONDS_IN:
        return None
    name = entry.settings.id or entry.settings.topics[0]
    return f"in_service gives {name} no age, since its class's age_unit is {unit}"


def _read_payload(path: Path) -> bytes:
    from service.formats.payloads import MAX_PAYLOAD_BYTES

    try:
        with sys.stdin.buffer if str(path) == "-" else path.open("rb") as file:
            return file.read(MAX_PAYLOAD_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _try_payload(plant: "Plant", topic: str | None, payload: bytes) -> None:
    from service.formats.payloads import Decoders, Message, Sample
    from service.formats.tables.header import listed
    from service.formats.times import iso_time
    from service.monitor.intake import check_age_is_derivable
    from service.monitor.routing import Router

    decoders = Decoders()
    router = Router(plant.entries, decoders)
    message = Message(topic or _first_topic(plant), payload, time.time())
    decoders.observe(message)
    if not (routes := router.routes(message.topic)):
        topics = sorted({topic for entry in plant.entries for topic in entry.settings.topics})
        raise InputError(f"--topic: no asset takes {message.topic!r}; they take {listed(topics)}")
    rows, problems = [], []
    for route in routes:
        for result in route.decode(message):
            asset = route.asset or result.asset or ""
            try:
                if not isinstance(result, Sample):
                    raise InputError(result.reason)
                if result.age is None:
                    check_age_is_derivable(route.entry, route.signal)
            except InputError as error:
                problems.append(f"rejected for {asset} {route.signal}: {error}")
                continue
            value = f"{result.value:.10g} {route.entry.unit_of(route.signal)}".rstrip()
            age = _age_of(result, route.entry, time.time())
            when = "arrival" if result.time is None else iso_time(result.time)
            rows.append((asset, route.signal, value, age, when, result.warning or ""))
    if rows:
        print_table(("asset", "signal", "value", "age", "time", "warning"), rows)
    elif not problems:
        tags = decoders.list_tags(routes[0].entry.sources[routes[0].signal], message)
        problems = [
            "no `tag` with its `where` matches this payload, which holds:",
            *tags[:50],
        ]
    if problems:
        raise InputError("\n".join(problems))


def _age_of(sample: "Sample", entry: "Entry", arrival: float) -> str:
    from service.formats.times import SECONDS_IN

    unit = entry.asset_class.configured.age_unit
    if sample.age is not None:
        return f"{sample.age:.10g}"
    if entry.in_service is None or unit not in SECONDS_IN:
        return ""
    return f"{((sample.time or arrival) - entry.in_service) / SECONDS_IN[unit]:.6g} {unit}"


def _first_topic(plant: "Plant") -> str:
    for entry in plant.entries:
        for source in entry.sources.values():
            return (
                (source.topic or "")
                .replace("{id}", "sample")
                .replace("+", "any")
                .replace("#", "any")
            )
    raise InputError("the config has no assets")

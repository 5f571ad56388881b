"""The formats, by their names in the config. A new one needs a reader and a line here."""

from typing import NamedTuple

from service.formats.payloads import json_mapping
from service.formats.payloads.influx import read_influx
from service.formats.payloads.opcua import read_opcua
from service.formats.payloads.senml import read_senml
from service.formats.payloads.sparkplug import read_sparkplug
from service.formats.payloads.tags import Reader


class Format(NamedTuple):
    read: Reader
    by_exception: bool = False
    """Senders report a tag only when it changes."""
    time_unit: str | None = None
    """The unit of epoch times, where the specification fixes it."""


FORMATS = {
    "json": Format(json_mapping.PLAIN),
    "telegraf": Format(json_mapping.TELEGRAF),
    "kepware": Format(json_mapping.KEPWARE),
    "thin-edge": Format(json_mapping.THIN_EDGE),
    "things-stack": Format(json_mapping.THINGS_STACK),
    "chirpstack": Format(json_mapping.CHIRPSTACK),
    "opcua": Format(read_opcua),
    "influx": Format(read_influx),
    "senml": Format(read_senml),
    "sparkplug": Format(read_sparkplug, by_exception=True, time_unit="ms"),
}

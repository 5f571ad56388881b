import json
from pathlib import Path

from service.formats.payloads import Decoders, Message, PayloadOptions, Rejection

TIME = 1_790_000_000
ISO_TIME = "2026-09-21T14:13:20Z"
ARRIVAL = TIME + 100.0
SPARKPLUG = {
    name: bytes.fromhex(digits)
    for name, digits in json.loads(
        Path(__file__).with_name("sparkplug_payloads.json").read_text()
    ).items()
}


def message(payload, topic="plant/a", arrival=ARRIVAL):
    """`payload` is bytes, text, or what to send as JSON."""
    if not isinstance(payload, bytes):
        payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
    return Message(topic, payload, arrival)


def decoder(class_unit="", **options):
    return Decoders().decoder(PayloadOptions(**options), unit=class_unit)


def decode(payload, **options):
    return list(decoder(**options)(message(payload)))


def reason(results):
    """The reason of the one result, which must be a rejection."""
    [result] = results
    assert isinstance(result, Rejection), result
    return result.reason

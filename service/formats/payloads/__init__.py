"""MQTT payloads to samples.

A format's reader turns a `Message` into `Tags`, once however many assets it feeds. A decoder
picks one signal's values from those and checks them. `registry` lists the formats.
"""

from service.formats.payloads.decoders import Decoder, Decoders
from service.formats.payloads.message import MAX_PAYLOAD_BYTES, Message
from service.formats.payloads.options import PayloadOptions
from service.formats.payloads.samples import Rejection, Sample

__all__ = [
    "MAX_PAYLOAD_BYTES",
    "Decoder",
    "Decoders",
    "Message",
    "PayloadOptions",
    "Rejection",
    "Sample",
]

"""Prometheus's text format, written directly.

prometheus_client builds an object for each sample and escapes each label of it anew, which takes
several times as long. Here an asset's labels are escaped once for all its samples.
"""

import math
from collections.abc import Mapping

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_PREFIX = "alphacut_"


def label(name: str, value: str) -> str:
    escaped = value.replace("\\", "\\\\").replace("\n", "\\n").replace('"', '\\"')
    return f'{name}="{escaped}"'


class Exposition:
    """One scrape, of the metrics in a table of names and help texts. `_total` marks a counter."""

    def __init__(self, metrics: Mapping[str, str]) -> None:
        self._help = metrics
        # The format wants each metric's samples together, and they come by asset.
        self._samples = {name: bytearray() for name in metrics}

    def add(self, name: str, value: float | None, labels: str = "") -> None:
        """`labels` are made by `label`, and joined by commas. None adds nothing."""
        if value is not None:
            number = "+Inf" if value == math.inf else repr(float(value))
            series = f"{name}{{{labels}}}" if labels else name
            self._samples[name] += f"{_PREFIX}{series} {number}\n".encode()

    def to_bytes(self, tail: bytes) -> bytes:
        parts: list[bytes | bytearray] = []
        for name, samples in self._samples.items():
            if samples:
                kind = "counter" if name.endswith("_total") else "gauge"
                head = f"# HELP {_PREFIX}{name} {self._help[name]}\n# TYPE {_PREFIX}{name} {kind}\n"
                parts += head.encode(), samples
        return b"".join([*parts, tail])

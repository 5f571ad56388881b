"""Which signals of which assets a topic feeds."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from prognostics import InputError
from service.formats.payloads import Decoder, Decoders
from service.monitor.entry import Entry
from service.mqtt.filters import ID, has_wildcard, overlap, to_filter

_TOPICS_REMEMBERED = 20_000
_LONGEST_REMEMBERED = 256


class Route(NamedTuple):
    entry: Entry
    signal: str
    decode: Decoder
    asset: str | None
    """None where the payload names it."""


class Router:
    def __init__(self, entries: Sequence[Entry], decoders: Decoders) -> None:
        self.filters: set[str] = set()
        self._by_topic: defaultdict[str, list[Route]] = defaultdict(list)
        self._by_pattern: defaultdict[str, list[Route]] = defaultdict(list)
        for place, entry in enumerate(entries):
            for signal, source in entry.sources.items():
                pattern = source.topic or ""
                topic_filter = to_filter(pattern)
                try:
                    decode = decoders.decoder(source, unit=entry.unit_of(signal))
                    self.filters.update(decoders.companion_filters(source, topic_filter))
                except InputError as error:
                    raise InputError(f"assets[{place}], signal {signal}: {error}") from None
                self.filters.add(topic_filter)
                table = self._by_pattern if has_wildcard(topic_filter) else self._by_topic
                table[pattern].append(Route(entry, signal, decode, entry.settings.id))
        self._remembered = functools.lru_cache(_TOPICS_REMEMBERED)(self._find)

    def routes(self, topic: str) -> Sequence[Route]:
        return self._remembered(topic) if len(topic) < _LONGEST_REMEMBERED else self._find(topic)

    def _find(self, topic: str) -> Sequence[Route]:
        found = list(self._by_topic.get(topic, ()))
        for pattern, routes in self._by_pattern.items():
            if overlap(to_filter(pattern), topic):
                named = dict(zip(pattern.split("/"), topic.split("/"), strict=False)).get(ID)
                found += (
                    route if named is None else route._replace(asset=named) for route in routes
                )
        # An entry of its own overrides the pattern that would also discover the asset.
        listed = {route.asset for route in found if route.entry.settings.id is not None}
        return [route for route in found if route.entry.settings.id or route.asset not in listed]

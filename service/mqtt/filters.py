"""Topic filters, and the config's patterns: filters in which `{id}` stands for one level."""

from collections.abc import Iterable
from itertools import zip_longest

ID = "{id}"
_MAX_BYTES = 65535


def check_pattern(pattern: str) -> str:
    if not pattern or not pattern.isprintable() or len(pattern.encode()) > _MAX_BYTES:
        raise ValueError("a topic cannot be empty or hold control characters")
    levels = pattern.split("/")
    for level in levels:
        if level not in ("+", "#", ID) and any(mark in level for mark in ("+", "#", ID)):
            raise ValueError(f"'+', '#' and '{ID}' must each fill a whole level, not '{level}'")
    if "#" in levels[:-1]:
        raise ValueError("'#' can only be the last level")
    if levels.count(ID) > 1:
        raise ValueError(f"'{ID}' can stand only once")
    if levels[0] == "$share":
        raise ValueError("a shared subscription would give some readings to another client")
    return pattern


def to_filter(pattern: str) -> str:
    return pattern.replace(ID, "+")


def has_wildcard(topic_filter: str) -> bool:
    return "+" in topic_filter or "#" in topic_filter


def overlap(first: str, second: str) -> bool:
    """Whether some topic matches both. With a plain topic as one, whether the other matches it."""
    if first.startswith("$") != second.startswith("$"):
        return False
    for one, other in zip_longest(first.split("/"), second.split("/")):
        if "#" in (one, other):
            return True
        if one is None or other is None or (one != other and "+" not in (one, other)):
            return False
    return True


def disjoint_cover(filters: Iterable[str]) -> list[str]:
    """Filters that match all that the given ones do, but no topic twice.

    An MQTT 5 broker delivers once for each matching filter, and a bare number that arrives twice
    cannot be told from two readings.
    """
    distinct = set(filters)
    broad: list[str] = []
    for candidate in sorted(filter(has_wildcard, distinct)):
        while rival := next((other for other in broad if overlap(candidate, other)), None):
            broad.remove(rival)
            candidate = _cover(candidate, rival)
        broad.append(candidate)
    plain = (topic for topic in distinct if not has_wildcard(topic))
    return sorted([*broad, *(t for t in plain if not any(overlap(t, other) for other in broad))])


def _cover(first: str, second: str) -> str:
    levels: list[str] = []
    for one, other in zip_longest(first.split("/"), second.split("/")):
        if "#" in (one, other):
            return "/".join([*levels, "#"])
        levels.append(one if one == other else "+")
    return "/".join(levels)

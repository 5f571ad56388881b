"""Picks one signal's values from the tags of a message."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from service.formats.payloads.options import ASSET_ID, PayloadOptions
from service.formats.payloads.tags import Record, Tags, as_text


class Match(NamedTuple):
    tag: str
    asset: str | None
    """What "{id}" stands for here. Empty if the record lacks the label."""
    record: Record


class Selector:
    """Finds the records of a tag, by the option `where`."""

    __slots__ = ("_id_path", "_labels", "_paths")

    def __init__(self, options: PayloadOptions) -> None:
        fixed = {path: label for path, label in options.where.items() if label != ASSET_ID}
        self._paths = tuple(fixed)
        self._labels = tuple(map(as_text, fixed.values()))
        self._id_path = next((path for path in options.where if path not in fixed), None)

    def matches(self, tags: Tags, pattern: str, *, or_absent: bool = False) -> Iterator[Match]:
        """Each value of a tag that may hold "{id}". `or_absent` adds the records that lack it."""
        for tag, asset in _tags_like(tags, pattern):
            for record in tags.select(None if or_absent else tag, self._paths, self._labels):
                if self._id_path is None:
                    yield Match(tag, asset, record)
                else:
                    yield Match(tag, as_text(tags.label(record, self._id_path)), record)

    def of_asset(self, tags: Tags, tag: str, asset: str) -> Sequence[Record]:
        if self._id_path is None:
            return tags.select(tag, self._paths, self._labels)
        return tags.select(tag, (*self._paths, self._id_path), (*self._labels, asset))


def _tags_like(tags: Tags, pattern: str) -> list[tuple[str, str | None]]:
    start, mark, end = pattern.partition(ASSET_ID)
    if not mark:
        return [(pattern, None)]
    found = [tag for tag in tags.by_tag if tag.startswith(start) and tag.endswith(end)]
    named = [(tag, tag[len(start) : len(tag) - len(end)]) for tag in found]
    # As in a topic, {id} stands for one level.
    return [(tag, name) for tag, name in named if name and not ("." in name or "/" in name)]

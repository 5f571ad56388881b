"""The config keys that say how to read a signal from its messages."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from prognostics import InputError
from service.config.base import Settings, suggestion
from service.config.fields import Range, ZoneName
from service.formats.payloads.json_mapping import JsonMapping
from service.formats.payloads.registry import FORMATS
from service.formats.payloads.tags import flatten

ASSET_ID = "{id}"
MAPPING_KEYS = (
    "records_path",
    "tag_path",
    "value_path",
    "time_path",
    "quality_path",
    "good_quality",
    "unit_path",
)

_Tag = Annotated[str, Field(min_length=1)]


class PayloadOptions(Settings):
    """How to read one signal from its messages."""

    format: str = Field("json", json_schema_extra={"enum": list(FORMATS)})
    """The payload format."""
    tag: _Tag | None = None
    """The value's name in a message; in JSON, its dotted path. {id} in it names the asset."""
    age_tag: _Tag | None = None
    """The tag that holds the asset's age, such as a count of cycles."""
    where: dict[str, str | int | bool] = Field(default_factory=dict)
    """Only records with these labels. The label "{id}" names the asset."""
    by_exception: bool | None = None
    """The sender reports only changes, so silence is normal. By default, only for Sparkplug."""
    omitted_zeros: bool = False
    """The sender leaves out zeros, so a record without the tag means 0."""
    rebirth: bool = False
    """Sparkplug: ask a node for its births when they are missing. This writes to the node."""

    records_path: str | None = None
    """JSON: the array of records. The other paths start at a record."""
    tag_path: str | None = None
    """JSON: the record's name, which begins its tags."""
    value_path: str | None = None
    """JSON: the record's value, or an object of values."""
    time_path: str | None = None
    """JSON: the record's time. Empty to use the arrival."""
    quality_path: str | None = None
    """JSON: the record's quality."""
    good_quality: tuple[str | int | bool, ...] | None = None
    """JSON: the qualities to accept. By default true, "good" and 192."""
    unit_path: str | None = None
    """JSON: the record's unit."""

    scale: float = 1.0
    """The value is what was sent, times `scale`, plus `offset`."""
    offset: float = 0.0
    """Added after `scale`."""
    unit: str | None = None
    """The unit after `scale` and `offset`, if it is not the class's."""
    states: dict[str, float] = Field(default_factory=dict)
    """The numbers that texts, or true and false, stand for."""
    sentinels: tuple[float, ...] = ()
    """Numbers that mean a fault, as they are sent."""
    range: Range | None = None
    """The lowest and highest plausible value, in the class's unit."""

    timezone: ZoneName = "UTC"
    """The zone of times that state none: a name such as Europe/Berlin, or an offset."""
    time_format: str | None = None
    """A strptime pattern, for times that are not ISO 8601."""
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    """The unit of epoch times. By default their size tells."""

    @property
    def names_assets(self) -> bool:
        """Whether samples say which asset they belong to."""
        return ASSET_ID in (self.tag or "") or ASSET_ID in self.where.values()

    @property
    def silence_is_normal(self) -> bool:
        return FORMATS[self.format].by_exception if self.by_exception is None else self.by_exception

    @field_validator("where", mode="before")
    @classmethod
    def _join_dotted_keys(cls, labels: Any) -> Any:
        # TOML reads a.b = 1 as a table within a table.
        if isinstance(labels, dict) and not any(isinstance(x, list) for x in labels.values()):
            return flatten(labels, "", {})
        return labels

    @field_validator("format")
    @classmethod
    def _check_format(cls, name: str) -> str:
        if name not in FORMATS:
            raise ValueError(f"unknown format; {suggestion(name, FORMATS)}")
        return name

    @field_validator("time_format")
    @classmethod
    def _check_time_format(cls, pattern: str | None) -> str | None:
        if pattern is not None:
            example = datetime.fromisoformat("2026-03-04T08:00:00Z")
            try:
                read = datetime.strptime(example.strftime(pattern), pattern)  # noqa: DTZ007
            except (ValueError, re.error):
                read = None
            if read is None or read.date() != example.date():
                raise ValueError("should be a pattern with a whole date, such as %d.%m.%Y %H:%M:%S")
        return pattern

    @field_validator("scale")
    @classmethod
    def _check_scale(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("cannot be 0")
        return scale


def check_together(options: PayloadOptions) -> None:
    """Not a validator, since a signal takes some of its keys from its asset."""
    tag, labels = options.tag or "", [str(label) for label in options.where.values()]
    read = FORMATS[options.format].read
    if not tag and (options.format != "json" or options.tag_path):
        raise InputError("tag: this key is required where messages name their values")
    if options.rebirth and options.format != "sparkplug":
        raise InputError('rebirth: needs format = "sparkplug"')
    if not isinstance(read, JsonMapping):
        for key in MAPPING_KEYS:
            if getattr(options, key) is not None:
                raise InputError(f"{key}: does not apply to the format {options.format}")
    # Where each record has its own name, all the others would read as zeros.
    named_records = not isinstance(read, JsonMapping) or read.tag_path or options.tag_path
    if options.omitted_zeros and (named_records or ASSET_ID in tag):
        raise InputError("omitted_zeros: needs a fixed tag, in records that have no name")
    if tag.count(ASSET_ID) + labels.count(ASSET_ID) > 1:
        raise InputError(f"tag: {ASSET_ID} may stand only once in `tag` and `where`")
    if any(ASSET_ID in label and label != ASSET_ID for label in labels):
        raise InputError(f"where: {ASSET_ID} must be the whole label")
    if ASSET_ID in (options.age_tag or "") and not options.names_assets:
        raise InputError(f"age_tag: holds {ASSET_ID}, so `tag` or `where` must too")

"""`[[assets]]` and `[[equipment]]`."""

from datetime import date, datetime, time
from typing import Annotated, Self

from pydantic import AfterValidator, Field, WithJsonSchema, field_validator, model_validator

from service.config.alarms import Alarms
from service.config.base import Positive, Settings, key_error
from service.config.classes import check_reliability_alarms
from service.config.fields import Name
from service.formats.payloads import PayloadOptions
from service.formats.times import instant, time_zone
from service.mqtt.filters import check_pattern


class Source(PayloadOptions):
    """Where one signal comes from."""

    topic: Annotated[str, AfterValidator(check_pattern)] | None = None
    """A topic or filter. A level written `{id}` names the asset."""


class AssetSettings(Source):
    """One asset or, without `id`, every asset that a topic or a payload names."""

    id: Name | None = None
    """Its name in topics, metrics and the API."""
    asset_class: str = Field(alias="class")
    """The name of one of `classes`."""
    label: str = ""
    """A description for the status page."""
    in_service: Annotated[datetime, WithJsonSchema({"type": "string"})] | None = None
    """When the age was 0, for ages in a unit of time. By default the first reading's time."""
    age_per_day: Positive | None = None
    """The rate of use, where it is not the class's."""
    signals: dict[str, Source] = Field(default_factory=dict)
    """The source of each of several signals. Keys left out are taken from the asset."""
    max_assets: Annotated[int, Field(ge=1, le=100_000)] = 2000
    """Without `id`: how many assets this entry may discover."""

    @field_validator("in_service", mode="before")
    @classmethod
    def _read_date(cls, written: object) -> object:
        if isinstance(written, str):
            try:
                return datetime.fromisoformat(written)
            except ValueError:
                pass
        elif isinstance(written, date):
            return written if isinstance(written, datetime) else datetime.combine(written, time())
        raise ValueError("must be a date such as 2019-06-30")

    @model_validator(mode="after")
    def _check_topic(self) -> Self:
        if self.topic is None and not self.signals:
            raise key_error("topic", "this key is required")
        return self

    @property
    def topics(self) -> list[str]:
        return sorted({source.topic for source in (self, *self.signals.values()) if source.topic})

    @property
    def key(self) -> str:
        """Ties discovered assets to this entry, wherever it stands in the file."""
        sources = (self, *self.signals.values())
        tags = {f"{each.tag} {each.where}" for each in sources if each.names_assets or each.where}
        return " ".join([self.asset_class, *self.topics, *sorted(tags)])

    @property
    def in_service_time(self) -> float | None:
        return instant(self.in_service, time_zone(self.timezone)) if self.in_service else None


class EquipmentSettings(Settings):
    """Something that fails when any of its parts does."""

    id: Name
    label: str = ""
    parts: Annotated[tuple[str, ...], Field(min_length=2, max_length=20)]
    """The ids of its assets."""
    independent: bool = False
    """Assume that the parts fail independently, which narrows the bounds."""
    horizon: Positive | None = None
    """In the parts' age unit, or in days if theirs differ. By default the one they share."""
    alarms: Alarms = ()

    @model_validator(mode="after")
    def _check_alarms(self) -> Self:
        if len(set(self.parts)) < len(self.parts):
            raise key_error("parts", "names an asset twice")
        for place, alarm in enumerate(self.alarms):
            if alarm.rul_below is None and alarm.reliability_below is None:
                raise key_error(f"alarms[{place}]", "equipment has no value: watch the part's")
        check_reliability_alarms(self.alarms, available=self.horizon is not None)
        return self

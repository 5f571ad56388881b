"""`[classes.NAME]`: what a kind of asset measures, and what is known of its life."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from service.config.advice import AdviceSettings
from service.config.alarms import Alarms, BuiltIn
from service.config.base import Positive, RelativePath, SensorSettings, Settings, key_error
from service.config.fields import Duration, Range
from service.config.indicators import AblationSettings, Sf6Settings
from service.config.knowledge import KnowledgeSettings
from service.formats.tables import TableOptions

AgeUnit = Literal["cycles", "operations", "s", "min", "h", "d"]


class ClassSettings(Settings):
    """A kind of asset."""

    unit: str | None = None
    """The unit of the measured value."""
    age_unit: AgeUnit | None = None
    """By default `cycles`. With a unit of time, a reading needs no age of its own."""
    threshold: float | None = None
    """The value at which an asset has failed. By default the model's or the indicator's."""
    direction: Literal["rising", "falling"] | None = None
    """Which way wear moves the value. By default from where it starts toward the threshold."""
    library: RelativePath | None = None
    """A table of past lives."""
    table: TableOptions = Field(default_factory=TableOptions)
    """How to read that table, where it is not plain."""
    signals: tuple[str, ...] = ()
    """Columns of the library to fuse into a health index."""
    model: RelativePath | None = None
    """A reliability model's file."""
    indicator: Annotated[Sf6Settings | AblationSettings, Field(discriminator="kind")] | None = None
    """Works the value out from raw signals."""
    sensor: SensorSettings = Field(default_factory=SensorSettings)
    horizon: Positive | None = None
    """Reliability is the chance of surviving this much more age. By default the model's."""
    knowledge: KnowledgeSettings | None = None
    """The state of knowledge, for belief reliability."""
    advice: AdviceSettings | None = None
    alarms: Alarms = ()
    disabled_alarms: tuple[BuiltIn, ...] = ()
    """Built-in alarms to do without."""
    silent_after: Annotated[Duration, Field(gt=0)] | None = None
    """Silence for this long raises `sensor-silent`. By default a day, unless silence is normal."""
    range: Range | None = None
    """The lowest and highest plausible value."""
    sentinels: tuple[float, ...] = ()
    """Numbers that a faulty probe sends."""
    age_per_day: Positive | None = None
    """The rate of use, for dates. By default each asset's average so far."""
    age_restarts: bool = True
    """Whether an asset's own age starts again at 0 in its next life, or counts on."""
    learn: bool = True
    """Whether finished lives are used as references. They are stored either way."""

    @model_validator(mode="after")
    def _check_sources_of_knowledge(self) -> Self:
        if self.threshold is None and not (self.library or self.model or self.indicator):
            raise key_error("threshold", "is required without a library, a model or an indicator")
        if self.signals and self.library is None:
            raise key_error("signals", "needs a library to learn the health index from")
        for key in ("threshold", "direction", "indicator", "model"):
            if self.signals and getattr(self, key) is not None:
                raise key_error(key, "does not go with `signals`: lives end at their last rows")
        for key in ("unit", "age_unit"):
            own, implied = getattr(self, key), getattr(self.indicator, key, None)
            if own is not None and implied is not None and own != implied:
                raise key_error(key, f"is '{implied}' with this indicator; leave it out")
        check_reliability_alarms(self.alarms, available=bool(self.model or self.horizon))
        return self

    @property
    def effective_unit(self) -> str:
        return self.unit or (self.indicator.unit if self.indicator else "")

    @property
    def effective_age_unit(self) -> str:
        return self.age_unit or (self.indicator.age_unit if self.indicator else "cycles")


def check_reliability_alarms(alarms: Alarms, *, available: bool) -> None:
    for place, alarm in enumerate(alarms):
        if alarm.reliability_below is not None and not available:
            raise key_error(f"alarms[{place}].reliability_below", "needs `horizon` to be set")

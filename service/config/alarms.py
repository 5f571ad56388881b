"""`[[classes.NAME.alarms]]` and `[[equipment.alarms]]`."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, field_validator, model_validator

from service.config.base import NonNegative, Positive, Settings, key_error
from service.config.fields import Alpha, Duration, Name

Severity = Literal["warning", "minor", "major", "critical"]

BuiltIn = Literal["sensor-silent", "sensor-stuck", "unlike-library", "age-went-back"]
SILENT, STUCK, UNLIKE, SETBACK = get_args(BuiltIn)
_LIMITS = ("rul_below", "reliability_below", "above", "below")


class AlarmSettings(Settings):
    """An alarm, with exactly one limit."""

    name: Name
    severity: Severity = "warning"
    rul_below: Positive | None = None
    """Raised when the lower end of the remaining life's cut at `alpha` falls below this."""
    alpha: Alpha = 0.1
    """The cut that `rul_below` watches: 0.1 is the 90% interval."""
    reliability_below: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Raised when the belief of surviving the horizon falls below this."""
    above: float | None = None
    """Raised when the measured value reaches this or more."""
    below: float | None = None
    """Raised when the measured value falls to this or less."""
    gauge: str | None = None
    """Makes `above` or `below` watch one of the indicator's figures instead of the value."""
    hysteresis: NonNegative | None = None
    """How far back past the limit the figure must come to clear. The default suits the limit."""
    on_delay: Duration = 0
    """How long the limit must stay broken before the alarm is raised."""
    off_delay: Duration = 0
    """How long all must be well before it clears."""
    latching: bool = False
    """Stay active until acknowledged."""
    text: str = ""
    """What the operator should do. It follows the figures in the alarm's text."""

    @field_validator("rul_below", mode="before")
    @classmethod
    def _refuse_duration(cls, limit: object) -> object:
        if isinstance(limit, str) and limit.rstrip()[-1:].isalpha():
            raise ValueError("must be a plain number, in the class's age_unit")
        return limit

    @model_validator(mode="after")
    def _check_limit(self) -> Self:
        if sum(getattr(self, key) is not None for key in _LIMITS) != 1:
            raise ValueError(f"needs exactly one of {', '.join(_LIMITS)}")
        if self.gauge is not None and self.above is None and self.below is None:
            raise key_error("gauge", "goes with above or below")
        if self.name in get_args(BuiltIn):
            raise key_error("name", f"'{self.name}' is a built-in alarm")
        return self


def _check_distinct(alarms: tuple[AlarmSettings, ...]) -> tuple[AlarmSettings, ...]:
    names = [alarm.name for alarm in alarms]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two alarms are named '{repeated[0]}'")
    return alarms


Alarms = Annotated[tuple[AlarmSettings, ...], AfterValidator(_check_distinct)]

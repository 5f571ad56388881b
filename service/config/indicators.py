"""`indicator = { kind = ... }` of a class: values that are worked out from raw signals."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from prognostics import InputError
from prognostics.indicators import EnduranceCurve, sf6_density
from service.config.base import NonNegative, Positive, SensorSettings, Settings, key_error

_PASCALS_IN = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": 6894.757293168}
_LEVEL_RANGE = (3e4, 1.1e6)  # Pa absolute at 20 °C; a level outside it is in another unit


class Sf6Settings(Settings):
    """An SF6 compartment. Levels are pressures at 20 °C, as on the nameplate."""

    kind: Literal["sf6"]
    measures: Literal["pressure", "pressure_20c", "density"] = "pressure"
    """What the sensor reports. `pressure` needs the signal `temperature` too."""
    reference: Literal["gauge", "absolute"]
    """Whether the levels, and the readings, are gauge or absolute pressures."""
    sensor_reference: Literal["gauge", "absolute"] | None = None
    """The same for the readings alone, where the sensor differs from the nameplate."""
    pressure_unit: Literal["Pa", "kPa", "MPa", "bar", "psi"] = "MPa"
    """The unit of the levels, and the one that pressure readings are converted to."""
    fill: Positive
    """The rated filling pressure."""
    alarm: Positive
    """The level at which to top up."""
    lockout: Positive
    """The minimum functional pressure: the class's threshold, unless it gives another."""
    permitted_leak: Positive = 0.5
    """In % of the fill a year."""
    seasonal_error: NonNegative = 0.2
    """In K: how far the difference between sensor and gas may swing, either way, over a year."""
    atmosphere_kpa: Annotated[float, Field(ge=50, le=110)] = 101.325
    """The site's mean air pressure, which a gauge sensor reads against."""
    temperature_sensor: SensorSettings = Field(default_factory=SensorSettings)
    """The thermometer's errors, in K. The class's `sensor` gives those of the gas sensor."""

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if not self.lockout <= self.alarm < self.fill:
            raise key_error("alarm", "must lie below `fill`, and not below `lockout`")
        for key in ("fill", "lockout"):
            if not _LEVEL_RANGE[0] <= self.pascals(getattr(self, key)) <= _LEVEL_RANGE[1]:
                raise key_error(
                    key,
                    f"{getattr(self, key):g} {self.pressure_unit} {self.reference} is outside 0.03 "
                    "to 1.1 MPa absolute; check `pressure_unit`",
                )
        return self

    @property
    def unit(self) -> str:
        return "kg/m3" if self.measures == "density" else self.pressure_unit

    @property
    def age_unit(self) -> str:
        return "d"

    @property
    def threshold(self) -> float:
        if self.measures == "density":
            return sf6_density(self.pascals(self.lockout))
        return self.lockout

    @property
    def rising(self) -> bool:
        return False

    @property
    def pascals_per_unit(self) -> float:
        return _PASCALS_IN[self.pressure_unit]

    def pascals(self, level: float) -> float:
        """The absolute pressure of a level on the nameplate, which assumes standard air."""
        return level * self.pascals_per_unit + (101325.0 if self.reference == "gauge" else 0.0)


_Phase = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,16}$")]
_Percent = Annotated[NonNegative, Field(le=100)]


class AblationSettings(Settings):
    """A breaker's arcing contacts. Wear is in % of what they can take."""

    kind: Literal["ablation"]
    phases: Annotated[tuple[_Phase, ...], Field(min_length=1, max_length=6)] = ("a", "b", "c")
    """Each has the signal `current_<phase>`, or with `counter_limit`, `wear_<phase>`."""
    endurance: tuple[tuple[Positive, Positive], ...] = ()
    """Points `[current, permitted operations]` of the maker's curve; one, with `exponent`."""
    exponent: Annotated[float, Field(gt=0, le=5)] | None = None
    """k in N(I) = N_r·(I/I_r)^−k, where `endurance` has the rated point alone."""
    current_unit: Literal["A", "kA"] = "A"
    """The unit of the currents in `endurance`, and the one that readings are converted to."""
    counter_limit: Positive | None = None
    """In place of `endurance`: the total of the relay's ΣIʸt counter that wears a contact out."""
    initial_wear: _Percent | dict[str, _Percent] | None = None
    """Wear in % when monitoring began, for all phases or each. By default what counters show."""

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        if bool(self.endurance) == (self.counter_limit is not None):
            raise key_error("endurance", "give either this or `counter_limit`")
        if self.exponent is not None and not self.endurance:
            raise key_error("exponent", "belongs to `endurance`; the relay has applied its own")
        if len(set(self.phases)) < len(self.phases):
            raise key_error("phases", "names a phase twice")
        if isinstance(self.initial_wear, dict) and set(self.initial_wear) != set(self.phases):
            raise key_error("initial_wear", f"needs a figure for each of {', '.join(self.phases)}")
        try:
            self.curve()
        except InputError as error:
            raise key_error("endurance", str(error)) from None
        return self

    def curve(self) -> EnduranceCurve | None:
        return EnduranceCurve(self.endurance, exponent=self.exponent) if self.endurance else None

    @property
    def unit(self) -> str:
        return "%"

    @property
    def age_unit(self) -> str:
        return "operations"

    @property
    def threshold(self) -> float:
        return 100.0

    @property
    def rising(self) -> bool:
        return True

"""SF6: between density, what the sensors read, and the nameplate's terms."""

import math

from prognostics.indicators import LeakRate, sf6_density, sf6_density_rfv, sf6_pressure
from prognostics.uncertainty import Gaussian, Interval, RandomFuzzy, Sensor
from service.config.indicators import Sf6Settings

ZERO_CELSIUS = 273.15
_ONE_SIGMA = math.erfc(math.sqrt(0.5))  # the α at which a Gaussian's cut is ±σ


class GasScale:
    """Converts between density, the sensor's readings and the class's value."""

    def __init__(self, settings: Sf6Settings, sensor: Sensor) -> None:
        self._measures, self._sensor = settings.measures, sensor
        self._thermometer = settings.temperature_sensor.build()
        self._pascals, self._nameplate_zero = settings.pascals_per_unit, settings.pascals(0)
        gauge = (settings.sensor_reference or settings.reference) == "gauge"
        self._sensor_zero = 1000 * settings.atmosphere_kpa if gauge else 0.0
        self.fill, self.alarm, self.lockout = (
            sf6_density(settings.pascals(level))
            for level in (settings.fill, settings.alarm, settings.lockout)
        )

    def pressure_20c(self, density: float) -> float:
        return (sf6_pressure(density) - self._nameplate_zero) / self._pascals

    def value_of(self, density: float) -> float:
        return density if self._measures == "density" else self.pressure_20c(density)

    def density_of(self, value: float) -> float:
        if self._measures == "density":
            return value
        return sf6_density(value * self._pascals + self._nameplate_zero)

    def read(self, reading: float, kelvin: float) -> float:
        """The density that a reading means. InputError if it can mean none."""
        if self._measures == "density":
            sf6_pressure(reading)
            return reading
        pascals = reading * self._pascals + self._sensor_zero
        return sf6_density(pascals, self._sensed_at(kelvin))

    def measure(self, density: float, kelvin: float, rate: LeakRate | None) -> RandomFuzzy:
        """The density with the sensors' errors, and the scatter that weather has caused."""
        sensed = self._sensed(density, kelvin)
        scatter = rate.scatter * self.fill / 100 if rate else 0.0
        return RandomFuzzy(sensed.inner, Gaussian(0.0, math.hypot(_sigma(sensed), scatter)))

    def as_percent(self, density: RandomFuzzy) -> RandomFuzzy:
        return _rescaled(density, 100 / self.fill)

    def _sensed(self, density: float, kelvin: float) -> RandomFuzzy:
        if self._measures == "density":
            return self._sensor.measure(density)
        kelvin = self._sensed_at(kelvin)
        reading = (sf6_pressure(density, kelvin) - self._sensor_zero) / self._pascals
        pressure = _rescaled(self._sensor.measure(reading), self._pascals, self._sensor_zero)
        thermometer = self._thermometer if self._measures == "pressure" else Sensor()
        temperature = _rescaled(thermometer.measure(kelvin - ZERO_CELSIUS), 1.0, ZERO_CELSIUS)
        return sf6_density_rfv(pressure, temperature)

    def as_value(self, density: RandomFuzzy) -> RandomFuzzy:
        value, step = self.value_of(density.nominal), -1e-3 if density.nominal > 1 else 1e-3
        slope = (self.value_of(density.nominal + step) - value) / step
        return _rescaled(density, slope, value - slope * density.nominal)

    def _sensed_at(self, kelvin: float) -> float:
        return kelvin if self._measures == "pressure" else ZERO_CELSIUS + 20


def _sigma(measured: RandomFuzzy) -> float:
    return measured.random.alpha_cut(_ONE_SIGMA).upper


def _rescaled(measured: RandomFuzzy, scale: float, offset: float = 0.0) -> RandomFuzzy:
    inner = measured.inner.alpha_cut(0)
    return RandomFuzzy(
        Interval(inner.lower * scale + offset, inner.upper * scale + offset),
        Gaussian(0.0, _sigma(measured) * scale),
    )

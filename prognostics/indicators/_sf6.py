"""SF6 as a real gas. Pressures are absolute, in Pa; temperatures in K; densities in kg/m³."""

from prognostics._errors import InputError

_REFERENCE_TEMPERATURE = 293.15
_GAS_CONSTANT = 56.92677  # J/(kg·K)
_THIRD_VIRIAL = 7.3445e-7  # m⁶/kg²
_MAX_DENSITY = 100.0  # the fit is extrapolated above 65
_TEMPERATURE_RANGE = (200.0, 400.0)


def sf6_pressure(density: float, temperature: float = _REFERENCE_TEMPERATURE) -> float:
    """p = ρRT(1 + B(T)·ρ + C·ρ²), in Pa absolute, from kg/m³ and K. By default at 20 °C.

    A virial fit to CoolProp, within 0.05% for gas at 5 to 65 kg/m³ and −40 to 70 °C.
    """
    if not 0 <= density <= _MAX_DENSITY:
        raise InputError(f"density: {density:g} kg/m³ is outside 0 to {_MAX_DENSITY:g}")
    compressibility = 1 + density * (_second_virial(temperature) + _THIRD_VIRIAL * density)
    return _GAS_CONSTANT * density * temperature * compressibility


def sf6_density(pressure: float, temperature: float = _REFERENCE_TEMPERATURE) -> float:
    """The density of the gas in kg/m³, from Pa absolute and K: the inverse of `sf6_pressure`."""
    if not 0 <= pressure <= sf6_pressure(_MAX_DENSITY, temperature):
        raise InputError(f"pressure: SF6 is no gas at {pressure:g} Pa and {temperature:g} K")
    second = _second_virial(temperature)
    ideal = density = pressure / (_GAS_CONSTANT * temperature)
    for _ in range(20):  # Newton's method takes three or four steps
        excess = density * (1 + density * (second + _THIRD_VIRIAL * density)) - ideal
        step = excess / (1 + density * (2 * second + 3 * _THIRD_VIRIAL * density))
        density -= step
        if abs(step) < 1e-7:
            break
    return min(density, _MAX_DENSITY)


def _second_virial(temperature: float) -> float:
    coldest, hottest = _TEMPERATURE_RANGE
    if not coldest <= temperature <= hottest:
        raise InputError(f"temperature: {temperature:g} K is outside {coldest:g} to {hottest:g} K")
    coldness = _REFERENCE_TEMPERATURE / temperature
    return -2.427e-4 + coldness * (1.022e-3 - 2.7295e-3 * coldness)

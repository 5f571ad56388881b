"""SF6 as a real gas. Pressures are absolute, in Pa; temperatures in K; densities in kg/m³."""

import math

from prognostics._errors import InputError
from prognostics.uncertainty import Gaussian, Interval, RandomFuzzy

_REFERENCE_TEMPERATURE = 293.15
_GAS_CONSTANT = 56.92677  # J/(kg·K)
_SECOND_VIRIAL = (-2.427e-4, 1.022e-3, -2.7295e-3)  # m³/kg, in powers of 293.15 K / T
_THIRD_VIRIAL = 7.3445e-7  # m⁶/kg²
_MAX_DENSITY = 100.0  # the fit is extrapolated above 65
_TEMPERATURE_RANGE = (200.0, 400.0)
_ONE_SIGMA = math.erfc(math.sqrt(0.5))  # the α at which a Gaussian's cut is ±σ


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
        step = excess / _stiffness(density, second)
        density -= step
        if abs(step) < 1e-7:
            break
    return min(density, _MAX_DENSITY)


def sf6_density_rfv(pressure: RandomFuzzy, temperature: RandomFuzzy) -> RandomFuzzy:
    """The density with both sensors' errors, whose random parts are taken as Gaussian.

    Systematic errors add at their worst, and random ones in quadrature, to first order.
    """
    pascals, kelvin = pressure.nominal, temperature.nominal
    density = sf6_density(pascals, kelvin)
    per_pascal = 1 / (_GAS_CONSTANT * kelvin * _stiffness(density, _second_virial(kelvin)))
    coldness = _REFERENCE_TEMPERATURE / kelvin
    virial_slope = coldness * (-_SECOND_VIRIAL[1] - 2 * _SECOND_VIRIAL[2] * coldness)
    per_kelvin = per_pascal * (pascals / kelvin + _GAS_CONSTANT * density**2 * virial_slope)
    systematic, random = 0.0, 0.0
    for sensitivity, measured in ((per_pascal, pressure), (per_kelvin, temperature)):
        systematic += sensitivity * (measured.inner.alpha_cut(0).upper - measured.nominal)
        random = math.hypot(random, sensitivity * measured.random.alpha_cut(_ONE_SIGMA).upper)
    return RandomFuzzy(Interval(density - systematic, density + systematic), Gaussian(0.0, random))


def dew_point(density: float) -> float:
    """The temperature below which gas of this density condenses.

    A fit to CoolProp, within 0.25 K from 20 to 100 kg/m³. Thinner gas stays gas above −50 °C.
    """
    log_density = math.log(max(density, 1.0))
    return 168.7325 + log_density * (11.2424 + 2.40494 * log_density)


def _stiffness(density: float, second_virial: float) -> float:
    """∂p/∂ρ as a share of the ideal gas's."""
    return 1 + density * (2 * second_virial + 3 * _THIRD_VIRIAL * density)


def _second_virial(temperature: float) -> float:
    coldest, hottest = _TEMPERATURE_RANGE
    if not coldest <= temperature <= hottest:
        raise InputError(f"temperature: {temperature:g} K is outside {coldest:g} to {hottest:g} K")
    coldness = _REFERENCE_TEMPERATURE / temperature
    return _SECOND_VIRIAL[0] + coldness * (_SECOND_VIRIAL[1] + _SECOND_VIRIAL[2] * coldness)

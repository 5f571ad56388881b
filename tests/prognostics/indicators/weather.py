"""A simulated outdoor SF6 compartment. The gas follows CoolProp, not the code under test."""

import functools
from dataclasses import dataclass

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.interpolate import RectBivariateSpline
from scipy.signal import lfilter

FILL = 49.76  # kg/m³: 0.65 MPa gauge at 20 °C


@dataclass(frozen=True)
class Year:
    ages: np.ndarray
    gas: np.ndarray
    """The true mass over the volume, liquid included."""
    gauge: np.ndarray
    """The pressure sensor's readings, in MPa."""
    celsius: np.ndarray


@functools.cache
def _gas_tables():
    kelvin, density = np.linspace(224, 340, 30), np.linspace(5, 60, 23)
    pressure = [[PropsSI("P", "T|gas", t, "D", d, "SF6") for d in density] for t in kelvin]
    cold = np.linspace(224, 290, 67)
    return (
        RectBivariateSpline(kelvin, density, pressure),
        cold,
        PropsSI("D", "T", cold, "Q", 1, "SF6"),
    )


def _lagged(series, steps):
    keep = np.exp(-1 / steps)
    return series[0] + lfilter([1 - keep], [1, -keep], series - series[0])


def _weather(random, size, steps):
    keep = np.exp(-1 / steps)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=size + 500))[500:]


def simulate(seed, *, leak=0.0, days=365, change=None):
    """Hourly readings. `leak` is in % a year, and `change(ages)` adds % of the fill.

    The air swings by 12 K over the year and up to 8 K over a day, with 4 K of weather and one
    ten-day spell that nears −35 °C. The gas lags 1 to 3 hours behind the thermometer and differs
    from it by a yearly wave of up to 0.2 K. Air pressure varies by 0.8 kPa. Both sensors have
    noise, and errors of gain and offset.
    """
    random = np.random.default_rng(seed)
    ages = np.arange(24 * days) / 24
    winter = random.uniform(0, 365)
    air = 8 - 12 * np.cos(2 * np.pi * (ages - winter) / 365.25)
    air += 4 * _lagged(_weather(random, len(ages), 72), 6)
    spell = np.exp(-(((ages - winter) / 5) ** 4))
    air = air * (1 - spell) - 30 * spell + random.uniform(4, 8) * np.sin(2 * np.pi * ages)
    kelvin = 273.15 + _lagged(air, random.uniform(1, 3))
    kelvin += random.uniform(0, 0.2) * np.sin(2 * np.pi * ages / 365.25 + random.uniform(0, 7))

    gas = FILL * (1 - leak / 100 * ages / 365.25 + (change(ages) / 100 if change else 0))
    pressure, cold, saturated = _gas_tables()
    pascals = pressure.ev(kelvin, np.minimum(gas, np.interp(kelvin, cold, saturated)))
    gauge = (pascals - 101325 - 800 * _weather(random, len(ages), 72)) / 1e6
    gauge = gauge * random.uniform(0.997, 1.003) + random.uniform(-0.001, 0.001)
    celsius = air * random.uniform(0.995, 1.005) + random.uniform(-0.3, 0.3)
    noise = random.normal(size=(2, len(ages)))
    return Year(ages, gas, gauge + 0.0005 * noise[0], celsius + 0.1 * noise[1])

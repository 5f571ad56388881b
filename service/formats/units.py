"""Conversion between the units that sensors and tables use."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from prognostics import InputError

# For each quantity: the names of a unit, and its size in the first unit of that quantity.
_SIZES = {
    "length": {
        "m": "1",
        "km": "1e3",
        "cm": "1e-2",
        "mm": "1e-3",
        "um micron": "1e-6",
        "nm": "1e-9",
        "in inch": "0.0254",
        "mil thou": "25.4e-6",
        "ft": "0.3048",
    },
    "area": {"m2": "1", "cm2": "1e-4", "mm2": "1e-6", "um2": "1e-12", "in2": "6.4516e-4"},
    "pressure": {
        "Pa": "1",
        "hPa mbar": "1e2",
        "kPa": "1e3",
        "MPa N/mm2": "1e6",
        "bar": "1e5",
        "atm": "101325",
        "psi": "44482216152605/6451600000",
        "kgf/cm2": "98066.5",
    },
    "temperature": {"K kelvin": "1", "°C degC C Cel celsius": "1", "°F degF F fahrenheit": "5/9"},
    "density": {"kg/m3 g/l g/L": "1", "g/cm3": "1e3"},
    "mass": {"kg": "1", "g": "1e-3", "mg": "1e-6", "lb": "0.45359237"},
    "current": {"A": "1", "kA": "1e3", "mA": "1e-3", "uA": "1e-6"},
    "voltage": {"V": "1", "kV": "1e3", "mV": "1e-3"},
    "resistance": {"Ohm Ω": "1", "kOhm kΩ": "1e3", "mOhm mΩ": "1e-3", "uOhm uΩ": "1e-6"},
    "Joule integral": {"A2s": "1", "kA2s": "1e6"},
    "speed": {"m/s": "1", "mm/s": "1e-3", "um/s": "1e-6", "in/s": "0.0254"},
    "time": {
        "s sec second seconds": "1",
        "ms": "1e-3",
        "min minute minutes": "60",
        "h hr hour hours": "3600",
        "d day days": "86400",
    },
    "count": {"count cycle cycles operation operations ops": "1"},
    "ratio": {"ratio /": "1", "% percent /100": "1e-2", "ppm": "1e-6"},
}
_ZEROS_IN_KELVIN = {"°C": Fraction("273.15"), "°F": Fraction("459.67") * 5 / 9}
_PLAIN_SPELLING = str.maketrans(
    {
        "\N{MICRO SIGN}": "u",
        "\N{GREEK SMALL LETTER MU}": "u",
        "\N{OHM SIGN}": "Ω",
        "\N{MASCULINE ORDINAL INDICATOR}": "°",
        "\N{DEGREE CELSIUS}": "°C",
        "²": "2",
        "³": "3",
        "^": None,
        "·": None,
        " ": None,
    }
)


class _Unit(NamedTuple):
    quantity: str
    size: Fraction
    zero: Fraction


_UNITS = {
    name: _Unit(quantity, Fraction(size), _ZEROS_IN_KELVIN.get(names.split()[0], Fraction(0)))
    for quantity, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
# Case is all that tells milli from mega, and s from S, so those names must be exact.
_UNITS_IN_ANY_CASE = {
    name.lower(): unit for name, unit in _UNITS.items() if len(name) > 1 and name[0] not in "mM"
}


@lru_cache(maxsize=256)
def converter(from_unit: str, to_unit: str) -> tuple[float, float]:
    """The scale and offset for which value·scale + offset is in `to_unit`.

    Equal names convert one to one even if they are unknown, and so does an empty name.
    """
    old_name, new_name = from_unit.translate(_PLAIN_SPELLING), to_unit.translate(_PLAIN_SPELLING)
    if old_name == new_name or not old_name or not new_name:
        return 1.0, 0.0
    old, new = _unit(old_name), _unit(new_name)
    if old and new and old.quantity == new.quantity:
        return float(old.size / new.size), float((old.zero - new.zero) / new.size)
    if old and new:
        cause = f"one measures {old.quantity}, the other {new.quantity}"
    elif known := old or new:
        names = ", ".join(names.split()[0] for names in _SIZES[known.quantity])
        cause = f"the units of {known.quantity} are {names}"
    else:
        cause = "neither is a known unit"
    raise InputError(f"cannot convert {from_unit!r} to {to_unit!r}: {cause}")


def _unit(name: str) -> _Unit | None:
    return _UNITS.get(name) or _UNITS_IN_ANY_CASE.get(name.lower())

import pytest
from scipy import constants

from prognostics import InputError
from service.formats.units import converter


def convert(value, from_unit, to_unit):
    scale, offset = converter(from_unit, to_unit)
    return value * scale + offset


@pytest.mark.parametrize(
    ("from_unit", "to_unit", "size"),
    [
        ("psi", "Pa", constants.psi),
        ("bar", "MPa", constants.bar / constants.mega),
        ("atm", "mbar", constants.atm / constants.hecto),
        ("kgf/cm²", "Pa", constants.kgf / constants.centi**2),
        ("mil", "µm", constants.mil / constants.micron),
        ("ft", "in", constants.foot / constants.inch),
        ("in^2", "mm2", (constants.inch / constants.milli) ** 2),
        ("lb", "g", constants.pound / constants.gram),
        ("d", "min", constants.day / constants.minute),
        ("kA²s", "A2s", 1e6),
        ("μΩ", "mOhm", 1e-3),
        ("KPA", "Bar", 0.01),
        ("g/l", "kg/m³", 1),
    ],
)
def test_sizes_agree_with_scipy(from_unit, to_unit, size):
    assert converter(from_unit, to_unit) == (pytest.approx(size, rel=1e-14), 0)


@pytest.mark.parametrize("from_unit", ["°C", "degF", "K"])
@pytest.mark.parametrize("to_unit", ["℃", "° F", "kelvin"])
def test_temperatures_agree_with_scipy(from_unit, to_unit):
    scales = {"°C": "C", "℃": "C", "degF": "F", "° F": "F", "K": "K", "kelvin": "K"}
    expected = constants.convert_temperature(20.0, scales[from_unit], scales[to_unit])
    assert convert(20.0, from_unit, to_unit) == pytest.approx(expected)


@pytest.mark.parametrize(("from_unit", "to_unit"), [("pC", "pC"), ("", "mm"), ("mm", "")])
def test_equal_or_unstated_units_convert_one_to_one(from_unit, to_unit):
    assert converter(from_unit, to_unit) == (1, 0)


@pytest.mark.parametrize(
    ("from_unit", "to_unit", "cause"),
    [
        ("mm", "bar", "one measures length, the other pressure"),
        ("mpa", "bar", "the units of pressure are Pa, hPa, kPa, MPa"),
        ("barg", "bar", "the units of pressure"),
        ("pC", "nC", "neither is a known unit"),
    ],
)
def test_a_refusal_gives_the_cause(from_unit, to_unit, cause):
    with pytest.raises(InputError, match=cause):
        converter(from_unit, to_unit)

"""Raw signals to one degradation value: SF6 density, contact wear, a health index."""

from prognostics.indicators._endurance import EnduranceCurve
from prognostics.indicators._sf6 import sf6_density, sf6_pressure

__all__ = [
    "EnduranceCurve",
    "sf6_density",
    "sf6_pressure",
]

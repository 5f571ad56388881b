"""Raw signals to one degradation value: SF6 density, contact wear, a health index."""

from prognostics.indicators._duty import Duty
from prognostics.indicators._endurance import EnduranceCurve
from prognostics.indicators._gas_log import GasLog, TopUp
from prognostics.indicators._health_index import HealthIndex
from prognostics.indicators._leak_rate import LeakRate
from prognostics.indicators._sf6 import sf6_density, sf6_density_rfv, sf6_pressure

__all__ = [
    "Duty",
    "EnduranceCurve",
    "GasLog",
    "HealthIndex",
    "LeakRate",
    "TopUp",
    "sf6_density",
    "sf6_density_rfv",
    "sf6_pressure",
]

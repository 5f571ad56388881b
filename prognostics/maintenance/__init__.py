"""From intervals to decisions: when to act on an asset, and how often to inspect a part."""

from prognostics.maintenance._advice import Advice, Advisor
from prognostics.maintenance._backtest import Backtest, StrategyRecord, backtest_advice
from prognostics.maintenance._comparison import Comparison, Policy, Sensitivity, compare_policies
from prognostics.maintenance._fuzzy_random import FuzzyRandom
from prognostics.maintenance._model import Exponential, MaintenanceModel, State, Task, Weibull

__all__ = [
    "Advice",
    "Advisor",
    "Backtest",
    "Comparison",
    "Exponential",
    "FuzzyRandom",
    "MaintenanceModel",
    "Policy",
    "Sensitivity",
    "State",
    "StrategyRecord",
    "Task",
    "Weibull",
    "backtest_advice",
    "compare_policies",
]

"""From intervals to decisions: when to act on an asset, and how often to inspect a part."""

from prognostics.maintenance._advice import Advice, Advisor
from prognostics.maintenance._backtest import Backtest, StrategyRecord, backtest_advice

__all__ = ["Advice", "Advisor", "Backtest", "StrategyRecord", "backtest_advice"]

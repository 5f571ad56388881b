"""Reliability from physics: crack growth, wear, competing degradation and belief reliability."""

from prognostics.reliability._belief import (
    BeliefModel,
    Knowledge,
    fmeca_effectiveness,
    performance_margin,
)
from prognostics.reliability._bounds import LifeBounds, LifeSample, Percentile, Spread
from prognostics.reliability._gamma import GammaProcess
from prognostics.reliability._model import LifeModel
from prognostics.reliability._paris import ParisGrowth
from prognostics.reliability._series import series_alphas, series_life, series_reliability
from prognostics.reliability._table import LifeTable

__all__ = [
    "BeliefModel",
    "GammaProcess",
    "Knowledge",
    "LifeBounds",
    "LifeModel",
    "LifeSample",
    "LifeTable",
    "ParisGrowth",
    "Percentile",
    "Spread",
    "fmeca_effectiveness",
    "performance_margin",
    "series_alphas",
    "series_life",
    "series_reliability",
]

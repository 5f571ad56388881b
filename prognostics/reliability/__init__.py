"""Reliability from physics: crack growth, wear, competing degradation and belief reliability."""

from prognostics.reliability._belief import (
    BeliefModel,
    Knowledge,
    assured_probability,
    fmeca_effectiveness,
    performance_margin,
)
from prognostics.reliability._bounds import LifeBounds, LifeSample, Percentile, Spread
from prognostics.reliability._fit import FitScore, fit_gamma, fit_paris, score_fit
from prognostics.reliability._gamma import GammaProcess
from prognostics.reliability._model import LifeModel
from prognostics.reliability._paris import ParisGrowth
from prognostics.reliability._pdmp import Pdmp
from prognostics.reliability._process import Transition, Variable
from prognostics.reliability._propagate import propagate, propagate_two_loop
from prognostics.reliability._series import series_alphas, series_life, series_reliability
from prognostics.reliability._table import LifeTable
from prognostics.reliability._valve import PneumaticValve

__all__ = [
    "BeliefModel",
    "FitScore",
    "GammaProcess",
    "Knowledge",
    "LifeBounds",
    "LifeModel",
    "LifeSample",
    "LifeTable",
    "ParisGrowth",
    "Pdmp",
    "Percentile",
    "PneumaticValve",
    "Spread",
    "Transition",
    "Variable",
    "assured_probability",
    "fit_gamma",
    "fit_paris",
    "fmeca_effectiveness",
    "performance_margin",
    "propagate",
    "propagate_two_loop",
    "score_fit",
    "series_alphas",
    "series_life",
    "series_reliability",
]

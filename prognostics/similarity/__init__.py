"""Remaining life from an asset's history: by its likeness to other lives, or by its own trend."""

from prognostics.similarity._calibrated import CalibratedEstimator
from prognostics.similarity._estimator import Estimator, reliability_from_cuts
from prognostics.similarity._history import History
from prognostics.similarity._library import Reference, ReferenceLibrary
from prognostics.similarity._rfv import RfvEstimator
from prognostics.similarity._trend import TrendEstimator

__all__ = [
    "CalibratedEstimator",
    "Estimator",
    "History",
    "Reference",
    "ReferenceLibrary",
    "RfvEstimator",
    "TrendEstimator",
    "reliability_from_cuts",
]

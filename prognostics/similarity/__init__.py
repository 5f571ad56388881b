"""Remaining life from an asset's history: by its likeness to other lives, or by its own trend."""

from prognostics.similarity._calibrated import CalibratedEstimator
from prognostics.similarity._estimator import reliability_from_cuts
from prognostics.similarity._history import History
from prognostics.similarity._holdout import Fold, HeldOutLife, holdout_estimates, rfv_performance
from prognostics.similarity._library import Reference, ReferenceLibrary
from prognostics.similarity._rfv import RfvEstimator
from prognostics.similarity._scores import MethodScores, Scores, score_estimates
from prognostics.similarity._trend import TrendEstimator

__all__ = [
    "CalibratedEstimator",
    "Fold",
    "HeldOutLife",
    "History",
    "MethodScores",
    "Reference",
    "ReferenceLibrary",
    "RfvEstimator",
    "Scores",
    "TrendEstimator",
    "holdout_estimates",
    "reliability_from_cuts",
    "rfv_performance",
    "score_estimates",
]

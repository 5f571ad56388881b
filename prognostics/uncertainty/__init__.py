"""Possibility distributions, random-fuzzy variables, and the results that are built from them."""

from prognostics.uncertainty._possibility import (
    Gaussian,
    Interval,
    NestedIntervals,
    Possibility,
    Trapezoid,
    Triangle,
    uncertain_number,
)
from prognostics.uncertainty._random_fuzzy import RandomFuzzy, Sensor
from prognostics.uncertainty._results import (
    DEFAULT_ALPHAS,
    Cut,
    Neighbour,
    RandomFuzzyCut,
    Reliability,
    RemainingLife,
)
from prognostics.uncertainty._t_norms import Frank, Minimum, TNorm

__all__ = [
    "DEFAULT_ALPHAS",
    "Cut",
    "Frank",
    "Gaussian",
    "Interval",
    "Minimum",
    "Neighbour",
    "NestedIntervals",
    "Possibility",
    "RandomFuzzy",
    "RandomFuzzyCut",
    "Reliability",
    "RemainingLife",
    "Sensor",
    "TNorm",
    "Trapezoid",
    "Triangle",
    "uncertain_number",
]

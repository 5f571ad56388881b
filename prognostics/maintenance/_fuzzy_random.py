"""An outcome that is both random and imprecisely known."""

import math

import numpy as np
from numpy.typing import ArrayLike

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector


class FuzzyRandom:
    """A sampled fuzzy random variable: an interval for each α-cut and each random history.

    Averaging over both gives a pair of distributions that bracket the true one (Zio and Pedroni,
    2014, eqs. 2.8 and 2.9). `lower` and `upper` are the bounds on the mean, and `lower_error` and
    `upper_error` their Monte Carlo standard errors.
    """

    def __init__(self, least: Matrix, greatest: Matrix, weights: Vector) -> None:
        """The ends are cuts × histories; the weights of the cuts sum to 1."""
        self._least, self._greatest, self._weights = least, greatest, weights
        self.lower, self.lower_error = _mean_and_error(weights @ least)
        self.upper, self.upper_error = _mean_and_error(weights @ greatest)

    def __repr__(self) -> str:
        return f"FuzzyRandom(mean from {self.lower:.4g} to {self.upper:.4g})"

    def belief(self, values: ArrayLike) -> Vector:
        """The least probability that the outcome is at most each value."""
        outcomes, shares = self._distribution(self._greatest)
        return np.append(0.0, shares)[np.searchsorted(outcomes, np.asarray(values), "right")]

    def plausibility(self, values: ArrayLike) -> Vector:
        """The greatest probability that the outcome is at most each value."""
        outcomes, shares = self._distribution(self._least)
        return np.append(0.0, shares)[np.searchsorted(outcomes, np.asarray(values), "right")]

    def percentile(self, percent: float) -> tuple[float, float]:
        """Bounds on the value that the outcome does not exceed in `percent` of the histories."""
        if not 0 <= percent <= 100:
            raise InputError(f"percent: must lie between 0 and 100, not {percent}")
        lower, upper = (
            float(outcomes[np.searchsorted(shares, percent / 100 - 1e-12)])
            for outcomes, shares in map(self._distribution, (self._least, self._greatest))
        )
        return lower, upper

    def _distribution(self, ends: Matrix) -> tuple[Vector, Vector]:
        order = np.argsort(ends, axis=None)
        mass = np.cumsum(self._weights[order // ends.shape[1]])
        return ends.ravel()[order], mass / mass[-1]


def _mean_and_error(sample: Vector) -> tuple[float, float]:
    return float(sample.mean()), float(sample.std(ddof=1)) / math.sqrt(len(sample))

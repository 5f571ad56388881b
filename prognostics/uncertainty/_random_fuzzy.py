"""Random-fuzzy variables: measurements that keep systematic and random error apart."""

import math
from dataclasses import dataclass

from prognostics._errors import InputError
from prognostics.uncertainty._possibility import Gaussian, Interval, Possibility
from prognostics.uncertainty._results import RandomFuzzyCut


@dataclass(frozen=True)
class RandomFuzzy:
    """An inner distribution for systematic error, widened by a random one centred on zero."""

    inner: Possibility
    random: Possibility

    @property
    def nominal(self) -> float:
        return self.inner.nominal

    def alpha_cut(self, alpha: float) -> RandomFuzzyCut:
        inner, random = self.inner.alpha_cut(alpha), self.random.alpha_cut(alpha)
        return RandomFuzzyCut(
            alpha, inner.lower + random.lower, inner.upper + random.upper, inner.lower, inner.upper
        )


@dataclass(frozen=True)
class Sensor:
    """A sensor's errors, as its data sheet gives them.

    `sigma` is the standard deviation of the noise. The systematic error is at most
    `absolute_error + relative_error·|value|`.
    """

    sigma: float = 0.0
    relative_error: float = 0.0
    absolute_error: float = 0.0

    def __post_init__(self) -> None:
        for name, error in vars(self).items():
            if not 0 <= error < math.inf:
                raise InputError(f"{name}: must be a finite number, zero or more, not {error}")

    def systematic_error(self, value: float) -> float:
        return self.absolute_error + self.relative_error * abs(value)

    def measure(self, value: float) -> RandomFuzzy:
        error = self.systematic_error(value)
        return RandomFuzzy(Interval(value - error, value + error), Gaussian(0.0, self.sigma))

"""Random-fuzzy variables: measurements that keep systematic and random error apart."""

import math
from dataclasses import dataclass
from typing import Literal

from prognostics._errors import InputError
from prognostics.uncertainty._arithmetic import combine
from prognostics.uncertainty._possibility import Gaussian, Interval, Possibility, uncertain_number
from prognostics.uncertainty._results import RandomFuzzyCut
from prognostics.uncertainty._t_norms import Frank, TNorm

_INDEPENDENT = Frank()


@dataclass(frozen=True)
class RandomFuzzy(Possibility):
    """An inner distribution for systematic error, widened by a random one centred on zero.

    Membership, possibility and necessity are those of the outer distribution, which holds all
    error. `+ - * /` take the operands as independent, so `x - x` is not zero; see `combine`.
    """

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

    def membership(self, value: float) -> float:
        return self._membership_by_search(value)

    def _bounds(self, alpha: float) -> tuple[float, float]:
        cut = self.alpha_cut(alpha)
        return cut.lower, cut.upper

    def combine(
        self,
        operation: Literal["+", "-", "*", "/"],
        other: Possibility | float,
        *,
        t_norm: TNorm = _INDEPENDENT,
    ) -> "RandomFuzzy":
        """Arithmetic. Systematic parts combine by the minimum, and random parts by `t_norm`.

        A plain number is exact, and a plain distribution is systematic error alone.
        """
        right = _random_fuzzy(other)
        parts = combine((self.inner, self.random), operation, (right.inner, right.random), t_norm)
        return RandomFuzzy(*parts)

    def __add__(self, other: Possibility | float) -> "RandomFuzzy":
        return self.combine("+", other)

    def __sub__(self, other: Possibility | float) -> "RandomFuzzy":
        return self.combine("-", other)

    def __mul__(self, other: Possibility | float) -> "RandomFuzzy":
        return self.combine("*", other)

    def __truediv__(self, other: Possibility | float) -> "RandomFuzzy":
        return self.combine("/", other)

    def __radd__(self, other: Possibility | float) -> "RandomFuzzy":
        return _random_fuzzy(other).combine("+", self)

    def __rsub__(self, other: Possibility | float) -> "RandomFuzzy":
        return _random_fuzzy(other).combine("-", self)

    def __rmul__(self, other: Possibility | float) -> "RandomFuzzy":
        return _random_fuzzy(other).combine("*", self)

    def __rtruediv__(self, other: Possibility | float) -> "RandomFuzzy":
        return _random_fuzzy(other).combine("/", self)

    def __neg__(self) -> "RandomFuzzy":
        return self * -1


def _random_fuzzy(operand: Possibility | float) -> RandomFuzzy:
    if isinstance(operand, RandomFuzzy):
        return operand
    return RandomFuzzy(uncertain_number(operand), Interval(0.0, 0.0))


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

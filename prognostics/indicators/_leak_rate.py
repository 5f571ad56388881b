"""The leak rate of a gas compartment, from its daily mean densities."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from prognostics._kernels import Matrix, Vector
from prognostics.uncertainty import (
    DEFAULT_ALPHAS,
    Cut,
    Gaussian,
    RandomFuzzy,
    RandomFuzzyCut,
    RemainingLife,
)

MIN_DAYS = 14
MAD_TO_SIGMA = 1.4826
_YEAR = 365.25
_FORESEEABLE_DAYS = 100 * _YEAR
_MIN_FREEDOM = 3
_STRICT_ALPHA = 0.01  # the rate is looked at every day, so a 5% chance would come up often
_OUTLIER_SIGMAS = 6
_WEATHER_DAYS = 3.0
_PERCENT_PER_KELVIN = 0.4  # how much gas 1 K between sensor and gas looks like
_COMPENSATION_ERROR = 0.01  # % per K that temperature compensation is assumed to miss, at most
_SEASONAL_SWING = 10.0  # K either way, assumed where no temperature is known
_TEMPERATURE_RIDGE = 0.3  # K; smaller departures from a straight line teach nothing
_STANDARD_NORMAL = Gaussian(0.0, 1.0, truncation=math.inf)


@dataclass(frozen=True, slots=True)
class LeakRate:
    """Loss of gas in % of the fill a year."""

    estimate: float
    systematic_error: float
    """The most that errors which follow the seasons can have added or hidden."""
    standard_error: float
    degrees_of_freedom: float
    days: float
    """The span of the readings that the rate rests on."""
    scatter: float
    """The standard deviation of daily means about the trend, in % of the fill."""

    def alpha_cut(self, alpha: float) -> RandomFuzzyCut:
        """Ends below zero mean that no leak is shown."""
        spread = self.standard_error * _student_quantile(alpha, self.degrees_of_freedom)
        lower, upper = self.estimate - self.systematic_error, self.estimate + self.systematic_error
        return RandomFuzzyCut(alpha, lower - spread, upper + spread, lower, upper)

    @property
    def at_least(self) -> float:
        """A lower bound that is safe to alarm on: that of the cut at α = 0.01."""
        return max(self.alpha_cut(_STRICT_ALPHA).lower, 0.0)

    def time_to(
        self, level: float, present: RandomFuzzy, alphas: Sequence[float] = DEFAULT_ALPHAS
    ) -> RemainingLife:
        """Days until the gas falls from `present` to `level`, both in % of the fill.

        The lower ends let the loss go on in a straight line. The upper ends let it slow in
        proportion to what is left, as flow through a fixed opening does.
        """
        cuts = []
        for alpha in sorted(alphas):
            gas, rate = present.alpha_cut(alpha), self.alpha_cut(alpha)
            soonest = min(_days_to_lose(gas.lower - level, rate.upper), _FORESEEABLE_DAYS)
            mid_window = max(gas.upper, level) + max(rate.lower, 0) * self.days / _YEAR / 2
            slowed = mid_window * math.log(max(gas.upper / level, 1.0))
            cuts.append(Cut(alpha, soonest, _days_to_lose(slowed, rate.lower)))
        estimate = _days_to_lose(present.nominal - level, self.estimate)
        return RemainingLife("leak", estimate if estimate < math.inf else None, tuple(cuts))


def _days_to_lose(amount: float, rate: float) -> float:
    if amount <= 0:
        return 0.0
    days = _YEAR * amount / rate if rate > 0 else math.inf
    return days if days <= _FORESEEABLE_DAYS else math.inf


def _student_quantile(alpha: float, freedom: float) -> float:
    """Two-sided; within 3% of the exact value from three degrees of freedom up."""
    normal = _STANDARD_NORMAL.alpha_cut(alpha).upper
    return math.sqrt(freedom * math.expm1(normal**2 * (freedom - 1.5) / (freedom - 1) ** 2))


def fit_leak_rate(days: Matrix, seasonal_error: float) -> LeakRate | None:
    """Fit the longest recent window whose rate agrees with every shorter one.

    So a steady leak gains precision from all the history, and a new one is not diluted by it.
    The rows of `days` are age, gas in % of the fill, temperature (or NaN) and segment number.
    """
    if days.shape[1] <= _MIN_FREEDOM:
        return None
    best, lowest, highest = None, -math.inf, math.inf
    for window in _windows(_without_outliers(days)):
        if (rate := _fit(window, seasonal_error)) is None:
            continue
        if not lowest <= rate.estimate <= highest:
            break
        cut = rate.alpha_cut(_STRICT_ALPHA)
        best, lowest, highest = rate, max(lowest, cut.lower), min(highest, cut.upper)
    return best


def _without_outliers(days: Matrix) -> Matrix:
    """Drop lone days that lie far outside their two neighbours."""
    gas = days[1]
    steps = np.diff(gas)
    limit = _OUTLIER_SIGMAS * MAD_TO_SIGMA * np.median(np.abs(steps))
    lone = (steps[:-1] * steps[1:] < 0) & (np.minimum(abs(steps[:-1]), abs(steps[1:])) > limit)
    lone &= days[3, :-2] == days[3, 2:]
    return np.delete(days, np.flatnonzero(lone) + 1, axis=1)


def _windows(days: Matrix) -> Iterator[Matrix]:
    ages, span, previous = days[0], float(MIN_DAYS), -1
    while previous != 0:
        first = max(int(np.searchsorted(ages, ages[-1] - span, side="right")) - 1, 0)
        if first != previous:
            yield days[:, first:]
        span, previous = 2 * span, first


def _fit(days: Matrix, seasonal_error: float) -> LeakRate | None:
    """Least squares on age and temperature, with an intercept for each segment."""
    known = ~np.isnan(days[2])
    has_temperature = bool(known.mean() > 0.9)
    days = days[:, known] if has_temperature else np.nan_to_num(days * [[1], [1], [0], [1]])
    _, segment, sizes = np.unique(days[3], return_inverse=True, return_counts=True)
    count, parameters = len(segment), len(sizes) + 1 + has_temperature
    span = float(days[0, -1] - days[0, 0])
    if count < parameters + _MIN_FREEDOM or span < MIN_DAYS - 0.5:
        return None
    age, gas, temperature = (row - (np.bincount(segment, row) / sizes)[segment] for row in days[:3])
    weights = age / (age @ age)
    weather = temperature - age * (weights @ temperature)
    weather_weights = weather / (weather @ weather + count * _TEMPERATURE_RIDGE**2)
    residuals = gas - age * (weights @ gas) - weather * (weather_weights @ gas)
    weights = _YEAR * (weights - weather_weights * (weights @ temperature))

    scatter = math.sqrt(residuals @ residuals / (count - parameters))
    dependence = _dependence(residuals, spacing=span / (count - 1))
    swing = _PERCENT_PER_KELVIN * seasonal_error
    swing += 0 if has_temperature else _COMPENSATION_ERROR * _SEASONAL_SWING
    # The worst phase of a yearly sine wave, and the part of compensation that the fit left.
    systematic = swing * abs(weights @ np.exp(2j * np.pi / _YEAR * days[0]))
    systematic += _COMPENSATION_ERROR * abs(weights @ temperature)
    return LeakRate(
        estimate=-float(weights @ gas),
        systematic_error=float(systematic),
        standard_error=scatter * math.sqrt(weights @ weights * dependence),
        degrees_of_freedom=max(count / dependence - parameters, _MIN_FREEDOM),
        days=span,
        scatter=scatter,
    )


def _dependence(residuals: Vector, spacing: float) -> float:
    """How many days make one independent reading, since weather lasts: (1 + φ)/(1 − φ).

    A fitted trend hides autocorrelation φ by about (2 + 4φ)/n, which is added back. A few weeks
    can look calm by chance, so errors are never assumed to fade faster than weather does.
    """
    power = float(residuals @ residuals)
    correlation = float(residuals[1:] @ residuals[:-1]) / power if power else 0.0
    correlation += (2 + 4 * correlation) / len(residuals)
    correlation = min(max(correlation, math.exp(-spacing / _WEATHER_DAYS)), 0.95)
    return (1 + correlation) / (1 - correlation)

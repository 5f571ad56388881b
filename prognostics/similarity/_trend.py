"""Remaining life from an asset's own history, for when there is no library yet."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prognostics._kernels import Matrix, Vector, kernel
from prognostics.similarity._estimator import PAST_THRESHOLD, PERFECT_SENSOR, checked_alphas
from prognostics.similarity._history import History
from prognostics.similarity._library import check_threshold
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, Gaussian, RemainingLife, Sensor

_LEAST_POINTS = 3
_WINDOWS = 7  # all of the history, its newest half, its newest quarter, and so on
_LEAST_WINDOW_POINTS = 5
_PRECISE_RATE = 0.15  # relative standard error
_SPIKE_STEPS = 6
_WAVERING_POINTS = 8

# What no history can show, and the cuts must allow for all the same.
_LOAD_CHANGE = 0.2  # standard deviation of the logarithm of the rate
_BENDING = 0.6  # standard deviation of the exponent
_KNEE = 0.4  # a knee may raise the exponent further, by this times (1/α − 1)

_NORMAL = Gaussian(0.0, 1.0)
_NO_TREND = "no trend toward the threshold yet: the lower bounds rest on the time observed"


class _Line(NamedTuple):
    """A straight line through the newest readings."""

    rate: float
    rate_error: float
    level: float
    scatter: float
    duration: float
    freedom: float

    def reach(self, alpha: float) -> float:
        """Student's two-sided quantile, in a closed form that errs on the wide side."""
        normal = _NORMAL.alpha_cut(alpha).upper
        return math.sqrt(self.freedom * math.expm1(normal**2 / (self.freedom - 0.5)))


class _Course(NamedTuple):
    """Where an asset stands. Values are turned so that they rise toward the threshold."""

    line: _Line
    margin: float
    systematic_error: float
    travelled: float
    duration: float

    @property
    def exponent(self) -> float:
        """That of the power of age which has this mean rate and this present rate.

        It is shrunk toward 0, a straight line, as far as noise could explain the difference.
        """
        line = self.line
        excess = line.rate - self.travelled / self.duration
        noise = 2 * math.hypot(line.rate_error, line.scatter / self.duration)
        return max(excess / line.rate, -1.0) * (excess / (math.hypot(excess, noise) or 1.0)) ** 2

    def time_to_cover(self, margin: float, rate: float, bend: float, knee: float = 0.0) -> float:
        """∫ dx / (present rate·(x / travelled)^(exponent + bend + knee)) over the margin.

        `rate` is that of the middle of the line's window. The bend has acted since then, and the
        knee starts now.
        """
        exponent = self.exponent + bend
        growth, power = math.log1p(margin / self.travelled), 1 - exponent - knee
        if rate <= 0 or power * growth > 700:
            return math.inf
        lag = math.pow(1 - self.line.rate * self.line.duration / 2 / self.travelled, exponent)
        stretch = math.expm1(power * growth) / power if power else growth
        return self.travelled / rate * lag * stretch


class TrendEstimator:
    """Extrapolates the recent rate, with cuts that allow for the curve to bend.

    The rate is taken to go as (distance travelled)ᵇ: b = 0 is a straight line, 1 exponential
    growth and −1 a square root. The estimate uses the b that the history shows. The cuts sweep b,
    the rate and the level, so they are wide when the threshold is far and the history short.
    `rising=None` takes the direction from the side of the threshold on which the history starts.
    """

    def __init__(
        self, threshold: float, *, rising: bool | None = None, sensor: Sensor = PERFECT_SENSOR
    ) -> None:
        check_threshold(threshold)
        self._threshold, self._rising, self._sensor = threshold, rising, sensor

    def estimate(
        self, history: History, alphas: Sequence[float] = DEFAULT_ALPHAS
    ) -> RemainingLife | None:
        """None until there are readings at three ages, unless the threshold is reached."""
        levels = checked_alphas(alphas)
        if not history.count:
            return None
        points = np.array(history.points())
        start = float(sorted(points[1, :3])[1] if points.shape[1] > 8 else points[1, 0])
        rising = start <= self._threshold if self._rising is None else self._rising
        sign = 1.0 if rising else -1.0
        points[1] *= sign
        level, threshold = sign * history.level, sign * self._threshold
        course = self._course(points, sign * start, level, threshold)
        if level < threshold:
            return None if course is None else _extrapolated(course, levels)

        # Noise may bring a reading back, and a life ends only at the crossing that lasts.
        wavering = (np.diff(points[1, -_WAVERING_POINTS:]) < 0).any()
        uppers = [0.0] * len(levels)
        if wavering and course is not None and course.line.level - threshold < course.line.scatter:
            uppers = [cut.upper for cut in _extrapolated(course, levels).cuts]
        cuts = tuple(Cut(alpha, 0.0, upper) for alpha, upper in zip(levels, uppers, strict=True))
        return RemainingLife("trend", 0.0, cuts, (PAST_THRESHOLD,))

    def _course(
        self, points: Matrix, start: float, level: float, threshold: float
    ) -> _Course | None:
        if points.shape[1] < _LEAST_POINTS:
            return None
        ages, values, counts = _without_spikes(points, start, level)
        line = _recent_line(_fit_windows(ages, values, counts, float(self._sensor.sigma)))
        if not all(map(math.isfinite, line)):
            return None
        # Noise can carry the line past a threshold that the asset itself has not reached.
        present = line.level if line.level < threshold else level
        return _Course(
            line,
            margin=max(threshold - present, 0.0),
            systematic_error=self._sensor.systematic_error(threshold),
            travelled=max(present - float(values[0]), line.rate * line.duration),
            duration=float(ages[-1] - ages[0]),
        )


def _extrapolated(course: _Course, alphas: Sequence[float]) -> RemainingLife:
    line = course.line
    round_off = 1e-12 * abs(line.level) / course.duration
    if line.rate <= line.reach(0.1) * line.rate_error + round_off:
        cuts = tuple(_cut_without_trend(course, alpha) for alpha in alphas)
        return RemainingLife("trend", None, cuts, (_NO_TREND,))
    estimate = course.time_to_cover(course.margin, line.rate, bend=0.0)
    return RemainingLife("trend", estimate, tuple(_cut(course, alpha) for alpha in alphas))


def _cut(course: _Course, alpha: float) -> Cut:
    if alpha == 0:
        return Cut(alpha, 0.0, math.inf)
    line = course.line
    normal, reach = _NORMAL.alpha_cut(alpha).upper, line.reach(alpha)
    doubt = course.systematic_error + reach * line.scatter
    load = math.exp(normal * _LOAD_CHANGE)
    fastest = (line.rate + reach * line.rate_error) * load
    slowest = (line.rate - reach * line.rate_error) / load
    bend, knee = _BENDING * normal, _KNEE * (1 / alpha - 1)
    return Cut(
        alpha,
        course.time_to_cover(max(course.margin - doubt, 0.0), fastest, bend, knee),
        course.time_to_cover(course.margin + doubt, slowest, -bend),
    )


def _cut_without_trend(course: _Course, alpha: float) -> Cut:
    """Seen at a random moment, an asset has under α times its past left with probability < α."""
    line, reach = course.line, course.line.reach(alpha)
    margin = max(course.margin - course.systematic_error - reach * line.scatter, 0.0)
    fastest = max(line.rate + reach * line.rate_error, 0.0)
    soonest = margin / fastest if fastest else math.inf if margin else 0.0
    return Cut(alpha, min(alpha * course.duration, soonest), math.inf)


def _without_spikes(points: Matrix, start: float, level: float) -> Matrix:
    """Drop each point that stands far from both its neighbours; at either end, mend it."""
    values = points[1]
    steps = np.abs(values[1:] - values[:-1])
    limit = _SPIKE_STEPS * float(np.partition(steps, len(steps) // 2)[len(steps) // 2])
    above, below = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    spiked = (np.minimum(above, below) > limit) | (np.maximum(above, below) < -limit)
    kept = points.compress(np.concatenate([[True], ~spiked, [True]]), axis=1)
    kept[1, -1] = level
    if abs(values[0] - start) > limit:
        kept[1, 0] = start
    return kept


def _recent_line(fits: Matrix) -> _Line:
    """The shortest window whose rate is precise, or else the most significant one."""
    lines = [_Line(*row) for row in fits.tolist()]
    doubts = [
        line.rate_error * line.reach(0.32) / line.rate if line.rate > 0 else math.inf
        for line in lines
    ]
    precise = [window for window, doubt in enumerate(doubts) if doubt <= _PRECISE_RATE]
    window = precise[-1] if precise else doubts.index(min(doubts))
    line = lines[window]
    # Where the next windows disagree, the rate is less sure than its residuals say.
    change = max(
        abs(other.rate - line.rate) - other.rate_error
        for other in lines[max(window - 1, 0) : window + 2]
    )
    return line._replace(rate_error=math.hypot(line.rate_error, max(change, 0.0) / 3))


@kernel
def _fit_windows(ages: Vector, values: Vector, counts: Vector, sigma: float) -> Matrix:
    """A row of `_Line` for each window. Errors are inflated for residuals that run together."""
    size = len(ages)
    fits, fitted, first = np.empty((_WINDOWS, 6)), 0, 0
    for window in range(_WINDOWS):
        previous = first
        while ages[-1] - ages[first] > (ages[-1] - ages[0]) / 2**window:
            first += 1
        first = max(min(first, size - _LEAST_WINDOW_POINTS), 0)
        if window and first == previous:
            continue
        total = mean_age = mean_value = 0.0
        for point in range(first, size):
            total += counts[point]
            mean_age += counts[point] * (ages[point] - ages[-1])
            mean_value += counts[point] * values[point]
        mean_age, mean_value = ages[-1] + mean_age / total, mean_value / total
        spread = moment = 0.0
        for point in range(first, size):
            spread += counts[point] * (ages[point] - mean_age) ** 2
            moment += counts[point] * (ages[point] - mean_age) * (values[point] - mean_value)
        rate = moment / spread
        squares = lagged = last = 0.0
        for point in range(first, size):
            residual = values[point] - mean_value - rate * (ages[point] - mean_age)
            residual *= math.sqrt(counts[point])
            squares, lagged, last = squares + residual**2, lagged + residual * last, residual
        points = size - first
        memory = max(lagged / squares, 0.0) if squares > 0 else 0.0
        inflation = min((1 + memory) / (1 - memory), points)
        variance = max(squares / (points - 2) * inflation, sigma**2)
        level_variance = variance * (1 / total + (ages[-1] - mean_age) ** 2 / spread)
        fit = fits[fitted]
        fit[0], fit[1] = rate, math.sqrt(variance / spread)
        fit[2] = mean_value + rate * (ages[-1] - mean_age)
        fit[3] = math.sqrt(level_variance + squares / total)
        fit[4], fit[5] = ages[-1] - ages[first], points - 2
        fitted += 1
    return fits[:fitted]

"""Possibility distributions: families of nested intervals, one for each level α."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist

from prognostics._errors import InputError
from prognostics.uncertainty._results import Cut


class Possibility(ABC):
    """A quantity known imprecisely. Its α-cut holds it with probability at least 1 − α."""

    @abstractmethod
    def membership(self, value: float) -> float:
        """The possibility π(value), from 0 to 1."""

    @abstractmethod
    def _bounds(self, alpha: float) -> tuple[float, float]: ...

    def alpha_cut(self, alpha: float) -> Cut:
        """The interval {x: π(x) ≥ α}. The 0-cut is the closure of the support."""
        if not 0 <= alpha <= 1:
            raise InputError(f"alpha: must lie between 0 and 1, not {alpha}")
        return Cut(alpha, *self._bounds(alpha))

    @property
    def nominal(self) -> float:
        """The middle of the fully possible values."""
        return sum(self._bounds(1.0)) / 2

    def possibility(self, lower: float = -math.inf, upper: float = math.inf) -> float:
        """The greatest probability that the quantity can have of lying in [lower, upper]."""
        return self.membership(min(max(self.nominal, lower), upper)) if lower <= upper else 0.0

    def necessity(self, lower: float = -math.inf, upper: float = math.inf) -> float:
        """The least probability that the quantity can have of lying in [lower, upper]."""
        below = self.possibility(upper=math.nextafter(lower, -math.inf))
        above = self.possibility(lower=math.nextafter(upper, math.inf))
        return 1 - max(below, above)

    def _membership_by_search(self, value: float) -> float:
        """The greatest α whose cut holds the value, for distributions defined by their cuts."""
        if value in self.alpha_cut(1.0):
            return 1.0
        inside, outside = 0.0, 1.0
        for _ in range(50):
            alpha = (inside + outside) / 2
            inside, outside = (
                (alpha, outside) if value in self.alpha_cut(alpha) else (inside, alpha)
            )
        return inside


@dataclass(frozen=True)
class Trapezoid(Possibility):
    """Fully possible between the two core values, and impossible outside [lower, upper]."""

    lower: float
    core_lower: float
    core_upper: float
    upper: float

    def __post_init__(self) -> None:
        if (
            not -math.inf
            < self.lower
            <= self.core_lower
            <= self.core_upper
            <= self.upper
            < math.inf
        ):
            corners = dict.fromkeys((self.lower, self.core_lower, self.core_upper, self.upper))
            raise InputError(f"{list(corners)} must be finite and in rising order")

    def membership(self, value: float) -> float:
        if not self.lower <= value <= self.upper:
            return 0.0
        if value < self.core_lower:
            return (value - self.lower) / (self.core_lower - self.lower)
        if value > self.core_upper:
            return (self.upper - value) / (self.upper - self.core_upper)
        return 1.0

    def _bounds(self, alpha: float) -> tuple[float, float]:
        return (
            self.core_lower - (1 - alpha) * (self.core_lower - self.lower),
            self.core_upper + (1 - alpha) * (self.upper - self.core_upper),
        )


class Triangle(Trapezoid):
    """Most possible at `mode`, and impossible outside [lower, upper]."""

    def __init__(self, lower: float, mode: float, upper: float) -> None:
        super().__init__(lower, mode, mode, upper)


class Interval(Trapezoid):
    """Anywhere in [lower, upper], with nothing more known."""

    def __init__(self, lower: float, upper: float) -> None:
        super().__init__(lower, lower, upper, upper)


@dataclass(frozen=True)
class Gaussian(Possibility):
    """A normal law as a possibility: π(x) = erfc(|x − mean| / (σ√2)).

    It is cut off at `truncation` standard deviations, so that the 0-cut is finite.
    """

    mean: float
    sigma: float
    truncation: float = 4.0

    def __post_init__(self) -> None:
        if not (math.isfinite(self.mean) and 0 <= self.sigma < math.inf and self.truncation > 0):
            raise InputError(f"{self}: needs a finite mean, sigma ≥ 0 and truncation > 0")

    def membership(self, value: float) -> float:
        distance = abs(value - self.mean)
        if distance > self.truncation * self.sigma:
            return 0.0
        return math.erfc(distance / (self.sigma * math.sqrt(2))) if distance else 1.0

    def _bounds(self, alpha: float) -> tuple[float, float]:
        half_width = self.sigma * min(_two_sided_quantile(alpha), self.truncation)
        return self.mean - half_width, self.mean + half_width


@functools.lru_cache(maxsize=1024)
def _two_sided_quantile(alpha: float) -> float:
    return abs(NormalDist().inv_cdf(alpha / 2)) if alpha / 2 > 0 else math.inf


@dataclass(frozen=True)
class NestedIntervals(Possibility):
    """An expert's intervals, narrowest first, each held with a confidence; the last with 1.

    π is 1 inside the narrowest, and elsewhere 1 − the confidence of the widest interval that
    excludes the value (Zio and Pedroni, 2014).
    """

    intervals: tuple[tuple[float, float], ...]
    confidence: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.intervals or len(self.intervals) != len(self.confidence):
            raise InputError("give one confidence for each interval")
        for lower, upper in self.intervals:
            Interval(lower, upper)
        for inner, outer in itertools.pairwise(self.intervals):
            if inner[0] < outer[0] or inner[1] > outer[1]:
                raise InputError(
                    f"the intervals are not nested: {list(inner)} does not lie inside "
                    f"{list(outer)}, which is held with more confidence"
                )
        steps = itertools.pairwise((0.0, *self.confidence))
        if not all(less < more for less, more in steps) or self.confidence[-1] != 1:
            raise InputError(
                f"confidence {list(self.confidence)} must rise from above 0 to exactly 1, "
                "which marks the interval that is certain"
            )

    def membership(self, value: float) -> float:
        held = zip(self.intervals, self.confidence, strict=True)
        return 1 - max((q for (lower, upper), q in held if not lower <= value <= upper), default=0)

    def _bounds(self, alpha: float) -> tuple[float, float]:
        for interval, confidence in zip(self.intervals, self.confidence, strict=True):
            # The margin keeps α = 0.05 and confidence 0.95 on one level despite round-off.
            if 1 - confidence < alpha - 1e-12:
                return interval
        return self.intervals[-1]


def uncertain_number(written: object) -> Possibility:
    """Read an uncertain number as files write it.

    That is `10`, the interval `[9, 11]`, the triangle `[9, 10, 11]`, a trapezoid of four, or
    `{"intervals": [[9, 11], [8, 13]], "confidence": [0.5, 1]}`.
    """
    if isinstance(written, Possibility):
        return written
    if isinstance(written, Mapping):
        return _nested_intervals(written)
    match _numbers(written if _is_list(written) else [written]):
        case [value]:
            return Interval(value, value)
        case [lower, upper]:
            return Interval(lower, upper)
        case [lower, mode, upper]:
            return Triangle(lower, mode, upper)
        case [lower, core_lower, core_upper, upper]:
            return Trapezoid(lower, core_lower, core_upper, upper)
    raise InputError(f"{written!r} must have two, three or four numbers")


def _nested_intervals(written: Mapping[object, object]) -> NestedIntervals:
    intervals = written.get("intervals")
    if set(written) != {"intervals", "confidence"} or not isinstance(intervals, Sequence):
        raise InputError(
            "write nested intervals as { intervals = [[9, 11], [8, 13]], confidence = [0.5, 1] }"
        )
    pairs, confidence = [_numbers(pair) for pair in intervals], _numbers(written["confidence"])
    if any(len(pair) != 2 for pair in pairs) or len(pairs) != len(confidence):
        raise InputError("give two numbers and one confidence for each interval")
    held = sorted(zip(confidence, pairs, strict=True))
    return NestedIntervals(tuple((a, b) for _, (a, b) in held), tuple(q for q, _ in held))


def _is_list(written: object) -> bool:
    return isinstance(written, Sequence) and not isinstance(written, str)


def _numbers(written: object) -> list[float]:
    if not isinstance(written, Sequence):
        raise InputError(f"{written!r} must be a list of numbers")
    for item in written:
        if isinstance(item, bool) or not isinstance(item, Real):
            raise InputError(f"{item!r} is not a number")
    return [float(item) for item in written]

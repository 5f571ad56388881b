"""What a solved model says about the time to failure (Baraldi, Popescu and Zio)."""

import math
from dataclasses import dataclass

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector
from prognostics.reliability._levels import level_weights, reported_levels
from prognostics.reliability._sweep import Array
from prognostics.uncertainty import Cut, Reliability


@dataclass(frozen=True, slots=True)
class Percentile:
    """Bounds on the time by which `percent` in 100 have failed: joint, and for each α."""

    percent: float
    lower: float
    upper: float
    cuts: tuple[Cut, ...]


@dataclass(frozen=True, slots=True)
class Spread:
    """A figure with the parameters treated as random: merged, and its central interval."""

    merged: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class LifeBounds:
    """A pair of survival curves for each α, with `times` along the rows.

    The pairs are Ferson's aggregation. Their means over α are the joint aggregation: belief and
    plausibility. `paths` is the size of the Monte Carlo sample, if there was one.
    """

    alphas: Vector
    times: Vector
    lower: Matrix
    upper: Matrix
    paths: int | None = None

    def reliability(self, horizon: float) -> Reliability:
        """Bounds on the probability that the time to failure exceeds `horizon`."""
        lower = survival_at(self.times, self.lower, horizon, beyond=0.0)
        upper = survival_at(self.times, self.upper, horizon)
        return reliability_from_levels(horizon, self.alphas, lower, upper)

    def percentile(self, percent: float) -> Percentile:
        """An end that lies beyond the solved times is infinite if upper, else the last time."""
        level, last = _surviving(percent), float(self.times[-1])
        lower, upper = (
            [falls_to(self.times, curve, level) for curve in (joint, *curves)]
            for joint, curves in zip(self.joint_curves(), (self.lower, self.upper), strict=True)
        )
        lower = [min(time, last) for time in lower]
        levels = reported_levels(self.alphas)
        cuts = (Cut(self.alphas.item(k), lower[k + 1], upper[k + 1]) for k in levels)
        return Percentile(percent, lower[0], upper[0], tuple(cuts))

    def joint_curves(self) -> tuple[Vector, Vector]:
        """The belief and the plausibility of surviving each of `times`."""
        weights = level_weights(self.alphas)
        return weights @ self.lower, weights @ self.upper

    def reliability_error(self, horizon: float) -> float:
        """The largest Monte Carlo standard error among the bounds of `reliability`."""
        shares = survival_at(self.times, np.vstack([self.lower, self.upper]), horizon)
        return math.sqrt(np.max(shares * (1 - shares)) / self.paths) if self.paths else 0.0

    def percentile_error(self, percent: float) -> float:
        """The larger Monte Carlo standard error of the two joint bounds of `percentile`."""
        level = _surviving(percent)
        if not self.paths:
            return 0.0
        error = math.sqrt(level * (1 - level) / self.paths)
        spans = [
            falls_to(self.times, curve, max(level - error, 0.0))
            - falls_to(self.times, curve, level + error)
            for curve in self.joint_curves()
        ]
        return max(spans) / 2 if all(map(math.isfinite, spans)) else math.inf


@dataclass(frozen=True, eq=False)
class LifeSample:
    """The two-loop probabilistic method: one survival curve for each draw of the parameters."""

    times: Vector
    curves: Matrix

    def reliability(self, horizon: float, *, confidence: float = 0.95) -> Spread:
        shares = survival_at(self.times, self.curves, horizon)
        return _spread(float(shares.mean()), shares, confidence)

    def percentile(self, percent: float, *, confidence: float = 0.95) -> Spread:
        level = _surviving(percent)
        each = np.array([falls_to(self.times, curve, level) for curve in self.curves])
        return _spread(falls_to(self.times, self.curves.mean(axis=0), level), each, confidence)


def reliability_from_levels(
    horizon: float, alphas: Vector, lower: Array, upper: Array
) -> Reliability:
    weights = level_weights(alphas)
    belief, plausibility = (min(float(weights @ side), 1.0) for side in (lower, upper))
    cuts = (Cut(alphas.item(k), lower.item(k), upper.item(k)) for k in reported_levels(alphas))
    return Reliability(horizon, belief, plausibility, tuple(cuts))


def survival_at(times: Vector, curves: Array, time: float, beyond: float | None = None) -> Array:
    """Interpolate along the last axis. Past the last time, hold the value or give `beyond`."""
    if math.isnan(time):
        raise InputError("horizon: must be a number")
    if time > times[-1] and beyond is not None:
        return np.full(curves.shape[:-1], beyond)
    after = min(max(int(np.searchsorted(times, time)), 1), len(times) - 1)
    gap = times[after] - times[after - 1]
    share = float(min(max(time - times[after - 1], 0.0), gap) / gap)
    return curves[..., after - 1] * (1 - share) + curves[..., after] * share


def falls_to(times: Vector, curve: Array, level: float) -> float:
    """The first time at which a survival curve is at or below `level`; infinity if never."""
    after = int((curve <= level).argmax())
    below = curve.item(after)
    if below > level:
        return math.inf
    if after == 0:
        return times.item(0)
    above, start = curve.item(after - 1), times.item(after - 1)
    return float(start + (times.item(after) - start) * (above - level) / (above - below))


def _surviving(percent: float) -> float:
    if not 0 < percent < 100:
        raise InputError(f"percentile: must lie between 0 and 100, not {percent:g}")
    return 1 - percent / 100


def _spread(merged: float, draws: Array, confidence: float) -> Spread:
    if not 0 < confidence < 1:
        raise InputError(f"confidence: must lie between 0 and 1, not {confidence:g}")
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    return Spread(merged, *np.quantile(draws, tails, method="nearest").tolist())

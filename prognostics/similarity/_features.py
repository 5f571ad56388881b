"""Describes a history by a few numbers: its age, and its level and slope over trailing windows.

Ages are in typical lives. Levels are progress, from about 0 when new to 1 at failure.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from prognostics._kernels import Indices, Matrix, MutableVector, Vector, kernel, kernel_helper
from prognostics.similarity._library import ReferenceLibrary

WINDOWS = (0.01, 0.025, 0.06, 0.125, 0.25, 0.5, math.inf)

# Places in a description. Each of the last three begins a run with one entry for each window.
AGE, LOG_AGE, LAST_LEVEL, START_LEVEL, LEVELS = range(5)
MARGINS = LEVELS + len(WINDOWS)
SLOPES = MARGINS + len(WINDOWS)
FEATURES = SLOPES + len(WINDOWS)
LEVEL = LEVELS + 2  # the level to use where one must do
# A signature is described in the same way, and these of its places are appended.
SIGNATURE = (LEVELS + 3, SLOPES + 4, SLOPES + 5, SLOPES + 6)

AGE_OFFSET = 0.05  # keeps the logarithm of a new unit's age finite

_SPIKE_SIGMAS = 5.0
_LEAST_SPIKE = 0.003
_SPACING_MEMORY = 0.06
_LEAST_HOLE = 0.08


@dataclass(frozen=True)
class Curve:
    """A reference in typical lives and progress."""

    ages: Vector
    levels: Vector
    signatures: Matrix  # reading × signature
    life: float
    failed: bool

    def at(self, rows: Indices) -> Self:
        ages, levels, signatures = self.ages[rows], self.levels[rows], self.signatures[rows]
        return replace(self, ages=ages, levels=levels, signatures=signatures)

    def signature(self, number: int) -> Self:
        """With this signature in place of the level."""
        return replace(self, levels=np.ascontiguousarray(self.signatures[:, number]))


class Scale(NamedTuple):
    """Converts a library's ages to typical lives, and its values to progress."""

    origin: float
    life: float
    failure_level: float
    travel: float  # from new to failed: negative for falling values

    @classmethod
    def of(cls, library: ReferenceLibrary) -> Self:
        units = library.references
        life = float(np.median([unit.life for unit in units if unit.failed]))
        first = min(float(unit.ages[0]) for unit in units)
        # Ages such as calendar years do not count from zero.
        origin = 0.0 if 0 <= first <= life / 2 else first
        # A signal that shows no wear is scaled by its scatter instead.
        scatter = float(
            np.median([np.ptp(np.quantile(unit.values, [0.25, 0.75])) for unit in units])
        )
        travel = max(abs(library.failure_level - library.start_level), scatter) or 1.0
        life = life - origin if life > origin else 1.0
        return cls(origin, life, library.failure_level, travel if library.rising else -travel)

    def ages(self, ages: Vector) -> Vector:
        return (ages - self.origin) / self.life

    def age(self, age: float) -> float:
        return (age - self.origin) / self.life

    def levels(self, values: Vector) -> Vector:
        return (values - (self.failure_level - self.travel)) / self.travel


def noise_of(curves: Sequence[Curve]) -> float:
    """The standard deviation of a reading about the line through its neighbours.

    It is read from the 90th percentile, which ignores glitches yet sees coarse quantisation.
    """
    deviations = []
    for curve in curves:
        ages, levels = curve.ages, curve.levels
        share = (ages[1:-1] - ages[:-2]) / (ages[2:] - ages[:-2])
        errors = levels[1:-1] - (1 - share) * levels[:-2] - share * levels[2:]
        errors /= np.sqrt(1 + share**2 + (1 - share) ** 2)
        deviations.append(np.abs(errors[:: 1 + len(errors) // 200]))
    pooled = np.concatenate(deviations)
    return float(np.quantile(pooled, 0.9)) / 1.645 if len(pooled) else 0.0


def tolerance_of(curves: Sequence[Curve], noise: float) -> float:
    """How far a reading may stray and not be a spike: past the noise, and past real jumps."""
    jumps = [np.zeros(1)]
    for curve in curves:
        steps = np.diff(curve.levels)
        before, step, after = steps[:-2], steps[1:-1], steps[2:]
        lasting = np.abs([step, before + step, step + after]).min(axis=0)
        jumps.append(lasting - 3 * np.abs([before, after]).min(axis=0))
    return (
        max(_SPIKE_SIGMAS * noise, float(np.quantile(np.concatenate(jumps), 0.997))) + _LEAST_SPIKE
    )


def describe_at(curve: Curve, rows: Sequence[int], span: float, tolerance: float) -> Vector:
    """The curve as it was described at each of these rows, looking back at most `span`."""
    described = np.empty((len(rows), FEATURES))
    for row, features in zip(rows, described, strict=True):
        describe(curve.ages[: row + 1], curve.levels[: row + 1], span, tolerance, features)
    return described


@kernel
def describe(
    ages: Vector, levels: Vector, span: float, tolerance: float, out: MutableVector
) -> bool:
    """Fill `out` from the last `span` of a history, and say if its newest reading was set aside.

    Each window's level and slope are those of the least-squares line through the interpolated
    readings. That is an integral over age, so it means the same however the asset is sampled.
    """
    row = len(ages) - 1
    doubted = row >= 2 and _stands_out(ages, levels, row, -1, tolerance)
    row -= doubted
    first = 1 if row >= 3 and _stands_out(ages, levels, 0, 1, tolerance) else 0
    now, level = ages[row], levels[row]
    out[AGE], out[LOG_AGE], out[LAST_LEVEL] = now, math.log(max(now, 0.0) + AGE_OFFSET), level
    reached = area = moment = 0.0
    for index in range(len(WINDOWS)):
        window = min(WINDOWS[index], span, now - ages[first])
        while reached < window:
            back, earlier = now - ages[row - 1], levels[row - 1]
            if row - 1 > first:
                earlier = _despiked(ages, levels, row - 1, tolerance)
            if back > window:
                earlier = level + (earlier - level) * (window - reached) / (back - reached)
                back = window
            else:
                row -= 1
            step = back - reached
            area += step * (level + earlier) / 2
            moment += step * (level * (2 * reached + back) + earlier * (reached + 2 * back)) / 6
            reached, level = back, earlier
        slope, fitted = 0.0, level
        if window > 0:
            slope = 12 * (area * window / 2 - moment) / window**3
            fitted = area / window + slope * window / 2
        out[LEVELS + index], out[START_LEVEL] = fitted, fitted - slope * window
        # Life is about margin / slope, so both go on a log scale; asinh lets them change sign.
        out[MARGINS + index] = math.asinh((1 - fitted) / 0.1)
        out[SLOPES + index] = math.asinh(slope / 0.3)
    return doubted


@kernel_helper
def _stands_out(ages: Vector, levels: Vector, end: int, inward: int, tolerance: float) -> bool:
    """Whether an end reading is far from where each of its two neighbours was heading."""
    near = end + inward
    # The least of a few estimates, since an earlier spike may spoil one.
    pace = math.inf
    for steps in range(2, min(len(ages), 6)):
        other = end + steps * inward
        estimate = (levels[near] - levels[other]) / (ages[near] - ages[other])
        if abs(estimate) < abs(pace):
            pace = estimate
    # Wear may speed up, and the more so the longer it goes unseen.
    gap = abs(ages[end] - ages[near])
    reach = 1.5 * tolerance + (2 * abs(pace) + 1 + 20 * gap) * gap
    for other in (near, near + inward):
        if abs(levels[end] - levels[other] - pace * (ages[end] - ages[other])) <= reach:
            return False
    return True


@kernel_helper
def _despiked(ages: Vector, levels: Vector, row: int, tolerance: float) -> float:
    """An inner reading or, if it is one of up to two spikes among five, what its neighbours say."""
    before, level, after = levels[row - 1], levels[row], levels[row + 1]
    if max(abs(level - before), abs(level - after)) <= tolerance:
        return float(level)
    across = ages[row + 1] - ages[row - 1]
    if abs(level - (before + after) / 2) > tolerance + abs(after - before):
        level = before + (after - before) * (ages[row] - ages[row - 1]) / across
    if 2 <= row < len(levels) - 2:
        first, last = levels[row - 2], levels[row + 2]
        one = max(min(first, before), min(after, last))
        other = min(max(first, before), max(after, last))
        median = max(min(one, other), min(max(one, other), levels[row]))
        if abs(level - median) > tolerance + 5 * across:
            level = median
    return float(level)


@kernel
def recent_spacing(ages: Vector, counts: Vector) -> float:
    """The usual age between readings of late. A gap counts by its length, and fades with age."""
    total, weight = 0.0, 1.0
    for row in range(len(ages) - 1, 0, -1):
        gap = ages[row] - ages[row - 1]
        faded = weight / (1 + gap / _SPACING_MEMORY)
        total += (weight - faded) * gap / max(counts[row], counts[row - 1])
        weight = faded
    return total / (1 - weight) if weight < 1 else 0.0


@kernel
def unbroken_since(ages: Vector, spacing: float) -> int:
    """The row that follows the last hole, or 0.

    A hole is a gap that is wider than `spacing`, or far wider than those since, and that is still
    a large part of a window which spans it.
    """
    for row in range(len(ages) - 1, 0, -1):
        gap, since, later = ages[row] - ages[row - 1], ages[-1] - ages[row], len(ages) - 1 - row
        if gap > max(_LEAST_HOLE, since / 2) and (gap > spacing or gap * later > 5 * since):
            return row
    return 0

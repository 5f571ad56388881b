"""Smoothed reference curves: to name an asset's neighbours, and to finish censored lives."""

import math
from collections.abc import Sequence

import numpy as np

from prognostics._kernels import Cube, Matrix, MutableMatrix, Vector, kernel, kernel_helper
from prognostics.similarity._features import LEVEL, Curve, describe_at

GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples, modulo 1, spread evenly with no seed

_POINTS = 96
_COMPARED_READINGS = 16
# Two units are at a like stage when their levels agree; age decides where the level is flat.
_AGE_WEIGHT = 0.1


def track_of(curve: Curve, tolerance: float) -> Matrix:
    """Evenly spaced ages from the first reading to the last, over the smoothed level at each."""
    ages = np.linspace(curve.ages[0], curve.ages[-1], _POINTS)
    rows = np.unique(np.searchsorted(curve.ages, ages))
    levels = describe_at(curve, rows.tolist(), 0.06, tolerance)[:, LEVEL]
    return np.array([ages, np.interp(ages, curve.ages[rows], levels)])


@kernel
def find_nearest(
    tracks: Cube, ages: Vector, levels: Vector, level: float, out: MutableMatrix
) -> None:
    """Fill each row of `out` with a unit and its age at the asset's `level`, nearest unit first.

    The distance is the mean absolute difference in level at the same ages.
    """
    stride = 1 + len(ages) // _COMPARED_READINGS
    for rank in range(len(out)):
        out[rank, 0], out[rank, 1] = rank, math.inf  # distances, until the ages replace them
    for unit in range(len(tracks)):
        first, last = tracks[unit, 0, 0], tracks[unit, 0, -1]
        per_age = (_POINTS - 1) / (last - first) if last > first else 0.0
        distance, row = 0.0, len(ages) - 1
        while row >= 0 and distance < out[-1, 1]:
            age = min(max(ages[row], first), last)
            place = (age - first) * per_age
            point = min(int(place), _POINTS - 2)
            low, high = tracks[unit, 1, point], tracks[unit, 1, point + 1]
            distance += abs(levels[row] - low - (place - point) * (high - low))
            distance += abs(ages[row] - age)
            row -= stride
        rank = len(out)
        while rank > 0 and distance < out[rank - 1, 1]:
            rank -= 1
            if rank + 1 < len(out):
                out[rank + 1, 0], out[rank + 1, 1] = out[rank, 0], out[rank, 1]
            out[rank, 0], out[rank, 1] = unit, distance
    for rank in range(len(out)):
        out[rank, 1] = _like_stage(tracks[int(out[rank, 0])], ages[-1], level)[0]


@kernel
def _like_stages(tracks: Cube, age: float, level: float, out: MutableMatrix) -> None:
    for unit in range(len(tracks)):
        out[unit, 0], out[unit, 1] = _like_stage(tracks[unit], age, level)


@kernel_helper
def _like_stage(track: Matrix, age: float, level: float) -> tuple[float, float]:
    """The age at which a track comes closest to this age and level, and the squared distance."""
    step = track[0, 1] - track[0, 0]
    run = _AGE_WEIGHT * step
    closest, least = track[0, 0], math.inf
    for point in range(_POINTS - 1):
        rise = track[1, point + 1] - track[1, point]
        across, up = _AGE_WEIGHT * (age - track[0, point]), level - track[1, point]
        share = min(max((across * run + up * rise) / (run**2 + rise**2 + 1e-30), 0.0), 1.0)
        distance = (across - share * run) ** 2 + (up - share * rise) ** 2
        if distance < least:
            closest, least = track[0, point] + share * step, distance
    return closest, least


def finish_censored(curves: Sequence[Curve], tracks: Cube, tolerance: float) -> list[Curve]:
    """Continue each censored curve with the rest of a like unit's life (hot-deck imputation).

    The most worn go first and then serve as donors themselves, so that each stretch of wear is
    drawn from all the units seen to pass through it, and not just from the quick ones that failed.
    """
    finished, tracks = list(curves), tracks.copy()
    donors = [unit for unit, curve in enumerate(curves) if curve.failed]
    censored = [unit for unit, curve in enumerate(curves) if not curve.failed]
    censored.sort(key=lambda unit: -tracks[unit, 1, -1] - _AGE_WEIGHT * tracks[unit, 0, -1])
    persistence = _pace_persistence(tracks) if censored else 0.0
    stages = np.empty((len(curves), 2))
    for turn, unit in enumerate(censored):
        age, level = tracks[unit, :, -1]
        _like_stages(tracks, age, level, stages)
        nearest = sorted(donors, key=lambda donor: stages[donor, 1])[: 4 + math.isqrt(len(donors))]
        donor = nearest[int((0.5 + turn * GOLDEN) % 1 * len(nearest))]
        joint = stages[donor, 0]
        stretch = ((max(age, 0) + 0.02) / (max(joint, 0) + 0.02)) ** persistence
        finished[unit] = _spliced(curves[unit], finished[donor], joint, stretch)
        tracks[unit] = track_of(finished[unit], tolerance)
        donors.append(unit)
    return finished


def _spliced(curve: Curve, donor: Curve, joint: float, stretch: float) -> Curve:
    """`curve`, then what `donor` did after the age `joint`, taking `stretch` times as long."""
    now, rest = curve.ages[-1], max(donor.life - joint, 1e-3)
    # A unit known to have outlived its last reading had at least that long left.
    stretch = max(stretch, 1.05 * (curve.life - now) / rest)
    later = donor.ages > joint + 1e-6
    ages = np.concatenate([curve.ages, now + stretch * (donor.ages[later] - joint)])
    levels = np.concatenate([curve.levels, donor.levels[later]])
    onward = donor.signatures[later]
    signatures = np.concatenate([curve.signatures, onward + (curve.signatures[-1] - onward[:1])])
    return Curve(ages, levels, signatures, now + stretch * rest, failed=False)


def _pace_persistence(tracks: Cube) -> float:
    """How far a slow unit stays slow: 0 if wear has no memory, 1 if its pace is fixed for life.

    It is the slope of log time over the second half of the wear that most units were seen to
    suffer, against log time over the first half.
    """
    worst = np.maximum.accumulate(tracks[:, 1], axis=1)
    level = max(float(np.quantile(worst[:, -1], 0.2)), 0.3)
    seen = np.flatnonzero((worst[:, 0] < level / 2) & (worst[:, -1] >= level))
    if len(seen) < 3:
        return 0.5
    ages = np.array([np.interp([level / 2, level], worst[unit], tracks[unit, 0]) for unit in seen])
    halves = np.log(np.maximum(np.diff(ages, prepend=0.0), 0.0) + 0.02)
    (variance, covariance), _ = np.cov(halves.T)
    return float(np.clip(covariance / (variance + 1e-12), 0.0, 1.0))

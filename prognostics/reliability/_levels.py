"""The levels of α at which a model is solved, and the integral over them."""

from collections.abc import Iterable

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Vector
from prognostics.uncertainty import NestedIntervals, Possibility

MAX_LEVELS = 1001
_PAST_STEP = 1e-8


def alpha_levels(count: int, numbers: Iterable[Possibility] = ()) -> Vector:
    """`count` even levels from 0 to 1, and one on each side of every step of nested intervals."""
    if not 2 <= count <= MAX_LEVELS:
        raise InputError(f"levels: must lie between 2 and {MAX_LEVELS}, not {count}")
    steps = [
        round(1 - confidence, 12)
        for number in numbers
        if isinstance(number, NestedIntervals)
        for confidence in number.confidence[:-1]
    ]
    past = [min(step + _PAST_STEP, 1.0) for step in steps]
    return np.union1d(np.arange(count) / (count - 1), [*steps, *past])


def level_weights(alphas: Vector) -> Vector:
    """The trapezoid rule over α, which turns cuts into belief and plausibility."""
    halves = np.diff(alphas) / 2
    return np.asarray(np.append(halves, 0.0) + np.insert(halves, 0, 0.0))


def reported_levels(alphas: Vector) -> list[int]:
    """The places of all levels but those just past a step, which serve only the integral."""
    apart = np.diff(alphas, prepend=-1.0) > 2 * _PAST_STEP
    return [int(place) for place in np.flatnonzero(apart | (alphas == 1))]

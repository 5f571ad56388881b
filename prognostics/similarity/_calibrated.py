"""Remaining life from a reference library, with cuts that hold as often as they promise."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from prognostics._cache import Arrays, Cache
from prognostics._kernels import Matrix, Vector
from prognostics.similarity._calibration import Calibration, View, calibrate
from prognostics.similarity._estimator import PAST_THRESHOLD, PERFECT_SENSOR, checked_alphas
from prognostics.similarity._features import (
    AGE,
    LAST_LEVEL,
    LEVEL,
    LEVELS,
    LOG_AGE,
    Scale,
)
from prognostics.similarity._history import History
from prognostics.similarity._library import ReferenceLibrary
from prognostics.similarity._observation import Observation
from prognostics.similarity._regression import CENTRE, OFFSET, SPREAD, STAGE
from prognostics.similarity._tracks import find_nearest
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, Neighbour, RemainingLife, Sensor

_METHOD = "calibrated"
_NEIGHBOURS = 3
_UNLIKE_STRANGENESS = 1.6
_ALIEN_STRANGENESS = 5.0  # from here on the library bounds nothing
_SPREAD_A_STRANGENESS = 0.25
_BEYOND_FAILURES = 0.7  # set by simulation
_BEYOND_REASON = 1e50  # the arithmetic would overflow
_NO_LIFE = math.log(OFFSET)
_MAX_LOG_LIVES = math.log(1000)

_NO_FAILURE = "no unit in the library has failed yet, so it cannot bound the remaining life"
_SPIKE = "the newest reading is far from the trend, and is set aside until another confirms it"
_UNLIKE = "this asset is unlike any in the library: the cuts are widened, and may not hold"
_WORN_FROM_THE_START = (
    "it was worn at the age 0, so it is taken to be as old as the library's units were at that "
    "wear; its true age would narrow the cuts"
)


class CalibratedEstimator:
    """Regresses remaining life on age, level and shape, with conformal α-cuts.

    The cuts come from the errors made on each reference when it is left out, so an α-cut holds
    the true life about 1 − α of the time or more, for assets that are like the library's units.
    A library of n lives bounds no cut below α = 1/(n + 1): such a cut is [0, ∞), with a note.

    Construction calibrates, and calls `progress` with the share done.
    """

    def __init__(
        self,
        library: ReferenceLibrary,
        *,
        sensor: Sensor = PERFECT_SENSOR,
        cache: Cache | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self._library, self._sensor = library, sensor
        self._can_estimate = any(reference.failed for reference in library.references)
        report = progress or (lambda _: None)

        def compute() -> Arrays:
            return calibrate(library, sensor.sigma, report).to_arrays()

        if self._can_estimate:
            inputs = library.fingerprint, sensor.sigma
            arrays = cache.fetch("calibration", inputs, compute) if cache else compute()
            self._scale, self._calibration = Scale.of(library), Calibration.from_arrays(arrays)
            failures = [self._scale.age(each.life) for each in library.references if each.failed]
            all_failed = len(failures) == len(library.references)
            self._known_until = math.inf if all_failed else max(*failures, 0.0) + OFFSET
        report(1.0)

    def estimate(
        self, history: History, alphas: Sequence[float] = DEFAULT_ALPHAS
    ) -> RemainingLife | None:
        """The remaining life at the history's last age; None if it has no reading."""
        alphas = checked_alphas(alphas)
        if not history.count:
            return None
        if not self._can_estimate:
            return _unbounded(alphas, _NO_FAILURE)
        seen = Observation(history, self._scale, self._sensor, self._calibration)
        view, described, doubted = seen.describe()
        features = described[0].tolist()
        if not sum(map(abs, features)) < _BEYOND_REASON:
            return _unbounded(alphas, _UNLIKE)
        strangeness = max(
            view.familiarity.strangeness(described),
            self._calibration.envelope.strangeness(features[LEVEL], features[LOG_AGE]),
        )
        if seen.head_starts:
            strangeness = max(strangeness, _UNLIKE_STRANGENESS)
        estimate, cuts = self._cuts(view, described, float(seen.ages[-1]), strangeness, alphas)
        reached = self._has_reached(features)
        unlike = strangeness >= _UNLIKE_STRANGENESS and not reached
        notes = [_SPIKE] * doubted + [PAST_THRESHOLD] * reached + [_UNLIKE] * unlike
        if seen.head_starts and not reached:
            notes.append(_WORN_FROM_THE_START)
        unbounded = [cut.alpha for cut in cuts if cut.upper == math.inf]
        if unsupported := [alpha for alpha in unbounded if alpha * (view.support + 1) < 1]:
            notes.append(_too_few(unsupported[-1], view.support))
        trusted = len(seen.ages) - doubted
        nearest = self._nearest(seen.ages[:trusted], seen.levels[:trusted], features[LEVEL])
        return RemainingLife(_METHOD, estimate, cuts, tuple(notes), nearest, unlike)

    def _cuts(
        self,
        view: View,
        described: Matrix,
        now: float,
        strangeness: float,
        alphas: Sequence[float],
    ) -> tuple[float, tuple[Cut, ...]]:
        forecasts = view.regression.forecast(described).tolist()
        stage, spread = forecasts[0][STAGE], forecasts[0][SPREAD]
        spread += _SPREAD_A_STRANGENESS * (min(max(strangeness, 1.0), _ALIEN_STRANGENESS) - 1)
        support = view.support if strangeness < _ALIEN_STRANGENESS else 0.0
        rows = described.tolist()
        centres = [
            -math.inf if self._has_failed(features) else max(forecast[CENTRE], _NO_LIFE)
            for features, forecast in zip(rows, forecasts, strict=True)
        ]
        least, most = min(centres), max(centres)
        if most == -math.inf:
            return 0.0, tuple(Cut(alpha, 0.0, 0.0) for alpha in alphas)
        # A reading that was set aside still tells that time has passed.
        offset, life = OFFSET + now - rows[0][AGE], self._scale.life

        def left(log_lives: float) -> float:
            if log_lives == math.inf:
                return math.inf
            return life * max(math.exp(min(log_lives, _MAX_LOG_LIVES)) - offset, 0.0)

        # Lives past the oldest failure were filled in from shorter ones, so they run short.
        foreseen = max(rows[0][AGE], 0.0) + math.exp(min(centres[0], _MAX_LOG_LIVES))
        beyond = _BEYOND_FAILURES * math.log(max(foreseen / self._known_until, 1.0))
        *ends, (middle, _) = view.errors.look_up(stage, [*alphas, 1.0], support).tolist()
        cuts = tuple(
            Cut(
                alpha,
                left(least + spread * min(lower, middle)),
                left(most + spread * max(upper, middle) + beyond * (1 - alpha) ** 1.5),
            )
            for alpha, (lower, upper) in zip(alphas, ends, strict=True)
        )
        return left(centres[0] + spread * middle), cuts

    def _has_reached(self, features: list[float]) -> bool:
        return self._library.threshold is not None and features[LAST_LEVEL] >= 1 - 1e-9

    def _has_failed(self, features: list[float]) -> bool:
        """Whether the newest reading is at the threshold, and not by noise alone."""
        clear_of_noise = features[LAST_LEVEL] - 3 * self._calibration.noise >= 0.98
        return self._has_reached(features) and (clear_of_noise or features[LEVELS + 1] >= 1)

    def _nearest(self, ages: Vector, levels: Vector, level: float) -> tuple[Neighbour, ...]:
        references, scale = self._library.references, self._scale
        found = np.empty((min(_NEIGHBOURS, len(references)), 2))
        find_nearest(self._calibration.tracks, ages, levels, level, found)
        neighbours = []
        for unit, age in found.tolist():
            reference = references[int(unit)]
            left = reference.life - scale.origin - age * scale.life
            left = left if left > 1e-9 * scale.life else 0.0
            neighbours.append(Neighbour(reference.unit, left, reference.failed))
        return tuple(neighbours)


def _unbounded(alphas: Sequence[float], note: str) -> RemainingLife:
    cuts = tuple(Cut(alpha, 0.0, math.inf) for alpha in alphas)
    return RemainingLife(_METHOD, None, cuts, (note,), unlike_library=note == _UNLIKE)


def _too_few(alpha: float, support: float) -> str:
    needed = f"{max(math.ceil(1 / alpha - 1 - 1e-9), 2)} whole lives" if alpha else "endless lives"
    return (
        f"the library is too small for a {100 * (1 - alpha):g}% interval, which needs {needed}; "
        f"it counts as {math.floor(support)}"
    )

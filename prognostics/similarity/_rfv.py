"""Similarity with random-fuzzy weights.

After Cristaldi, Ferrero, Leone and Salicone, "A Possibilistic Approach for Measurement Uncertainty
Propagation in Prognostics and Health Management".
"""

import math
from collections.abc import Sequence

import numpy as np

from prognostics._cache import Arrays, Cache
from prognostics._kernels import Cube, Indices, Matrix, Vector
from prognostics._threads import map_in_threads
from prognostics.similarity._estimator import PAST_THRESHOLD, PERFECT_SENSOR, checked_alphas
from prognostics.similarity._history import History
from prognostics.similarity._library import ReferenceLibrary
from prognostics.similarity._rfv_curves import AlignedCurves, evenly_spaced
from prognostics.similarity._rfv_kernels import (
    cut_budgets,
    deviation_costs,
    distances,
    weighted_mean_bounds,
)
from prognostics.uncertainty import DEFAULT_ALPHAS, Neighbour, RandomFuzzyCut, RemainingLife, Sensor

_SELECTIVITIES = np.geomspace(3e-4, 1.0, 12)  # σ_g, as shares of the way from new to failed
_STAGES = 10
_MAX_TRIAL_UNITS = 200
_TRIAL_POINTS = 64
_NEAREST_SHARE = 0.2
_WANTED_COVERAGE = 0.95
_NAMED_NEIGHBOURS = 3

_OUTLIVED = "older than every reference: they are matched by degradation level instead of age"


class RfvEstimator:
    """The mean of the references' remaining lives, weighted by their likeness at the same ages.

    The cuts carry the sensor's error alone. They are not prediction intervals, and with a perfect
    sensor they are points. `systematic_as_printed` takes a distance's systematic error from the
    paper's eq. 8 instead of first-order propagation.
    """

    def __init__(
        self,
        library: ReferenceLibrary,
        *,
        sensor: Sensor = PERFECT_SENSOR,
        cache: Cache | None = None,
        systematic_as_printed: bool = False,
    ) -> None:
        self._library, self._sensor, self._as_printed = library, sensor, systematic_as_printed
        self._has_failures = any(each.failed for each in library.references)
        if not self._has_failures:
            return
        self._curves = AlignedCurves(library)
        span = abs(library.failure_level - library.start_level) or 1.0
        self._selectivities = (span * _SELECTIVITIES).tolist()
        failed = np.flatnonzero([each.failed for each in self._curves.references])
        self._trial_units = failed[evenly_spaced(len(failed), _MAX_TRIAL_UNITS)]
        self._prepare(cache)

    def estimate(
        self, history: History, alphas: Sequence[float] = DEFAULT_ALPHAS
    ) -> RemainingLife | None:
        """None without a reading, or if no reference has failed."""
        levels = checked_alphas(alphas)
        if not (history.count and self._has_failures):
            return None
        degradation = self._library.degradation(history.level)
        if degradation >= 1 and self._library.threshold is not None:
            ended = tuple(RandomFuzzyCut(alpha, 0.0, 0.0, 0.0, 0.0) for alpha in levels)
            return RemainingLife("rfv", 0.0, ended, (PAST_THRESHOLD,))

        spreads = self._distances(np.array(history.points()))
        selectivity = self._tuned_selectivity(spreads[0], degradation)
        lives = self._curves.lives - history.last_age
        outlived = bool(lives[-1] <= 0)
        if outlived:
            lives = self._curves.lives_left_at(degradation)
        units = lives.argsort() if outlived else (lives > 0).nonzero()[0]
        lives, spreads = lives[units], _beyond_nearest(spreads, units)
        (estimate, _), inner, *outer = weighted_mean_bounds(
            lives, spreads, selectivity, cut_budgets(levels), deviation_costs()
        ).tolist()
        cuts = tuple(
            RandomFuzzyCut(alpha, lower, upper, *inner)
            for alpha, (lower, upper) in zip(levels, outer, strict=True)
        )
        closest = spreads[0].argsort()[:_NAMED_NEIGHBOURS].tolist()
        nearest = tuple(self._neighbour(units[place], float(lives[place])) for place in closest)
        notes = (_OUTLIVED,) if outlived else ()
        return RemainingLife("rfv", estimate, cuts, notes, nearest, unlike_library=outlived)

    def _neighbour(self, unit: int, life_left: float) -> Neighbour:
        reference = self._curves.references[unit]
        supposed = float(self._curves.lives[unit]) - reference.life
        return Neighbour(reference.unit, max(life_left - supposed, 0.0), reference.failed)

    def _distances(self, points: Matrix) -> Matrix:
        """Rows: each reference's RMS distance, its systematic half-width and its deviation."""
        curves, sensor = self._curves, self._sensor
        sums = distances(points, curves.grid, curves.values, curves.starts)
        distance = np.sqrt(sums[1])
        product, difference = np.abs(sums[2:])
        gain = distance * difference if self._as_printed else product
        systematic = sensor.relative_error * gain + sensor.absolute_error * difference
        return np.array(
            [distance, systematic / (distance + 1e-300), sensor.sigma / np.sqrt(sums[0])]
        )

    def _tuned_selectivity(self, distance: Vector, degradation: float) -> float:
        """The σ_g that did best on the nearest fifth of the references, at the asset's stage.

        That is the narrowest among those that covered 95%, else the best coverage. The least
        error breaks a tie, as between the point answers of a perfect sensor.
        """
        stage = int(min(max(degradation * _STAGES, 0), _STAGES - 1))
        count = math.ceil(_NEAREST_SHARE * len(self._trial_units))
        nearest = distance[self._trial_units].argsort()[:count]
        tried, covered, widths, errors = self._outcomes(nearest, stage).sum(axis=0).tolist()
        if not tried[0]:
            return float(self._selectivities[len(self._selectivities) // 2])
        enough = _WANTED_COVERAGE * tried[0]
        ranks = [
            (-min(hits, enough), width if hits >= enough else 0.0, error)
            for hits, width, error in zip(covered, widths, errors, strict=True)
        ]
        return float(self._selectivities[ranks.index(min(ranks))])

    def _prepare(self, cache: Cache | None) -> None:
        """Leave out each failed reference (200 at most), at each stage and for each σ_g."""

        def trials_of(unit: int) -> list[Matrix]:
            return [self._trial(unit, stage) for stage in range(_STAGES)]

        def tabulate() -> Arrays:
            return {"trials": np.array(list(map_in_threads(trials_of, self._trial_units)))}

        inputs = (self._library.fingerprint, self._sensor, self._as_printed)
        self._trials = (cache.fetch("rfv", inputs, tabulate) if cache else tabulate())["trials"]

    def _outcomes(self, places: Indices, stage: int) -> Cube:
        return np.asarray(self._trials[places, stage])

    def _trial(self, unit: int, stage: int) -> Matrix:
        """Rows by σ_g: whether the unit could be tried, then its 0-cut's hit, width and error."""
        reference, lives = self._curves.references[unit], self._curves.lives
        levels = self._library.degradation(reference.values[reference.ages < reference.life])
        count = int(np.flatnonzero(levels < (stage + 0.5) / _STAGES).max(initial=0)) + 1
        rows = evenly_spaced(count, _TRIAL_POINTS)
        ages, counts = reference.ages[rows], np.full(len(rows), count / len(rows))
        others = np.flatnonzero((lives > ages[-1]) & (np.arange(len(lives)) != unit))
        if not len(others):
            return np.zeros((4, len(self._selectivities)))
        spreads = self._distances(np.array([ages, reference.values[rows], counts]))
        left, spreads = lives[others] - ages[-1], _beyond_nearest(spreads, others)
        budgets, costs = cut_budgets((0.0,)), deviation_costs()
        bounds = np.array(
            [weighted_mean_bounds(left, spreads, s, budgets, costs) for s in self._selectivities]
        )
        truth, (lower, upper) = reference.life - ages[-1], bounds[:, 2].T
        hit = (lower <= truth) & (truth <= upper)
        return np.array([np.ones_like(hit), hit, upper - lower, abs(bounds[:, 0, 0] - truth)])


class OnDemandRfvEstimator(RfvEstimator):
    """The same answers without the table of trials, for a library that is asked only a few."""

    def _prepare(self, cache: Cache | None) -> None:
        pass

    def _outcomes(self, places: Indices, stage: int) -> Cube:
        return np.array([self._trial(unit, stage) for unit in self._trial_units[places]])


def _beyond_nearest(spreads: Matrix, units: Indices) -> Matrix:
    """The columns of those units, with distances counted from the least of them."""
    chosen = spreads.take(units, axis=1)
    chosen[0] -= chosen[0].min()
    return chosen

"""Cross-validation: each life is replayed before estimators that have never seen it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from prognostics._errors import InputError
from prognostics.similarity._age_alone import AgeEstimator
from prognostics.similarity._calibrated import CalibratedEstimator
from prognostics.similarity._estimator import PERFECT_SENSOR, Estimator
from prognostics.similarity._history import History
from prognostics.similarity._library import Reference, ReferenceLibrary
from prognostics.similarity._rfv import OnDemandRfvEstimator, RfvEstimator
from prognostics.similarity._rfv_curves import evenly_spaced
from prognostics.similarity._trend import TrendEstimator
from prognostics.uncertainty import DEFAULT_ALPHAS, RemainingLife, Sensor

_LEVELS = (0.1, 0.25, 0.5, 0.75, 0.9)
_FIRST_ROW = 2  # three readings are the least that every estimator takes
_CHECKPOINTS = 30
_DENSE_CHECKPOINTS = 300


@dataclass(frozen=True)
class Fold:
    """A library, and the lives that were kept out of it."""

    library: ReferenceLibrary
    held_out: tuple[Reference, ...]

    @classmethod
    def split(cls, library: ReferenceLibrary, count: int) -> list["Fold"]:
        """Deal the units in turn into `count` folds, or one each if there are fewer units."""
        units = library.references
        if min(count, len(units)) < 2:
            raise InputError("cross-validation needs at least two units and two folds")
        folds = []
        for fold in range(min(count, len(units))):
            kept = [each for place, each in enumerate(units) if place % count != fold]
            known = ReferenceLibrary(kept, library.threshold, rising=library.rising)
            folds.append(cls(known, units[fold::count]))
        return folds


@dataclass(frozen=True)
class HeldOutLife:
    """One unit, and what was estimated for it along the way."""

    reference: Reference
    stages: Mapping[float, float]
    """For each degradation level that it passed alive, the age of its first reading there."""
    estimates: Mapping[str, Mapping[float, RemainingLife | None]]
    """By method, then by rising age."""


def holdout_estimates(
    folds: Sequence[Fold],
    *,
    sensor: Sensor = PERFECT_SENSOR,
    alphas: Sequence[float] = DEFAULT_ALPHAS,
    dense: bool = False,
    progress: Callable[[float], None] | None = None,
) -> list[HeldOutLife]:
    """Replay each held-out life for the methods `calibrated`, `rfv`, `trend` and `age`.

    They are asked at 10, 25, 50, 75 and 90% of the way to failure, and at 30 readings spread over
    the life. With `dense`, as a back-test needs, `calibrated` is asked at up to 300.
    """
    lives: list[HeldOutLife] = []
    total = sum(len(fold.held_out) for fold in folds)
    for fold in folds:
        library = fold.library
        estimators: dict[str, Estimator] = {
            "calibrated": CalibratedEstimator(library, sensor=sensor),
            "rfv": RfvEstimator(library, sensor=sensor),
            "trend": TrendEstimator(library.failure_level, rising=library.rising, sensor=sensor),
            "age": AgeEstimator(library),
        }
        for reference in fold.held_out:
            stages = _stage_rows(library, reference, _LEVELS)
            alive = int(reference.ages.searchsorted(reference.life))
            usual = {*stages.values(), *evenly_spaced(alive, _CHECKPOINTS).tolist()}
            rows = dict.fromkeys(estimators, usual)
            if dense:
                rows["calibrated"] = usual | {*evenly_spaced(alive, _DENSE_CHECKPOINTS).tolist()}
            ages = {level: float(reference.ages[row]) for level, row in stages.items()}
            lives.append(HeldOutLife(reference, ages, _replay(reference, estimators, rows, alphas)))
            if progress:
                progress(len(lives) / total)
    return lives


def rfv_performance(
    folds: Sequence[Fold], *, sensor: Sensor, progress: Callable[[float], None] | None = None
) -> dict[float, float]:
    """The share of failed units whose life the RFV estimator's 0-cut held, by degradation level.

    With one unit in each fold, this is Perf(δ) of Cristaldi, Ferrero, Leone and Salicone (eq. 10).
    """
    hits: dict[float, list[bool]] = {level: [] for level in (*_LEVELS, 0.95)}
    for done, fold in enumerate(folds, 1):
        estimator = OnDemandRfvEstimator(fold.library, sensor=sensor)
        for reference in (each for each in fold.held_out if each.failed):
            stages = _stage_rows(fold.library, reference, hits)
            lives = _replay(reference, {"rfv": estimator}, {"rfv": {*stages.values()}}, (0.0,))
            for level, row in stages.items():
                age = float(reference.ages[row])
                life = lives["rfv"][age]
                hits[level].append(life is not None and reference.life - age in life.cuts[0])
        if progress:
            progress(done / len(folds))
    return {level: sum(held) / len(held) for level, held in hits.items() if held}


def _stage_rows(
    library: ReferenceLibrary, reference: Reference, levels: Iterable[float]
) -> dict[float, int]:
    reached = library.degradation(reference.values[reference.ages < reference.life])[_FIRST_ROW:]
    past = {level: np.flatnonzero(reached >= level) for level in levels}
    return {level: _FIRST_ROW + int(rows[0]) for level, rows in past.items() if len(rows)}


def _replay(
    reference: Reference,
    estimators: Mapping[str, Estimator],
    rows: Mapping[str, set[int]],
    alphas: Sequence[float],
) -> dict[str, dict[float, RemainingLife | None]]:
    history = History()
    estimates: dict[str, dict[float, RemainingLife | None]] = {name: {} for name in estimators}
    readings = np.column_stack([reference.ages, reference.values, reference.signatures]).tolist()
    for row, (age, value, *signatures) in enumerate(readings):
        history.add(age, value, signatures)
        for name, estimator in estimators.items():
            if row in rows[name]:
                estimates[name][age] = estimator.estimate(history, alphas)
    return estimates

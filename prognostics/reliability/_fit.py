"""Fits the growth models to a reference library, and scores the fit on units it has not seen.

The fit is to what will be predicted: the time that each unit took from each tenth of the way to
its end. Single increments would measure the sensor's noise rather than the growth.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Indices, Vector
from prognostics.reliability._gamma import GammaProcess
from prognostics.reliability._model import LifeModel
from prognostics.reliability._paris import ParisGrowth, progress
from prognostics.reliability._sweep import Array, Uncertain
from prognostics.similarity import Reference, ReferenceLibrary
from prognostics.uncertainty import Sensor, Trapezoid

_FIT_STAGES = tuple(tenth / 10 for tenth in range(10))
_SCORED_STAGES = (0.1, 0.25, 0.5, 0.75, 0.9)
_MIN_UNITS = 3
_MIN_SHARE_OF_THE_WAY = 0.05
_POWERS = np.linspace(0, 5, 501)
_STEPS_IN_LIFE = 200
_SCORED_LEVELS = 6


@dataclass(frozen=True, slots=True)
class FitScore:
    """How the α-cut of remaining life did on held-out units, at one stage of degradation.

    `width` and `error` are means, as shares of the median life. `stage` is None for all together.
    """

    stage: float | None
    cases: int
    coverage: float
    width: float
    error: float


def fit_paris(library: ReferenceLibrary, *, threshold: Uncertain | None = None) -> ParisGrowth:
    """The coefficient comes out uncertain, by its sampling error and the law's misfit.

    `threshold` replaces the library's in the model, as when it is uncertain.
    """
    if not 0 < library.start_level < library.failure_level:
        raise InputError("library: Paris growth needs values that are positive and rise")
    legs = _Legs.of(library, positive=True)
    power = float(min(_POWERS, key=lambda power: legs.misfit(legs.gains(power))))
    pace = legs.pace(legs.gains(power))
    step = max(pace.life / _STEPS_IN_LIFE, pace.dispersion / 2)
    # Lognormal increments have the mean e^(noise²/2) and the squared variation e^(noise²) − 1.
    variation = 1 + pace.dispersion / step
    return ParisGrowth(
        initial=library.start_level,
        threshold=library.failure_level if threshold is None else threshold,
        coefficient=pace.rate(1 / math.sqrt(variation)),
        exponent=2 * power,
        noise=math.sqrt(math.log(variation)),
        scatter=pace.scatter,
        step=step,
    )


def fit_gamma(library: ReferenceLibrary, *, threshold: Uncertain | None = None) -> GammaProcess:
    """As `fit_paris`, for wear at a steady mean rate. Here the scale comes out uncertain."""
    legs = _Legs.of(library, positive=False)
    pace = legs.pace(np.abs(legs.ends - legs.starts))
    return GammaProcess(
        initial=library.start_level,
        threshold=library.failure_level if threshold is None else threshold,
        shape=1 / pace.dispersion,
        scale=pace.rate(pace.dispersion),
        scatter=pace.scatter,
    )


def score_fit(
    fit: Callable[[ReferenceLibrary], LifeModel],
    library: ReferenceLibrary,
    *,
    alpha: float = 0.1,
    folds: int = 5,
) -> tuple[FitScore, ...]:
    """Fit to all folds but one, and predict each failed unit of that one at five stages.

    The last score is of all stages together. There is none if no unit has failed.
    """
    if folds < 2:
        raise InputError(f"folds: must be at least 2, not {folds}")
    cases = []
    for fold in range(folds):
        held_out = [unit for unit in library.references[fold::folds] if unit.failed]
        if not held_out:
            continue
        known = [unit for k, unit in enumerate(library.references) if k % folds != fold]
        model = fit(ReferenceLibrary(known, library.threshold, rising=library.rising))
        table = model.tabulate(0.0, levels=_SCORED_LEVELS)
        for unit in held_out:
            for stage, age, value in _readings_at(library, unit, _SCORED_STAGES):
                life, _ = table.assess(Sensor().measure(value), alphas=[alpha])
                cut, truth = life.cuts[0], unit.life - age
                error = math.inf if life.estimate is None else abs(life.estimate - truth)
                cases.append((stage, truth in cut, cut.upper - cut.lower, error))
    if not cases:
        return ()
    scale = float(np.median([unit.life for unit in library.references if unit.failed]))
    rows = np.array(cases) / [1, 1, scale, scale]
    groups = [(stage, rows[rows[:, 0] == stage]) for stage in _SCORED_STAGES]
    return tuple(
        FitScore(stage, len(group), *group[:, 1:].mean(axis=0).tolist())
        for stage, group in [*groups, (None, rows)]
        if len(group)
    )


@dataclass(frozen=True)
class _Pace:
    """A span of mean length T has the variance dispersion·T + (scatter·T)²."""

    rates: tuple[float, float, float, float]
    dispersion: float
    scatter: float
    life: float

    def rate(self, factor: float) -> Trapezoid:
        return Trapezoid(*(rate * factor for rate in self.rates))


@dataclass(frozen=True)
class _Legs:
    """For each unit and stage: the value there, the value at its end, and the age between."""

    units: Indices
    stages: Indices
    starts: Vector
    ends: Vector
    spans: Vector

    @classmethod
    def of(cls, library: ReferenceLibrary, *, positive: bool) -> "_Legs":
        legs = []
        for number, unit in enumerate(library.references):
            # A censored unit counts for as far as it got, or the fit would see only quick ones.
            end, end_age = float(unit.values[-1]), float(unit.ages[-1])
            if unit.failed and library.threshold is not None and library.degradation(end) >= 1:
                end, end_age = library.threshold, unit.life
            for stage, age, value in _readings_at(library, unit, _FIT_STAGES):
                way = library.degradation(end) - library.degradation(value)
                if way >= _MIN_SHARE_OF_THE_WAY and age < end_age and (value > 0 or not positive):
                    legs.append((number, stage, value, end, end_age - age))
        units, stages, *columns = np.array(legs).reshape(-1, 5).T
        _, groups, counts = np.unique(stages, return_inverse=True, return_counts=True)
        kept = counts[groups] >= _MIN_UNITS
        if not kept.any():
            raise InputError(f"library: a fit needs {_MIN_UNITS} or more units that have degraded")
        numbers = [np.unique(labels[kept], return_inverse=True)[1] for labels in (units, stages)]
        return cls(numbers[0], numbers[1], *(column[kept] for column in columns))

    def gains(self, power: float) -> Array:
        return progress(self.ends, self.starts, power)

    def misfit(self, gains: Array) -> float:
        """How much the mean rate differs between stages, which under the right law it does not."""
        return float(np.var(self._stage_rates(np.log(gains / self.spans))[self.stages]))

    def pace(self, gains: Array) -> _Pace:
        counts, logs = np.bincount(self.stages), np.log(gains / self.spans)
        means, spans = self._stage_rates(logs), np.exp(self._means(np.log(self.spans)))
        variances = (
            self._means((logs - self._means(logs)[self.stages]) ** 2) * counts / (counts - 1)
        )
        between_units, dispersion = _split_variance(variances, spans, counts)
        life = float(np.median(self.spans[self.stages == 0]))
        # Student's t at 95%, near enough, for the error of the best-known stage's mean.
        units = int(counts.max())
        error = (2 + 4.6 / (units - 1)) * math.sqrt(variances[counts.argmax()] / units)
        # A long span says more about the rate than a short one.
        centre = float(np.average(means, weights=counts * spans))
        rates = np.exp([means.min() - error, centre, centre, means.max() + error]).tolist()
        return _Pace(tuple(rates), max(dispersion, 1e-5 * life), math.sqrt(between_units), life)

    def _stage_rates(self, logs: Array) -> Array:
        """Compares each unit with itself, since in a censored library only quick ones get far."""
        earliest = logs[np.unique(self.units, return_index=True)[1]]
        return np.asarray(earliest.mean() + self._means(logs - earliest[self.units]))

    def _means(self, values: Array) -> Array:
        return np.bincount(self.stages, values) / np.bincount(self.stages)


def _split_variance(variances: Array, spans: Array, counts: Indices) -> tuple[float, float]:
    """Least squares of variance = a + b / span, in relative terms, with neither negative."""
    weights = np.sqrt(counts) / np.maximum(variances, 1e-12)
    columns = np.column_stack([weights, weights * spans.max() / spans])
    best, least = np.zeros(2), math.inf
    for used in ([0], [1], [0, 1]):
        terms = np.zeros(2)
        terms[used] = np.linalg.lstsq(columns[:, used], weights * variances)[0]
        residual = float(np.sum((columns @ terms - weights * variances) ** 2))
        if terms.min() >= 0 and residual < least - 1e-9:
            best, least = terms, residual
    return float(best[0]), float(best[1] * spans.max())


def _readings_at(
    library: ReferenceLibrary, unit: Reference, stages: tuple[float, ...]
) -> Iterator[tuple[float, float, float]]:
    """The stage, age and value of the unit's first reading at or past each stage."""
    degradation = library.degradation(unit.values)
    for stage in stages:
        past = np.flatnonzero(degradation >= stage) if stage else [0]
        if len(past) and unit.ages[past[0]] < unit.life:
            yield stage, float(unit.ages[past[0]]), float(unit.values[past[0]])

"""The work of `evaluate`: folds, scores, the paper's figure, and the back-test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from prognostics import InputError
from prognostics.maintenance import Advisor, Backtest, backtest_advice
from prognostics.similarity import (
    Fold,
    HeldOutLife,
    MethodScores,
    ReferenceLibrary,
    holdout_estimates,
    rfv_performance,
    score_estimates,
)
from prognostics.uncertainty import DEFAULT_ALPHAS, Sensor
from service.cli.output import progress
from service.formats.tables import Table
from service.monitor.direct import HealthIndicator

_MOST_LEFT_OUT = 100
# The paper's sensor, whose values run from 0 to 100: σ = 0.1 and e = 0.1.
_PAPER_NOISE = 0.001
_PAPER_RELATIVE_ERROR = 0.1


@dataclass(frozen=True, kw_only=True)
class Setup:
    threshold: float | None
    signals: tuple[str, ...]
    alpha: float
    folds: int
    sensor: Sensor
    advisor: Advisor | None


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    setup: Setup
    folds: int
    lives: Sequence[HeldOutLife]
    scores: dict[str, MethodScores]
    performance: dict[float, float]
    performance_sensor: Sensor
    backtest: Backtest | None

    @property
    def failed(self) -> list[HeldOutLife]:
        return [life for life in self.lives if life.reference.failed]


def evaluate_library(table: Table, setup: Setup) -> Evaluation:
    units, advisor = len(table.curves), setup.advisor
    if units < 2:
        raise InputError(f"cross-validation needs at least two units, and there is {units}")
    folds = _folds(table, setup, min(setup.folds, units))
    alphas = sorted({*DEFAULT_ALPHAS, setup.alpha, *(advisor.alphas if advisor else ())})
    with progress("Cross-validating") as report:
        lives = holdout_estimates(
            folds, sensor=setup.sensor, alphas=alphas, dense=advisor is not None, progress=report
        )
    scores = score_estimates(lives, alpha=setup.alpha)
    sensor = setup.sensor
    if sensor == Sensor():
        span = abs(folds[0].library.failure_level - folds[0].library.start_level)
        sensor = Sensor(float(f"{_PAPER_NOISE * span:.2g}"), _PAPER_RELATIVE_ERROR)
    with progress("Leaving one out") as report:
        singly = _folds(table, setup, units, step=math.ceil(units / _MOST_LEFT_OUT))
        performance = rfv_performance(singly, sensor=sensor, progress=report)
    followed = [
        (life.reference.life, list(life.estimates["calibrated"].items()))
        for life in lives
        if life.reference.failed
    ]
    return Evaluation(
        setup=setup,
        folds=len(folds),
        lives=lives,
        scores=scores,
        performance=performance,
        performance_sensor=sensor,
        backtest=backtest_advice(advisor, followed) if advisor else None,
    )


def _folds(table: Table, setup: Setup, count: int, *, step: int = 1) -> list[Fold]:
    """Every `step`-th of `count` folds."""
    if setup.signals:
        names = list(table.curves)
        return [_indexed_fold(table, names[fold::count]) for fold in range(0, count, step)]
    library = ReferenceLibrary.from_curves(table.single(), setup.threshold)
    if not any(reference.failed for reference in library.references):
        way = "rises" if library.rising else "falls"
        raise InputError(
            f"no unit {way} to the threshold {setup.threshold:g} and stays there, "
            "so there is no life to check an estimate against"
        )
    return Fold.split(library, count)[::step]


def _indexed_fold(table: Table, held_out: list[str]) -> Fold:
    """The index is learned without the held-out units, or it would know when they fail."""
    known = {unit: curve for unit, curve in table.curves.items() if unit not in held_out}
    index = HealthIndicator.learn(known, table.signals, Sensor()).index
    curves = ((unit, table.curves[unit]) for unit in held_out)
    references = (index.reference(unit, curve.ages, curve.values) for unit, curve in curves)
    return Fold(index.library, tuple(references))

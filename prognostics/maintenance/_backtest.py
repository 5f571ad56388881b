"""Replays finished lives, to compare the advice with two strategies that need no monitoring."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Vector
from prognostics.maintenance._advice import Advisor
from prognostics.uncertainty import RemainingLife

_Estimates = Sequence[tuple[float, RemainingLife | None]]


@dataclass(frozen=True, slots=True)
class StrategyRecord:
    """How one strategy fared over all the lives."""

    failures: int
    life_thrown_away: float
    """The share of the lives' sum that early replacement left unused."""
    cost_rate: float
    """All costs divided by all the age served."""


@dataclass(frozen=True, slots=True)
class Backtest:
    """The same lives under three strategies."""

    lives: int
    advice: StrategyRecord
    fixed_age: StrategyRecord
    run_to_failure: StrategyRecord
    replacement_age: float
    """The median of the fixed ages chosen; infinite where running to failure looked cheapest."""


def backtest_advice(advisor: Advisor, lives: Iterable[tuple[float, _Estimates]]) -> Backtest:
    """Follow the advice through each life, given as (age at failure, [(age, estimate), ...]).

    The estimates must come from a library without that life. The work is ordered when the newest
    advice says so, and done one lead time later. Each life's fixed age is likewise the best one
    for the other lives.
    """
    followed = [(end, *_follow(advisor, end, estimates)) for end, estimates in lives]
    if not followed or not all(0 < end < math.inf for end, _, _ in followed):
        raise InputError("a back-test needs lives that ended in failure, at ages above zero")
    ends, advised, inspections = np.array(followed).T
    fixed = np.array([_best_age(advisor, np.delete(ends, life)) for life in range(len(ends))])
    return Backtest(
        lives=len(ends),
        advice=_record(advisor, ends, advised, inspections.sum()),
        fixed_age=_record(advisor, ends, fixed),
        run_to_failure=_record(advisor, ends, ends),
        replacement_age=float(np.median(fixed)),
    )


def _follow(advisor: Advisor, end: float, estimates: _Estimates) -> tuple[float, int]:
    """The age for which the replacement gets planned, and the inspections that fell due."""
    order = inspection = math.inf
    inspections = 0
    for age, life in sorted(estimates, key=lambda estimate: estimate[0]):
        if age > order or age >= end:
            break
        if age >= inspection:
            inspections, inspection = inspections + 1, math.inf
        advice = advisor.advise(age, life)
        order = math.inf if advice.order_by_age is None else advice.order_by_age
        if advice.next_inspection_age is not None:
            inspection = min(inspection, advice.next_inspection_age)
    return order + advisor.lead_time, inspections + (inspection <= min(order, end))


def _best_age(advisor: Advisor, ends: Vector) -> float:
    """The cheapest replacement age for these lives: just before one of them ends, or never."""
    if not len(ends):
        return math.inf
    ends = np.sort(ends)
    failures = np.arange(len(ends))
    replaced = len(ends) - failures
    served = np.cumsum(ends) + ends * (replaced - 1)
    rates = (failures * advisor.failure_cost + replaced * advisor.planned_cost) / served
    if rates.min() >= advisor.failure_cost / ends.mean():
        return math.inf
    return math.nextafter(ends[rates.argmin()], 0)


def _record(
    advisor: Advisor, ends: Vector, planned: Vector, inspections: float = 0
) -> StrategyRecord:
    failures = int(np.count_nonzero(planned >= ends))
    served = float(np.minimum(planned, ends).sum())
    cost = (
        failures * advisor.failure_cost
        + (len(ends) - failures) * advisor.planned_cost
        + float(inspections) * advisor.inspection_cost
    )
    return StrategyRecord(
        failures, 1 - served / float(ends.sum()), cost / served if served > 0 else math.inf
    )

"""Compares inspection intervals under what is known of the parameters, and chooses one."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Cube, Vector
from prognostics.maintenance._fuzzy_random import FuzzyRandom
from prognostics.maintenance._model import MaintenanceModel, parameters
from prognostics.maintenance._search import SearchedCut, plan_search, single_point
from prognostics.maintenance._simulation import Simulation
from prognostics.uncertainty import uncertain_number

MAX_INTERVALS = 100
MAX_PARAMETER_SETS = 100_000
MAX_OUTCOMES = 4_000_000
"""Histories × intervals × cuts, at 32 bytes each."""
_CRITERIA = ("unavailability", "cost")
# A difference counts when it exceeds this many standard errors.
_SIGNIFICANT = 2


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """Mean outcomes with one parameter at each end of its range, and the others nominal."""

    parameter: str
    values: tuple[float, float]
    unavailability: tuple[float, float]
    cost: tuple[float, float]


@dataclass(frozen=True, slots=True)
class Policy:
    """An inspection interval, with the share of the horizon spent down and the total cost."""

    interval: float
    unavailability: FuzzyRandom
    cost: FuzzyRandom
    nominal_unavailability: float
    nominal_cost: float
    sensitivity: tuple[Sensitivity, ...]
    dominated: bool
    """By the criterion, its best case is worse than the recommended policy's worst case."""


@dataclass(frozen=True, slots=True)
class Comparison:
    """Policies by rising interval, and the one whose mean has the least upper bound."""

    policies: tuple[Policy, ...]
    criterion: str
    recommended: Policy
    close_calls: tuple[float, ...]
    """Other intervals whose worst case is as good, within the Monte Carlo error."""
    parameter_sets: int
    """How many were searched."""


def compare_policies(
    model: MaintenanceModel,
    intervals: Iterable[float],
    *,
    criterion: Literal["cost", "unavailability"] = "cost",
    histories: int = 2000,
    parameter_sets: int = 10_000,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Comparison:
    """Propagate the model's uncertainty for each interval (Zio and Pedroni, 2014, section 2.3).

    For each random history and α-cut, the least and greatest outcome are sought over the
    parameters with the same random numbers; `parameter_sets` is the search's budget for all cuts
    together. An interval as long as the horizon means no inspection; of several such, the longest
    is kept.
    """
    simulation = Simulation(model, _distinct(intervals, model.horizon), histories, seed)
    if criterion not in _CRITERIA:
        raise InputError(f"criterion: must be 'cost' or 'unavailability', not {criterion!r}")
    if not 1 <= parameter_sets <= MAX_PARAMETER_SETS:
        raise InputError(f"parameter_sets: must be from 1 to {MAX_PARAMETER_SETS:,}")
    cuts = plan_search(parameters(model), parameter_sets)
    _check(simulation, len(cuts))
    outcomes = _propagate(simulation, cuts, progress)
    judged = [outcome[_CRITERIA.index(criterion)] for outcome in outcomes]
    # Of equal worst cases, the longest interval is the least work.
    best = min(reversed(judged), key=lambda outcome: outcome.upper)
    nominal = np.array([parameter.value.nominal for parameter in parameters(model)])
    means = _means(simulation, [nominal])[..., 0].tolist()
    sensitivities = _sensitivities(simulation, nominal)
    policies = tuple(
        Policy(
            interval,
            *outcomes[row],
            nominal_unavailability=means[row][0],
            nominal_cost=means[row][1],
            sensitivity=tuple(sensitivities[row]),
            dominated=_exceeds(judged[row].lower, judged[row].lower_error, best),
        )
        for row, interval in enumerate(simulation.intervals)
    )
    close_calls = tuple(
        interval
        for interval, outcome in zip(simulation.intervals, judged, strict=True)
        if outcome is not best and not _exceeds(outcome.upper, outcome.upper_error, best)
    )
    searched = sum(len(cut.points) for cut in cuts)
    return Comparison(policies, criterion, policies[judged.index(best)], close_calls, searched)


def _distinct(intervals: Iterable[float], horizon: float) -> list[float]:
    """Rising, and with one at most that means no inspection."""
    given = sorted({*map(float, intervals)})
    never = [interval for interval in given if interval >= horizon]
    return [interval for interval in given if interval not in never[:-1]]


def _check(simulation: Simulation, cuts: int) -> None:
    intervals, model = simulation.intervals, simulation.model
    if not 1 <= len(intervals) <= MAX_INTERVALS:
        raise InputError(f"intervals: give from 1 to {MAX_INTERVALS}, not {len(intervals)}")
    inspecting = uncertain_number(model.inspection.duration).alpha_cut(0).upper
    for interval in intervals:
        if not (inspecting < interval or model.horizon <= interval):
            raise InputError(
                f"intervals: {interval:g} must be longer than an inspection, "
                f"which can take {inspecting:g}"
            )
        # The kernel counts inspections in 32 bits, and rounds within a billionth of an interval.
        if interval < 1e-6 * model.horizon:
            raise InputError(f"intervals: {interval:g} is under a millionth of the horizon")
    most = MAX_OUTCOMES // (len(intervals) * cuts)
    if not 2 <= simulation.histories <= most:
        raise InputError(
            f"histories: must be from 2 to {most:,} with {len(intervals)} intervals and "
            f"{cuts} α-cuts, not {simulation.histories:,}"
        )
    if simulation.seed < 0:
        raise InputError(f"seed: must be zero or more, not {simulation.seed}")


def _propagate(
    simulation: Simulation, cuts: Sequence[SearchedCut], progress: Callable[[float], None] | None
) -> list[tuple[FuzzyRandom, FuzzyRandom]]:
    """Unavailability and cost for each interval."""
    bounds = simulation.bounds(cuts, progress)
    least, greatest = bounds[:, :, 0, ::-1], bounds[:, :, 1, ::-1]
    # A cut contains the narrower ones, so what was found in them counts for it too.
    np.minimum.accumulate(least, axis=2, out=least)
    np.maximum.accumulate(greatest, axis=2, out=greatest)
    weights = np.array([cut.weight for cut in reversed(cuts)])
    return [
        (FuzzyRandom(low[0], high[0], weights), FuzzyRandom(low[1], high[1], weights))
        for low, high in zip(least, greatest, strict=True)
    ]


def _exceeds(mean: float, error: float, best: FuzzyRandom) -> bool:
    return mean - best.upper > _SIGNIFICANT * math.hypot(error, best.upper_error)


def _means(simulation: Simulation, points: Sequence[Vector]) -> Cube:
    """Intervals × (unavailability, cost) × points."""
    means: Cube = simulation.bounds([single_point(point) for point in points])[:, :, 0].mean(-1)
    return means


def _sensitivities(simulation: Simulation, nominal: Vector) -> list[list[Sensitivity]]:
    tables: list[list[Sensitivity]] = [[] for _ in simulation.intervals]
    for column, parameter in enumerate(parameters(simulation.model)):
        support = parameter.value.alpha_cut(0)
        if support.lower == support.upper:
            continue
        low, high = nominal.copy(), nominal.copy()
        low[column], high[column] = ends = support.lower, support.upper
        means = _means(simulation, [low, high]).tolist()
        for table, (unavailability, cost) in zip(tables, means, strict=True):
            table.append(Sensitivity(parameter.name, ends, tuple(unavailability), tuple(cost)))
    return tables

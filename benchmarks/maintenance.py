"""The load of Zio and Pedroni's check valve, 2,000 histories × 8,000 parameter sets, on one thread.

The baseline is the compiled loop that one would write first. It is given the same random numbers
ready-made, and must reach the same bounds.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator

import numba
import numpy as np

from benchmarks.harness import (
    MODELS,
    Figure,
    Row,
    in_new_process,
    in_turns,
    peak_memory,
    scaled,
    timed,
)
from prognostics._kernels import _OPTIONS
from prognostics.maintenance import MaintenanceModel, compare_policies
from prognostics.maintenance._histories import BLOCK
from prognostics.maintenance._model import parameters
from prognostics.maintenance._search import plan_search
from prognostics.maintenance._simulation import Simulation
from service.config.files import load_toml
from service.config.policy import PolicyFile

HISTORIES = 2000
PARAMETER_SETS = 4 * 3**7
"""A full grid in each of the four cuts: 8,748, a little over the paper's load."""
INTERVAL = 2000.0
_LIVES = 64


def policies(size: float) -> Iterator[Row]:
    histories = scaled(HISTORIES, size, least=100)
    for renews in (True, False):
        model = check_valve(inspection_renews=renews)
        runs = [functools.partial(run, model, histories) for run in (run_product, run_scalar_loop)]
        np.testing.assert_allclose(*(run() for run in runs), rtol=1e-6)
        ours, scalar = in_turns(*map(timed, runs), rounds=3)
        name = f"{histories:,} histories × {PARAMETER_SETS:,} parameter sets"
        yield Figure(
            name if renews else "The same, if inspection does not renew", ours, "s"
        ).speed_against(Figure("a compiled scalar loop", scalar, "s"), at_least=4)
    memory = in_new_process(_peak_memory_of_run, histories)
    yield Figure("Peak memory of the process", [memory], "B").alone(at_most=300e6)


def _peak_memory_of_run(histories: int) -> int:
    run_product(check_valve(inspection_renews=True), histories)
    return peak_memory()


def check_valve(*, inspection_renews: bool) -> MaintenanceModel:
    model = load_toml(MODELS / "check-valve.toml", PolicyFile).build()
    return dataclasses.replace(model, inspection_renews=inspection_renews)


def run_product(model: MaintenanceModel, histories: int) -> tuple[float, ...]:
    """Bounds on mean unavailability and cost, by the public function with all that it does."""
    comparison = compare_policies(
        model, [INTERVAL], histories=histories, parameter_sets=PARAMETER_SETS
    )
    assert comparison.parameter_sets == PARAMETER_SETS
    unavailability, cost = comparison.recommended.unavailability, comparison.recommended.cost
    return unavailability.lower, unavailability.upper, cost.lower, cost.upper


def run_scalar_loop(model: MaintenanceModel, histories: int) -> tuple[float, ...]:
    """The same bounds, one history and one event at a time."""
    simulation = Simulation(model, [INTERVAL], histories, seed=0)
    blocks = [simulation.draws(block, _LIVES) for block in range(math.ceil(histories / BLOCK))]
    draws = np.concatenate(blocks, axis=-1).transpose(3, 0, 1, 2)[:histories].copy()
    bounds = np.tile([np.inf, -np.inf], (histories, 2))
    means = np.zeros(4)
    for cut in reversed(plan_search(parameters(model), PARAMETER_SETS)):
        _scalar_loop(
            draws, cut.points, cut.costs[0], model.horizon, model.inspection_renews, bounds
        )
        means += cut.weight * bounds.mean(axis=0)
    return tuple(means)


@numba.njit(**_OPTIONS)
def _scalar_loop(draws, points, costs, horizon, renews, bounds):
    for history in range(len(draws)):
        for point in points:
            down, cost = _scalar_history(draws[history], point, costs, horizon, renews)
            bounds[history, 0] = min(bounds[history, 0], down / horizon)
            bounds[history, 1] = max(bounds[history, 1], down / horizon)
            bounds[history, 2] = min(bounds[history, 2], cost)
            bounds[history, 3] = max(bounds[history, 3], cost)


@numba.njit(inline="always", **_OPTIONS)
def _scalar_history(draws, point, costs, horizon, renews):
    """A state's times are drawn on entering it, so that no power is taken in vain."""
    clock = down = cost = shock = stay = 0.0
    life, state, entering = 0, 0, True
    while clock < horizon:
        if entering:
            shock = draws[life, 0, state] / point[3 * state]
            stay = math.inf
            if state < draws.shape[2] - 1:
                stay = point[3 * state + 1] * draws[life, 1, state] ** (1 / point[3 * state + 2])
        inspection = (math.floor(clock / INTERVAL + 1e-9) + 1) * INTERVAL
        wait = min(shock, stay, inspection - clock)
        clock, shock, stay = clock + wait, shock - wait, stay - wait
        if clock >= horizon - 1e-6:
            break
        if stay == 0:
            state, entering = state + 1, True
            continue
        task = 2 if shock == 0 else min(state, 1)
        duration = min(point[len(point) - 3 + task], horizon - clock)
        clock, down, cost = clock + duration, down + duration, cost + costs[task]
        entering = renews or task > 0
        if entering:
            life, state = life + 1, 0
    return down, cost

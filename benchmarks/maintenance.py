"""The load of Zio and Pedroni's check valve, 2,000 histories × 8,000 parameter sets, on one thread.

Run it as `python -m benchmarks.maintenance`. The baseline is the compiled loop that one would
write first. It is given the same random numbers ready-made, and must reach the same bounds.
"""

import dataclasses
import math
import re
import resource
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from prognostics import set_thread_limit
from prognostics._kernels import _OPTIONS
from prognostics.maintenance import MaintenanceModel, compare_policies
from prognostics.maintenance._histories import BLOCK, widen_bounds
from prognostics.maintenance._model import parameters
from prognostics.maintenance._search import plan_search
from prognostics.maintenance._simulation import Simulation
from service.config.files import load_toml
from service.config.policy import PolicyFile

HISTORIES = 2000
PARAMETER_SETS = 4 * 3**7
"""A full grid in each of the four cuts: 8,748, a little over the paper's load."""
INTERVAL = 2000.0
_POLICY_FILE = Path(__file__).parent.parent / "configs" / "models" / "check-valve.toml"
_LIVES = 64
_ROUNDS = 3


def check_valve(*, inspection_renews: bool) -> MaintenanceModel:
    model = load_toml(_POLICY_FILE, PolicyFile).build()
    return dataclasses.replace(model, inspection_renews=inspection_renews)


def run_product(model: MaintenanceModel) -> tuple[float, ...]:
    """Bounds on mean unavailability and cost, by the public function with all that it does."""
    comparison = compare_policies(
        model, [INTERVAL], histories=HISTORIES, parameter_sets=PARAMETER_SETS
    )
    assert comparison.parameter_sets == PARAMETER_SETS
    unavailability, cost = comparison.recommended.unavailability, comparison.recommended.cost
    return unavailability.lower, unavailability.upper, cost.lower, cost.upper


def run_scalar_loop(model: MaintenanceModel) -> tuple[float, ...]:
    """The same bounds, one history and one event at a time."""
    simulation = Simulation(model, [INTERVAL], HISTORIES, seed=0)
    blocks = [simulation.draws(block, _LIVES) for block in range(math.ceil(HISTORIES / BLOCK))]
    draws = np.concatenate(blocks, axis=-1).transpose(3, 0, 1, 2)[:HISTORIES].copy()
    bounds = np.tile([np.inf, -np.inf], (HISTORIES, 2))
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


def vectorised_loops() -> tuple[int, int]:
    """The kernel's loops that LLVM vectorised, and the doubles in its widest rounding instruction.

    Only the step from one renewal to the next rounds, so a width above 1 shows that it is among
    them. Cached code cannot be inspected: this compiles the kernel again.
    """
    dispatcher = numba.njit(**_OPTIONS)(widen_bounds.source)
    dispatcher.compile(widen_bounds.load().signatures[0])
    code = dispatcher.inspect_llvm(dispatcher.signatures[0])
    widths = [int(width) for width in re.findall(r"fptosi <(\d+) x double>", code)]
    return len(re.findall(r"^vector\.body", code, re.MULTILINE)), max(widths, default=1)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def _seconds(work: Callable[[MaintenanceModel], Any], model: MaintenanceModel) -> float:
    start = time.process_time()
    work(model)
    return time.process_time() - start


def main() -> None:
    set_thread_limit(1)
    run_product(check_valve(inspection_renews=True))
    print(f"peak memory of the whole process: {peak_megabytes():.0f} MB")
    for renews in (True, False):
        model = check_valve(inspection_renews=renews)
        np.testing.assert_allclose(run_product(model), run_scalar_loop(model), rtol=1e-6)
        rounds = [
            (_seconds(run_product, model), _seconds(run_scalar_loop, model)) for _ in range(_ROUNDS)
        ]
        product, scalar = map(statistics.median, zip(*rounds, strict=True))
        ratios = [slow / fast for fast, slow in rounds]
        print(
            f"inspection_renews={renews}: {product:.2f} s against {scalar:.2f} s, "
            f"{statistics.median(ratios):.1f} times as fast "
            f"({min(ratios):.1f} to {max(ratios):.1f})"
        )
    loops, width = vectorised_loops()
    print(f"vectorised loops: {loops}; the renewal step takes {width} histories at a time")


if __name__ == "__main__":
    main()

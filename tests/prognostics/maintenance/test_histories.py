"""The kernel against a slow twin that walks each history one event at a time."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics.maintenance import Exponential, MaintenanceModel, State, Task, Weibull
from prognostics.maintenance._model import parameters
from prognostics.maintenance._search import plan_search
from prognostics.maintenance._simulation import Simulation
from prognostics.uncertainty import Interval

HORIZON = 100.0
HISTORIES = 12


def times_in_state(state, failure_draw, transition_draw):
    shock = failure_draw / state.failure_rate if state.failure_rate else math.inf
    match state.transition:
        case Weibull(scale, shape):
            return shock, scale * transition_draw ** (1 / shape)
        case Exponential(rate):
            return shock, transition_draw / rate
    return shock, math.inf


def walk(model, interval, draws):
    """Unavailability and cost of one history of a model with plain numbers."""
    names = [state.name for state in model.states]
    replace_from = names.index(model.replace_from) if model.replace_from else 1
    calendar = [n * interval for n in range(1, math.ceil(model.horizon / interval))]
    clock = down = cost = 0.0
    life = state = 0
    shock, stay = times_in_state(model.states[0], *draws[0, :, 0])
    while True:
        inspection = next((time for time in calendar if time > clock + 1e-7), math.inf)
        wait = min(shock, stay, inspection - clock)
        clock, shock, stay = clock + wait, shock - wait, stay - wait
        if clock >= model.horizon:
            return down / model.horizon, cost
        if stay == 0 and state + 1 < len(names):
            state += 1
        else:
            task = model.replacement if state >= replace_from else model.inspection
            task = model.repair if 0 in (shock, stay) else task
            down += min(task.duration, model.horizon - clock)
            clock, cost = clock + task.duration, cost + task.cost
            if task is model.inspection and not model.inspection_renews:
                continue
            life, state = life + 1, 0
        shock, stay = times_in_state(model.states[state], *draws[life, :, state])


def walk_all(model, interval, seed):
    draws = Simulation(model, [interval], HISTORIES, seed).draws(0, 400)
    return np.array([walk(model, interval, draws[..., n]) for n in range(HISTORIES)]).T


def simulate(model, interval, seed):
    cuts = plan_search(parameters(model), 27)
    return Simulation(model, [interval], HISTORIES, seed).bounds(cuts)[0, :, :, 0]


@st.composite
def models(draw):
    laws = st.builds(Weibull, st.floats(5, 80), st.floats(0.5, 9)) | st.builds(
        Exponential, st.floats(0.005, 0.2)
    )
    count = draw(st.integers(1, 5))
    states = [
        State(
            f"s{n}",
            draw(st.sampled_from([0, 0.002, 0.02, 0.1])),
            draw(laws if n < count - 1 else st.none() | laws),
        )
        for n in range(count)
    ]
    return MaintenanceModel(
        states=states,
        horizon=HORIZON,
        inspection=Task(draw(st.sampled_from([0, 0.5, 3])), 1),
        replacement=Task(draw(st.sampled_from([0, 4, 10, 27])), 30),
        repair=Task(draw(st.sampled_from([0, 6, 45, 500])), 1000),
        replace_from=draw(st.sampled_from([None, *(state.name for state in states)])),
        inspection_renews=draw(st.booleans()),
    )


@pytest.mark.parametrize("interval", [3.3, 10, 24.7, 33, 100, 250])
@given(model=models(), seed=st.integers(0, 1000))
def test_every_history_ends_as_the_slow_twin_says(model, interval, seed):
    bounds = simulate(model, interval, seed)
    expected = walk_all(model, interval, seed)
    assert bounds[:, 0] == pytest.approx(expected, abs=1e-9)
    assert bounds[:, 1] == pytest.approx(expected, abs=1e-9)


def test_bounds_are_the_extremes_over_the_grid_with_the_same_random_numbers():
    def model(scale, shape, repair_time, repair_cost):
        return MaintenanceModel(
            states=[State("new", 0.01, Weibull(scale, shape)), State("worn", 0.1)],
            horizon=HORIZON,
            inspection=Task(1, 1),
            replacement=Task(3, 10),
            repair=Task(repair_time, repair_cost),
        )

    grid = itertools.product((10, 20, 30), (1, 2, 3), (4, 8, 12), (50, 90))
    outcomes = np.array([walk_all(model(*point), 15, seed=3) for point in grid])
    uncertain = model(Interval(10, 30), Interval(1, 3), Interval(4, 12), Interval(50, 90))
    bounds = simulate(uncertain, 15, seed=3)
    assert bounds[:, 0] == pytest.approx(outcomes.min(axis=0))
    assert bounds[:, 1] == pytest.approx(outcomes.max(axis=0))

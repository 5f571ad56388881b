"""Simulated lives of five kinds of asset. None is fitted to real equipment.

Each function draws one life, from new to the first step at which it has failed.
"""

import itertools
import math
from random import Random
from typing import NamedTuple

from prognostics.indicators import EnduranceCurve, sf6_density, sf6_pressure

_CRACK_LIMIT = 50.0  # mm
_LEAK_LIMIT = 10.6  # mm²
_LINING_LIMIT = 4.0  # mm
_GAS_FILL, _GAS_LOCKOUT = 0.65, 0.51  # MPa gauge at 20 °C
_ATMOSPHERE = 101_325.0
_ZERO_CELSIUS = 273.15
_CRACK_STEP = 500  # cycles
_PUMP_WEAR_RATE = 3e-3  # per s
_VIBRATION = {3: 1.0, 2: 1.1, 1: 1.2}
_ENDURANCE = EnduranceCurve([(630, 30_000), (16_000, 20)])
_FAULT_SHARE = 0.02


class Step(NamedTuple):
    age: float
    wear: float
    """The true value, which no sensor sees exactly."""
    readings: dict[str, float]
    """What the sensors report, by signal."""


def crack(random: Random) -> list[Step]:
    """Paris growth as in data/simulated-crack-model.toml: mm, read every 2,500 cycles."""
    steps, length, pace = [], 9.0, random.lognormvariate(0, 0.15)
    for cycles in itertools.count(0, _CRACK_STEP):
        if cycles % 2500 == 0 or length >= _CRACK_LIMIT:
            steps.append(Step(cycles, length, {"value": round(random.gauss(length, 0.05), 2)}))
        if length >= _CRACK_LIMIT:
            break
        length += pace * random.lognormvariate(0, 0.5) * 1.36e-6 * length**1.5 * _CRACK_STEP
    return steps


def leak(random: Random) -> list[Step]:
    """The process of models/pump-valve.toml: a leak in mm² and the pump's state, every 5 s.

    The life ends with the leak at its limit, or with the pump in state 0.
    """
    steps, area, state = [], 0.0, 3
    growth = random.triangular(0.009, 0.011)
    for second in itertools.count():
        failed = area >= _LEAK_LIMIT or state == 0
        if second % 5 == 0 or failed:
            measured = round(abs(random.gauss(area, 0.02)), 2)
            steps.append(Step(second, area, {"value": measured, "state": state}))
        if failed:
            break
        area += growth * _VIBRATION[state]
        state -= random.random() < _PUMP_WEAR_RATE
    return steps


def ablation(random: Random) -> list[Step]:
    """Each interruption's currents in A: load, or now and then a fault on one phase or all.

    The wear is the worst phase's, in %.
    """
    steps: list[Step] = []
    wear = dict.fromkeys(("current_a", "current_b", "current_c"), 0.0)
    while max(wear.values()) < 100:
        load = random.uniform(200, 600)
        currents = {phase: round(load * random.uniform(0.97, 1.03)) for phase in wear}
        if random.random() < _FAULT_SHARE:
            faulted = list(wear) if random.random() < 0.7 else [random.choice(list(wear))]
            fault = random.uniform(3000, 15_000)
            currents |= {phase: round(fault * random.uniform(0.95, 1.05)) for phase in faulted}
        for phase, current in currents.items():
            wear[phase] += 100 / _ENDURANCE.operations(current)
        steps.append(Step(len(steps) + 1, max(wear.values()), dict(currents)))
    return steps


def sf6(random: Random) -> list[Step]:
    """A badly leaking compartment outdoors: MPa gauge and °C every 2 hours. Age is in days.

    The wear is the pressure at 20 °C. The gas lags its thermometer by an hour.
    """
    steps: list[Step] = []
    fill = sf6_density(1e6 * _GAS_FILL + _ATMOSPHERE)
    daily_loss = random.uniform(0.2, 0.4) / 365
    season, weather = random.uniform(0, 365), 0.0
    while not steps or steps[-1].wear > _GAS_LOCKOUT:
        day = len(steps) / 12
        density = fill * (1 - daily_loss * day)
        weather = 0.98 * weather + random.gauss(0, 0.5)
        mean = 12 + 10 * math.sin(math.tau * (day + season) / 365) + weather
        air, gas = (mean - 5 * math.cos(math.tau * (day - lag)) for lag in (0, 1 / 24))
        pressure = _gauge(sf6_pressure(density, gas + _ZERO_CELSIUS))
        readings = {
            "pressure": round(random.gauss(pressure, 0.0005), 4),
            "temperature": round(random.gauss(air, 0.1), 1),
        }
        steps.append(Step(round(day, 3), _gauge(sf6_pressure(density)), readings))
    return steps


def lining(random: Random) -> list[Step]:
    """A brake lining that thins at a rate of its own: mm, read every 20 operations."""
    steps: list[Step] = []
    thickness, per_reading = 12.0, random.uniform(0.05, 0.08)
    while not steps or steps[-1].wear > _LINING_LIMIT:
        measured = round(random.gauss(thickness, 0.05), 2)
        steps.append(Step(20 * len(steps), thickness, {"value": measured}))
        thickness -= per_reading * random.uniform(0.5, 1.5)
    return steps


def _gauge(pascals: float) -> float:
    return (pascals - _ATMOSPHERE) / 1e6

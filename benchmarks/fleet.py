"""Simulated panels: a library of whole lives, and the readings of assets in service."""

import functools
import json
from collections.abc import Iterator
from pathlib import Path
from random import Random

import numpy as np

from prognostics._kernels import Vector
from prognostics.uncertainty import Sensor
from service.demo.simulators import crack
from service.formats.times import iso_time

THRESHOLD = 50.0
SENSOR = Sensor(sigma=0.05, relative_error=0.005)
TOPICS = "plant/+/crack"
PLANT = f"""
[classes.panel]
unit = "mm"
age_unit = "cycles"
threshold = {THRESHOLD}
library = "library.csv"
sensor = {{ sigma = {SENSOR.sigma}, relative_error = {SENSOR.relative_error} }}
alarms = [
    {{ name = "plan-repair", rul_below = 50000 }},
    {{ name = "crack-long", severity = "critical", above = 42 }},
]

[[assets]]
class = "panel"
topic = "{TOPICS.replace("+", "{id}")}"
max_assets = 10000
"""

_FIRST_DAY = 1_704_067_200
_SECONDS_A_CYCLE = 60
_LIVES_IN_SERVICE = 200

Curve = tuple[Vector, Vector]
Message = tuple[str, bytes]


def library_curves(units: int, readings: int = 100) -> dict[str, Curve]:
    """Each life is read evenly, from new to failure."""
    return {f"unit-{unit}": _read(unit, 1.0, readings, seed=unit) for unit in range(units)}


def write_library(path: Path, units: int = 100, readings: int = 100) -> None:
    rows = (
        f"{unit},{age:.0f},{value}\n"
        for unit, curve in library_curves(units, readings).items()
        for age, value in zip(*curve, strict=True)
    )
    path.write_text("unit,age,value\n" + "".join(rows))


def asset_curve(asset: int, readings: int) -> Curve:
    """An asset that is not in the library, read until 30% to 90% of its life has gone."""
    share = 0.3 + 0.6 * (asset * 0.618 % 1)
    return _read(10**6 + asset % _LIVES_IN_SERVICE, share, readings, seed=10**6 + asset)


def messages(assets: int, readings: int) -> Iterator[Message]:
    """The first reading of every asset, then the second, and so on."""
    curves = np.array([asset_curve(asset, readings) for asset in range(assets)])
    for reading in range(readings):
        for asset, (age, value) in enumerate(curves[:, :, reading].tolist()):
            time = iso_time(_FIRST_DAY + age * _SECONDS_A_CYCLE)
            payload = json.dumps({"value": value, "age": int(age), "time": time})
            yield TOPICS.replace("+", f"panel-{asset}"), payload.encode()


def _read(life: int, share: float, readings: int, *, seed: int) -> Curve:
    true_ages, lengths = _life(life)
    ages = np.linspace(0, share * true_ages[-1], readings).round()
    noise = np.random.default_rng(seed).normal(0, SENSOR.sigma, readings)
    return ages, (np.interp(ages, true_ages, lengths) + noise).round(2)


@functools.cache
def _life(seed: int) -> Curve:
    ages, lengths = np.array([step[:2] for step in crack(Random(seed))]).T
    lengths[-1] += 4 * SENSOR.sigma  # so that noise does not hide the failure
    return ages, lengths

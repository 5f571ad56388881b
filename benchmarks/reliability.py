"""The papers' crack, and their pump and valve: solved afresh, and looked up for a reading."""

import functools
import math
import time
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from benchmarks.harness import MODELS, Figure, Row, in_turns, peer, scaled, timed
from prognostics._kernels import Matrix, Vector
from prognostics.reliability import LifeBounds
from prognostics.uncertainty import DEFAULT_ALPHAS, Sensor
from service.config.models import load_model_file
from service.monitor.physics import load_live_model
from tests.prognostics.reliability import cases

PATHS = 10_000
_CRACK_HORIZON = 500
_PROGPY_SHARE = 0.1
_PUMP_HORIZON = 800
_PUMP_LEVELS = 51


def crack(size: float) -> Iterator[Row]:
    """The whole distribution of the time to failure, at 21 cuts of the threshold."""
    paths = scaled(PATHS, size, least=100)
    bounds, curves = solve_crack(paths), _numpy_crack(paths)
    widest = bounds.reliability(_CRACK_HORIZON).cuts[0]
    tolerance = 2 / math.sqrt(paths)
    np.testing.assert_allclose(cases.ends(widest), curves[_CRACK_HORIZON, [0, -1]], atol=tolerance)
    # ProgPy simulates one path after another, so a share of them tells the time of all.
    with peer("progpy_crack.py", cases.CRACK | {"paths": round(paths * _PROGPY_SHARE)}) as progpy:
        ours, plain, answers = in_turns(
            timed(lambda: solve_crack(paths), 10), timed(lambda: _numpy_crack(paths)), progpy
        )
    seconds, mean_lives = np.transpose(answers)
    np.testing.assert_allclose(mean_lives.mean(), curves[:, 20].sum(), rtol=2 * tolerance)
    figure = Figure(f"Crack time to failure, {paths:,} paths, 21 cuts", ours, "s")
    yield figure.speed_against(Figure("vectorised NumPy", plain, "s"), at_least=10)
    yield figure.speed_against(
        Figure("ProgPy's Monte Carlo", list(seconds / _PROGPY_SHARE), "s"), at_least=1000
    )


def pump_and_valve(size: float) -> Iterator[Row]:
    """On the paper's mesh."""
    levels = scaled(_PUMP_LEVELS, size, least=2)
    alphas = np.linspace(0, 1, levels)
    factors = np.concatenate([1.1 - 0.1 * alphas, (0.9 + 0.1 * alphas)[-2::-1]])
    cuts = solve_pump(levels).reliability(_PUMP_HORIZON).cuts
    ends = [cut.lower for cut in cuts] + [cut.upper for cut in cuts[-2::-1]]
    exact = np.array([_exact_pump(factor) for factor in factors])
    errors = [round(abs(each - exact).max(), 7) for each in (ends, _numpy_pump(factors))]
    ours, plain = in_turns(
        timed(lambda: solve_pump(levels), 3), timed(lambda: _numpy_pump(factors)), rounds=3
    )
    yield Figure(f"Pump and valve, {levels} cuts at 800 s", ours, "s").speed_against(
        Figure("NumPy finite volumes", plain, "s"), at_least=10
    )
    yield Figure("Its greatest error against the closed form", errors[:1], "").over(
        Figure("NumPy's", errors[1:], ""), at_most=1
    )


def live_models(_: float) -> Iterator[Row]:
    """The shipped model files, as a class loads them and as `alphacut reliability` solves them."""
    for name, sigma, extras in (("crack-growth", 0.05, {}), ("pump-valve", 5e-8, {"state": 2.0})):
        yield from _live_model(name, Sensor(sigma=sigma, relative_error=0.01), extras)


def solve_crack(paths: int = PATHS) -> LifeBounds:
    return cases.crack().solve(_CRACK_HORIZON, paths=paths)


def solve_pump(levels: int = _PUMP_LEVELS) -> LifeBounds:
    return cases.pump_valve().solve(_PUMP_HORIZON, levels=levels, whole_life=False)


def _live_model(name: str, sensor: Sensor, extras: dict[str, float]) -> Iterator[Row]:
    path = MODELS / f"{name}.toml"
    file = load_model_file(path)
    solve = functools.partial(file.build().solve, file.horizon, levels=file.levels)
    solve()
    began = time.process_time()
    model = load_live_model(
        path, threshold=None, horizon=None, age_unit=file.age_unit, unit="", cache=None
    )
    yield Figure(f"{name}.toml, solved for every start", [time.process_time() - began], "s").alone()
    values = (model.threshold * np.linspace(0.1, 0.9, 200)).tolist()

    def read() -> None:
        for value in values:
            model.assess(sensor.measure(value), extras, DEFAULT_ALPHAS)

    read()
    readings, solves = in_turns(timed(read), timed(solve))
    yield Figure("A reading of it", [each / len(values) for each in readings], "s").speed_against(
        Figure("a fresh solve", solves, "s"), at_least=100
    )


def _numpy_crack(paths: int) -> Matrix:
    """Survival by step and threshold. One path serves all 41, and leaves once it is past them."""
    law, rng = cases.CRACK, np.random.default_rng(0)
    thresholds, depths, alive = np.linspace(9, 11, 41), np.ones(paths), []
    while len(depths):
        passed = np.searchsorted(thresholds, depths[depths >= thresholds[0]], side="right")
        failed = np.bincount(passed, minlength=len(thresholds) + 1)[:0:-1].cumsum()[::-1]
        alive.append(len(depths) - failed)
        depths = depths[depths < thresholds[-1]]
        growth = np.exp(law["noise"] * rng.standard_normal(len(depths))) * law["coefficient"]
        grows = rng.random(len(depths)) < law["probability"]
        depths += grows * growth * depths ** (law["exponent"] / 2)
    return np.array(alive) / paths


def _numpy_pump(factors: Vector) -> Vector:
    """The reliability with all parameters times each factor. It knows which ends to take."""
    jumps = 3e-3 * (np.eye(3, k=1) - np.eye(3))
    return np.array(
        [cases.pump_valve_volumes(_PUMP_HORIZON, linalg.expm(f * jumps), f) for f in factors]
    )


def _exact_pump(factor: float) -> float:
    """By 800 s the leak can fail only after two jumps, whose times add up to less than `early`."""
    rate, span = 3e-3 * factor, _PUMP_HORIZON
    early = max(2 * span - (1060 / factor - span) / (0.1 * factor), 0)
    return math.exp(-rate * span) * (1 + rate * span + rate**2 * (span**2 / 2 - early**2 / 4))

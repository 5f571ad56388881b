"""Hybrid and two-loop propagation through a function of the user's own."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector
from prognostics.reliability._bounds import LifeBounds, LifeSample
from prognostics.reliability._levels import alpha_levels
from prognostics.reliability._model import MAX_DRAWS, check_count, check_run
from prognostics.reliability._sweep import (
    Evaluate,
    Point,
    Sweep,
    Uncertain,
    draw_points,
    find_trends,
    uncertain,
)

_MAX_OUTPUTS = 5e7
_GRID_SIZE = 4096


def propagate(
    function: Callable[..., ArrayLike],
    parameters: Mapping[str, Uncertain],
    *,
    paths: int = 10_000,
    levels: int = 21,
    seed: int = 0,
) -> LifeBounds:
    """Sample the randomness, and sweep the ignorance by α-cuts.

    `function(rng, paths, **parameters)` takes exact parameters and returns one time to failure,
    or any other output, for each path. Every call gets a generator in the same state. Each
    path's least and greatest output over a cut is found; the function need not be monotone.
    """
    numbers = {name: uncertain(name, written) for name, written in parameters.items()}
    alphas = alpha_levels(levels, numbers.values())
    evaluate = _evaluator(function, paths, seed, 2 * len(alphas))
    sweep = Sweep(evaluate, numbers, find_trends(evaluate, numbers, numbers.keys()))
    least, greatest = zip(*sweep.cuts(alphas), strict=True)
    times, curves = _survival(np.array([*least[::-1], *greatest[::-1]], dtype=float))
    return LifeBounds(alphas, times, curves[: len(alphas)], curves[len(alphas) :], paths)


def propagate_two_loop(
    function: Callable[..., ArrayLike],
    parameters: Mapping[str, Uncertain],
    *,
    paths: int = 10_000,
    draws: int = 1000,
    seed: int = 0,
) -> LifeSample:
    """As `propagate`, but each possibility becomes a probability, drawn in an outer loop."""
    check_count("draws", draws, MAX_DRAWS)
    numbers = {name: uncertain(name, written) for name, written in parameters.items()}
    evaluate = _evaluator(function, paths, seed, draws)
    points = draw_points(numbers, draws, np.random.default_rng([seed, 1]))
    return LifeSample(*_survival(np.array(list(evaluate(points)), dtype=float)))


def _evaluator(function: Callable[..., ArrayLike], paths: int, seed: int, kept: int) -> Evaluate:
    check_run(paths=paths, seed=seed)
    check_count("paths", paths, int(_MAX_OUTPUTS // kept))

    def evaluate(points: Sequence[Point]) -> Iterator[Vector]:
        for point in points:
            outputs = np.array(function(np.random.default_rng(seed), paths, **point), dtype=float)
            if outputs.shape != (paths,):
                raise InputError(f"function: must return {paths} numbers, not {outputs.shape}")
            if not (outputs > -np.inf).all():
                raise InputError(f"function: returned NaN or minus infinity at {point}")
            yield outputs

    return evaluate


def _survival(samples: Matrix) -> tuple[Vector, Matrix]:
    """The share of each row above each value of a common grid."""
    samples.sort(axis=1)
    paths = samples.shape[1]
    # Every row lends some of its own quantiles, closest in the tails.
    ranks = np.sin(np.linspace(0, np.pi / 2, max(_GRID_SIZE // len(samples), 3))) ** 2
    values = np.unique(samples[:, (ranks * (paths - 1)).round().astype(int)])
    values = values[np.isfinite(values)] if np.isfinite(values[0]) else np.zeros(1)
    values = np.append(values, samples.max(where=np.isfinite(samples), initial=values[-1]))
    # A point just before each keeps the steps of a discrete output sharp.
    times = np.union1d(values, np.nextafter(values, -np.inf))
    if np.isinf(samples[:, -1]).any():
        times = np.append(times, np.finfo(float).max)
    return times, np.array([1 - row.searchsorted(times, "right") / paths for row in samples])

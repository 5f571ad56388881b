"""Random-fuzzy distances, and the bounds of the mean that they weight."""

import functools
import math

import numpy as np

from prognostics._kernels import Matrix, MutableVector, Vector, kernel, kernel_helper
from prognostics.uncertainty import Frank, Gaussian

_LEAST_WEIGHT = 1e-200  # keeps the mean defined where every weight would underflow
_STEEPEST_COST = 4.4  # the cost's slope just past the Gaussian's truncation
_TRIAL_DEVIATION = 2.0
_VAST = 1e100  # its square is still finite


@kernel
def distances(points: Matrix, grid: Vector, curves: Matrix, starts: Vector) -> Matrix:
    """Compare a history (rows: ages, values, counts) with each column of `curves`.

    The rows of the result are the number of readings compared, and the means of (y − yᵢ)²,
    y·(y − yᵢ) and y − yᵢ. Readings from before a reference's start are left out, but for the last.
    """
    units = curves.shape[1]
    sums = np.zeros((4, units))
    readings, squares, products, differences = sums[0], sums[1], sums[2], sums[3]
    row = 0
    for point in range(points.shape[1]):
        age, value, count = points[0, point], points[1, point], points[2, point]
        value = min(max(value, -_VAST), _VAST)
        while row < len(grid) - 2 and grid[row + 1] < age:
            row += 1
        share = min(max((age - grid[row]) / (grid[row + 1] - grid[row]), 0.0), 1.0)
        before, after = curves[row], curves[row + 1]
        reached = math.inf if point == points.shape[1] - 1 else age
        for unit in range(units):
            weight = count if starts[unit] <= reached else 0.0
            difference = value - before[unit] - share * (after[unit] - before[unit])
            readings[unit] += weight
            squares[unit] += weight * difference * difference
            products[unit] += weight * difference * value
            differences[unit] += weight * difference
    for line in range(1, 4):
        for unit in range(units):
            sums[line, unit] /= readings[unit]
    return sums


@kernel
def weighted_mean_bounds(
    lives: Vector, spreads: Matrix, selectivity: float, budgets: Vector, costs: Matrix
) -> Matrix:
    """Bounds of Σw·life / Σw for rising `lives`, with w = erfc((d − d_min) / (σ_g√2)).

    The rows of `spreads` are d − d_min, its systematic half-width and its standard deviation.
    The result has the rows (estimate, estimate), the inner bounds, and the outer bounds for each
    of the falling `budgets`. The Frank t-norm lets the random errors of all distances share one
    budget. It goes where it moves the mean most, to first order, and the bound is exact for that.
    """
    units, scale = len(lives), 1 / (selectivity * math.sqrt(2.0))
    bounds = np.empty((2 + len(budgets), 2))
    weighted, total = 0.0, 0.0
    for unit in range(units):
        weight = _weight(spreads[0, unit] * scale)
        weighted += weight * lives[unit]
        total += weight
    estimate = weighted / total
    deviations, effects = np.empty(units), np.empty(units)
    for side in range(2):
        sign = 2.0 * side - 1.0
        for unit in range(units):
            deviations[unit] = 0.0
        inner = _extreme_mean(lives, spreads, scale, deviations, sign)
        inner = sign * max(sign * inner, sign * estimate)
        bounds[0, side], bounds[1, side] = estimate, inner
        greatest = _measure_effects(lives, spreads, scale, inner, sign, effects)
        outer = inner
        for cut in range(len(budgets) - 1, -1, -1):
            if budgets[cut] > 0 and greatest > 0:
                _share_budget(effects, budgets[cut], costs, deviations)
                mean = _extreme_mean(lives, spreads, scale, deviations, sign)
                outer = sign * max(sign * mean, sign * outer)
            bounds[2 + cut, side] = outer
    return bounds


@kernel_helper
def _weight(excess: float) -> float:
    return 1.0 if excess <= 0 else math.erfc(excess) if excess < 21 else _LEAST_WEIGHT


@kernel_helper
def _extreme_mean(
    lives: Vector, spreads: Matrix, scale: float, deviations: Vector, sign: float
) -> float:
    """The greatest (sign 1) or least (−1) mean: raise weights from that end while it helps."""
    least, weighted, total = np.empty(len(lives)), 0.0, 0.0
    for unit in range(len(lives)):
        reach = spreads[1, unit] + deviations[unit] * spreads[2, unit]
        least[unit] = _weight((spreads[0, unit] + reach) * scale)
        weighted += least[unit] * lives[unit]
        total += least[unit]
    for step in range(len(lives)):
        unit = step if sign < 0 else len(lives) - 1 - step
        if sign * (lives[unit] * total - weighted) < 0:
            break
        reach = spreads[1, unit] + deviations[unit] * spreads[2, unit]
        gain = _weight((spreads[0, unit] - reach) * scale) - least[unit]
        weighted += gain * lives[unit]
        total += gain
    return weighted / total


@kernel_helper
def _measure_effects(
    lives: Vector, spreads: Matrix, scale: float, mean: float, sign: float, effects: MutableVector
) -> float:
    """Fill in how far each random error can push the mean, as shares of the greatest."""
    greatest = 0.0
    for unit in range(len(lives)):
        lever = sign * (lives[unit] - mean)
        toward = -1.0 if lever > 0 else 1.0
        start = spreads[0, unit] + toward * spreads[1, unit]
        end = start + toward * _TRIAL_DEVIATION * spreads[2, unit]
        effects[unit] = abs(lever * (_weight(end * scale) - _weight(start * scale)))
        greatest = max(greatest, effects[unit])
    if greatest > 0:
        for unit in range(len(lives)):
            effects[unit] /= greatest
    return greatest


@kernel_helper
def _share_budget(effects: Vector, budget: float, costs: Matrix, deviations: MutableVector) -> None:
    """Lagrange's rule: each error's marginal cost is in proportion to its effect."""
    low, high = 0.0, len(costs) - 1.0
    for _ in range(12):
        middle, spent = (low + high) / 2, 0.0
        for unit in range(len(effects)):
            spent += costs[int(middle * effects[unit]), 1]
        low, high = (middle, high) if spent <= budget else (low, middle)
    for unit in range(len(effects)):
        deviations[unit] = costs[int(low * effects[unit]), 0]


def frank_cost(possibility: Vector) -> Vector:
    """The Frank t-norm's additive generator: a joint possibility costs the sum of its parts."""
    return np.abs(np.log(Frank()._generator(possibility)))


@functools.lru_cache(maxsize=64)
def cut_budgets(alphas: tuple[float, ...]) -> Vector:
    """What the random errors of each α-cut may cost together."""
    least = math.erfc(Gaussian.truncation / math.sqrt(2))
    return frank_cost(np.maximum(alphas, least))


@functools.cache
def deviation_costs() -> Matrix:
    """A Gaussian error in standard deviations, and its cost, at even steps of the cost's slope."""
    deviations = np.linspace(0.0, 4.5, 4501)
    costs = frank_cost(np.array([math.erfc(z / math.sqrt(2)) for z in deviations]))
    slopes, steps = np.gradient(costs, deviations), np.linspace(0.0, _STEEPEST_COST, 4097)
    return np.column_stack([np.interp(steps, slopes, column) for column in (deviations, costs)])

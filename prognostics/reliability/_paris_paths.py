"""Monte Carlo paths of Paris growth, many side by side in vector registers.

Calls to the C library's logarithm, exponential and generators would keep the loop scalar, so
they are written out as arithmetic. Each is accurate to 1e-7, far below the sampling error.
"""

import math

import numpy as np

from prognostics._kernels import MutableMatrix, Vector, kernel, kernel_helper

_LANES = 64
_LN2 = math.log(2)
_ONE_BITS = 1023 << 52
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@kernel_helper
def _log(x: float) -> float:
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    q = s * s
    series = 2 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9))))
    return float(np.int32(exponent) * _LN2 + s * series)


@kernel_helper
def _exp(x: float) -> float:
    x = min(max(x, -700.0), 700.0)
    exponent = np.floor(x / _LN2 + 0.5)
    r = x - exponent * _LN2
    tail = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040)))
    power = np.int64((np.int64(np.int32(exponent)) << 52) + _ONE_BITS).view(np.float64)
    return float((1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * tail)))) * power)


@kernel_helper
def _sin(x: float) -> float:
    """For x within ±π/2."""
    q = x * x
    return x * (1 - q / 6 * (1 - q / 20 * (1 - q / 42 * (1 - q / 72 * (1 - q / 110)))))


@kernel_helper
def _random_bits(counter: int) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood, 2014): it needs no state, only a counter."""
    z = np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel_helper
def _uniform(bits: np.uint64, shift: int, width: int) -> float:
    field = (bits >> np.uint64(shift)) & np.uint64((1 << width) - 1)
    return float((np.int32(field) + 0.5) / (1 << width))


@kernel_helper
def _grid_index(tick: float, per_octave: int) -> int:
    """The first place in `octave_grid` at or after a whole number of ticks."""
    before = int(tick) - 1
    if before < 2 * per_octave:
        return before + 1
    octave = int(np.float64(before / per_octave).view(np.int64) >> 52) - 1023
    return octave * per_octave + (before >> octave) + 1


@kernel
def count_failures(
    law: Vector,
    thresholds: Vector,
    paths: int,
    stream: int,
    last_tick: float,
    per_octave: int,
    failures: MutableMatrix,
) -> None:
    """Count, for each rising threshold, the paths that cross it at each place of the time grid.

    `law` is the initial depth, the logarithm of the median increment at depth 1, the power of
    the depth, the noise, and the probability of growth. `failures` has the grid along its rows,
    and takes differences: the counts are its running sum over the thresholds. A path's random
    numbers depend on `stream` alone, so they are common to all laws.
    """
    initial, log_increment, power, noise, probability = law[0], law[1], law[2], law[3], law[4]
    # The idle steps before a jump are geometric, and are skipped in one draw.
    idle_scale = 1 / math.log1p(-probability) if probability < 1 else 0.0
    depth, tick, ahead = np.ones(_LANES), np.zeros(_LANES), np.zeros(_LANES)
    crossed, counter = np.zeros(_LANES, np.int64), np.zeros(_LANES, np.int64)
    # Every lane begins as a finished path, and takes the next path whenever it finishes one.
    crossed[:] = len(thresholds)
    growth, started, busy = np.empty(_LANES), 0, _LANES
    while busy:
        for lane in range(_LANES):
            while depth[lane] >= ahead[lane]:
                reached = crossed[lane]
                while reached < len(thresholds) and depth[lane] >= thresholds[reached]:
                    reached += 1
                if tick[lane] <= last_tick:
                    place = _grid_index(tick[lane], per_octave)
                    failures[crossed[lane], place] += 1
                    failures[reached, place] -= 1
                if reached < len(thresholds):
                    crossed[lane], ahead[lane] = reached, thresholds[reached]
                elif started < paths:
                    depth[lane], tick[lane], crossed[lane] = initial, 0.0, 0
                    ahead[lane], counter[lane] = thresholds[0], stream + (started << 32)
                    started += 1
                else:
                    ahead[lane] = math.nan  # which no depth reaches
                    busy -= 1
        # Three short loops overlap in the processor better than one long one.
        for lane in range(_LANES):
            counter[lane] += 1
            bits = _random_bits(counter[lane])
            radius = math.sqrt(-2 * _log(_uniform(bits, 38, 26)))
            growth[lane] = noise * radius * _sin(math.pi * (_uniform(bits, 24, 14) - 0.5))
            tick[lane] += np.floor(_log(_uniform(bits, 0, 24)) * idle_scale) + 1
        for lane in range(_LANES):
            growth[lane] += log_increment + power * _log(depth[lane])
        for lane in range(_LANES):
            deeper = depth[lane] + _exp(growth[lane])
            depth[lane] = deeper if tick[lane] <= last_tick else math.inf

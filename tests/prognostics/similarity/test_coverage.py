"""The promise itself: an α-cut holds the true life at least 1 − α of the time."""

import math

import numpy as np
import pytest

from prognostics.similarity import CalibratedEstimator, History
from tests.prognostics.similarity.fleets import PROCESSES, between, library_of, lives

ALPHAS = np.array([0.05, 0.1, 0.2, 0.5])


def whole(curves, random):
    return curves


def removed_at_random(curves, random):
    return [between(curve, 0, random.uniform(20, 450)) for curve in curves]


def stopped_when_failed(share):
    def stop(curves, random):
        end = np.quantile([ages[-1] for ages, _ in curves], share)
        return [between(curve, 0, end) for curve in curves]

    return stop


def half_start_late(curves, random):
    starts = [number % 2 * random.uniform(0, 0.6) for number in range(len(curves))]
    return [between(c, s * c[0][-1], math.inf) for c, s in zip(curves, starts, strict=True)]


def inspected_seldom(curves, random):
    rows = [np.r_[random.integers(5) : len(ages) - 1 : 5, -1] for ages, _ in curves]
    return [(ages[kept], values[kept]) for (ages, values), kept in zip(curves, rows, strict=True)]


# The library's size, what is done to it, and which of an asset's readings are seen.
CASES = {
    "30 units": (30, whole, slice(None)),
    "10 units": (10, whole, slice(None)),
    "5 units": (5, whole, slice(None)),
    "30 units, removed at random ages": (30, removed_at_random, slice(None)),
    "30 units, stopped when half had failed": (30, stopped_when_failed(0.5), slice(None)),
    "15 units, stopped when a quarter had failed": (15, stopped_when_failed(0.25), slice(None)),
    "30 units, half first read in mid-life": (30, half_start_late, slice(None)),
    "30 units, ten readings a life": (30, inspected_seldom, slice(None, None, -5)),
    "30 units, the asset read a fifth as often": (30, whole, slice(None, None, -5)),
    "30 units, the asset's last 8 readings alone": (30, whole, slice(-8, None)),
    "30 units, the asset's last reading alone": (30, whole, slice(-1, None)),
    "60 units, stopped when a fifth had failed": (60, stopped_when_failed(0.2), slice(None)),
}


def coverage(case, process, seed):
    """One library's share of hits, by stage and α; NaN for an unbounded cut, which cannot miss."""
    size, alter, seen = CASES[case]
    random = np.random.default_rng([seed, PROCESSES.index(process), list(CASES).index(case)])
    estimator = CalibratedEstimator(library_of(alter(lives(process, size, random), random)))
    hits = [[], [], []]
    for unit in library_of(lives(process, 30, random)).references:
        for stage, level in enumerate((0.15, 0.5, 0.8)):
            # The reading after the level is passed, so that the choice does not favour its noise.
            end = np.argmax(unit.values >= level) + 2
            if end < len(unit.ages):
                history = History(unit.ages[:end][seen], unit.values[:end][seen])
                truth, cuts = unit.life - history.last_age, estimator.estimate(history, ALPHAS).cuts
                hits[stage].append([truth in c if c.upper < math.inf else None for c in cuts])
    return [bounded_mean(np.array(stage, float)) for stage in hits]


def bounded_mean(shares):
    return np.ma.masked_invalid(shares).mean(axis=0).filled(math.nan)


def check(case, seeds, slack):
    shares = np.array([coverage(case, process, seed) for process in PROCESSES for seed in seeds])
    by_stage = bounded_mean(shares)
    print(f"\n{case}: {np.round(100 * by_stage.mean(axis=0))}", end=" ")
    print(f"80% cut by stage: {np.round(100 * by_stage[:, 2])}")
    assert np.isfinite(by_stage[:, 2:]).all()
    # Sampling error is in proportion to √(α(1 − α)).
    excess = (by_stage - (1 - ALPHAS)) / np.sqrt(ALPHAS * (1 - ALPHAS))
    assert np.nanmin(excess.mean(axis=0)) > -slack
    assert np.nanmin(excess) > -2 * slack
    assert by_stage[:, -1].mean() < 0.65, "the cuts are needlessly wide"


@pytest.mark.parametrize(
    "case",
    ["10 units", "30 units, stopped when half had failed", "30 units, half first read in mid-life"],
)
def test_cuts_hold_on_a_few_simulated_libraries(case):
    check(case, seeds=[0], slack=0.2)


SHORT = pytest.mark.xfail(strict=True, reason="late in life, the 50% cut holds 43%")


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[SHORT] * ("a fifth had" in case)) for case in CASES]
)
def test_cuts_hold_on_many_simulated_libraries(case):
    check(case, seeds=range(100, 112), slack=0.06)

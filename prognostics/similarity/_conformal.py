"""Turns the errors made on left-out units into nested cuts."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from prognostics._kernels import Cube, Matrix, MutableMatrix, Vector, kernel
from prognostics.similarity._tracks import GOLDEN

_STAGES = 10
_DRAWS = 12
_REACH = 0.18  # how far from a stage its errors are drawn, as a share of all snapshots
_SKEW_UNITS = 30  # a library of this size has its skew half believed


class ErrorTable(NamedTuple):
    """The ends of the cuts, in spreads from the forecast, for each stage of life.

    With n units there are n + 1 columns, for α = 1/(n + 1), 2/(n + 1), ... 1.
    """

    stages: Vector
    ends: Cube  # stage × column × (lower, upper)

    @classmethod
    def fit(cls, stages: Matrix, errors: Matrix) -> Self:
        """From the stage and the error of each unit's snapshots.

        A draw takes one error from each unit, as the units alone are exchangeable. The order
        statistics of several draws are averaged, which steadies them.
        """
        units = len(errors)
        knots = (np.arange(_STAGES) + 0.5) / _STAGES
        jitter = (np.arange(_DRAWS)[:, None] / _DRAWS + np.arange(units) * GOLDEN) % 1
        shares = np.searchsorted(np.sort(stages, axis=None), stages) / stages.size
        ends = []
        for knot in knots:
            wanted = 1 - np.abs(1 - np.abs(knot + _REACH * (2 * jitter - 1)))
            snapshots = np.abs(wanted[..., None] - shares).argmin(axis=2)
            draws = errors[np.arange(units), snapshots]
            # A unit first read later lends errors from its own stage, which may only widen a cut.
            seen = shares.min(axis=1) <= knot + _REACH / 2
            ends.append(_widest(_conformal_ends(draws), _conformal_ends(draws[:, seen])))
        return cls(np.quantile(stages, knots), np.array(ends))

    def look_up(self, stage: float, alphas: Sequence[float], support: float) -> Matrix:
        """The lower and upper end of each cut: infinite where `support` lives cannot bound it."""
        out = np.zeros((len(alphas), 2))
        _interpolate(self.stages, self.ends, stage, np.array(alphas), support, out)
        return out


def _conformal_ends(draws: Matrix) -> Matrix:
    """A mix of equal-tailed cuts, which follow skew, and symmetric ones, which need fewer units."""
    units = draws.shape[1]
    ranks = np.arange(1, units + 2)
    signed = np.sort(draws).mean(axis=0)
    tails = np.interp([ranks / 2, units + 1 - ranks / 2], ranks[:-1], signed).T
    sizes = np.append(np.sort(np.abs(draws)).mean(axis=0)[::-1], 0.0)
    symmetric = np.outer(sizes, [-1, 1])
    ends: Matrix = symmetric + units / (units + _SKEW_UNITS) * (tails - symmetric)
    # Half a rank cannot be left in each tail, so the widest cut is symmetric.
    ends[0] = symmetric[0]
    return ends


def _widest(ends: Matrix, others: Matrix) -> Matrix:
    """The hull of two sets of cuts, at the levels of the first and with its middle."""
    alphas, other_alphas = (np.arange(1, len(each) + 1) / len(each) for each in (ends, others))
    lower, upper = (np.interp(alphas, other_alphas, side) for side in others.T)
    hull = np.column_stack([np.minimum(ends[:, 0], lower), np.maximum(ends[:, 1], upper)])
    hull[-1] = ends[-1]
    return hull


@kernel
def _interpolate(
    stages: Vector, ends: Cube, stage: float, alphas: Vector, support: float, out: MutableMatrix
) -> None:
    row = 0
    while row < len(stages) - 2 and stages[row + 1] < stage:
        row += 1
    down = min(max((stage - stages[row]) / (stages[row + 1] - stages[row] + 1e-12), 0.0), 1.0)
    last = ends.shape[1] - 1
    for cut in range(len(alphas)):
        rank = alphas[cut] * (support + 1)
        if alphas[cut] < 1 and (rank < 1 - 1e-9 or support == 0):
            out[cut, 0], out[cut, 1] = -math.inf, math.inf
            continue
        place = last * max(rank - 1, 0.0) / support if alphas[cut] < 1 else float(last)
        column = min(int(place), last - 1)
        across = place - column
        for end in range(2):
            for at, weight in ((row, 1 - down), (row + 1, down)):
                near, far = ends[at, column, end], ends[at, column + 1, end]
                out[cut, end] += weight * (near + across * (far - near))

"""The extension principle for + − × ÷, on distributions tabulated by α."""

import operator
from dataclasses import dataclass, field

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector
from prognostics.uncertainty._possibility import Possibility
from prognostics.uncertainty._t_norms import TNorm

_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}

# Denser toward 0, where a Gaussian's cuts change fastest.
_ALPHAS = np.r_[0.0, np.geomspace(1e-5, 0.05, 120, endpoint=False), np.arange(10, 201) / 200]

Parts = tuple[Possibility, Possibility]
"""The systematic and the random part."""


@dataclass(frozen=True)
class _Tabulated(Possibility):
    """A distribution known at the levels `_ALPHAS`, and linear between them."""

    lowers: tuple[float, ...] = field(repr=False)
    uppers: tuple[float, ...] = field(repr=False)

    def membership(self, value: float) -> float:
        return self._membership_by_search(value)

    def _bounds(self, alpha: float) -> tuple[float, float]:
        lower, upper = (np.interp(alpha, _ALPHAS, ends) for ends in (self.lowers, self.uppers))
        return float(lower), float(upper)


def combine(left: Parts, operation: str, right: Parts, t_norm: TNorm) -> Parts:
    """Systematic parts combine by the minimum, and random ones by `t_norm`.

    An outer cut is the hull over all pairs of random cuts whose joint possibility is α. The
    random part is what that adds to the inner cut.
    """
    if operation not in _OPERATIONS:
        raise InputError(f"operation: must be one of {' '.join(_OPERATIONS)}, not {operation!r}")
    left_inner, left_random, right_inner, right_random = map(_table, (*left, *right))
    left_levels, right_levels = t_norm._contour(_ALPHAS[1:])
    outer = _interval_operation(
        left_inner[:, :, None] + _at_levels(left_random, left_levels),
        operation,
        right_inner[:, :, None] + _at_levels(right_random, right_levels),
    )
    inner = _interval_operation(left_inner, operation, right_inner)
    random = np.array([outer[0].min(axis=1), outer[1].max(axis=1)]) - inner
    return _nested(inner), _nested(random)


def _table(distribution: Possibility) -> Matrix:
    if isinstance(distribution, _Tabulated):
        return np.array([distribution.lowers, distribution.uppers])
    return np.array([distribution._bounds(alpha) for alpha in _ALPHAS.tolist()]).T


def _at_levels(table: Matrix, levels: Matrix) -> Vector:
    # The 0-cut pairs the two supports, whatever the t-norm.
    levels = np.vstack([np.zeros(levels.shape[1]), levels])
    return np.array([np.interp(levels, _ALPHAS, ends) for ends in table])


def _interval_operation(left: Vector, operation: str, right: Vector) -> Vector:
    """The first axis holds the lower and the upper ends."""
    if operation == "/" and ((right[0] <= 0) & (right[1] >= 0)).any():
        raise InputError("cannot divide by a quantity that may be zero")
    corners = [_OPERATIONS[operation](a, b) for a in left for b in right]
    return np.array([np.min(corners, axis=0), np.max(corners, axis=0)])


def _nested(table: Matrix) -> _Tabulated:
    lowers = np.minimum.accumulate(table[0, ::-1])[::-1]
    uppers = np.maximum.accumulate(table[1, ::-1])[::-1]
    return _Tabulated(tuple(lowers.tolist()), tuple(uppers.tolist()))

"""Chooses the α-cuts of the parameters, and the points at which each cut is searched."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prognostics._kernels import Matrix, Vector
from prognostics.maintenance._model import Parameter
from prognostics.uncertainty import NestedIntervals

_ALPHA_STEPS = 20
_LEAST_POINTS = 16
_GRID_SIZES = (9, 7, 5, 3)


class SearchedCut(NamedTuple):
    weight: float
    """The share of the range of α for which this cut stands."""
    points: Matrix
    """Sets × parameters, without the costs."""
    costs: Matrix
    """The least and the greatest costs. An outcome only rises with them, so they need no search."""


def plan_search(parameters: Sequence[Parameter], budget: int) -> list[SearchedCut]:
    """The distinct cuts, widest first, with about `budget` parameter sets at most among them."""
    weights: dict[tuple[tuple[float, float], ...], float] = {}
    for below, above in itertools.pairwise(_alpha_edges(parameters)):
        cuts = (parameter.value.alpha_cut((below + above) / 2) for parameter in parameters)
        box = tuple((cut.lower, cut.upper) for cut in cuts)
        weights[box] = weights.get(box, 0.0) + above - below
    high_is_harsh = np.array([parameter.high_is_harsh for parameter in parameters[:-3]])
    count = max(budget // len(weights), _LEAST_POINTS)
    generator = np.random.default_rng(0)
    searched = []
    for box, weight in weights.items():
        ends = np.array(box).T
        mild, harsh = np.where(high_is_harsh, ends[:, :-3], ends[::-1, :-3])
        severity = _severities(int(np.count_nonzero(mild != harsh)), count, generator)
        shares = np.zeros((len(severity), len(mild)))
        shares[:, mild != harsh] = severity
        points = mild * (1 - shares) + harsh * shares
        searched.append(SearchedCut(weight, points, ends[:, -3:].copy()))
    return searched


def single_point(values: Vector) -> SearchedCut:
    """A cut with nothing uncertain in it."""
    return SearchedCut(1.0, values[np.newaxis, :-3], np.tile(values[-3:], (2, 1)))


def _alpha_edges(parameters: Sequence[Parameter]) -> list[float]:
    """Even steps, and each level at which an expert's intervals change: those are then exact."""
    edges = [step / _ALPHA_STEPS for step in range(_ALPHA_STEPS + 1)]
    for parameter in parameters:
        if isinstance(parameter.value, NestedIntervals):
            edges += [1 - confidence for confidence in parameter.value.confidence]
    return sorted({round(edge, 9) for edge in edges})


def _severities(dimensions: int, count: int, generator: np.random.Generator) -> Matrix:
    """At most `count` points of the unit cube, whose 1 is each parameter's harsh end.

    A full grid if one fits. Otherwise a sample of the three-level grid: the corners that are all
    harsh and all mild, the centre, and points that lean to either, where most extremes lie.
    Evenly drawn points would all be middling once there are many dimensions.
    """
    for size in _GRID_SIZES:
        if size**dimensions <= count:
            return np.array(list(itertools.product(np.linspace(1, 0, size), repeat=dimensions)))
    leaning = generator.beta(0.7, 0.7, (4 * count, 1))
    points = (generator.random((4 * count, dimensions)) < leaning).astype(float)
    inside = points[1::2]
    inside[generator.random(inside.shape) < 1 / 3] = 0.5
    points[:3] = [[1.0], [0.0], [0.5]]
    _, distinct = np.unique(points, axis=0, return_index=True)
    return points[np.sort(distinct)[:count]]

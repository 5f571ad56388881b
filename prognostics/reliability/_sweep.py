"""The extension principle: the least and greatest result over each α-cut of the parameters."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prognostics._errors import InputError
from prognostics._kernels import Vector
from prognostics.uncertainty import Possibility, uncertain_number

Uncertain = Possibility | float | Sequence[float] | Mapping[str, Any]
Array = NDArray[np.floating[Any]]
Point = dict[str, float]
Evaluate = Callable[[Sequence[Point]], Iterable[Array]]

_GRID_POINTS = {1: 9, 2: 5, 3: 3}
_MAX_CORNERS = 64
_REFINEMENTS = 5


def uncertain(key: str, written: Uncertain, *, least: float = -math.inf) -> Possibility:
    """Read a parameter, none of whose possible values may lie below `least`."""
    try:
        number = uncertain_number(written)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if (lowest := support(number)[0]) < least:
        raise InputError(f"{key}: cannot be less than {least:g}, but may be {lowest:g}")
    return number


def positive(key: str, written: Uncertain) -> Possibility:
    number = uncertain(key, written)
    if (lowest := support(number)[0]) <= 0:
        raise InputError(f"{key}: must be more than 0, but may be {lowest:g}")
    return number


def support(number: Possibility) -> tuple[float, float]:
    return _ends(number, 0.0)


def is_exact(number: Possibility) -> bool:
    lower, upper = support(number)
    return lower == upper


def nominal_point(parameters: Mapping[str, Possibility]) -> Point:
    return {name: number.nominal for name, number in parameters.items()}


def draw_points(
    parameters: Mapping[str, Possibility], count: int, rng: np.random.Generator
) -> list[Point]:
    """Possibility to probability: draw α uniformly, then a value uniformly in that cut."""
    points: list[Point] = [{} for _ in range(count)]
    for name, number in parameters.items():
        for point, (alpha, share) in zip(points, rng.random((count, 2)).tolist(), strict=True):
            lower, upper = _ends(number, alpha)
            point[name] = lower + share * (upper - lower)
    return points


def corner_points(parameters: Mapping[str, Possibility]) -> Iterator[Point]:
    """Points that cover all that the parameters may be, corners included."""
    varied = {name: support(n) for name, n in parameters.items() if not is_exact(n)}
    nominal = nominal_point(parameters)
    for shares in _grid(len(varied)):
        yield nominal | _place(varied, shares)


def find_trends(
    evaluate: Evaluate,
    parameters: Mapping[str, Possibility],
    tried: Collection[str],
    tolerance: float = 0.0,
) -> dict[str, int]:
    """Those of `tried` that raise (1) or lower (−1) every element of the result.

    Each is tried along lines through the nominal point, the two extreme corners, and two random
    points, since its effect may turn round with the other parameters.
    """
    nominal = nominal_point(parameters)
    names = [name for name, number in parameters.items() if name in tried and not is_exact(number)]

    def directions(name: str, bases: Sequence[Point], count: int) -> set[int]:
        values = np.linspace(*support(parameters[name]), count).tolist()
        results = iter(evaluate([{**base, name: value} for base in bases for value in values]))
        lines = [np.array(list(itertools.islice(results, count))) for _ in bases]
        rises = any((line > np.minimum.accumulate(line) + tolerance).any() for line in lines)
        falls = any((line < np.maximum.accumulate(line) - tolerance).any() for line in lines)
        return {sign for sign, seen in ((1, rises), (-1, falls)) if seen}

    seen = {name: directions(name, [nominal], _GRID_POINTS[1]) for name in names}
    if sum(not is_exact(number) for number in parameters.values()) > 1:
        bases = draw_points(parameters, 2, np.random.default_rng(0)) + [
            nominal | {name: support(parameters[name])[sign in seen[name]] for name in names}
            for sign in (1, -1)
        ]
        for name in names:
            seen[name] |= directions(name, bases, 2)
    return {name: max(signs, default=1) for name, signs in seen.items() if len(signs) < 2}


@dataclass(frozen=True)
class Sweep:
    """Takes the ends of a cut for parameters with a known trend, and searches over the others."""

    evaluate: Evaluate
    parameters: Mapping[str, Possibility]
    trends: Mapping[str, int]

    @property
    def _searched(self) -> list[str]:
        return [
            name
            for name, number in self.parameters.items()
            if name not in self.trends and not is_exact(number)
        ]

    def _plan(self, alphas: Vector) -> list[list[Point]]:
        """The points to try at each level, from α = 1 down. None is tried twice."""
        tried: set[tuple[float, ...]] = set()
        plan = []
        for alpha in alphas[::-1].tolist():
            points = {tuple(point.values()): point for point in self._candidates(alpha)}
            plan.append([point for key, point in points.items() if key not in tried])
            tried.update(points)
        return plan

    def cuts(
        self, alphas: Vector, focus: Callable[[Array], float] | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """Yield element-wise bounds from α = 1 down to 0, each pair around the one before.

        `focus` picks out the figure for which the search goes on between the grid's points.
        """
        plan = self._plan(alphas)
        results = iter(self.evaluate([point for points in plan for point in points]))
        lower: Any = math.inf
        upper: Any = -math.inf
        for alpha, points in zip(alphas[::-1].tolist(), plan, strict=True):
            found: Iterable[Array] = itertools.islice(results, len(points))
            if focus and points and self._searched:
                found = self._refined(alpha, zip(points, found, strict=True), focus)
            for result in found:
                lower, upper = np.minimum(lower, result), np.maximum(upper, result)
            yield lower, upper

    def _candidates(self, alpha: float) -> Iterator[Point]:
        cuts = {name: _ends(number, alpha) for name, number in self.parameters.items()}
        searched = {name: cuts[name] for name in self._searched}
        for side in (-1, 1):
            corner = {name: cut[self.trends.get(name) == side] for name, cut in cuts.items()}
            for shares in _grid(len(searched)):
                yield corner | _place(searched, shares)

    def _refined(
        self, alpha: float, found: Iterable[tuple[Point, Array]], focus: Callable[[Array], float]
    ) -> Iterator[Array]:
        """Pass the results on, then close in on both extremes by a shrinking compass search."""
        scored = []
        for point, result in found:
            scored.append((focus(result), point))
            yield result
        spacing = 1 / (_GRID_POINTS.get(len(self._searched), 2) - 1)
        for refinement, extreme in itertools.product(range(1, _REFINEMENTS + 1), (min, max)):
            _, centre = extreme(scored, key=lambda pair: pair[0])
            points = list(self._neighbours(centre, alpha, spacing / 2**refinement))
            for point, result in zip(points, self.evaluate(points), strict=True):
                scored.append((focus(result), point))
                yield result

    def _neighbours(self, centre: Point, alpha: float, reach: float) -> Iterator[Point]:
        for name, sign in itertools.product(self._searched, (-1, 1)):
            lower, upper = _ends(self.parameters[name], alpha)
            if lower < (value := centre[name] + sign * reach * (upper - lower)) < upper:
                yield centre | {name: value}


def _grid(dimensions: int) -> Iterable[Sequence[float]]:
    """Points of the unit cube: a full grid while that is small, then corners and a scatter."""
    if dimensions <= max(_GRID_POINTS):
        count = _GRID_POINTS.get(dimensions, 2)
        return itertools.product([k / (count - 1) for k in range(count)], repeat=dimensions)
    inside = np.random.default_rng(0).random((_MAX_CORNERS, dimensions))
    if 2**dimensions > _MAX_CORNERS:
        return [*inside.tolist(), *inside.round().tolist()]
    return [*inside.tolist(), *itertools.product((0.0, 1.0), repeat=dimensions)]


def _place(cuts: Mapping[str, tuple[float, float]], shares: Sequence[float]) -> Point:
    pairs = zip(cuts.items(), shares, strict=True)
    return {name: (1 - share) * lower + share * upper for (name, (lower, upper)), share in pairs}


def _ends(number: Possibility, alpha: float) -> tuple[float, float]:
    cut = number.alpha_cut(alpha)
    return cut.lower, cut.upper

"""Belief reliability: reliability discounted by how little is known of the product.

Source: Zeng, Kang, Wen and Zio, "A model-based reliability metric considering aleatory and
epistemic uncertainty", 2017.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Literal

import numpy as np

from prognostics._errors import InputError
from prognostics.reliability._bounds import reliability_from_levels
from prognostics.reliability._levels import alpha_levels
from prognostics.reliability._model import check_run
from prognostics.reliability._sweep import (
    Array,
    Point,
    Sweep,
    Uncertain,
    nominal_point,
    support,
    uncertain,
)
from prognostics.uncertainty import Possibility, Reliability

_POWERS = {"simple": 0.5, "medium": 2.0, "complex": 6.0}
_FMECA_ELEMENTS = 8
_NORMAL = NormalDist()


def performance_margin(
    value: float, *, lower: float | None = None, upper: float | None = None
) -> float:
    """The distance to the nearer limit, as a share of that limit; negative once past it (eq. 1).

    Give `upper` where smaller is better, `lower` where larger is, and both where nominal is.
    """
    limits = {"lower": (lower, 1), "upper": (upper, -1)}
    margins = []
    for key, (limit, sign) in limits.items():
        if limit == 0:
            raise InputError(f"{key}: a margin is relative to its limit, which cannot be 0")
        if limit is not None:
            margins.append(sign * (value - limit) / abs(limit))
    if not margins:
        raise InputError("upper: a margin needs an upper limit, a lower limit, or both")
    return min(margins)


def assured_probability(reliability: Reliability) -> float:
    """The probability within the bounds that is nearest ½, for belief reliability to discount.

    Ignorance widens the bounds, and so pulls it toward ½, as a lack of knowledge does.
    """
    return min(max(reliability.belief, 0.5), reliability.plausibility)


def fmeca_effectiveness(scores: Sequence[float]) -> float:
    """The eight scores of Table II, each 0, 1 or 3, as a share of the 24 that are possible."""
    if len(scores) != _FMECA_ELEMENTS or not set(scores) <= {0, 1, 3}:
        raise InputError(f"fmeca_scores: give eight scores, each 0, 1 or 3, not {list(scores)}")
    return sum(scores) / (3 * _FMECA_ELEMENTS)


class Knowledge:
    """How well the failures of a product are understood.

    `activities` gives the effectiveness of each, from 0 to 1. Their mean is weighted by
    `weights`, which are relative, and equal by default (eq. 11).
    """

    def __init__(
        self,
        activities: Mapping[str, Uncertain],
        *,
        complexity: Literal["simple", "medium", "complex"] = "medium",
        weights: Mapping[str, float] | None = None,
    ) -> None:
        if complexity not in _POWERS:
            raise InputError(f"complexity: must be simple, medium or complex, not '{complexity}'")
        if not activities:
            raise InputError("activities: give the effectiveness of at least one")
        weights = dict.fromkeys(activities, 1.0) if weights is None else weights
        if set(weights) != set(activities):
            raise InputError(f"weights: give one for each activity: {', '.join(activities)}")
        total = sum(weights.values())
        if min(weights.values()) < 0 or not 0 < total < math.inf:
            raise InputError("weights: must be finite, none negative, and not all zero")
        self.complexity = complexity
        self._activities = [
            (weights[name] / total, _share(f"activities.{name}", written))
            for name, written in activities.items()
        ]
        self.effectiveness = sum(weight * y.nominal for weight, y in self._activities)

    def epistemic_factor(self, margin: float) -> float:
        """σ_e = |margin| / (3yᵏ), with k = ½, 2 or 6 by complexity (eq. 12)."""
        ceiling = self._ceiling(self.effectiveness)
        return abs(margin) / ceiling if ceiling else math.inf

    def belief_reliability(self, probability: float) -> float:
        """R_B = Φ(m / √(σ_m² + σ_e²)), with σ_m = m / Φ⁻¹(probability), so the margin m cancels."""
        if not 0 <= probability <= 1:
            raise InputError(f"probability: must lie between 0 and 1, not {probability:g}")
        return self._discounted(_index(probability), self.effectiveness)

    def _ceiling(self, effectiveness: float) -> float:
        """The greatest reliability index that this much knowledge can support."""
        return float(3 * effectiveness ** _POWERS[self.complexity])

    def _discounted(self, index: float, effectiveness: float) -> float:
        if index == 0 or (ceiling := self._ceiling(effectiveness)) == 0:
            return 0.5
        return _NORMAL.cdf(math.copysign(1 / math.hypot(1 / index, 1 / ceiling), index))

    def _bounds(self, alpha: float, indices: Sequence[float]) -> list[float]:
        cuts = [(weight, y.alpha_cut(alpha)) for weight, y in self._activities]
        ends = (sum(w * cut.lower for w, cut in cuts), sum(w * cut.upper for w, cut in cuts))
        values = [self._discounted(index, y) for index in indices for y in ends]
        return [min(values), max(values)]


class BeliefModel:
    """A product's belief reliability over time. Build it by one of the `from_` methods."""

    def __init__(
        self,
        knowledge: Knowledge,
        parameters: Mapping[str, Possibility],
        index: Callable[[Point, float], float],
    ) -> None:
        self.knowledge = knowledge
        self._parameters = parameters
        self._index = index

    @classmethod
    def from_failure_rate(cls, knowledge: Knowledge, failure_rate: Uncertain) -> "BeliefModel":
        """The probability of survival is exp(−failure_rate·t)."""
        parameters = {"failure_rate": uncertain("failure_rate", failure_rate, least=0)}
        return cls(knowledge, parameters, lambda p, t: _index(math.exp(-p["failure_rate"] * t)))

    @classmethod
    def from_probability(cls, knowledge: Knowledge, probability: Uncertain) -> "BeliefModel":
        """The probability of survival is known from elsewhere, and does not change."""
        parameters = {"probability": _share("probability", probability)}
        return cls(knowledge, parameters, lambda point, _: _index(point["probability"]))

    @classmethod
    def from_margin(
        cls,
        knowledge: Knowledge,
        *,
        value: Uncertain,
        sigma: Uncertain,
        lower: Uncertain | None = None,
        upper: Uncertain | None = None,
        drift: Uncertain = 0.0,
    ) -> "BeliefModel":
        """A performance value + drift·t has limits. `sigma` is σ_m, the scatter of its margin."""
        given = {"value": value, "drift": drift, "lower": lower, "upper": upper}
        parameters = {key: uncertain(key, x) for key, x in given.items() if x is not None}
        parameters["sigma"] = uncertain("sigma", sigma, least=0)
        limits = {key: support(parameters[key]) for key in ("lower", "upper") if key in parameters}
        for key, (least, most) in limits.items():
            if least <= 0 <= most:
                raise InputError(f"{key}: a margin is relative to its limit, which cannot be 0")
        if len(limits) == 2 and limits["lower"][1] >= limits["upper"][0]:
            raise InputError("lower: must lie below the upper limit")
        _margin(nominal_point(parameters), 0.0)
        return cls(knowledge, parameters, _margin_index)

    def margin(self, age: float = 0.0) -> float | None:
        """The nominal performance margin, if the model has one."""
        point = nominal_point(self._parameters)
        return _margin(point, age) if "value" in point else None

    def probability(self, age: float = 0.0) -> float:
        """The nominal reliability from randomness alone."""
        return _NORMAL.cdf(self._index(nominal_point(self._parameters), age))

    def belief_reliability(self, age: float = 0.0) -> float:
        """With every parameter at its nominal value."""
        index = self._index(nominal_point(self._parameters), age)
        return self.knowledge._discounted(index, self.knowledge.effectiveness)

    def reliability(self, horizon: float = 0.0, *, levels: int = 21) -> Reliability:
        """Bounds on the belief reliability, where parameters or activities are uncertain."""
        check_run(horizon)

        def evaluate(points: Sequence[Point]) -> Iterator[Array]:
            return (np.array(self._index(point, horizon)) for point in points)

        activities = (number for _, number in self.knowledge._activities)
        alphas = alpha_levels(levels, [*self._parameters.values(), *activities])
        indices = list(Sweep(evaluate, self._parameters, {}).cuts(alphas, float))[::-1]
        bounds = np.array(
            [
                self.knowledge._bounds(alpha, [float(least), float(most)])
                for alpha, (least, most) in zip(alphas.tolist(), indices, strict=True)
            ]
        )
        return reliability_from_levels(horizon, alphas, bounds[:, 0], bounds[:, 1])


def _share(key: str, written: Uncertain) -> Possibility:
    number = uncertain(key, written, least=0)
    if (most := support(number)[1]) > 1:
        raise InputError(f"{key}: cannot be more than 1, but may be {most:g}")
    return number


def _index(probability: float) -> float:
    """The reliability index Φ⁻¹(probability)."""
    if 0 < probability < 1:
        return _NORMAL.inv_cdf(probability)
    return math.inf if probability else -math.inf


def _margin(point: Point, age: float) -> float:
    value = point["value"] + point["drift"] * age
    return performance_margin(value, lower=point.get("lower"), upper=point.get("upper"))


def _margin_index(point: Point, age: float) -> float:
    margin = _margin(point, age)
    if point["sigma"] == 0:
        return math.copysign(math.inf, margin) if margin else 0.0
    return margin / point["sigma"]

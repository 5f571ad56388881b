"""How well held-out lives were foreseen."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple

from prognostics._errors import InputError
from prognostics.similarity._holdout import HeldOutLife
from prognostics.uncertainty import Cut, RemainingLife

_ACCURATE = 0.2  # of the true remaining life
_ON_COURSE = 0.1  # of the unit's whole life
_CEILING = 3  # median lives


@dataclass(frozen=True, slots=True)
class Scores:
    """Means over the cases of failed units; None where there is no such case.

    Width, interval score and error are shares of the median life. In them, an end or an estimate
    that is missing or vast counts as three median lives, or the longest life if that is more.
    """

    cases: int
    coverage: float | None
    width: float | None
    interval_score: float | None
    """Width plus 2/α times any miss. Lower is better."""
    error: float | None
    alpha_lambda: float | None
    """The share of estimates within 20% of the true remaining life."""
    within_horizon: float | None
    """The share of cases that lie within their unit's prognostic horizon."""
    unbounded: float | None
    censored_cases: int
    coverage_bounds: tuple[float, float] | None
    """The least and the greatest coverage of all cases, whenever the censored units fail."""


@dataclass(frozen=True, slots=True)
class MethodScores:
    """One estimator's scores over all degradation levels, and at each."""

    overall: Scores
    by_level: Mapping[float, Scores]
    coverage_by_alpha: Mapping[float, float]
    prognostic_horizon: float
    """The median share of life left when the error falls within 10% of the life, to stay."""


class _Case(NamedTuple):
    level: float
    life: RemainingLife | None
    truth: float  # of a censored unit, a lower bound
    failed: bool
    within_horizon: bool

    def cut(self, alpha: float) -> Cut:
        if self.life is None:
            return Cut(alpha, 0.0, math.inf)
        for cut in self.life.cuts:
            if cut.alpha == alpha:
                return cut
        raise InputError(f"alpha: the estimates have no cut at {alpha}")


def score_estimates(lives: Sequence[HeldOutLife], *, alpha: float = 0.1) -> dict[str, MethodScores]:
    """Score each method's α-cut and point estimate, at the stages of the held-out lives."""
    if not 0 < alpha <= 1:
        raise InputError(f"alpha: must be above 0 and at most 1, not {alpha}")
    ends = [life.reference.life for life in lives if life.reference.failed]
    if not ends or min(ends) <= 0:
        raise InputError("scoring needs lives that ended in failure, at ages above zero")
    if not any(life.stages for life in lives if life.reference.failed):
        raise InputError("no failed unit has a third reading between 10% degradation and failure")
    scale = _Scale(alpha, median(ends), max(_CEILING * median(ends), *ends))
    return {method: _score_method(lives, method, scale) for method in lives[0].estimates}


class _Scale(NamedTuple):
    alpha: float
    median_life: float
    ceiling: float

    def point(self, life: RemainingLife | None) -> float:
        known = life.estimate if life else None
        return self.ceiling if known is None else min(known, self.ceiling)

    def width(self, case: _Case) -> float:
        cut = case.cut(self.alpha)
        return (min(cut.upper, self.ceiling) - min(cut.lower, self.ceiling)) / self.median_life

    def interval_score(self, case: _Case) -> float:
        cut = case.cut(self.alpha)
        miss = max(min(cut.lower, self.ceiling) - case.truth, case.truth - cut.upper, 0.0)
        return self.width(case) + 2 / self.alpha * miss / self.median_life

    def error(self, case: _Case) -> float:
        return abs(self.point(case.life) - case.truth)


def _score_method(lives: Sequence[HeldOutLife], method: str, scale: _Scale) -> MethodScores:
    cases, horizons = [], []
    for life in lives:
        end, failed, estimates = life.reference.life, life.reference.failed, life.estimates[method]
        settled = end
        for age in sorted(estimates, reverse=True):
            if abs(scale.point(estimates[age]) - (end - age)) > _ON_COURSE * end:
                break
            settled = age
        if failed:
            horizons.append(1 - settled / end)
        for level, age in life.stages.items():
            cases.append(_Case(level, estimates[age], end - age, failed, age >= settled))
    levels = sorted({case.level for case in cases})
    alphas = sorted({cut.alpha for case in cases if case.life for cut in case.life.cuts} - {1.0})
    return MethodScores(
        _scores(cases, scale),
        {level: _scores([c for c in cases if c.level == level], scale) for level in levels},
        {alpha: fmean(c.truth in c.cut(alpha) for c in cases if c.failed) for alpha in alphas},
        median(horizons),
    )


def _scores(cases: Sequence[_Case], scale: _Scale) -> Scores:
    failed = [case for case in cases if case.failed]
    hits = [case.truth in case.cut(scale.alpha) for case in failed]
    censored = [(case.truth, case.cut(scale.alpha)) for case in cases if not case.failed]
    sure = sum(cut.lower <= survived and cut.upper == math.inf for survived, cut in censored)
    possible = sum(cut.upper > survived for survived, cut in censored)
    bounds = (sum(hits) + sure) / len(cases), (sum(hits) + possible) / len(cases)
    return Scores(
        cases=len(failed),
        coverage=_mean(hits),
        width=_mean(map(scale.width, failed)),
        interval_score=_mean(map(scale.interval_score, failed)),
        error=_mean(scale.error(case) / scale.median_life for case in failed),
        alpha_lambda=_mean(scale.error(case) <= _ACCURATE * case.truth for case in failed),
        within_horizon=_mean(case.within_horizon for case in failed),
        unbounded=_mean(case.cut(scale.alpha).upper == math.inf for case in failed),
        censored_cases=len(censored),
        coverage_bounds=bounds if censored else None,
    )


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fmean(listed) if listed else None

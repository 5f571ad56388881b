"""Turns the cuts of a remaining life into the ages at which to inspect, order and replace."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from prognostics._errors import InputError
from prognostics.uncertainty import Cut, RemainingLife

_NORMAL = NormalDist()
# Where the cheapest age is sought: normal scores up to the median, with their probabilities.
_QUANTILES = tuple((step / 10, _NORMAL.cdf(step / 10)) for step in range(-50, 1))


@dataclass(frozen=True, slots=True, kw_only=True)
class Advice:
    """What to do about one asset. Ages count from new; None means that nothing is due."""

    act_by_age: float | None = None
    """The latest age at which to replace, within the risk."""
    best_age: float | None = None
    """The cheapest age at which to replace, no later than `act_by_age`."""
    order_by_age: float | None = None
    """One lead time before `best_age`, or the present age if that is past."""
    next_inspection_age: float | None = None
    act_now: bool = False
    """The work must be ordered now."""
    risk: float | None = None
    """Bound on the probability of failing before `act_by_age`.

    It exceeds the accepted risk where the estimate cannot resolve one so small.
    """
    reason: str


@dataclass(frozen=True, kw_only=True)
class Advisor:
    """A class's costs, in any one currency, its lead time in units of age, and its accepted risk.

    The α-cut holds the life with probability at least 1 − α, so the lower end of the cut at
    α = `risk` is the deadline. The costs choose an age up to that deadline.
    """

    planned_cost: float
    failure_cost: float
    lead_time: float
    risk: float
    inspection_cost: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value < math.inf:
                raise InputError(f"{name}: must be a finite number, zero or more, not {value}")
        if self.planned_cost == 0:
            raise InputError("planned_cost: must be above zero")
        if not 0 < self.risk <= 0.5:
            raise InputError(f"risk: must be above 0 and at most 0.5, not {self.risk}")

    @property
    def alphas(self) -> tuple[float, ...]:
        """The cuts to ask an estimator for, beside the default ones."""
        return (self.risk,)

    def advise(self, age: float, life: RemainingLife | None) -> Advice:
        """Advice for an asset of this age, from the estimate of its remaining life."""
        cuts = [cut for cut in life.cuts if _is_informative(cut)] if life else []
        if life is None or not cuts:
            return Advice(reason="No advice yet: nothing bounds the remaining life.")
        deadline = next((cut for cut in reversed(cuts) if cut.alpha <= self.risk), cuts[0])
        if deadline.lower == math.inf:
            return Advice(risk=deadline.alpha, reason="No failure is foreseeable.")
        latest = max(deadline.lower, 0.0)
        best = min(latest, self._cheapest_wait(age, life.estimate, cuts))
        slack = max(best - self.lead_time, 0.0)
        return Advice(
            act_by_age=age + latest,
            best_age=age + best,
            order_by_age=age + slack,
            next_inspection_age=age + self._inspection_wait(slack, age + best) if slack else None,
            act_now=not slack,
            risk=deadline.alpha,
            reason=self._reason(deadline, best),
        )

    def _cheapest_wait(self, age: float, median: float | None, cuts: list[Cut]) -> float:
        """The wait w that minimises (planned + (failure − planned)·F) / (age + w·(1 − F)).

        F, the probability of failing within w, needs more than the cuts tell. It is taken as
        lognormal about the estimate, with α/2 below the widest cut that excludes zero.
        """
        widest = next((cut for cut in cuts if cut.lower > 0), None)
        if widest is None or median is None or not widest.lower < median < math.inf:
            return math.inf
        share = max(widest.lower / median, 1e-12)  # less could underflow
        spread = math.log(share) / _NORMAL.inv_cdf(max(widest.alpha / 2, 1e-9))
        penalty = self.failure_cost - self.planned_cost
        cheapest, least_rate = math.inf, math.inf
        for score, failing in _QUANTILES:
            wait = median * math.exp(spread * score)
            service = max(age, 0.0) + wait * (1 - failing)
            cost = self.planned_cost + penalty * failing
            if cost < least_rate * service:
                cheapest, least_rate = wait, cost / service
        return cheapest

    def _inspection_wait(self, slack: float, service_life: float) -> float:
        """Halfway to the order, but not before the life used has been worth one inspection."""
        worth_an_inspection = service_life * self.inspection_cost / self.planned_cost
        return min(slack, max(slack / 2, worth_an_inspection))

    def _reason(self, deadline: Cut, best: float) -> str:
        risk = f"a risk of {deadline.alpha * 100:.3g}%"
        if deadline.lower <= 0:
            reason = f"Act now: at {risk}, the life may already be used up."
        elif deadline.lower <= self.lead_time:
            reason = f"Act now: at {risk}, failure may come within the lead time."
        elif best <= self.lead_time:
            reason = "Act now: waiting risks more in failure cost than the life gained is worth."
        elif best < deadline.lower:
            reason = f"The cost of a failure favours acting before the deadline for {risk}."
        else:
            reason = f"It is cheapest to wait until the deadline for {risk}."
        if deadline.alpha > self.risk:
            reason += (
                f" The accepted {self.risk * 100:.3g}% cannot be promised: the estimate has no"
                " bound at that level, as when a library has too few lives."
            )
        return reason


def _is_informative(cut: Cut) -> bool:
    """[0, ∞) is how an estimator says that it does not know, and the 1-cut promises nothing."""
    return cut.alpha < 1 and (cut.lower > 0 or cut.upper < math.inf)

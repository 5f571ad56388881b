"""What every estimator of remaining life offers, and what follows from its cuts."""

import math
from collections.abc import Sequence
from typing import Protocol

from prognostics._errors import InputError
from prognostics.similarity._history import History
from prognostics.uncertainty import DEFAULT_ALPHAS, Reliability, RemainingLife, Sensor

PERFECT_SENSOR = Sensor()
PAST_THRESHOLD = "at or past the threshold"


class Estimator(Protocol):
    def estimate(
        self, history: History, alphas: Sequence[float] = DEFAULT_ALPHAS
    ) -> RemainingLife | None:
        """The life left at the history's last age, or None if nothing can be said yet."""


def checked_alphas(alphas: Sequence[float]) -> tuple[float, ...]:
    """The distinct levels in rising order."""
    for alpha in alphas:
        if not 0 <= alpha <= 1:
            raise InputError(f"alpha: must lie between 0 and 1, not {alpha}")
    return tuple(sorted({float(alpha) for alpha in alphas}))


def reliability_from_cuts(life: RemainingLife, horizon: float) -> Reliability:
    """Bounds on the probability of outliving `horizon`, from nothing but the cuts' promise.

    A cut wholly beyond the horizon gives a belief of 1 − α; a cut wholly within it, a
    plausibility of α. Nothing is interpolated, so more cuts give tighter bounds.
    """
    if not 0 <= horizon < math.inf:
        raise InputError(f"horizon: must be a finite number, zero or more, not {horizon}")
    belief = 1 - min((cut.alpha for cut in life.cuts if cut.lower > horizon), default=1.0)
    plausibility = min((cut.alpha for cut in life.cuts if cut.upper <= horizon), default=1.0)
    return Reliability(horizon, round(belief, 12), plausibility)

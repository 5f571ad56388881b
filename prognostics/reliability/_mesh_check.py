"""Whether a mesh blurs the moment of failure, judged by Monte Carlo, which needs none."""

import math
from collections.abc import Callable

from prognostics._kernels import Vector
from prognostics.reliability._bounds import falls_to, survival_at
from prognostics.reliability._sweep import Array

CHECK_PATHS = 10_000
_TOLERANCE = 0.005
_STANDARD_ERRORS = 4
_EARLY_SURVIVAL = 0.9
# Every mesh blurs a sudden end a little. This share of the life is allowed for that.
_EARLINESS = 0.05


def is_blurred(
    times: Vector,
    curve: Array,
    horizon: float,
    simulate: Callable[[float], tuple[float, float] | None],
) -> bool:
    """Whether a survival curve is wrong at the horizon, or starts to fall too early.

    The second shows blur that a new unit's horizon does not reach, but an older unit's will.
    `simulate` gives survival at an age with its standard error, or None if that is too dear.
    """

    def excess(age: float, solved: float) -> float:
        """Of the simulated survival over the solved; 0 within the error."""
        simulated, error = simulate(age) or (solved, 0.0)
        gap = simulated - solved
        return gap if abs(gap) > _TOLERANCE + _STANDARD_ERRORS * error else 0.0

    if excess(horizon, float(survival_at(times, curve, horizon))):
        return True
    early = falls_to(times, curve, _EARLY_SURVIVAL)
    return early < math.inf and excess(early * (1 + _EARLINESS), _EARLY_SURVIVAL) > 0

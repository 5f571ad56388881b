"""How many interruptions a breaker's arcing contacts survive."""

import bisect
import itertools
import math
from collections.abc import Iterable

from prognostics._errors import InputError


class EnduranceCurve:
    """Permitted operations against interrupted current: N(I) = N_r·(I/I_r)^−k between points.

    Give two or more points (current, operations), or the rated point and the `exponent` k. Above
    the last point its slope carries on. Below the first the curve is flat, as makers draw it: no
    operation is free, since the mechanism wears too.
    """

    def __init__(
        self, points: Iterable[tuple[float, float]], *, exponent: float | None = None
    ) -> None:
        ordered = sorted(points)
        if not all(0 < number < math.inf for point in ordered for number in point):
            raise InputError("currents and operations must be above zero")
        if not ordered or (len(ordered) == 1) == (exponent is None):
            raise InputError("give two or more points, or one point and an exponent")
        if exponent is not None and not 0 < exponent < math.inf:
            raise InputError(f"exponent: must be above zero, not {exponent}")
        steps = list(itertools.pairwise(ordered))
        if any(low[0] == high[0] or low[1] < high[1] for low, high in steps):
            raise InputError("each point needs a higher current, and no more operations")
        self._currents, self._operations = zip(*ordered, strict=True)
        slopes = [math.log(a[1] / b[1]) / math.log(b[0] / a[0]) for a, b in steps]
        self._exponents: list[float] = [*slopes, slopes[-1] if exponent is None else exponent]

    def operations(self, current: float) -> float:
        """How often new contacts can interrupt this current. One time uses 1/N of their life."""
        point = bisect.bisect_right(self._currents, abs(current)) - 1
        if point < 0:
            return float(self._operations[0])
        ratio = abs(current) / self._currents[point]
        return float(self._operations[point] * ratio ** -self._exponents[point])

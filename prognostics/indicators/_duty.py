"""How many more operations a contact will last, judged by those it has made."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from prognostics._errors import InputError
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, Gaussian, RandomFuzzy, RemainingLife

_STANDARD_NORMAL = Gaussian(0.0, 1.0, truncation=math.inf)


@dataclass(frozen=True, slots=True)
class Duty:
    """The operations of one phase, by the wear that each caused."""

    operations: float = 0.0
    wear: float = 0.0
    wear_squares: float = 0.0

    def after(self, wear: float, *, times: float = 1.0) -> "Duty":
        """This duty and `times` more operations, each of which caused `wear`."""
        return Duty(
            self.operations + times, self.wear + times * wear, self.wear_squares + times * wear**2
        )

    def remaining_operations(
        self,
        wear: RandomFuzzy,
        limit: float,
        *,
        step: tuple[float, float],
        alphas: Sequence[float] = DEFAULT_ALPHAS,
    ) -> RemainingLife:
        """Operations until `wear` reaches `limit`, if they go on as before.

        `step` is the least and the most wear that one operation can cause. Rare faults do most of
        the harm, and the past may have had none. So the lower ends count one more operation of the
        worst kind, and the upper ends one more of the mildest, as in Walley's imprecise Dirichlet
        model (1996).
        """
        mildest, worst = step
        if not 0 <= mildest <= worst or worst == 0:
            raise InputError(f"step: {step} must be in rising order, from zero or more")
        harsh, mild = self.after(worst), self.after(mildest)
        cuts = []
        for alpha in sorted(alphas):
            worn, sigmas = wear.alpha_cut(alpha), _STANDARD_NORMAL.alpha_cut(alpha).upper
            least, most = max(limit - worn.upper, 0.0), max(limit - worn.lower, 0.0)
            lower = max(harsh._quantile(least, -sigmas), least / worst)
            upper = mild._quantile(most, sigmas, overshoot=1.0)
            if mildest:
                lower, upper = min(lower, least / mildest), min(upper, most / mildest + 1)
            cuts.append(Cut(alpha, lower, max(lower, upper)))
        left = max(limit - wear.nominal, 0.0)
        if not self.wear:
            return RemainingLife("duty", None if left else 0.0, tuple(cuts))
        estimate = left * self.operations / self.wear
        cuts = [Cut(cut.alpha, min(cut.lower, estimate), max(cut.upper, estimate)) for cut in cuts]
        return RemainingLife("duty", estimate, tuple(cuts))

    def _quantile(self, wear: float, sigmas: float, overshoot: float = 0.0) -> float:
        """The operations that cause `wear`, at a quantile given as a normal deviate.

        The duty is matched, in mean and variance, by equal jumps that come at an unknown Poisson
        rate. The wait for j jumps after k in n operations is n·Gamma(j)/Gamma(k).
        """
        if wear == 0:
            return 0.0
        if self.wear_squares == 0:
            return math.inf
        jump = self.wear_squares / self.wear
        seen, needed = self.wear / jump, max(wear / jump + overshoot, 1.0)
        return self.operations * needed / seen * _gamma_ratio(needed, seen, sigmas)


def _gamma_ratio(above: float, below: float, sigmas: float) -> float:
    """A quantile of the ratio of two gamma variables of mean 1: an F law, by cube roots."""
    top, bottom = 1 / (9 * above), 1 / (9 * below)
    square, constant = (1 - bottom) ** 2 - bottom * sigmas**2, (1 - top) ** 2 - top * sigmas**2
    middle = (1 - top) * (1 - bottom)
    root = math.sqrt(max(middle**2 - square * constant, 0.0))
    if sigmas < 0:
        return (max(constant, 0.0) / (middle + root)) ** 3
    return ((middle + root) / square) ** 3 if square > 0 else math.inf

"""The baseline that monitoring has to beat."""

import math
from collections.abc import Sequence

import numpy as np

from prognostics.similarity._estimator import checked_alphas
from prognostics.similarity._history import History
from prognostics.similarity._library import ReferenceLibrary
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, RemainingLife


class AgeEstimator:
    """Ignores the values: Kaplan–Meier quantiles of the lives that outlasted the asset's age.

    Without censoring, a cut's ends are the order statistics of rank ⌊(n + 1)·α/2⌋ from each side.
    Where too few lives are left for that, it takes their range: an unbounded answer would make
    the baseline too easy to beat.
    """

    def __init__(self, library: ReferenceLibrary) -> None:
        by_life = sorted(library.references, key=lambda each: (each.life, not each.failed))
        self._lives = np.array([each.life for each in by_life])
        self._failed = np.array([each.failed for each in by_life])

    def estimate(
        self, history: History, alphas: Sequence[float] = DEFAULT_ALPHAS
    ) -> RemainingLife | None:
        alive = self._lives > history.last_age
        count = int(alive.sum())
        if not count:
            return RemainingLife(
                "age", 0.0, tuple(Cut(a, 0.0, 0.0) for a in checked_alphas(alphas))
            )
        left = np.append(self._lives[alive] - history.last_age, math.inf)
        ended = count * (1 - np.cumprod(1 - self._failed[alive] / np.arange(count, 0, -1)))

        def at_rank(rank: float) -> float:
            return float(left[ended.searchsorted(rank - 1e-9)])

        ranks = {a: max(int((count + 1) * a / 2 + 1e-9), 1) for a in checked_alphas(alphas)}
        cuts = tuple(
            Cut(alpha, at_rank(rank), at_rank(count + 1 - rank)) for alpha, rank in ranks.items()
        )
        middle = at_rank((count + 1) // 2)
        return RemainingLife("age", middle if middle < math.inf else None, cuts)

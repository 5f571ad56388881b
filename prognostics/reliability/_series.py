"""Equipment that fails when any of its parts does."""

import math
from collections.abc import Mapping, Sequence

from prognostics._errors import InputError
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, Reliability, RemainingLife


def series_alphas(
    alphas: Sequence[float], parts: int, *, independent: bool = False
) -> tuple[float, ...]:
    """The levels to ask of each part, for the equipment to have its cuts at `alphas`."""
    return tuple(sorted({*alphas, *(_part_alpha(alpha, parts, independent) for alpha in alphas)}))


def series_life(
    parts: Mapping[str, RemainingLife],
    *,
    independent: bool = False,
    alphas: Sequence[float] = DEFAULT_ALPHAS,
) -> tuple[RemainingLife, str]:
    """The life of the equipment, and the name of the part that is expected to fail first.

    The least of the lives lies in the α-cut whenever every part lies in its own cut at α/n.
    That has a probability of 1 − α or more, however the parts depend on each other (Bonferroni).
    Independent parts may use 1 − (1 − α)^(1/n) instead (Šidák).
    """
    _check_parts(parts)
    cuts, notes = [], {}
    for alpha in alphas:
        level = _part_alpha(alpha, len(parts), independent)
        found = {name: _cut_at(life.cuts, level) for name, life in parts.items()}
        for name in (name for name, cut in found.items() if cut is None):
            notes[name] = f"{name} has no cut at α = {level:.3g}, so it may fail at any time"
        lower = min(cut.lower if cut else 0.0 for cut in found.values())
        upper = min(cut.upper if cut else math.inf for cut in found.values())
        cuts.append(Cut(alpha, lower, upper))
    limiting = min(parts, key=lambda name: _urgency(parts[name]))
    unlike = any(life.unlike_library for life in parts.values())
    life = RemainingLife(
        "series", parts[limiting].estimate, tuple(cuts), tuple(notes.values()), (), unlike
    )
    return life, limiting


def series_reliability(
    parts: Mapping[str, Reliability],
    *,
    independent: bool = False,
    alphas: Sequence[float] = DEFAULT_ALPHAS,
) -> Reliability:
    """Fréchet's bounds, max(0, 1 − Σ(1 − Rᵢ)) and min Rᵢ; for independent parts, the product."""
    _check_parts(parts)
    horizon = next(iter(parts.values())).horizon
    if not all(math.isclose(part.horizon, horizon) for part in parts.values()):
        given = ", ".join(f"{name} has {part.horizon:g}" for name, part in parts.items())
        raise InputError(f"horizon: the parts must share one, but {given}")

    def combine(bounds: Sequence[tuple[float, float]]) -> tuple[float, float]:
        lower, upper = zip(*bounds, strict=True)
        if independent:
            return math.prod(lower), math.prod(upper)
        return min(max(sum(lower) - (len(lower) - 1), 0.0), *lower), min(upper)

    def bounds_at(part: Reliability, alpha: float) -> tuple[float, float]:
        if not part.cuts:
            return part.belief, part.plausibility
        cut = _cut_at(part.cuts, _part_alpha(alpha, len(parts), independent))
        return (cut.lower, cut.upper) if cut else (0.0, 1.0)

    cuts = (Cut(a, *combine([bounds_at(part, a) for part in parts.values()])) for a in alphas)
    belief, plausibility = combine([(part.belief, part.plausibility) for part in parts.values()])
    return Reliability(horizon, belief, plausibility, tuple(cuts))


def _check_parts(parts: Mapping[str, object]) -> None:
    if not parts:
        raise InputError("parts: equipment needs at least one")


def _part_alpha(alpha: float, parts: int, independent: bool) -> float:
    # The 1-cut promises nothing, so it need not be widened.
    if alpha == 1 or parts == 1:
        return alpha
    return float(1 - (1 - alpha) ** (1 / parts)) if independent else alpha / parts


def _cut_at(cuts: Sequence[Cut], alpha: float) -> Cut | None:
    """The narrowest cut that promises at least as much as one at `alpha`."""
    wide_enough = (cut for cut in cuts if cut.alpha <= alpha + 1e-12)
    return max(wide_enough, key=lambda cut: cut.alpha, default=None)


def _urgency(life: RemainingLife) -> tuple[float, float]:
    earliest = min((cut.lower for cut in life.cuts), default=math.inf)
    return math.inf if life.estimate is None else life.estimate, earliest

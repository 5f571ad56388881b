"""What the estimators and models answer with."""

from dataclasses import dataclass

DEFAULT_ALPHAS = (0.05, 0.1, 0.2, 0.5, 1.0)


@dataclass(frozen=True, slots=True)
class Cut:
    """The values whose possibility is at least `alpha`. An unbounded end is infinite."""

    alpha: float
    lower: float
    upper: float

    def __contains__(self, value: float) -> bool:
        return self.lower <= value <= self.upper


@dataclass(frozen=True, slots=True)
class RandomFuzzyCut(Cut):
    """An outer cut, for all error, around an inner one, for systematic error alone."""

    inner_lower: float
    inner_upper: float


@dataclass(frozen=True, slots=True)
class Neighbour:
    """A reference that resembles the asset, and the life it had left at the asset's stage."""

    unit: str
    remaining_life: float
    failed: bool = True
    """False for a censored reference, whose `remaining_life` is only a lower bound."""


@dataclass(frozen=True, slots=True)
class RemainingLife:
    """Remaining useful life in the asset's age unit, as nested cuts by rising α."""

    method: str
    estimate: float | None
    """None where no failure is foreseeable, as with a flat trend."""
    cuts: tuple[Cut, ...]
    notes: tuple[str, ...] = ()
    nearest: tuple[Neighbour, ...] = ()
    unlike_library: bool = False


@dataclass(frozen=True, slots=True)
class Reliability:
    """Bounds on the probability of surviving `horizon` more units of age."""

    horizon: float
    belief: float
    plausibility: float
    cuts: tuple[Cut, ...] = ()

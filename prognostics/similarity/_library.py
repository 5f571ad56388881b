"""The lives that an asset is compared with."""

import functools
import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector
from prognostics.similarity._history import pool_equal_ages

_Values = TypeVar("_Values", float, Vector)


@dataclass(frozen=True, eq=False)
class Reference:
    """One unit's degradation curve. Rows are sorted, and those of equal age averaged.

    `life` is its age at failure or, if it has not `failed`, the age up to which it is known to
    have survived. That may lie after its last reading.

    `signatures` has a row for each reading, and a column for each further value that tells how
    the unit wears rather than how far. A `HealthIndex` makes them.
    """

    unit: str
    ages: Vector
    values: Vector
    life: float
    failed: bool
    signatures: Matrix = field(default_factory=lambda: np.empty((0, 0)))

    def __post_init__(self) -> None:
        ages, values = _checked_curve(self.unit, self.ages, self.values)
        columns = [
            _checked_curve(self.unit, self.ages, each)[1] for each in np.transpose(self.signatures)
        ]
        if not math.isfinite(self.life):
            raise InputError(f"unit {self.unit!r}: its life must be finite, not {self.life}")
        object.__setattr__(self, "ages", ages)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "signatures", np.reshape(columns, (len(columns), len(ages))).T)


class ReferenceLibrary:
    """References of one kind of asset, whose values rise or fall toward one threshold.

    `start_level` is the typical first value. `failure_level` is the threshold or, without one,
    the typical last value of the failed units.
    """

    def __init__(
        self,
        references: Iterable[Reference],
        threshold: float | None,
        *,
        rising: bool | None = None,
    ) -> None:
        self.references = tuple(references)
        if not self.references:
            raise InputError("a library needs at least one unit")
        if len({each.signatures.shape[1] for each in self.references}) > 1:
            raise InputError("a library's units must all have the same number of signatures")
        check_threshold(threshold)
        self.threshold = threshold
        self.start_level = float(np.median([each.values[0] for each in self.references]))
        ended = [each for each in self.references if each.failed] or self.references
        last_level = float(np.median([each.values[-1] for each in ended]))
        self.failure_level = last_level if threshold is None else threshold
        self.rising = self.failure_level >= self.start_level if rising is None else rising

    @classmethod
    def from_curves(
        cls,
        curves: Mapping[str, tuple[ArrayLike, ArrayLike]],
        threshold: float | None = None,
        *,
        rising: bool | None = None,
    ) -> "ReferenceLibrary":
        """A library from each unit's ages and values.

        A life ends at the crossing after which the unit stays at or past the threshold,
        interpolated. A unit that never gets there is censored at its last row. With no threshold,
        each unit fails at its last row.
        """
        checked = {unit: _checked_curve(unit, *curve) for unit, curve in curves.items()}
        whole = [Reference(unit, *rows, float(rows[0][-1]), True) for unit, rows in checked.items()]
        library = cls(whole, threshold, rising=rising)
        if threshold is None:
            return library
        return cls([library._ended(each) for each in whole], threshold, rising=library.rising)

    def _ended(self, whole: Reference) -> Reference:
        ages, values, threshold = whole.ages, whole.values, self.failure_level
        margins = threshold - values if self.rising else values - threshold
        # The tolerance lets a value count as at the threshold despite a conversion's round-off.
        healthy = np.flatnonzero(margins > 1e-9 * abs(threshold - self.start_level))
        if not len(healthy):
            raise InputError(
                f"unit {whole.unit!r} is at or {'above' if self.rising else 'below'} the threshold "
                f"{threshold:g} from its first reading, so its life is unknown; "
                "check the threshold, or leave the unit out"
            )
        last = healthy[-1]
        if last == len(ages) - 1:
            return Reference(whole.unit, ages, values, whole.life, failed=False)
        share = min(margins[last] / (margins[last] - margins[last + 1]), 1.0)
        life = float(ages[last] + share * (ages[last + 1] - ages[last]))
        return Reference(whole.unit, ages[: last + 2], values[: last + 2], life, failed=True)

    def degradation(self, values: _Values) -> _Values:
        """The share of the way from the start level (0) to the failure level (1)."""
        span = abs(self.failure_level - self.start_level) or 1.0
        return 1 - (self.failure_level - values) / (span if self.rising else -span)

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of all the contents: the library as an input of `Cache.fetch`."""
        digest = hashlib.sha256(repr((self.threshold, self.rising)).encode())
        for each in self.references:
            digest.update(repr((each.unit, each.life, each.failed, len(each.ages))).encode())
            digest.update(each.ages.tobytes() + each.values.tobytes() + each.signatures.tobytes())
        return digest.hexdigest()


def check_threshold(threshold: float | None) -> None:
    if threshold is not None and not math.isfinite(threshold):
        raise InputError(f"threshold: must be a finite number, not {threshold}")


def _checked_curve(unit: str, ages: ArrayLike, values: ArrayLike) -> tuple[Vector, Vector]:
    try:
        ages, values = np.ascontiguousarray(ages, float), np.ascontiguousarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"unit {unit!r}: ages and values must be numbers") from None
    if ages.ndim != 1 or ages.shape != values.shape or not len(ages):
        raise InputError(f"unit {unit!r}: needs at least one reading, and one value for each age")
    if not (np.isfinite(ages).all() and np.isfinite(values).all()):
        raise InputError(f"unit {unit!r}: ages and values must be finite")
    return pool_equal_ages(ages, values, np.ones(len(ages)))[:2]

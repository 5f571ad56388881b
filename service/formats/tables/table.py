"""What every table is read into."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Curve:
    """One unit's rows, by rising age."""

    ages: Array
    values: Array
    """Rows × signals. NaN is an empty cell, and no row is all NaN."""
    times: Array | None = None
    """Seconds since 1970, if the table has dates. NaN is an empty cell."""


@dataclass(frozen=True)
class Table:
    curves: dict[str, Curve]
    """By unit, in the order of the file."""
    signals: tuple[str, ...]
    notes: tuple[str, ...] = ()
    """What was left out or assumed. Show them to the user."""
    ages_from_dates: bool = False
    """There is no age column: ages are the time since each unit's first date."""

    def single(self) -> dict[str, tuple[Array, Array]]:
        """The ages and values of each unit, for a table that was read with one signal."""
        return {unit: (curve.ages, curve.values[:, 0]) for unit, curve in self.curves.items()}

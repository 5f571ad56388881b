"""From columns of numbers to one curve for each unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prognostics import InputError
from service.formats.spreadsheet import plain_cell
from service.formats.tables.body import MAX_CELLS
from service.formats.tables.cells import SEPARATOR, Column
from service.formats.tables.header import tidy
from service.formats.tables.table import Array, Curve

MAX_UNITS = 100_000

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Labels:
    """A column of names: the distinct ones by first appearance, and which one each row has."""

    names: list[str]
    codes: Indices


def labels(column: Column) -> Labels:
    names: dict[str, int] = {}
    parts = []
    for block in column.blocks:
        cells = block.split(SEPARATOR)
        codes = {
            cell: names.setdefault(plain_cell(tidy(cell)), len(names))
            for cell in dict.fromkeys(cells)
        }
        if len(names) > MAX_UNITS:
            raise InputError(f"column '{column.name}': over the limit of {MAX_UNITS:,} names")
        parts.append(np.array([codes[cell] for cell in cells], dtype=np.intp))
    return Labels(list(names), np.concatenate(parts))


def filled_down(units: Labels, column: Column) -> Labels:
    """Give rows without a name the one above, where each name heads a block as merged cells do."""
    named = units.codes != units.names.index("")
    if not named[0] or named.sum() > len(units.names) - 1:
        line = column.lines[int(np.argmin(named))]
        raise InputError(f"line {line}: the column '{column.name}' is empty; name the unit")
    above = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0))
    return Labels(units.names, units.codes[above])


def split_lives(units: Labels, lives: Labels) -> Labels:
    """A unit with several lives becomes one for each, named `unit#life`."""
    pairs, codes = np.unique(units.codes * len(lives.names) + lives.codes, return_inverse=True)
    unit_of, life_of = np.divmod(pairs, len(lives.names))
    several = np.bincount(unit_of) > 1
    names = [
        f"{units.names[unit]}#{lives.names[life]}" if several[unit] else units.names[unit]
        for unit, life in zip(unit_of.tolist(), life_of.tolist(), strict=True)
    ]
    return Labels(names, codes)


@dataclass(frozen=True)
class Readings:
    """The rows of a table, in any order."""

    units: Labels
    ages: Array
    times: Array | None
    values: Array
    """Rows × signals."""

    def take(self, rows: Indices) -> "Readings":
        units = Labels(self.units.names, self.units.codes[rows])
        times = None if self.times is None else self.times[rows]
        return Readings(units, self.ages[rows], times, self.values[rows])

    def in_order(self) -> "Readings":
        """By unit, age and time; then by value, so that the order of the file never matters."""
        codes, ages = self.units.codes, self.ages
        if ((codes[1:] > codes[:-1]) | (codes[1:] == codes[:-1]) & (ages[1:] > ages[:-1])).all():
            return self
        times = () if self.times is None else (self.times,)
        return self.take(np.lexsort((*self.values.T[::-1], *times, ages, codes)))

    def repeats(self) -> Mask:
        """Which rows, being in order, have the unit, age and time of the row before."""
        same = (np.diff(self.units.codes) == 0) & (np.diff(self.ages) == 0)
        if self.times is not None:
            same &= np.diff(np.nan_to_num(self.times)) == 0
        return np.concatenate([[False], same])

    def joined(self) -> "Readings":
        """Make one row of those that hold different signals of one moment."""
        signal = np.argmax(~np.isnan(self.values), axis=1)
        new = ~self.repeats()
        new[1:] |= signal[1:] == signal[:-1]
        starts = np.flatnonzero(new)
        first = self.take(starts)
        return Readings(first.units, first.ages, first.times, np.fmax.reduceat(self.values, starts))

    def curves(self, *, seconds_in_age: float | None) -> Iterator[tuple[str, Curve]]:
        """With `seconds_in_age`, the ages are instants, to be counted from each unit's first."""
        codes = self.units.codes
        starts = np.flatnonzero(np.diff(codes, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(codes)], strict=True):
            ages = self.ages[start:end]
            if seconds_in_age is not None:
                ages = (ages - ages[0]) / seconds_in_age
            times = None if self.times is None else self.times[start:end]
            yield self.units.names[codes[start]], Curve(ages, self.values[start:end], times)


def spread_signals(values: Array, signals: Labels, wanted: Sequence[int]) -> Array:
    """A column for each wanted signal, from one column that holds them all."""
    if len(values) * len(wanted) > MAX_CELLS:
        raise InputError(f"over the limit of {MAX_CELLS:,} cells")
    return np.where(signals.codes[:, None] == np.array(wanted), values, np.nan)

"""An asset's readings, summarised in bounded space whatever order they come in."""

import bisect
import functools
import itertools
import math
import struct
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import median
from typing import Any

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Vector

_EXACT_READINGS = 256
_NEWEST_READINGS = 64
_MAX_BINS = 160
_FINEST_BIN = 2.0**-40

_VERSION = 1
_HEADER = struct.Struct("<BHHQd")  # version, raw readings, bins, count, bin width

_SPIKE_STEPS = 6
_STUCK_READINGS = 12
_STUCK_RATIO = 5


class History:
    """Degradation values against age, in under 10 KB.

    Up to 256 readings are kept exactly. Past that the newest 64 are, and the others are pooled in
    at most 160 bins of equal width. The width is the least power of two that suffices, so the
    summary does not depend on the order of adding, beyond round-off.

    Where readings come with signatures, as a `Reference`'s may, each has a history of its own.
    """

    __slots__ = ("_ages", "_bins", "_values", "count", "signatures")

    def __init__(self, ages: Iterable[float] = (), values: Iterable[float] = ()) -> None:
        self.count = 0
        self.signatures: tuple[History, ...] = ()
        self._ages, self._values = array("d"), array("d")
        self._bins = _Bins(_FINEST_BIN)
        for age, value in itertools.zip_longest(ages, values):
            if age is None or value is None:
                raise InputError("a history needs one value for each age")
            self.add(float(age), float(value))

    def add(self, age: float, value: float, signatures: Sequence[float] = ()) -> None:
        if not (math.isfinite(age) and math.isfinite(value)):
            raise InputError(f"a reading must be finite, not {value} at age {age}")
        if self.signatures or len(signatures):
            self._add_signatures(age, signatures)
        ages, values = self._ages, self._values
        place = len(ages)
        if place and age <= ages[-1]:
            first, end = bisect.bisect_left(ages, age), bisect.bisect_right(ages, age)
            place = bisect.bisect_right(values, value, first, end)
        ages.insert(place, age)
        values.insert(place, value)
        self.count += 1
        if self.count > _EXACT_READINGS:
            while len(ages) > _NEWEST_READINGS:
                self._bins.add(ages.pop(0), values.pop(0))

    def _add_signatures(self, age: float, signatures: Sequence[float]) -> None:
        histories = self.signatures if self.count else tuple(History() for _ in signatures)
        if len(signatures) != len(histories) or not all(map(math.isfinite, signatures)):
            raise InputError(f"the reading at age {age} needs {len(histories)} finite signatures")
        self.signatures = histories
        for history, signature in zip(histories, signatures, strict=True):
            history.add(age, signature)

    @property
    def last_age(self) -> float:
        """The greatest age, or NaN while there is no reading."""
        return self._ages[-1] if self.count else math.nan

    @property
    def last_value(self) -> float:
        """The value at the greatest age; the median, if several readings share that age."""
        if not self.count:
            return math.nan
        return median(self._values[bisect.bisect_left(self._ages, self._ages[-1]) :])

    @property
    def level(self) -> float:
        """The last value, or what the readings before it foretold if it is a lone spike."""
        return float(_remembered(History._find_level, self, self.count))

    def _find_level(self) -> float:
        ages, values, _ = self.points()
        if len(ages) < 4:
            return self.last_value
        *earlier, (now, last) = zip(ages[-8:].tolist(), values[-8:].tolist(), strict=True)
        steps = [(b[0] - a[0], b[1] - a[1]) for a, b in itertools.pairwise(earlier)]
        slope = median([rise / span for span, rise in steps])
        foretold = [value + slope * (now - age) for age, value in earlier[-3:]]
        step = max(median([abs(rise) for _, rise in steps]), abs(slope) * (now - earlier[-1][0]))
        expected = median(foretold)
        if not math.isfinite(expected):
            return self.last_value
        if min(abs(last - expected), abs(last - foretold[-1])) <= _SPIKE_STEPS * step:
            return self.last_value
        # Two readings in a row that stand off on one side are a real step.
        stepped = min(last - expected, foretold[-1] - expected) > _SPIKE_STEPS * step
        dropped = max(last - expected, foretold[-1] - expected) < -_SPIKE_STEPS * step
        return self.last_value if stepped or dropped else expected

    @property
    def stuck(self) -> bool:
        """Whether a sensor that used to move has held one value five times longer than ever."""
        newest = self._values[-_STUCK_READINGS:]
        if len(newest) < _STUCK_READINGS or min(newest) != max(newest):
            return False
        *earlier, (present, _) = self._runs()
        changes = sum(repeats for _, repeats in earlier)
        longest = max((length for length, _ in earlier), default=0)
        return changes >= _STUCK_READINGS and present >= max(
            _STUCK_READINGS, _STUCK_RATIO * longest
        )

    def _runs(self) -> Iterator[tuple[float, float]]:
        """Runs of one value, oldest first: their length, and how many such follow each other."""
        bins = self._bins
        # Readings at one age count once: an idle machine rightly repeats itself.
        raw = dict(zip(self._ages, self._values, strict=True)).values()
        spans = [*zip(bins.lows, bins.highs, bins.counts, strict=True), *((v, v, 1) for v in raw)]
        seen = sorted({*bins.lows, *bins.highs, *raw})
        resolution = min((b - a for a, b in itertools.pairwise(seen)), default=math.inf)
        for (low, high), group in itertools.groupby(spans, key=lambda span: span[:2]):
            length = sum(count for _, _, count in group)
            repeats = min(length, 1 + (high - low) / resolution)
            yield length / repeats, repeats

    def points(self) -> tuple[Vector, Vector, Vector]:
        """Strictly rising ages, their values, and how many readings each stands for; read-only.

        A bin's value is its mean without the least and the greatest, which drops a spike.
        """
        ages, values, counts = _remembered(History._find_points, self, self.count)
        return ages, values, counts

    def _find_points(self) -> tuple[Vector, Vector, Vector]:
        points = np.ones((3, len(self._ages)))
        points[0], points[1] = self._ages, self._values
        if self._bins.starts:
            points = np.concatenate([self._bins.points(), points], axis=1)
        ages, values, counts = pool_equal_ages(*points)
        for column in (ages, values, counts):
            column.flags.writeable = False
        return ages, values, counts

    def to_bytes(self) -> bytes:
        bins = self._bins
        header = _HEADER.pack(_VERSION, len(self._ages), len(bins.starts), self.count, bins.width)
        columns = (column.tobytes() for column in self._columns())
        return b"".join([header, *columns, *map(History.to_bytes, self.signatures)])

    @classmethod
    def from_bytes(cls, state: bytes) -> "History":
        history, rest = cls._read(state)
        while rest:
            signature, rest = cls._read(rest)
            history.signatures += (signature,)
        return history

    @classmethod
    def _read(cls, state: bytes) -> tuple["History", bytes]:
        if len(state) < _HEADER.size or state[0] != _VERSION:
            raise InputError("the stored history is damaged, or from another version")
        history = cls()
        _, raw, bins, history.count, history._bins.width = _HEADER.unpack_from(state)
        sizes = [8 * raw] * 2 + [8 * bins] * len(history._bins.columns())
        edges = list(itertools.accumulate(sizes, initial=_HEADER.size))
        if edges[-1] > len(state):
            raise InputError(f"the stored history has {len(state)} bytes, not {edges[-1]}")
        for column, (start, end) in zip(history._columns(), itertools.pairwise(edges), strict=True):
            column.frombytes(state[start:end])
        return history, state[edges[-1] :]

    def _columns(self) -> tuple["array[float]", ...]:
        return self._ages, self._values, *self._bins.columns()


@functools.lru_cache(maxsize=16)
def _remembered(find: Callable[[History], Any], history: History, count: int) -> Any:
    """One estimate asks several times. Kept in each history, the points would double its size."""
    return find(history)


class _Bins:
    """The occupied bins of one width. `inner_sums` leave out each bin's low and high."""

    __slots__ = ("counts", "highs", "inner_sums", "lows", "offset_sums", "starts", "width")

    def __init__(self, width: float) -> None:
        self.width = width
        self.starts, self.counts, self.offset_sums = array("d"), array("d"), array("d")
        self.inner_sums, self.lows, self.highs = array("d"), array("d"), array("d")

    def columns(self) -> tuple["array[float]", ...]:
        return self.starts, self.counts, self.offset_sums, self.inner_sums, self.lows, self.highs

    def add(self, age: float, value: float) -> None:
        self._put(age, value)
        if len(self.starts) > _MAX_BINS:
            self._widen()

    def _put(self, age: float, value: float) -> int:
        offset = age % self.width
        start = age - offset
        place = bisect.bisect_left(self.starts, start)
        if place == len(self.starts) or self.starts[place] != start:
            row = (start, 1.0, offset, 0.0, value, value)
            for column, cell in zip(self.columns(), row, strict=True):
                column.insert(place, cell)
            return place
        low, high = self.lows[place], self.highs[place]
        if self.counts[place] > 1:
            self.inner_sums[place] += low if value < low else high if value > high else value
        if value < low:
            self.lows[place] = value
        elif value > high:
            self.highs[place] = value
        self.counts[place] += 1
        self.offset_sums[place] += offset
        return place

    def _widen(self) -> None:
        starts = np.array(self.starts)
        while np.count_nonzero(np.diff(starts - starts % self.width)) >= _MAX_BINS:
            self.width *= 2
        rows = list(zip(*self.columns(), strict=True))
        for column in self.columns():
            del column[:]
        for start, count, offset_sum, inner_sum, low, high in rows:
            place = self._put(start, low)
            if count > 1:
                self._put(start, high)
            inner = max(count - 2, 0)
            self.counts[place] += inner
            self.offset_sums[place] += offset_sum + inner * (start % self.width)
            self.inner_sums[place] += inner_sum

    def points(self) -> Vector:
        starts, counts, offset_sums, inner_sums, lows, highs = np.array(self.columns())
        values = np.where(counts > 2, inner_sums / np.maximum(counts - 2, 1), lows / 2 + highs / 2)
        return np.array([starts + offset_sums / counts, values, counts])


def pool_equal_ages(ages: Vector, values: Vector, counts: Vector) -> tuple[Vector, Vector, Vector]:
    """Sort by age, and replace the readings at one age by their mean."""
    if (ages[1:] > ages[:-1]).all():
        return ages, values, counts
    distinct, group = np.unique(ages, return_inverse=True)
    pooled = np.bincount(group, counts).astype(float)
    return distinct, np.bincount(group, counts * values) / pooled, pooled

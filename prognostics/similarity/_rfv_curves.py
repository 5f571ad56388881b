"""A library's curves, laid out so that one pass compares a history with all of them."""

import numpy as np

from prognostics._kernels import Indices, Vector
from prognostics.similarity._library import Reference, ReferenceLibrary

_GRID_AGES = 512
_LEVELS = np.linspace(0.0, 1.0, 101)
_LEAST_TELLING_LEVEL = 0.1


class AlignedCurves:
    """The references by rising life, on one grid of ages. The library must hold a failure.

    Dropping censored references would bias life low. Each is continued instead along the failed
    ones' typical curve, stretched in age to meet its last reading.
    """

    def __init__(self, library: ReferenceLibrary) -> None:
        self._library = library
        failed = [each for each in library.references if each.failed]
        self._typical_life = float(np.median([each.life for each in failed]))
        used = [self._ages_at_levels(each) / (each.life or 1.0) for each in failed]
        self._life_used = np.clip(np.median(used, axis=0), 1e-3, 1.0)

        whole = [each if each.failed else self._continued(each) for each in library.references]
        order = np.argsort([each.life for each in whole], kind="stable")
        self.references = [library.references[index] for index in order]
        whole = [whole[index] for index in order]
        self.lives = np.array([each.life for each in whole], dtype=float)
        self.starts = np.array([each.ages[0] for each in whole])
        self.grid = _age_grid(whole)
        self.values = np.column_stack(
            [np.interp(self.grid, each.ages, each.values) for each in whole]
        )
        self._left = self.lives - np.column_stack([self._ages_at_levels(each) for each in whole])

    def lives_left_at(self, level: float) -> Vector:
        """What each reference had left at a degradation level."""
        place = min(max(level, 0.0), 1.0) * (len(_LEVELS) - 1)
        row = min(int(place), len(_LEVELS) - 2)
        before, after = self._left[row : row + 2]
        return np.asarray(np.maximum(before + (place - row) * (after - before), 0.0))

    def _ages_at_levels(self, reference: Reference) -> Vector:
        # The level from which it never came back: a spike is not progress.
        levels = self._library.degradation(reference.values)
        lasting = np.minimum.accumulate(levels[::-1])[::-1]
        return np.interp(_LEVELS, lasting, reference.ages, right=reference.life)

    def _continued(self, censored: Reference) -> Reference:
        library = self._library
        level = float(library.degradation(censored.values[-1]))
        used = np.interp(max(level, _LEAST_TELLING_LEVEL), _LEVELS, self._life_used)
        life = max(float(censored.ages[-1] / used), censored.life)
        if level < _LEAST_TELLING_LEVEL:
            life = max(life, self._typical_life)
        ages = life * self._life_used
        values = library.start_level + _LEVELS * (library.failure_level - library.start_level)
        ahead = (ages > censored.ages[-1]) & (level < _LEVELS)
        ages, values = np.r_[censored.ages, ages[ahead]], np.r_[censored.values, values[ahead]]
        return Reference(censored.unit, ages, values, life, failed=False)


def _age_grid(references: list[Reference]) -> Vector:
    """Every age that occurs, if they are few; else quantiles of them."""
    thinned = [each.ages[:: 1 + len(each.ages) // _GRID_AGES] for each in references]
    ages = np.unique(np.concatenate([*thinned, [each.ages[-1] for each in references]]))
    ages = ages[evenly_spaced(len(ages), _GRID_AGES)]
    return ages if len(ages) > 1 else np.append(ages, np.nextafter(ages[0], np.inf) + 1)


def evenly_spaced(count: int, limit: int) -> Indices:
    """At most `limit` of the indices below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, limit)).round().astype(np.int64)

"""Tells how strange an asset is to a library. Up to 1 is ordinary."""

import math
from typing import NamedTuple, Self

import numpy as np

from prognostics._kernels import Cube, Matrix, MutableVector, Vector, kernel
from prognostics.similarity._features import AGE_OFFSET, FEATURES
from prognostics.similarity._regression import PACE, landmark_rows

_LEVELS = 64


class Envelope(NamedTuple):
    """The earliest and the latest log age at which any reference was near each level."""

    levels: Vector
    earliest: Vector
    latest: Vector

    @classmethod
    def fit(cls, tracks: Cube, noise: float) -> Self:
        levels = np.linspace(tracks[:, 1].min(), tracks[:, 1].max() + 1e-6, _LEVELS)
        near = 3 * noise + 0.03
        log_ages = np.log(tracks[:, 0].clip(0) + AGE_OFFSET)
        earliest = [log_ages[tracks[:, 1] >= level - near].min() for level in levels]
        latest = [log_ages[tracks[:, 1] <= level + near].max() for level in levels]
        return cls(levels, np.array(earliest), np.array(latest))

    def strangeness(self, level: float, log_age: float) -> float:
        """1 at the envelope's edge, and 2 when outside it by about its width."""
        return _outside(level, log_age, *self)


@kernel
def _outside(
    level: float, log_age: float, levels: Vector, earliest: Vector, latest: Vector
) -> float:
    place = min(max((level - levels[0]) / (levels[1] - levels[0]), 0.0), _LEVELS - 1.0)
    row = min(int(place), _LEVELS - 2)
    first = earliest[row] + (place - row) * (earliest[row + 1] - earliest[row])
    last = latest[row] + (place - row) * (latest[row + 1] - latest[row])
    width = min(max(last - first, 0.3), 0.7)
    return float(1 + max(first - log_age, log_age - last) / width)


class Familiarity(NamedTuple):
    """Measures how far a description lies from those of the library."""

    whitening: Matrix  # direction × feature
    landmarks: Matrix  # landmark × direction

    @classmethod
    def fit(cls, described: Cube) -> Self:
        """Scaled so that 99% of the snapshots lie within 1 of another unit's landmark."""
        units, snapshots, features = described.shape
        rows, seen = described.reshape(-1, features), (*PACE, *range(FEATURES, features))
        covariance = np.cov(rows[:, seen].T, bias=True) + 0.03**2 * np.eye(len(seen))
        whitening = np.zeros((len(seen), features))
        whitening[:, seen] = np.linalg.inv(np.linalg.cholesky(covariance))
        chosen = np.array(landmark_rows(len(rows)))
        landmarks = rows[chosen] @ whitening.T
        distances = np.empty((units, snapshots))
        for unit in range(units):
            others = landmarks[chosen // snapshots != unit] if units > 1 else landmarks
            _distances(described[unit], whitening, others, distances[unit])
        usual = max(float(np.quantile(distances, 0.99)), 1.0)
        return cls(whitening / usual, landmarks / usual)

    def strangeness(self, described: Matrix) -> float:
        """The Mahalanobis distance from the first description to the nearest landmark."""
        out = np.empty(1)
        _distances(described, self.whitening, self.landmarks, out)
        return float(out[0])


@kernel
def _distances(rows: Matrix, whitening: Matrix, landmarks: Matrix, out: MutableVector) -> None:
    point = np.empty(len(whitening))
    for row in range(len(out)):
        for direction in range(len(point)):
            point[direction] = 0.0
            for feature in range(rows.shape[1]):
                point[direction] += whitening[direction, feature] * rows[row, feature]
        least = math.inf
        for landmark in range(len(landmarks)):
            squares = 0.0
            for direction in range(len(point)):
                squares += (point[direction] - landmarks[landmark, direction]) ** 2
            least = min(least, squares)
        out[row] = math.sqrt(least)

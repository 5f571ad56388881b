"""Regresses remaining life on a history's description, and tests that on each unit left out.

Several kernel ridge learners see different features. Their leave-one-unit-out errors choose how
they are blended at each stage of life, and teach how far off the blend is likely to be.
Remaining life is regressed as log(life + OFFSET): errors are relative, until little is left.
"""

import math
from typing import NamedTuple

import numpy as np

from prognostics._kernels import (
    Cube,
    Matrix,
    MutableMatrix,
    MutableVector,
    Vector,
    kernel,
    kernel_helper,
)
from prognostics.similarity._features import (
    AGE,
    FEATURES,
    LEVELS,
    LOG_AGE,
    MARGINS,
    SIGNATURE,
    SLOPES,
    START_LEVEL,
)
from prognostics.similarity._tracks import GOLDEN

OFFSET = 0.07

# Columns of a forecast.
CENTRE, STAGE, DISCORD, CONSTANT, SPREAD = range(5)
COLUMNS = 5


class _Learner(NamedTuple):
    features: tuple[int, ...]
    length: float  # of the Matérn kernel, in standard deviations of the features
    penalty: float


_AGES = (AGE, LOG_AGE)
_LEVELS = (LEVELS + 1, LEVELS + 3, MARGINS + 1, MARGINS + 3)
PACE = (*_AGES, LEVELS + 2, MARGINS + 2, SLOPES + 3, SLOPES + 5, SLOPES + 6)
_SHAPE = (*_AGES, START_LEVEL, *range(LEVELS, MARGINS), *range(MARGINS, SLOPES, 3))
_SHAPE += tuple(range(SLOPES, FEATURES))
_LEARNERS = (
    _Learner(_AGES, 1.5, 0.1),
    _Learner(_LEVELS, 1.5, 0.03),
    _Learner(_AGES + _LEVELS, 1.5, 0.01),
    _Learner(PACE, 2.0, 0.003),
    _Learner(_SHAPE, 2.0, 0.001),
    _Learner(_SHAPE, 2.0, 0.03),
)
_LANDMARKS = 100
_BLEND_STAGES = 4
_UNITS_AT_ONCE = 32


class Regression(NamedTuple):
    """A fitted blend. The kernels are centred on `landmarks`, a sample of the descriptions."""

    landmarks: Matrix  # feature × landmark
    metrics: Matrix  # learner × feature
    coefficients: Matrix  # learner × basis function
    blends: Matrix  # one row of weights for the whole life, then one for each stage
    spread: Vector  # the log of the likely error, as a linear function of a forecast's columns

    def forecast(self, described: Matrix) -> Matrix:
        """A row of CENTRE, STAGE, ... SPREAD for each description."""
        out = np.empty((len(described), COLUMNS))
        _forecast(described, *self, out)
        return out


def landmark_rows(rows: int) -> list[int]:
    return sorted({int(turn * GOLDEN % 1 * rows) for turn in range(_LANDMARKS)})


def fit_regression(described: Cube, lives: Matrix) -> tuple[Regression, Cube, Matrix]:
    """Fit the life left at each unit's snapshots.

    Also returns each snapshot's forecast with its unit left out, and the error in spreads.
    """
    rows = described.reshape(-1, described.shape[2])
    learners = [*_LEARNERS, *_signature_learners(rows.shape[1])]
    targets = np.log(lives + OFFSET)
    landmarks = np.ascontiguousarray(rows[landmark_rows(len(rows))].T)
    deviations = np.maximum(rows.std(axis=0), 0.02)
    metrics = np.zeros((len(learners), rows.shape[1]))
    fits = []
    for learner, metric in zip(learners, metrics, strict=True):
        seen = list(learner.features)
        metric[seen] = 1 / (deviations[seen] * learner.length * math.sqrt(len(seen)))
        fits.append(_fit_learner(rows, targets, landmarks, metric, learner.penalty))
    opinions = np.column_stack([left_out.ravel() for _, left_out in fits])
    blends, forecasts = _fit_blends(opinions, rows[:, AGE].copy(), targets.ravel())
    forecasts = forecasts.reshape(*lives.shape, COLUMNS)
    errors = targets - forecasts[..., CENTRE]
    spread, forecasts[..., SPREAD] = _fit_spread(forecasts[..., :SPREAD], errors)
    coefficients = np.array([fitted for fitted, _ in fits])
    regression = Regression(landmarks, metrics, coefficients, blends, spread)
    return regression, forecasts, errors / forecasts[..., SPREAD]


def _signature_learners(features: int) -> list[_Learner]:
    """One sees the pace and the first signature, the next the first two, and so on."""
    ends = range(FEATURES + len(SIGNATURE), features + 1, len(SIGNATURE))
    return [_Learner((*PACE, *range(FEATURES, end)), 2.0, 0.003) for end in ends]


def _fit_learner(
    rows: Matrix, targets: Matrix, landmarks: Matrix, metric: Vector, penalty: float
) -> tuple[Vector, Matrix]:
    """Kernel ridge on the landmarks (subset of regressors), plus a linear part to extrapolate."""
    count = landmarks.shape[1]
    size = count + rows.shape[1] + 1
    basis, prior = np.empty((len(rows), size)), np.eye(size)
    _expand_rows(rows, landmarks, metric, basis)
    prior[:count, :count] = basis[landmark_rows(len(rows)), :count] + 1e-4 * np.eye(count)
    return ridge(basis.reshape(*targets.shape, size), targets, penalty * prior)


def ridge(basis: Cube, targets: Matrix, penalty: Matrix) -> tuple[Vector, Matrix]:
    """The coefficients, and what they would have predicted for each unit had it been left out.

    A unit's left-out errors are (I − H)⁻¹ times its residuals, H being its block of the hat matrix.
    Each unit weighs as one observation against the penalty.
    """
    units, snapshots, size = basis.shape
    rows = basis.reshape(-1, size)
    inverse = np.linalg.inv(rows.T @ rows + snapshots * penalty)
    coefficients = inverse @ (rows.T @ targets.ravel())
    errors = targets - basis @ coefficients
    for start in range(0, units if units > 1 else 0, _UNITS_AT_ONCE):
        some = slice(start, start + _UNITS_AT_ONCE)
        hats = basis[some] @ inverse @ basis[some].transpose(0, 2, 1)
        errors[some] = np.linalg.solve(np.eye(snapshots) - hats, errors[some, :, None])[..., 0]
    return coefficients, targets - errors


def _fit_blends(opinions: Matrix, ages: Vector, targets: Vector) -> tuple[Matrix, Matrix]:
    errors = opinions - targets[:, None]
    blends = np.tile(_best_weights(errors.T @ errors), (1 + _BLEND_STAGES, 1))
    forecasts = np.empty((len(ages), COLUMNS))
    _blend_rows(opinions, ages, blends, forecasts)
    for knot in range(_BLEND_STAGES):
        nearness = np.maximum(1 - np.abs(forecasts[:, STAGE] * (_BLEND_STAGES - 1) - knot), 0.02)
        blends[1 + knot] = 0.25 * blends[0] + 0.75 * _best_weights((errors.T * nearness) @ errors)
    _blend_rows(opinions, ages, blends, forecasts)
    return blends, forecasts


def _best_weights(products: Matrix) -> Vector:
    """The weights of least squared error that sum to one, dropping learners till none is < 0."""
    products = products + np.diag(1e-3 * products.diagonal() + 1e-12)
    kept = list(range(len(products)))
    while True:
        weights = np.zeros(len(products))
        weights[kept] = np.linalg.solve(products[np.ix_(kept, kept)], np.ones(len(kept)))
        if weights.min() >= 0:
            return weights / float(weights.sum())
        kept.remove(int(weights.argmin()))


def _fit_spread(forecasts: Cube, errors: Matrix) -> tuple[Vector, Matrix]:
    sizes = np.log(np.abs(errors) + 0.3 * np.abs(errors).mean() + 1e-6)
    penalty = np.diag(forecasts.var(axis=(0, 1)) + 1e-6)
    coefficients, left_out = ridge(np.ascontiguousarray(forecasts), sizes, penalty)
    return coefficients, np.exp(left_out)


@kernel
def _forecast(
    described: Matrix,
    landmarks: Matrix,
    metrics: Matrix,
    coefficients: Matrix,
    blends: Matrix,
    spread: Vector,
    out: MutableMatrix,
) -> None:
    basis, opinions = np.empty(coefficients.shape[1]), np.zeros(len(metrics))
    for row in range(len(described)):
        for learner in range(len(metrics)):
            _expand(described[row], landmarks, metrics[learner], basis)
            opinions[learner] = _dot(coefficients[learner], basis)
        _blend(opinions, described[row, AGE], blends, out[row])
        out[row, SPREAD] = math.exp(_dot(spread, out[row]))


@kernel
def _expand_rows(rows: Matrix, landmarks: Matrix, metric: Vector, out: MutableMatrix) -> None:
    for row in range(len(rows)):
        _expand(rows[row], landmarks, metric, out[row])


@kernel
def _blend_rows(opinions: Matrix, ages: Vector, blends: Matrix, out: MutableMatrix) -> None:
    for row in range(len(ages)):
        _blend(opinions[row], ages[row], blends, out[row])


@kernel_helper
def _expand(features: Vector, landmarks: Matrix, metric: Vector, basis: MutableVector) -> None:
    """The Matérn 3/2 likeness to each landmark, then the scaled features, then a constant."""
    count = landmarks.shape[1]
    for landmark in range(count):
        basis[landmark] = 0.0
    for feature in range(len(features)):
        value, weight = features[feature], metric[feature]
        basis[count + feature] = 2 * weight * (value - landmarks[feature, count // 2])
        if weight > 0:
            for landmark in range(count):
                basis[landmark] += (weight * (value - landmarks[feature, landmark])) ** 2
    for landmark in range(count):
        distance = math.sqrt(3 * basis[landmark])
        basis[landmark] = (1 + distance) * math.exp(-distance)
    basis[-1] = 10.0  # large, so that the penalty spares the intercept


@kernel_helper
def _blend(opinions: Vector, age: float, blends: Matrix, forecast: MutableVector) -> None:
    place = _stage(age, _dot(blends[0], opinions)) * (_BLEND_STAGES - 1)
    centre = 0.0
    for knot in range(_BLEND_STAGES):
        centre += max(1 - abs(place - knot), 0.0) * _dot(blends[1 + knot], opinions)
    squares = 0.0
    for opinion in opinions:
        squares += (opinion - centre) ** 2
    forecast[CENTRE], forecast[STAGE] = centre, _stage(age, centre)
    forecast[DISCORD] = math.log(math.sqrt(squares / len(opinions)) + 0.01)
    forecast[CONSTANT] = 1.0


@kernel_helper
def _stage(age: float, centre: float) -> float:
    """The share of its life that a unit is forecast to have used."""
    age = max(age, 0.0)
    return age / (age + max(math.exp(centre) - OFFSET, 1e-6))


@kernel_helper
def _dot(weights: Vector, values: Vector) -> float:
    total = 0.0
    for index in range(len(weights)):
        total += weights[index] * values[index]
    return total

"""Fuses several signals into one degradation value, learned from run-to-failure records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics._errors import InputError
from prognostics._kernels import Cube, Matrix, Vector
from prognostics.indicators._signatures import fit_signatures
from prognostics.similarity import History, Reference, ReferenceLibrary

_MAX_SIGNALS = 200
# The index is fitted to exp(−remaining life / horizon); horizons are in typical lives.
_HORIZONS = np.array([0.125, 0.25, 0.5, 1.0, 2.0])
# The least matters where operating modes dwarf the wear, and must be cancelled precisely.
_PENALTIES = np.logspace(-9, 0, 10)
_FOLDS = 20
_OWN_OFFSET = 0.4


@dataclass(frozen=True, eq=False)
class _Standard:
    """Puts the signals on one scale, and fills gaps from the signals that are present."""

    means: Vector
    deviations: Vector  # infinite for a signal that never changes, which is then ignored
    correlations: Matrix

    def __call__(self, rows: Matrix) -> Matrix:
        scores = (rows - self.means) / self.deviations
        missing = ~np.isfinite(rows)
        for gap in np.unique(missing, axis=0) if missing.any() else ():
            alike = (missing == gap).all(axis=1)
            known = self.correlations[~gap]
            slopes = np.linalg.solve(known[:, ~gap], known[:, gap])
            scores[np.ix_(alike, gap)] = scores[np.ix_(alike, ~gap)] @ slopes
        return scores


@dataclass(frozen=True, eq=False)
class HealthIndex:
    """A weighted sum of signals that rises from about 0 when new to about 1 at failure.

    Where units wear in different ways, up to three more sums, the signatures, tell which way.
    Build one with `fit`. `library` holds the index curves of the units that it was learned from,
    each computed with weights fitted without it, so that it looks as a new asset's would.
    """

    signals: tuple[str, ...]
    library: ReferenceLibrary
    _standard: _Standard
    _weights: Vector  # one for each signal, then the intercept
    _signature_weights: Matrix

    @classmethod
    def fit(cls, curves: Mapping[str, tuple[ArrayLike, ArrayLike]], signals: Sequence[str]) -> Self:
        """Learn from each unit's ages and rows of signals. Every unit fails at its last row.

        NaN is an empty cell. The weights are a ridge regression on exp(−remaining life / horizon);
        the errors on units left out choose the penalty and the horizon.
        """
        if not curves or not 0 < len(signals) <= _MAX_SIGNALS:
            raise InputError(
                f"a health index needs at least one unit, and 1 to {_MAX_SIGNALS} signals"
            )
        checked = [_checked(unit, *curve, len(signals)) for unit, curve in curves.items()]
        ages, rows = zip(*checked, strict=True)
        standard, low, high = _fit_standard(np.concatenate(rows))
        if np.isinf(standard.deviations).all():
            raise InputError(
                f"none of the signals {', '.join(signals)} changes, so none shows wear"
            )
        scores = [standard(each.clip(low, high)) for each in rows]
        weights, left_out = _fit_weights(ages, scores)
        # The fit shrinks toward the mean; stretch it back to run from 0 to 1.
        fitted = [each @ weights[:-1] for each in scores]
        new, failed = np.median([(np.median(each[:3]), each[-1]) for each in fitted], axis=0)
        travel = max(failed - new, 0.05)
        indices = [(each - new) / travel for each in fitted]
        signing = fit_signatures(scores, indices)
        signatures = [np.c_[pair] @ signing for pair in zip(scores, indices, strict=True)]
        shared = [np.c_[pair] for pair in zip(indices, signatures, strict=True)]
        changes = _own_changes(scores, shared, (left_out - weights) / travel)
        references = (
            Reference(unit, own, index + change, float(own[-1]), True, signature)
            for unit, own, index, change, signature in zip(
                curves, ages, indices, changes, signatures, strict=True
            )
        )
        weights[-1] = -new
        library = ReferenceLibrary(references, None, rising=True)
        return cls(tuple(signals), library, standard, weights / travel, signing)

    def transform(self, rows: ArrayLike) -> Vector:
        """The index of each row, whose columns follow `signals`; NaN for an empty row."""
        table = _table("rows", rows, len(self.signals))
        index = self._standard(table) @ self._weights[:-1] + self._weights[-1]
        return np.where(np.isnan(table).all(axis=1), np.nan, index)

    def signatures(self, rows: ArrayLike) -> Matrix:
        """The signatures of each row, in as many columns as the library has shown need of."""
        scores = self._standard(_table("rows", rows, len(self.signals)))
        return np.column_stack([scores, self.transform(rows)]) @ self._signature_weights

    def reference(self, unit: str, ages: ArrayLike, rows: ArrayLike) -> Reference:
        """A further unit for `library`, which failed at its last row."""
        ages, rows = _checked(unit, ages, rows, len(self.signals))
        index, signatures = self.transform(rows), self.signatures(rows)
        return Reference(unit, ages, index, float(ages[-1]), True, signatures)

    def history(self, ages: ArrayLike, rows: ArrayLike) -> History:
        """An asset's readings, for an estimator that was built on `library`."""
        curve, history = self.reference("asset", ages, rows), History()
        for age, value, *signatures in np.c_[curve.ages, curve.values, curve.signatures].tolist():
            history.add(age, value, signatures)
        return history


def _table(place: str, rows: ArrayLike, columns: int) -> Matrix:
    try:
        table = np.asarray(rows, float)
    except (TypeError, ValueError):
        raise InputError(f"{place}: must be a table of numbers") from None
    if table.ndim != 2 or table.shape[1] != columns:
        raise InputError(f"{place}: needs one column for each of {columns} signals")
    if np.isinf(table).any():
        raise InputError(f"{place}: values must be finite, or NaN for an empty cell")
    return table


def _checked(unit: str, ages: ArrayLike, rows: ArrayLike, columns: int) -> tuple[Vector, Matrix]:
    """Sorted by age. An empty cell keeps its signal's last value, as it does live."""
    table, ages = _table(f"unit {unit!r}", rows, columns), np.asarray(ages, float)
    if ages.shape != (len(table),) or not np.isfinite(ages).all() or np.isnan(table).all():
        raise InputError(
            f"unit {unit!r}: needs at least one reading, and a finite age for each row"
        )
    order = np.argsort(ages, kind="stable")
    table = table[order]
    latest = np.maximum.accumulate(np.arange(len(table))[:, None] * ~np.isnan(table))
    table = np.take_along_axis(table, latest, axis=0)
    begun = ~np.isnan(table).all(axis=1)
    return ages[order][begun], table[begun]


def _fit_standard(rows: Matrix) -> tuple[_Standard, Vector, Vector]:
    """Also the bounds past which a value is a glitch, which must not sway the library."""
    rows = np.where(np.isnan(rows).all(axis=0), 0.0, rows)
    low, high = np.nanquantile(rows, [0.005, 0.995], axis=0)
    low, high = low - (high - low) / 2, high + (high - low) / 2
    rows = rows.clip(low, high)
    means = np.nanmean(rows, axis=0)
    deviations = np.where(high - low > 1e-12 * np.abs(means), np.nanstd(rows, axis=0), np.inf)
    scores = np.nan_to_num((rows - means) / deviations)
    correlations = scores.T @ scores / len(scores) + 1e-9 * np.eye(len(means))
    return _Standard(means, deviations, correlations), low, high


def _fit_weights(ages: Sequence[Vector], scores: Sequence[Matrix]) -> tuple[Vector, Matrix]:
    """The weights from all units, and for each unit those from the folds that it is not in."""
    life = float(np.median([each[-1] - each[0] for each in ages])) or 1.0
    size = scores[0].shape[1] + 1
    folds = np.arange(len(ages)) % _FOLDS
    products = np.zeros((folds.max() + 1, size + len(_HORIZONS), size + len(_HORIZONS)))
    for fold, unit_ages, unit_scores in zip(folds, ages, scores, strict=True):
        products[fold] += _products((unit_ages[-1] - unit_ages) / life, unit_scores)
    total = products.sum(axis=0, keepdims=True)
    others = total - products if len(products) > 1 else total
    variances = total[0].diagonal()[size:] - total[0, size - 1, size:] ** 2 / len(ages) + 1e-12
    errors = [_squared_errors(products, _ridge(others, penalty)) for penalty in _PENALTIES]
    best, horizon = divmod(int(np.argmin(errors / variances)), len(_HORIZONS))
    weights = _ridge(np.concatenate([total, others]), _PENALTIES[best])[..., horizon]
    weights[:, -1] /= 1 - _OWN_OFFSET
    return weights[0], weights[1:][folds]


def _own_changes(
    scores: Sequence[Matrix], shared: Sequence[Matrix], changes: Matrix
) -> Iterator[Vector]:
    """How leaving each unit out changes its index, less how it would change any unit's.

    Leaving out a long life shifts and stretches the index of all units alike. Kept in that unit's
    curve alone, this would give its life away. `shared` holds what units have in common.
    """
    rows = [np.c_[each, np.ones(len(each))] for each in scores]
    bases = [np.c_[each, np.ones(len(each))] for each in shared]
    pairs = list(zip(bases, rows, strict=True))
    moments = np.array([basis.T @ np.c_[basis, own] / len(own) for basis, own in pairs])
    size = bases[0].shape[1]
    for (basis, own), others, change in zip(pairs, moments.sum(0) - moments, changes, strict=True):
        common, *_ = np.linalg.lstsq(others[:, :size], others[:, size:] @ change, rcond=None)
        yield own @ change - basis @ common


def _products(lives_left: Vector, scores: Matrix) -> Matrix:
    """One unit's mean products of (signals, 1, targets): all that least squares needs of it.

    Units differ by offsets of their own, so part of each column's mean is taken out, as in a
    random-effects model. Noise counts twice, since life is read from the index's slope.
    """
    targets = np.exp(-lives_left[:, None] / _HORIZONS)
    columns = np.column_stack([scores, np.full(len(scores), 1 / (1 - _OWN_OFFSET)), targets])
    columns -= _OWN_OFFSET * columns.mean(axis=0)
    products: Matrix = columns.T @ columns
    steps, signals = np.diff(scores, axis=0), scores.shape[1]
    products[:signals, :signals] += steps.T @ steps / 2
    return products / len(columns)


def _ridge(products: Cube, penalty: float) -> Cube:
    """Fold × weight × horizon."""
    size = products.shape[1] - len(_HORIZONS)
    units = products[:, size - 1, size - 1, None, None]
    penalties = units * np.diag([penalty] * (size - 1) + [0.0])
    weights = np.linalg.solve(products[:, :size, :size] + penalties, products[:, :size, size:])
    return np.asarray(weights, float)


def _squared_errors(products: Cube, weights: Cube) -> Vector:
    """For each horizon, the sum over the folds of (fit − target)², from their products alone."""
    targets = np.tile(np.eye(len(_HORIZONS)), (len(weights), 1, 1))
    errors = np.concatenate([weights, -targets], axis=1)
    squares: Vector = (errors * (products @ errors)).sum(axis=(0, 1))
    return squares

"""Finds the ways in which units wear differently from each other, such as by failure mode."""

from collections.abc import Sequence

import numpy as np

from prognostics._kernels import Matrix, Vector

_MAX_SIGNATURES = 3
_LEAST_UNITS = 5
_CLEAR_OF_NOISE = 10.0
_SPREAD = 0.3  # over the units, of a signature's change from new to failed


def fit_signatures(scores: Sequence[Matrix], indices: Sequence[Vector]) -> Matrix:
    """Weights for each signal and then the index, in a column for each signature, clearest first.

    A unit's signals move along a line as its index rises. The signatures are the principal
    components of those lines' slopes, measured against the signals' noise, which cancels
    operating modes too. One that noise alone could have made is dropped.
    """
    signals = scores[0].shape[1]
    slopes, variances, noise = [], [], np.zeros((signals, signals))
    for rows, index in zip(scores, indices, strict=True):
        if np.ptp(index) > 0.25:  # else too little of its wear was seen
            wear, steps = index - index.mean(), np.diff(rows, axis=0)
            slopes.append(wear @ rows / (wear @ wear))
            variances.append(1 / (wear @ wear))
            noise += steps.T @ steps / (2 * len(steps))
    units = len(slopes)
    if units < _LEAST_UNITS:
        return np.empty((signals + 1, 0))
    whitening = np.linalg.inv(np.linalg.cholesky(noise / units + 1e-9 * np.eye(signals)))
    usual = np.mean(slopes, axis=0)
    whitened = (slopes - usual) @ whitening.T / np.sqrt(units - 1)
    _, spreads, directions = np.linalg.svd(whitened, full_matrices=False)
    # The greatest variance that noise alone gives: the edge of the Marchenko–Pastur law.
    by_chance = np.mean(variances) * (1 + np.sqrt(signals / units)) ** 2
    kept = np.flatnonzero(spreads**2 > _CLEAR_OF_NOISE * by_chance)[:_MAX_SIGNATURES]
    weights = whitening.T @ directions[kept].T * (_SPREAD / spreads[kept])
    # A component's sign is arbitrary, and may differ between machines.
    weights *= np.sign(weights[np.abs(weights).argmax(axis=0), range(len(kept))])
    # With the usual slope taken out, a unit that wears as most do keeps its signatures level.
    return np.vstack([weights, -usual @ weights])

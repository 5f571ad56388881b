"""Replays a library as it would have been seen live, and learns from that.

An asset that is watched from mid-life, or read seldom, shows less than the references do. So the
library is replayed in several views, each cut down in the same way and calibrated on its own.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from prognostics._cache import Arrays
from prognostics._kernels import Cube, Indices, Matrix, Vector
from prognostics.similarity._conformal import ErrorTable
from prognostics.similarity._familiarity import Envelope, Familiarity
from prognostics.similarity._features import (
    AGE,
    SIGNATURE,
    Curve,
    Scale,
    describe_at,
    noise_of,
    recent_spacing,
    tolerance_of,
)
from prognostics.similarity._library import Reference, ReferenceLibrary
from prognostics.similarity._regression import STAGE, Regression, fit_regression
from prognostics.similarity._tracks import GOLDEN, finish_censored, track_of
from prognostics.uncertainty import DEFAULT_ALPHAS

# In typical lives: how far back a view looks, and how far apart it keeps the readings.
_SPANS = (math.inf, 0.3, 0.08, 0.02)
_SPACINGS = (0.02, 0.07, 0.2)
_LEAST_WHOLE_SPAN = 0.08
_SAME_START = 0.003
_LATE_START = 0.05  # in a thinned view, a history that begins this much later is still whole

_SNAPSHOTS_A_UNIT = 40
_SNAPSHOTS_IN_ALL = 8000
_MAX_READINGS = 4000
_UNITS_A_FAILURE = 4
_WILD = 2.0


class Scope(NamedTuple):
    """The histories that a view serves."""

    span: float
    new_until: float  # a history that begins by this age is whole
    max_spacing: float
    thinning: float = 0.0  # about the spacing that the references are thinned to

    def first_age(self, start: float) -> float:
        """The age from which a history that begins at `start` is long enough."""
        if start <= self.new_until:
            return start + min(self.span, _LEAST_WHOLE_SPAN)
        return start + self.span


class View(NamedTuple):
    scope: Scope
    support: float  # how many whole lives the errors are worth
    regression: Regression
    errors: ErrorTable
    familiarity: Familiarity


@dataclass(frozen=True)
class Calibration:
    noise: float
    tolerances: list[float]  # of the level, then of each signature
    tracks: Cube
    envelope: Envelope
    views: tuple[View, ...]  # the best informed first; the last serves any history

    @functools.cached_property
    def worn_when_new(self) -> float:
        """A level that is clearly beyond that of any unit at the age 0."""
        starts = self.tracks[self.tracks[:, 0, 0] <= 0.05, 1, 0]
        if not len(starts):
            return math.inf
        return float(starts.max() + max(3 * self.noise + 0.03, np.ptp(starts) / 2))

    def to_arrays(self) -> Arrays:
        arrays = {"noise": np.array([self.noise, *self.tolerances]), "tracks": self.tracks}
        arrays["envelope"] = np.array(self.envelope)
        arrays["scopes"] = np.array([(*view.scope, view.support) for view in self.views])
        for number, view in enumerate(self.views):
            for part in (view.regression, view.errors, view.familiarity):
                for name, array in part._asdict().items():
                    arrays[f"{number}.{type(part).__name__}.{name}"] = array
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        views = []
        for number, (*scope, support) in enumerate(arrays["scopes"].tolist()):
            regression, errors, familiarity = (
                [arrays[f"{number}.{part.__name__}.{name}"] for name in part._fields]
                for part in (Regression, ErrorTable, Familiarity)
            )
            parts = Regression(*regression), ErrorTable(*errors), Familiarity(*familiarity)
            views.append(View(Scope(*scope), support, *parts))
        noise, *tolerances = arrays["noise"].tolist()
        return cls(noise, tolerances, arrays["tracks"], Envelope(*arrays["envelope"]), tuple(views))


def calibrate(
    library: ReferenceLibrary, sigma: float, progress: Callable[[float], None]
) -> Calibration:
    """Calibrate a library with at least one failure, for a sensor whose noise is `sigma`."""
    scale = Scale.of(library)
    curves = [_scaled(reference, scale) for reference in library.references]
    curves, noise = _as_noisy_as(curves, sigma / abs(scale.travel))
    tolerance = tolerance_of(curves, noise)
    tolerances = [tolerance]
    for number in range(curves[0].signatures.shape[1]):
        signatures = [curve.signature(number) for curve in curves]
        tolerances.append(tolerance_of(signatures, noise_of(signatures)))
    tracks = np.array([track_of(curve, tolerance) for curve in curves])
    finished = finish_censored(curves, tracks, tolerance)
    # A unit censored before the first failure says nothing about life: it would be a mere copy.
    shortest = min(curve.life for curve in curves if curve.failed)
    pairs = zip(curves, finished, strict=True)
    lives = [_Life.of(seen, whole, tolerance) for seen, whole in pairs if seen.life >= shortest]
    plans = _plan_views(curves)
    views = []
    for done, scope in enumerate(plans):
        progress(done / len(plans))
        if view := _fit_view(lives, scope, tolerances):
            views.append(view)
    envelope = Envelope.fit(np.array([life.track for life in lives]), noise)
    return Calibration(noise, tolerances, tracks, envelope, tuple(views))


def _scaled(reference: Reference, scale: Scale) -> Curve:
    ages, levels = scale.ages(reference.ages), scale.levels(reference.values)
    # Runs of sentinels, which would wreck a least-squares fit, go. Lesser glitches are replayed.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(levels, 3, "edge"), 7)
    sane = np.abs(levels - np.median(around, axis=1)) < _WILD
    columns = np.vstack([ages, levels.clip(-10, 10), reference.signatures.T.clip(-10, 10)])[:, sane]
    count = columns.shape[1]
    if (block := count // _MAX_READINGS + 1) > 1:
        columns = np.median(columns[:, count % block :].reshape(len(columns), -1, block), axis=2)
    life = scale.age(reference.life)
    return Curve(columns[0].copy(), columns[1].copy(), columns[2:].T, life, reference.failed)


def _as_noisy_as(curves: list[Curve], sigma: float) -> tuple[list[Curve], float]:
    """Add the noise that references from a laboratory or a model lack; also return the total."""
    noise = noise_of(curves)
    if sigma <= noise:
        return curves, noise
    random, missing = np.random.default_rng(0), math.sqrt(sigma**2 - noise**2)
    return [replace(curve, levels=random.normal(curve.levels, missing)) for curve in curves], sigma


def _plan_views(curves: Sequence[Curve]) -> list[Scope]:
    starts = np.array([curve.ages[0] for curve in curves])
    new_until = min(float(np.quantile(starts, 0.75)), 0.15) + _LATE_START
    # Where readings are precise, a start just after the references' already misleads the fit.
    as_read_until = float(np.minimum(starts, new_until).max()) + _SAME_START
    spacings = [
        recent_spacing(curve.ages[:end], np.ones(end))
        for curve in curves
        for end in np.linspace(1, len(curve.ages), 6, dtype=int)[1:]
    ]
    usual, widest = np.quantile(spacings, [0.5, 0.95]).tolist()
    plans = []
    for span in _SPANS:
        if span < usual / 2:
            continue
        plans.append(Scope(span, as_read_until, 1.5 * widest))
        for spacing in _SPACINGS:
            if 1.3 * widest < spacing < span / 2:
                plans.append(Scope(span, new_until, 1.5 * spacing, spacing))
    return [*plans, Scope(0.0, new_until, math.inf)]


class _Life(NamedTuple):
    curve: Curve  # finished, if it was censored
    track: Matrix
    seen: float  # the share of the life that was observed

    @classmethod
    def of(cls, observed: Curve, finished: Curve, tolerance: float) -> Self:
        seen = 1.0 if observed.failed else max(observed.life, 0.0) / max(finished.life, 1e-9)
        return cls(finished, track_of(finished, tolerance), seen)


def _fit_view(lives: Sequence[_Life], scope: Scope, tolerances: Sequence[float]) -> View | None:
    """None if too few references can be seen in this way."""
    count = min(max(_SNAPSHOTS_IN_ALL // len(lives), 4), _SNAPSHOTS_A_UNIT)
    kept, snapshots = [], []
    for number, life in enumerate(lives):
        phase = (0.5 + number * GOLDEN) % 1
        curve = _thinned(life.curve, scope.thinning, phase)
        rows = _snapshot_rows(curve, life.track, scope, (np.arange(count) + phase) / count)
        if len(rows):
            kept.append(life)
            snapshots.append(_described(curve, rows.tolist(), scope.span, tolerances))
    if scope.span > 0 and not _stands_for(_support(kept), _support(lives)):
        return None
    described = np.array(snapshots)
    ends = np.array([[life.curve.life] for life in kept])
    regression, forecasts, errors = fit_regression(described, (ends - described[..., AGE]).clip(0))
    # Finished lives share their endings, which flatters the errors. The power is from simulation.
    errors *= max(_support(kept) / max(sum(life.curve.failed for life in kept), 1), 1.0) ** 0.4
    table = ErrorTable.fit(forecasts[..., STAGE], errors)
    return View(scope, _support(kept), regression, table, Familiarity.fit(described))


def _described(curve: Curve, rows: list[int], span: float, tolerances: Sequence[float]) -> Matrix:
    signatures = (
        describe_at(curve.signature(number), rows, span, tolerance)[:, SIGNATURE]
        for number, tolerance in enumerate(tolerances[1:])
    )
    return np.hstack([describe_at(curve, rows, span, tolerances[0]), *signatures])


def _thinned(curve: Curve, spacing: float, phase: float) -> Curve:
    """A view serves a range of spacings and starts, even and uneven, so its units span them all."""
    if not spacing:
        return curve
    pace, unevenness, lateness, offset = np.array([1, 7, 3, 5]) * phase % 1
    usual = spacing * (0.45 + 0.9 * pace)
    count = min(2 * int(np.ptp(curve.ages) / usual) + 4, _MAX_READINGS)
    jitter = np.random.default_rng(int(phase * 2**32)).uniform(-1, 1, count)
    gaps = np.minimum(usual * (1 + min(2 * unevenness, 0.95) * jitter), 1.5 * spacing)
    visits = curve.ages[0] + np.cumsum(gaps) - offset * gaps[0]
    start = min(curve.ages[0] + _LATE_START * max(2 * lateness - 0.7, 0), curve.ages[-1])
    begun = np.flatnonzero(curve.ages >= start)
    _, rows = np.unique(visits.searchsorted(curve.ages[begun]), return_index=True)
    return curve.at(begun[rows])


def _snapshot_rows(curve: Curve, track: Matrix, scope: Scope, shares: Vector) -> Indices:
    """Rows at these shares of the way through a life, by age and wear in equal parts."""
    ages = curve.ages
    rows = np.flatnonzero((ages >= scope.first_age(ages[0])) & (ages < curve.life))
    if not len(rows):
        return rows if scope.span > 0 else np.zeros(len(shares), np.int64)
    wear = np.interp(ages[rows], track[0], np.maximum.accumulate(track[1]))
    way = ages[rows] / max(curve.life, 1e-9) + wear
    midpoints = (way[1:] + way[:-1]) / 2
    half_step = (way[-1] - way[0]) / len(way) / 2
    wanted = way[0] - half_step + shares * (way[-1] - way[0] + 2 * half_step)
    chosen: Indices = rows[np.searchsorted(midpoints, wanted)]
    return chosen


def _support(lives: Sequence[_Life]) -> float:
    """A censored unit counts for the share of its life that was seen, if enough units failed."""
    failures = sum(life.curve.failed for life in lives)
    support = min(sum(life.seen for life in lives), _UNITS_A_FAILURE * failures)
    # One unit leaves none to predict it from.
    return support if len(lives) > 1 else 0.0


def _stands_for(part: float, whole: float) -> bool:
    """Whether some units are most of the library, and bound all the default cuts that it does."""
    lost = any(alpha * (part + 1) < 1 <= alpha * (whole + 1) for alpha in DEFAULT_ALPHAS)
    return part > 0.7 * whole and not lost

"""Describes an asset's history as the library was described in one of its views."""

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Cube, Matrix
from prognostics.similarity._calibration import Calibration, View
from prognostics.similarity._features import (
    AGE,
    AGE_OFFSET,
    FEATURES,
    LOG_AGE,
    SIGNATURE,
    Scale,
    describe,
    recent_spacing,
    unbroken_since,
)
from prognostics.similarity._history import History
from prognostics.uncertainty import Sensor

_NEW = 0.01  # in typical lives


class Observation:
    """A history in typical lives and progress.

    One that is worn at the age 0 counts its age from its first reading, and not from new.
    `head_starts` then holds the usual, least and greatest age that the library had at that wear,
    and `ages` begin at the usual one.
    """

    def __init__(
        self, history: History, scale: Scale, sensor: Sensor, calibration: Calibration
    ) -> None:
        needed = len(calibration.tolerances) - 1
        if len(history.signatures) != needed:
            raise InputError(
                f"the library's units have {needed} signatures, but the history has "
                f"{len(history.signatures)}; build it with `HealthIndex.history`"
            )
        ages, values, self._counts = history.points()
        self.ages, self.levels = scale.ages(ages), scale.levels(values)
        self._calibration = calibration
        self._signatures = [signature.points()[1] for signature in history.signatures]
        self._versions = [self.levels]
        if sensor.relative_error or sensor.absolute_error:
            errors = sensor.relative_error / scale.travel * np.abs(values)
            errors += sensor.absolute_error / scale.travel
            self._versions += self.levels - errors, self.levels + errors
        self.head_starts: list[float] = []
        if self.levels[0] > calibration.worn_when_new and abs(self.ages[0]) < _NEW:
            # Two readings, since one may be a spike.
            first = min(float(levels[:2].min()) for levels in self._versions)
            if first > calibration.worn_when_new:
                self.head_starts = _ages_at(first, calibration.tracks)
                self.ages = self.ages + sum(self.head_starts[:1])

    def describe(self) -> tuple[View, Matrix, bool]:
        """The view that fits, descriptions, and whether the newest reading was set aside.

        The first description is of the history as read. Any others are at the extremes of the
        systematic error and of the head start.
        """
        view = self._view()
        span, (tolerance, *tolerances) = view.scope.span, self._calibration.tolerances
        ages, described = self.ages, np.empty((len(self._versions), FEATURES))
        doubted = describe(ages, self.levels, span, tolerance, described[0])
        for row in range(1, len(described)):
            describe(ages, self._versions[row], span, tolerance, described[row])
        for values, tolerance in zip(self._signatures, tolerances, strict=True):
            more = np.empty(FEATURES)
            describe(ages, values, span, tolerance, more)
            described = np.c_[described, np.tile(more.take(SIGNATURE), (len(described), 1))]
        if self.head_starts:
            usual = self.head_starts[0]
            described = np.vstack([_aged(described, age - usual) for age in self.head_starts])
        return view, described, doubted

    def _view(self) -> View:
        ages, counts = self.ages, self._counts
        first = ages[0]
        if counts[0] > 1 and len(ages) > 1:  # pooled readings began before their mean age
            first -= (ages[1] - first) * (counts[0] - 1) / (counts[0] + counts[1])
        *views, fallback = self._calibration.views
        for view in views:
            scope = view.scope
            row = unbroken_since(ages, scope.max_spacing)
            long_enough = ages[-1] >= scope.first_age(ages[row] if row else first)
            if long_enough and recent_spacing(ages[row:], counts[row:]) <= scope.max_spacing:
                return view
        return fallback


def _ages_at(level: float, tracks: Cube) -> list[float]:
    """The median, least and greatest age at which units reached a level; none if none did."""
    reached = tracks[:, 1] >= level
    ages = tracks[np.arange(len(tracks)), 0, reached.argmax(axis=1)][reached.any(axis=1)]
    return np.quantile(ages, [0.5, 0, 1]).tolist() if len(ages) else []


def _aged(described: Matrix, by: float) -> Matrix:
    older = described.copy()
    older[:, AGE] += by
    older[:, LOG_AGE] = np.log(older[:, AGE].clip(0) + AGE_OFFSET)
    return older

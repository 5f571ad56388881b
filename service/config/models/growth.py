"""Files of the Paris and gamma models, with given or fitted parameters."""

import functools
from typing import Literal

from pydantic import Field

from prognostics import InputError
from prognostics.reliability import (
    FitScore,
    GammaProcess,
    ParisGrowth,
    fit_gamma,
    fit_paris,
    score_fit,
)
from prognostics.similarity import ReferenceLibrary
from prognostics.uncertainty import Possibility
from service.config.base import Positive, RelativePath, Settings, UncertainNumber
from service.config.models.common import LifeModelFile, given
from service.errors import blaming
from service.formats.tables import Table, TableOptions, read_table
from service.formats.times import SECONDS_IN


class _GrowthFile(LifeModelFile):
    unit: str = ""
    """The unit of the value. Without it, the class's is assumed."""
    threshold: UncertainNumber
    """The value at which the unit has failed."""

    def measured(self) -> tuple[str, str, Possibility]:
        return "value", self.unit, self.threshold


class _ParisKeys(Settings):
    initial: UncertainNumber
    """The depth at the start."""
    coefficient: UncertainNumber
    """C, per unit of age."""
    exponent: UncertainNumber
    """η, the power of the stress intensity."""
    noise: UncertainNumber
    """The standard deviation of ω."""
    geometry: UncertainNumber | None = None
    """β; 1 by default."""
    probability: UncertainNumber | None = None
    """The probability that the crack grows in a step; 1 by default."""
    scatter: UncertainNumber | None = None
    """The standard deviation of the logarithm of each unit's own pace; 0 by default."""
    step: Positive = 1.0
    """The length of a step, in units of age."""


class ParisFile(_GrowthFile, _ParisKeys):
    """At each step the depth h may grow by e^ω·C·(β√h)^η·step, with ω normal."""

    kind: Literal["paris"]

    def build(self, threshold: Possibility | None = None) -> ParisGrowth:
        return ParisGrowth(threshold=threshold or self.threshold, **given(self, _ParisKeys))


class _GammaKeys(Settings):
    initial: UncertainNumber
    """The value at the start."""
    shape: UncertainNumber
    """The shape that the wear gains per unit of age."""
    scale: UncertainNumber
    """The scale of the wear, in the value's unit. The mean rate is shape·scale."""
    scatter: UncertainNumber | None = None
    """The standard deviation of the logarithm of each unit's own pace; 0 by default."""


class GammaFile(_GrowthFile, _GammaKeys):
    """Wear in independent, gamma-distributed increments."""

    kind: Literal["gamma"]

    def build(self, threshold: Possibility | None = None) -> GammaProcess:
        return GammaProcess(threshold=threshold or self.threshold, **given(self, _GammaKeys))


class FittedFile(_GrowthFile):
    """A Paris or gamma model whose parameters are fitted to a reference library."""

    kind: Literal["paris", "gamma"]
    library: RelativePath
    """A table of degradation curves."""
    table: TableOptions = Field(default_factory=TableOptions)
    """How to read that table."""

    @functools.cached_property
    def rows(self) -> Table:
        age_unit = self.age_unit if self.age_unit in SECONDS_IN else None
        with blaming("library: "):
            return read_table(self.library, self.table, age_unit=age_unit)

    def build(self, threshold: Possibility | None = None) -> ParisGrowth | GammaProcess:
        return self._fit(self._references(), threshold)

    def scores(self) -> tuple[FitScore, ...]:
        """Empty if the library is too small to spare any unit."""
        references = self._references()
        try:
            return score_fit(self._fit, references)
        except InputError:
            return ()

    def _references(self) -> ReferenceLibrary:
        curves = self.rows.single()
        with blaming("library: "):
            return ReferenceLibrary.from_curves(curves, self.threshold.nominal)

    def _fit(
        self, library: ReferenceLibrary, threshold: Possibility | None = None
    ) -> ParisGrowth | GammaProcess:
        fit = fit_paris if self.kind == "paris" else fit_gamma
        return fit(library, threshold=threshold or self.threshold)

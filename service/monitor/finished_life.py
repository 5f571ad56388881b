"""A life in the on-device library, as it is stored and as gateways exchange it."""

import dataclasses
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from prognostics import InputError
from prognostics.indicators import HealthIndex
from prognostics.similarity import Reference, ReferenceLibrary
from service.config.base import Settings, key_error
from service.config.fields import Name
from service.formats.payloads.samples import MAX_AGE, MAX_MAGNITUDE

Age = Annotated[float, Field(ge=0, le=MAX_AGE)]
_Value = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]


class FinishedLife(Settings):
    """One asset's degradation curve, up to its failure or removal."""

    id: Name
    """The same on every gateway that has it."""
    asset_class: str = Field(alias="class")
    name: Annotated[str, Field(min_length=1, max_length=300)]
    """How estimates name it among their nearest references."""
    unit: str
    age_unit: str
    failed: bool
    """False if it was taken out while still working."""
    life: Age
    ages: Annotated[list[Age], Field(min_length=1, max_length=100_000)]
    values: list[_Value]
    signals: dict[str, list[_Value]] = Field(default_factory=dict)
    """What a health index was made of, since the index changes with the class's library file."""

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if len(self.ages) != len(self.values):
            raise key_error("values", "needs one for each age")
        if any(len(values) != len(self.ages) for values in self.signals.values()):
            raise key_error("signals", "each needs one value for each age")
        return self

    def ended_at(self, threshold: float | None, *, rising: bool | None) -> Self:
        """A life that has crossed the threshold failed there, whatever its record calls it."""
        if threshold is None:
            return self
        curves = {self.name: (self.ages, self.values)}
        try:
            (curve,) = ReferenceLibrary.from_curves(curves, threshold, rising=rising).references
        except InputError:  # it was never seen sound, so there is no crossing
            return self
        if not curve.failed:
            return self
        rows = {"ages": curve.ages.tolist(), "values": curve.values.tolist()}
        return self.model_copy(update={"failed": True, "life": curve.life, **rows})

    def reference(self) -> Reference:
        return Reference(
            self.name, np.array(self.ages), np.array(self.values), self.life, self.failed
        )

    def fused_by(self, index: HealthIndex) -> Reference:
        rows = np.transpose([self.signals[name] for name in index.signals])
        curve = index.reference(self.name, self.ages, rows)
        return dataclasses.replace(curve, life=self.life, failed=self.failed)


class SharedLibrary(Settings):
    """The file of `alphacut library export` and `import`."""

    version: Literal[1] = Field(1, alias="schema")
    lives: Annotated[list[FinishedLife], Field(max_length=100_000)]

"""A life in the on-device library, as it is stored and as gateways exchange it."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from prognostics.similarity import Reference
from service.config.base import Settings, key_error
from service.config.fields import Name

_Age = Annotated[float, Field(ge=0, le=1e12)]
_Value = Annotated[float, Field(ge=-1e18, le=1e18)]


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
    life: _Age
    ages: Annotated[list[_Age], Field(min_length=1, max_length=100_000)]
    values: list[_Value]

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if len(self.ages) != len(self.values):
            raise key_error("values", "needs one for each age")
        return self

    def reference(self) -> Reference:
        return Reference(
            self.name, np.array(self.ages), np.array(self.values), self.life, self.failed
        )


class SharedLibrary(Settings):
    """The file of `alphacut library export` and `import`."""

    version: Literal[1] = Field(1, alias="schema")
    lives: Annotated[list[FinishedLife], Field(max_length=100_000)]

"""A product's state of knowledge, for belief reliability: in a class, or in a model file."""

import functools
from typing import Literal, Self

from pydantic import model_validator

from prognostics import InputError
from prognostics.reliability import Knowledge, fmeca_effectiveness
from prognostics.uncertainty import Possibility
from service.config.base import NonNegative, Settings, UncertainNumber, key_error


class KnowledgeSettings(Settings):
    """How well the product's failures are understood."""

    complexity: Literal["simple", "medium", "complex"] = "medium"
    """The more complex the product, the more a gap in knowledge costs."""
    activities: dict[str, UncertainNumber] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The effectiveness, from 0 to 1, of each activity: fmeca, fracas, growth_test and so on."""
    fmeca_scores: tuple[float, ...] | None = None
    """Eight scores of 0, 1 or 3, from which the effectiveness of `fmeca` is worked out."""
    weights: dict[str, NonNegative] | None = None
    """The relative importance of each activity. They are equal by default."""

    @functools.cached_property
    def knowledge(self) -> Knowledge:
        activities: dict[str, Possibility | float] = dict(self.activities)
        if self.fmeca_scores is not None:
            activities["fmeca"] = fmeca_effectiveness(self.fmeca_scores)
        return Knowledge(activities, complexity=self.complexity, weights=self.weights)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fmeca_scores is not None and "fmeca" in self.activities:
            raise key_error("fmeca_scores", "give these or activities.fmeca, not both")
        try:
            _ = self.knowledge
        except InputError as error:
            raise key_error(*str(error).split(": ", 1)) from None
        return self

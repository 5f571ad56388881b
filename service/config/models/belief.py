"""Files of belief-reliability models."""

from typing import Literal, Self

from pydantic import model_validator

from prognostics.reliability import BeliefModel
from service.config.base import NonNegative, Settings, UncertainNumber, key_error
from service.config.knowledge import KnowledgeSettings
from service.config.models.common import CommonKeys, given
from service.errors import blaming


class MarginSettings(Settings):
    """A performance value and its limits."""

    value: UncertainNumber
    """The nominal performance at the start."""
    lower: UncertainNumber | None = None
    """Failure at or below this: larger is better."""
    upper: UncertainNumber | None = None
    """Failure at or above this: smaller is better. With both limits, nominal is better."""
    sigma: UncertainNumber
    """The standard deviation of the relative margin from one product to the next."""
    drift: UncertainNumber | None = None
    """The change of the value per unit of age; 0 by default."""


class BeliefFile(CommonKeys):
    """Reliability from a margin, a failure rate or a probability, discounted by ignorance."""

    kind: Literal["belief"]
    horizon: NonNegative = 0.0
    """The age at which the belief reliability is wanted."""
    knowledge: KnowledgeSettings
    margin: MarginSettings | None = None
    failure_rate: UncertainNumber | None = None
    """Per unit of age, for a life that is exponential."""
    probability: UncertainNumber | None = None
    """A probability of survival that was found elsewhere."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if [self.margin, self.failure_rate, self.probability].count(None) != 2:
            raise key_error("margin", "give exactly one of margin, failure_rate and probability")
        return self

    def build(self) -> BeliefModel:
        knowledge = self.knowledge.knowledge
        if self.failure_rate is not None:
            return BeliefModel.from_failure_rate(knowledge, self.failure_rate)
        if self.probability is not None:
            return BeliefModel.from_probability(knowledge, self.probability)
        assert self.margin is not None
        with blaming("margin."):
            return BeliefModel.from_margin(knowledge, **given(self.margin, MarginSettings))

"""The keys that model files of every kind share."""

from abc import abstractmethod
from typing import Annotated, Any

from pydantic import Field

from prognostics.reliability import LifeModel
from prognostics.uncertainty import Possibility
from service.config.base import NonNegative, Settings
from service.config.knowledge import KnowledgeSettings


def given(settings: Settings, keys: type[Settings]) -> dict[str, Any]:
    """Those of a group of keys that have a value, as keyword arguments."""
    return {key: value for key, value in settings if key in keys.model_fields and value is not None}


class CommonKeys(Settings):
    title: str = ""
    """Shown above the table and the plot."""
    age_unit: str = ""
    """The unit of the horizon and of all rates. Without it, the class's is assumed."""
    levels: Annotated[int, Field(ge=2, le=1001)] = 21
    """How many values of α are solved, evenly from 0 to 1."""


class LifeModelFile(CommonKeys):
    """A model of degradation toward failure."""

    horizon: NonNegative
    """Reliability is the probability of surviving this much more age."""
    percentiles: Annotated[
        tuple[Annotated[float, Field(gt=0, lt=100)], ...], Field(max_length=100)
    ] = (5.0, 95.0)
    """The percentiles of the time to failure to report."""
    paths: Annotated[int, Field(ge=1, le=10**7)] = 100_000
    """Monte Carlo paths: of a Paris model, or of the check on a PDMP."""
    draws: Annotated[int, Field(ge=0, le=10_000)] | None = None
    """Parameter sets in the outer loop of the probabilistic method; 0 leaves it out."""
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """The share of those draws that the probabilistic method's intervals hold."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same result."""
    knowledge: KnowledgeSettings | None = None
    """With this, `alphacut reliability` gives the belief reliability too."""

    @abstractmethod
    def build(self, threshold: Possibility | None = None) -> LifeModel:
        """The model, with the measured variable's threshold replaced if one is given."""

    @abstractmethod
    def measured(self) -> tuple[str, str, Possibility]:
        """The name, the unit and the threshold of the variable that a class measures."""

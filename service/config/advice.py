"""`[classes.<name>.advice]`: what it takes to turn a remaining life into a date."""

from typing import Annotated

from pydantic import Field

from prognostics.maintenance import Advisor
from service.config.base import NonNegative, Positive, Settings


class AdviceSettings(Settings):
    """A class's costs, lead time and accepted risk. Costs are in any one currency."""

    planned_cost: Positive
    """The whole cost of a planned replacement."""
    failure_cost: Positive
    """The whole cost of a failure, with the replacement."""
    lead_time: NonNegative
    """From ordering the work to having it done, in the class's age unit."""
    risk: Annotated[float, Field(gt=0, le=0.5)]
    """The accepted probability of failing before the advised deadline, such as 0.05."""
    inspection_cost: NonNegative = 0.0
    """The cost of one inspection. Dearer inspections are advised less often."""

    def build(self) -> Advisor:
        return Advisor(**self.model_dump())

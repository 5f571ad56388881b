"""The file that `alphacut plan` reads: a part, its maintenance, and the intervals to compare."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from prognostics.maintenance import Exponential, MaintenanceModel, State, Task, Weibull
from service.config.base import Positive, Settings, UncertainNumber


class TransitionSettings(Settings):
    """The time spent in a state: Weibull with `scale` and `shape`, or exponential with `rate`."""

    scale: UncertainNumber | None = None
    """The time by which 63% of parts have moved on."""
    shape: UncertainNumber | None = None
    """Above 1 for wear: the higher, the less the times scatter."""
    rate: UncertainNumber | None = None
    """Transitions for each unit of time."""

    @model_validator(mode="after")
    def _check_law(self) -> Self:
        self.build()
        return self

    def build(self) -> Weibull | Exponential:
        if self.scale and self.shape and not self.rate:
            return Weibull(self.scale, self.shape)
        if self.rate and not self.scale and not self.shape:
            return Exponential(self.rate)
        raise ValueError("give either scale and shape (Weibull) or rate (exponential)")


class StateSettings(Settings):
    """One level of degradation."""

    name: Annotated[str, Field(min_length=1)]
    failure_rate: UncertainNumber
    """Failures for each unit of time spent in this state."""
    transition: TransitionSettings | None = None
    """To the next state; from the last one, where it is optional, to failure."""

    def build(self) -> State:
        law = self.transition.build() if self.transition else None
        return State(self.name, self.failure_rate, law)


class TaskSettings(Settings):
    """Work for which the part is down."""

    duration: UncertainNumber
    cost: UncertainNumber

    def build(self) -> Task:
        return Task(self.duration, self.cost)


class PolicyFile(Settings):
    """A degrading part and the inspection intervals to compare for it."""

    horizon: Positive
    """The time for which the part is needed."""
    intervals: list[Positive]
    """Times between inspections. One as long as the horizon means no inspection."""
    states: list[StateSettings]
    """The chain of states, from new to worst."""
    inspection: TaskSettings
    """An inspection that finds nothing to do."""
    replacement: TaskSettings
    """An inspection that ends in replacement, in all."""
    repair: TaskSettings
    """A failure, in all."""
    replace_from: str | None = None
    """The first state in which an inspection ends in replacement. By default the second."""
    inspection_renews: bool = False
    """Whether the part is as new after any inspection."""
    recommend_by: Literal["cost", "unavailability"] = "cost"
    """The mean whose worst case is to be least."""
    time_unit: str = "h"
    """A label for times."""
    currency: str = ""
    """A label for costs."""
    histories: int = 2000
    """Random histories. Four times as many halve the Monte Carlo error."""
    parameter_sets: int = 10_000
    """The most parameter sets to search, in all α-cuts together."""
    seed: int = 0

    def build(self) -> MaintenanceModel:
        return MaintenanceModel(
            states=[state.build() for state in self.states],
            horizon=self.horizon,
            inspection=self.inspection.build(),
            replacement=self.replacement.build(),
            repair=self.repair.build(),
            replace_from=self.replace_from,
            inspection_renews=self.inspection_renews,
        )

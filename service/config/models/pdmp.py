"""Files of piecewise-deterministic Markov processes."""

import dataclasses
import functools
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    WithJsonSchema,
    create_model,
    model_validator,
)

from prognostics import InputError
from prognostics.reliability import Pdmp, PneumaticValve, Transition, Variable
from prognostics.uncertainty import Possibility, uncertain_number
from service.config.base import Positive, Settings, UncertainNumber, key_error
from service.config.models.common import LifeModelFile, given
from service.errors import blaming

_State = Annotated[
    str,
    BeforeValidator(lambda name: str(name) if type(name) is int else name),
    WithJsonSchema({"type": ["string", "integer"]}),
]
_NumberOrFormula = Annotated[
    Possibility | str,
    PlainValidator(lambda text: text if isinstance(text, str) else uncertain_number(text)),
    PlainSerializer(repr),
    WithJsonSchema({"anyOf": [{"type": "string"}, TypeAdapter(UncertainNumber).json_schema()]}),
]

_VALVE_KEYS: dict[str, Any] = {
    field.name: (UncertainNumber | None, Field(None, description=f"{field.default:g} by default."))
    for field in dataclasses.fields(PneumaticValve)
}
_ValveSettings = create_model(
    "ValveSettings", __base__=Settings, __doc__="A pneumatic valve, in SI units.", **_VALVE_KEYS
)


class VariableSettings(Settings):
    """A continuous variable."""

    unit: str = ""
    """Its unit. Without it, the class's is assumed."""
    initial: UncertainNumber
    """Its value at the start."""
    threshold: UncertainNumber | None = None
    """The value at which it fails, above or below the initial one."""
    valve: _ValveSettings | None = None
    """In place of a threshold: the valve whose leak area, in m², this variable is."""
    flow: _NumberOrFormula | None = None
    """Its change per unit of age, in the states that `flows` does not name."""
    flows: dict[str, _NumberOrFormula] | None = None
    """Its change per unit of age, by state."""
    range: tuple[float, float] | None = None
    """The values that it is held within; by default, from the initial one to the threshold."""
    cells: int | None = None
    """The cells of the mesh along it: by default 1,000, or 100 each for two variables."""

    @model_validator(mode="after")
    def _check_valve(self) -> Self:
        if self.valve is not None and self.threshold is not None:
            raise key_error("threshold", "give this or a valve to derive it from, not both")
        if self.valve is not None and self.unit not in ("", "m2", "m²", "m^2"):
            raise key_error("unit", "a valve's leak area is in m2")
        return self

    def build_valve(self) -> PneumaticValve | None:
        return None if self.valve is None else PneumaticValve(**given(self.valve, _ValveSettings))


class TransitionSettings(Settings):
    """A jump from one state to another."""

    source: _State = Field(alias="from")
    target: _State = Field(alias="to")
    rate: _NumberOrFormula
    """Per unit of age. A formula may name the parameters and the variables."""


class PdmpFile(LifeModelFile):
    """Discrete states that jump, and continuous variables that flow."""

    kind: Literal["pdmp"]
    states: tuple[_State, ...]
    """The names of all states."""
    failed: tuple[_State, ...] = ()
    """The states that are failures."""
    initial_state: _State | None = None
    """By default, the first state."""
    time_step: Positive | None = None
    """The step of the finite volumes. The default suits the mesh and the rates."""
    parameters: dict[str, UncertainNumber] | None = None
    """Uncertain numbers for formulas to name."""
    variables: Annotated[dict[str, VariableSettings], Field(min_length=1, max_length=2)]
    """One or two. A class measures the first."""
    transitions: tuple[TransitionSettings, ...] = ()

    @functools.cached_property
    def thresholds(self) -> dict[str, Possibility | None]:
        thresholds = {}
        for name, variable in self.variables.items():
            with blaming(f"variables.{name}.valve."):
                valve = variable.build_valve()
                thresholds[name] = valve.leak_threshold() if valve else variable.threshold
        return thresholds

    def measured(self) -> tuple[str, str, Possibility]:
        name, threshold = next(iter(self.thresholds.items()))
        if threshold is None:
            raise InputError(f"variables.{name}.threshold: the first variable needs one")
        return name, self.variables[name].unit, threshold

    def build(self, threshold: Possibility | None = None) -> Pdmp:
        name, _, own = self.measured()
        thresholds = self.thresholds | {name: threshold or own}
        variables = {
            name: Variable(
                initial=variable.initial,
                threshold=thresholds[name],
                flow=variable.flow,
                flows=variable.flows,
                range=variable.range,
                cells=variable.cells,
            )
            for name, variable in self.variables.items()
        }
        return Pdmp(
            states=self.states,
            failed=self.failed,
            initial_state=self.initial_state,
            variables=variables,
            transitions=[Transition(t.source, t.target, t.rate) for t in self.transitions],
            parameters=self.parameters,
            time_step=self.time_step,
        )

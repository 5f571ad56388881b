"""A part that degrades through a chain of states, and the work that is done on it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from prognostics._errors import InputError
from prognostics.uncertainty import Possibility, uncertain_number

MAX_STATES = 20
# Within these, no power or product in a simulation can overflow.
_LEAST_SHAPE = 0.1
_LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Weibull:
    """The time spent in a state exceeds t with probability exp(−(t / scale)^shape)."""

    scale: Possibility | float
    shape: Possibility | float


@dataclass(frozen=True)
class Exponential:
    """The time spent in a state exceeds t with probability exp(−rate·t)."""

    rate: Possibility | float


@dataclass(frozen=True)
class State:
    """A level of degradation, from which the part fails at a constant rate.

    `transition` leads to the next state; from the last one, where it is optional, to failure.
    """

    name: str
    failure_rate: Possibility | float
    transition: Weibull | Exponential | None = None


@dataclass(frozen=True)
class Task:
    """Work for which the part is down. It neither wears nor fails meanwhile."""

    duration: Possibility | float
    cost: Possibility | float


class Parameter(NamedTuple):
    name: str
    value: Possibility
    high_is_harsh: bool


@dataclass(frozen=True, kw_only=True)
class MaintenanceModel:
    """A part that starts new and is inspected by the calendar until `horizon`.

    An inspection that finds it in `replace_from` (by default the second state) or a later one
    becomes a `replacement`, whose duration and cost include the inspection's. A failure is noticed
    at once. After a replacement or a `repair` the part is new; with `inspection_renews`, as in Zio
    and Pedroni (2014), also after any inspection. Times are in any one unit.
    """

    states: Sequence[State]
    horizon: float
    inspection: Task
    replacement: Task
    repair: Task
    replace_from: str | None = None
    inspection_renews: bool = False

    def __post_init__(self) -> None:
        names = [state.name for state in self.states]
        if not 0 < self.horizon <= _LARGEST_VALUE:
            raise InputError(f"horizon: must be above zero and finite, not {self.horizon}")
        if not 1 <= len(names) <= MAX_STATES:
            raise InputError(f"states: give from 1 to {MAX_STATES}, not {len(names)}")
        for position, state in enumerate(self.states, 1):
            if names.count(state.name) > 1:
                raise InputError(f"states: two are named '{state.name}'")
            if state.transition is None and position < len(names):
                raise InputError(f"{state.name}.transition: every state but the last needs one")
        if self.replace_from not in (None, *names):
            raise InputError(
                f"replace_from: no state is named '{self.replace_from}'; "
                f"the choices are {', '.join(names)}"
            )
        parameters(self)


def parameters(model: MaintenanceModel) -> list[Parameter]:
    """Three for each state (failure rate, scale or rate, shape), three durations, three costs."""
    tasks = {name: getattr(model, name) for name in ("inspection", "replacement", "repair")}
    return [
        *(parameter for state in model.states for parameter in _state_parameters(state)),
        *(_checked(f"{name}.duration", task.duration) for name, task in tasks.items()),
        *(_checked(f"{name}.cost", task.cost) for name, task in tasks.items()),
    ]


def _state_parameters(state: State) -> Iterator[Parameter]:
    yield _checked(f"{state.name}.failure_rate", state.failure_rate)
    prefix, law = f"{state.name}.transition", state.transition or Exponential(0.0)
    if isinstance(law, Weibull):
        yield _checked(f"{prefix}.scale", law.scale, math.ulp(0), high_is_harsh=False)
        yield _checked(f"{prefix}.shape", law.shape, _LEAST_SHAPE, high_is_harsh=False)
    else:
        yield _checked(f"{prefix}.rate", law.rate)
        yield _checked(f"{prefix}.shape", 1.0)


def _checked(
    name: str, written: Possibility | float, least: float = 0.0, *, high_is_harsh: bool = True
) -> Parameter:
    try:
        value = uncertain_number(written)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    support = value.alpha_cut(0)
    if support.lower < least:
        rule = "above zero" if least == math.ulp(0) else f"at least {least:g}"
        raise InputError(f"{name}: must be {rule}, but can be {support.lower:g}")
    if support.upper > _LARGEST_VALUE:
        raise InputError(f"{name}: must be at most {_LARGEST_VALUE:g}, not {support.upper:g}")
    return Parameter(name, value, high_is_harsh)

"""The description of a piecewise-deterministic Markov process, checked and ready to evaluate."""

import keyword
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from prognostics._errors import InputError
from prognostics.reliability._formula import Formula, Values, hint
from prognostics.reliability._sweep import Array, Uncertain, support, uncertain
from prognostics.uncertainty import Possibility

_MAX_STATES = 200
_DEFAULT_CELLS = {1: 1000, 2: 100}
_MIN_CELLS = 4


@dataclass(frozen=True)
class Variable:
    """A continuous variable, which changes by `flow` per unit of age.

    A flow is an uncertain number or a formula; `flows` overrides it in some states. The variable
    fails at `threshold`, above or below `initial`. It is held within `range`, which one without a
    threshold needs, and which otherwise runs from `initial` to `threshold` in `cells` cells.
    """

    _: KW_ONLY
    initial: Uncertain
    threshold: Uncertain | None = None
    flow: Uncertain | str | None = None
    flows: Mapping[str, Uncertain | str] | None = None
    range: tuple[float, float] | None = None
    cells: int | None = None


@dataclass(frozen=True)
class Transition:
    """A jump between states. Its rate, per unit of age, is an uncertain number or a formula."""

    source: str
    target: str
    rate: Uncertain | str


@dataclass(frozen=True)
class Axis:
    """A variable times its `sign`, so that it rises from `start` toward failure."""

    name: str
    sign: float
    start: float
    end: float
    cells: int
    fails: bool
    flows: tuple[Formula, ...]

    def initial(self, point: Values) -> float:
        return float(self.sign * point[f"variables.{self.name}.initial"])

    def threshold(self, point: Values) -> float:
        key = f"variables.{self.name}.threshold"
        return float(self.sign * point[key]) if self.fails else np.inf


class Process:
    """States are numbered in the order given, working ones only; the next number is failure."""

    def __init__(
        self,
        states: Sequence[str],
        failed: Sequence[str],
        variables: Mapping[str, Variable],
        transitions: Sequence[Transition],
        parameters: Mapping[str, Uncertain],
    ) -> None:
        _check_names(states, variables, parameters)
        self._all_states = tuple(states)
        self.failed = tuple(self.known_state("failed", state) for state in failed)
        self.states = tuple(state for state in states if state not in failed)
        self._names = [*parameters, *variables]
        self.parameters: dict[str, Possibility] = {
            name: uncertain(f"parameters.{name}", written) for name, written in parameters.items()
        }
        self.axes = [
            self._axis(name, variable, _DEFAULT_CELLS[len(variables)])
            for name, variable in variables.items()
        ]
        self.jumps = [self._jump(f"transitions[{k}]", jump) for k, jump in enumerate(transitions)]
        flows = [flow for axis in self.axes for flow in axis.flows]
        self.flows_vary = any(flow.names & variables.keys() for flow in flows)
        self.rates_vary = any(rate.names & variables.keys() for *_, rate in self.jumps)
        if not self.axes[0].fails:
            raise InputError(
                f"variables.{self.axes[0].name}.threshold: the first variable needs one"
            )

    def __repr__(self) -> str:
        return repr((self.states, self.failed, self.parameters, self.axes, self.jumps))

    def known_state(self, key: str, state: str) -> str:
        if state not in self._all_states:
            raise InputError(f"{key}: unknown state '{state}'; {hint(state, self._all_states)}")
        return state

    def values(self, point: Values, places: Sequence[Array]) -> Values:
        """What formulas see at the given places along the axes."""
        pairs = zip(self.axes, places, strict=True)
        return {**point, **{axis.name: axis.sign * place for axis, place in pairs}}

    def speeds(self, state: int, point: Values, places: Sequence[Array]) -> list[Any]:
        values = self.values(point, places)
        return [axis.sign * checked(axis.flows[state], values) for axis in self.axes]

    def rates(
        self, state: int, point: Values, places: Sequence[Array]
    ) -> Iterator[tuple[int, Any]]:
        """The target and the rate of each jump out of a state."""
        values = self.values(point, places)
        for source, target, formula in self.jumps:
            if source == state:
                yield target, checked(formula, values, is_rate=True)

    def moved(
        self, state: int, point: Values, places: Sequence[Array], span: Array | float
    ) -> tuple[list[Array], list[Any]]:
        """The places halfway through a span of age, and the whole shift: the midpoint rule."""
        speeds = self.speeds(state, point, places)
        if not (self.flows_vary or self.rates_vary):
            return list(places), [speed * span for speed in speeds]
        moves = zip(self.axes, places, speeds, strict=True)
        halfway = [
            np.minimum(np.maximum(place + speed * span / 2, axis.start), axis.end)
            for axis, place, speed in moves
        ]
        return halfway, [speed * span for speed in self.speeds(state, point, halfway)]

    def _formula(self, key: str, written: Uncertain | str) -> Formula:
        if isinstance(written, str):
            return Formula.parse(key, written, self._names)
        self.parameters[key] = uncertain(key, written)
        return Formula.parameter(key)

    def _jump(self, key: str, jump: Transition) -> tuple[int, int, Formula]:
        source = self.known_state(f"{key}.from", jump.source)
        target = self.known_state(f"{key}.to", jump.target)
        if source in self.failed:
            raise InputError(f"{key}.from: '{source}' is a failure, which ends the life")
        if source == target:
            raise InputError(f"{key}.to: must differ from the state that it leaves")
        number = len(self.states) if target in self.failed else self.states.index(target)
        return self.states.index(source), number, self._formula(f"{key}.rate", jump.rate)

    def _axis(self, name: str, variable: Variable, default_cells: int) -> Axis:
        key = f"variables.{name}"
        initial = self.parameters[f"{key}.initial"] = uncertain(f"{key}.initial", variable.initial)
        threshold = None
        if variable.threshold is not None:
            threshold = uncertain(f"{key}.threshold", variable.threshold)
            self.parameters[f"{key}.threshold"] = threshold
        sign, start, end = _extent(key, initial, threshold, variable.range)
        cells = default_cells if variable.cells is None else variable.cells
        if cells < _MIN_CELLS:
            raise InputError(f"{key}.cells: must be at least {_MIN_CELLS}, not {cells}")
        flows = self._flows(key, variable)
        return Axis(name, sign, start, end, cells, threshold is not None, flows)

    def _flows(self, key: str, variable: Variable) -> tuple[Formula, ...]:
        flows = {
            self.known_state(f"{key}.flows", state): self._formula(f"{key}.flows.{state}", flow)
            for state, flow in (variable.flows or {}).items()
        }
        if missing := [state for state in self.states if state not in flows]:
            if variable.flow is None:
                raise InputError(f"{key}.flow: none is given for the state '{missing[0]}'")
            flows |= dict.fromkeys(missing, self._formula(f"{key}.flow", variable.flow))
        return tuple(flows[state] for state in self.states)


def _check_names(
    states: Sequence[str], variables: Mapping[str, Variable], parameters: Mapping[str, Uncertain]
) -> None:
    if not 1 <= len(states) <= _MAX_STATES or len(set(states)) < len(states):
        raise InputError(f"states: give from 1 to {_MAX_STATES} different names")
    if len(variables) not in _DEFAULT_CELLS:
        raise InputError(f"variables: give one or two, not {len(variables)}")
    for table, names in (("parameters", parameters), ("variables", variables)):
        for name in names:
            if not name.isidentifier() or keyword.iskeyword(name) or name == "state":
                raise InputError(
                    f"{table}.{name}: formulas cannot use this name; take one of letters, digits "
                    "and underscores that is no reserved word"
                )
    for name in variables.keys() & parameters.keys():
        raise InputError(f"parameters.{name}: a variable has the same name")


def _extent(
    key: str, initial: Possibility, threshold: Possibility | None, held: Sequence[float] | None
) -> tuple[float, float, float]:
    """The sign of a variable, and the ends of its axis."""
    first, last = support(initial)
    if held is not None and not -np.inf < held[0] <= first <= last <= held[1] < np.inf:
        raise InputError(f"{key}.range: must be finite, rise, and hold the initial value")
    if threshold is None:
        if held is None or held[0] == held[1]:
            raise InputError(f"{key}.range: a variable without a threshold needs a range")
        return 1.0, held[0], held[1]
    if threshold.nominal == initial.nominal:
        raise InputError(f"{key}.threshold: must differ from the initial value")
    lowest, highest = held or (first, last)
    if threshold.nominal > initial.nominal:
        return 1.0, lowest, support(threshold)[1]
    return -1.0, -highest, -support(threshold)[0]


def checked(formula: Formula, values: Values, *, is_rate: bool = False) -> Any:
    """The value of a flow or a rate, which is refused where it is impossible."""
    result = formula(values)
    allowed = (result >= 0 if is_rate else result > -np.inf) & (result < np.inf)
    if allowed.all() if isinstance(allowed, np.ndarray) else allowed:
        return result
    names = sorted(formula.names - {formula.key})
    fine, *found = np.broadcast_arrays(allowed, result, *(values[name] for name in names))
    wrong, *inputs = (array.flat[fine.argmin()] for array in found)
    place = ", ".join(f"{name} = {value:g}" for name, value in zip(names, inputs, strict=True))
    need = "a rate must be finite and not negative" if is_rate else "a flow must be finite"
    raise InputError(f"{formula.key}: {need}, but is {wrong:g}{place and ' at '}{place}")

"""Physical models in the service: solved once for a class, and looked up for each reading."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

from prognostics import Cache, InputError
from prognostics.reliability import LifeTable, Pdmp, assured_probability, performance_margin
from prognostics.uncertainty import (
    Cut,
    Gaussian,
    NestedIntervals,
    Possibility,
    RandomFuzzy,
    Reliability,
    RemainingLife,
    Trapezoid,
)
from service.config.knowledge import KnowledgeSettings
from service.config.models import BeliefFile, LifeModelFile, PdmpFile, load_model_file
from service.errors import blaming
from service.formats.units import converter

_STATE_SIGNAL = "state"
_NORMAL = NormalDist()


@dataclass(frozen=True)
class ModelVerdict:
    remaining_life: RemainingLife
    reliability: Reliability
    reliability_over: Callable[[float], Reliability]
    """Looks up belief and plausibility for any other horizon."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class LiveModel:
    """A solved model, in the units of its class."""

    threshold: float
    rising: bool
    horizon: float
    value_signal: str
    """The name of the variable that the class measures."""
    states: Mapping[str, float]
    """The number that stands for each state in the "state" signal."""
    second_signal: str | None
    table: LifeTable
    age_scale: float
    to_model_unit: tuple[float, float]
    notes: tuple[str, ...] = ()
    """Caveats that hold for every reading."""

    @property
    def extra_signals(self) -> tuple[str, ...]:
        """Optional inputs: "state", and a second variable by its name, in the model's unit."""
        signals = (_STATE_SIGNAL if self.states else None, self.second_signal)
        return tuple(signal for signal in signals if signal)

    def assess(
        self, measurement: RandomFuzzy, extras: Mapping[str, float], alphas: Sequence[float]
    ) -> ModelVerdict:
        """`extras` has the newest value of each extra signal that has been seen."""
        notes = [
            f"no reading of {signal} yet, so the model allows for any"
            for signal in self.extra_signals
            if signal not in extras
        ]
        notes += self.notes
        code = extras.get(_STATE_SIGNAL) if self.states else None
        state = next((name for name, number in self.states.items() if number == code), None)
        if code is not None and state is None:
            notes.append(f"the model has no state {code:g}, so it allows for any")
        if self.to_model_unit != (1, 0):
            scale, offset = self.to_model_unit
            measurement = RandomFuzzy(
                _mapped(measurement.inner, scale, offset), _mapped(measurement.random, scale, 0.0)
            )
        second = extras.get(self.second_signal) if self.second_signal else None
        life, reliability = self.table.assess(
            measurement, state=state, second=second, alphas=alphas
        )
        notes += life.notes
        scale = self.age_scale
        cuts = tuple(Cut(cut.alpha, cut.lower * scale, cut.upper * scale) for cut in life.cuts)

        def reliability_over(horizon: float) -> Reliability:
            _, bounds = self.table.assess(
                measurement, state=state, second=second, alphas=(), horizon=horizon / scale
            )
            return dataclasses.replace(bounds, horizon=horizon)

        return ModelVerdict(
            RemainingLife(life.method, life.estimate and life.estimate * scale, cuts),
            dataclasses.replace(reliability, horizon=self.horizon),
            reliability_over,
            tuple(notes),
        )


@dataclass(frozen=True, slots=True)
class LiveBelief:
    """Belief reliability, and the `probability` that it discounts.

    Its `basis` is the "reliability" over the horizon or, without one, the "measurement": the
    chance that the value is within its limit now.
    """

    value: float
    probability: float
    basis: str
    margin: float | None
    effectiveness: float
    complexity: str


def load_live_model(
    path: Path,
    *,
    threshold: float | None,
    horizon: float | None,
    age_unit: str,
    unit: str,
    cache: Cache | None,
) -> LiveModel:
    """Solve a model file for a class, whose threshold and horizon go before the file's."""
    file = load_model_file(path)
    if isinstance(file, BeliefFile):
        raise InputError(
            f"{path}: kind: a belief model takes no readings; give the class a `knowledge` table"
        )
    with blaming(f"{path}: "):
        name, model_unit, own_threshold = file.measured()
        with blaming("age_unit: "):
            age_scale, _ = converter(file.age_unit, age_unit)
        with blaming("unit: "):
            scale, offset = converter(unit, model_unit)
        if threshold is None:
            threshold = (own_threshold.nominal - offset) / scale
        horizon = file.horizon * age_scale if horizon is None else horizon
        model = file.build(_moved(own_threshold, threshold * scale + offset))
        if model.rising != file.build().rising:
            raise InputError(
                f"threshold: the class's {threshold:g} lies on the wrong side of the initial value"
            )
        table = model.tabulate(horizon / age_scale, levels=file.levels, cache=cache)
        coarse = isinstance(model, Pdmp) and model.mesh_warning(table.horizon, cache=cache)
    states, second = _inputs(file)
    notes = (coarse,) if coarse else ()
    return LiveModel(
        threshold,
        model.rising,
        horizon,
        name,
        states,
        second,
        table,
        age_scale,
        (scale, offset),
        notes,
    )


def live_belief(
    settings: KnowledgeSettings,
    measurement: RandomFuzzy,
    threshold: float,
    rising: bool,
    reliability: Reliability | None,
) -> LiveBelief | None:
    """Discounts what is assured. None where there is no margin to go by."""
    knowledge, margin = settings.knowledge, None
    if threshold:
        limit = {"upper" if rising else "lower": threshold}
        margin = performance_margin(measurement.nominal, **limit)
    if reliability is not None:
        probability, basis = assured_probability(reliability), "reliability"
    elif margin is not None:
        probability, basis = _chance_within(measurement, threshold, rising), "measurement"
    else:
        return None
    value = knowledge.belief_reliability(min(max(probability, 0.0), 1.0))
    return LiveBelief(
        value, probability, basis, margin, knowledge.effectiveness, knowledge.complexity
    )


def _inputs(file: LifeModelFile) -> tuple[dict[str, float], str | None]:
    """The states' numbers and the second variable. Names that are numbers stand for themselves."""
    if not isinstance(file, PdmpFile):
        return {}, None
    second = next(iter(list(file.variables)[1:]), None)
    if len(file.states) == 1:
        return {}, second
    numbers = [float(state) for state in file.states if state.removeprefix("-").isdecimal()]
    if len(set(numbers)) < len(file.states):
        numbers = [float(place) for place in range(len(file.states))]
    return dict(zip(file.states, numbers, strict=True)), second


def _moved(threshold: Possibility, nominal: float) -> Possibility:
    """The same relative uncertainty around another value, or the same absolute one across zero."""
    if math.isclose(nominal, threshold.nominal):
        return threshold
    if nominal * threshold.nominal > 0:
        return _mapped(threshold, nominal / threshold.nominal, 0.0)
    return _mapped(threshold, 1.0, nominal - threshold.nominal)


def _mapped(number: Possibility, scale: float, offset: float) -> Possibility:
    """number·scale + offset, for a positive scale."""
    if isinstance(number, Gaussian):
        return Gaussian(number.mean * scale + offset, number.sigma * scale, number.truncation)
    if isinstance(number, NestedIntervals):
        intervals = tuple((a * scale + offset, b * scale + offset) for a, b in number.intervals)
        return NestedIntervals(intervals, number.confidence)
    widest, core = number.alpha_cut(0.0), number.alpha_cut(1.0)
    corners = sorted((widest.lower, core.lower, core.upper, widest.upper))
    return Trapezoid(*(corner * scale + offset for corner in corners))


def _chance_within(measurement: RandomFuzzy, threshold: float, rising: bool) -> float:
    """With the systematic error at its worst, and the random error normal."""
    inner, noise = measurement.inner.alpha_cut(0.0), measurement.random.alpha_cut(0.05)
    room = threshold - inner.upper if rising else inner.lower - threshold
    sigma = noise.upper / _NORMAL.inv_cdf(0.975)
    return _NORMAL.cdf(room / sigma) if sigma else float(room > 0)

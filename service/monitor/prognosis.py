"""From an asset's condition to its estimate. `run` and `predict` share it, and so agree."""

import dataclasses
import math
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

from prognostics import Cache
from prognostics.maintenance import Advisor
from prognostics.similarity import (
    CalibratedEstimator,
    ReferenceLibrary,
    RfvEstimator,
    TrendEstimator,
    reliability_from_cuts,
)
from prognostics.uncertainty import DEFAULT_ALPHAS, Cut, Reliability, RemainingLife, Sensor
from service.formats.times import SECONDS_IN, iso_time
from service.monitor import encoding, messages
from service.monitor.tracking import Condition

if TYPE_CHECKING:
    from service.config.knowledge import KnowledgeSettings
    from service.monitor.physics import LiveModel, ModelVerdict

_DAY = 86_400.0
_USUAL_ALPHA = 0.1
_LEAST_LIVES, _LEAST_FAILED = 9, 3
_RELIABILITY_ALPHAS = (0.01, 0.02, 0.05, *(step / 10 for step in range(1, 11)))


@dataclass(frozen=True, kw_only=True)
class ClassKnowledge:
    """What a class knows before any asset's readings."""

    threshold: float | None = None
    rising: bool | None = None
    unit: str = ""
    age_unit: str = "cycles"
    sensor: Sensor = field(default_factory=Sensor)
    alphas: tuple[float, ...] = DEFAULT_ALPHAS
    """The cuts to publish."""
    more_alphas: tuple[float, ...] = ()
    """Further cuts that alarms and equipment need."""
    horizon: float | None = None
    library: ReferenceLibrary | None = None
    library_is_learned: bool = False
    """It began empty, so it takes over from the trend only once it supports a 90% interval."""
    trend: bool = True
    """False where the indicator has its own, and knows better when it cannot tell yet."""
    model: "LiveModel | None" = None
    belief: "KnowledgeSettings | None" = None
    advisor: Advisor | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class Subject:
    """What an estimate needs to know of an asset, beside its condition."""

    asset: str
    readings: int
    time: float | None = None
    """Of the reading that the age belongs to, in seconds since 1970. Dates count from it."""
    newest: float | None = None
    """The time of the newest reading of any signal. Alarm delays run by it."""
    age_per_day: float | None = None
    """The rate of use, for a counted age."""
    model_inputs: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Outlook:
    """An estimate, with the unrounded results that alarms and equipment work from."""

    estimate: messages.Estimate
    remaining_life: RemainingLife | None = None
    reliability: Reliability | None = None
    gauges: Mapping[str, float] = field(default_factory=dict)
    time: float | None = None
    age_per_day: float | None = None
    newest: float | None = None
    """This and `time` are as in `Subject`."""
    reliability_over: Callable[[float], Reliability] | None = None
    """For any other horizon, where a model can say more than the life's cuts."""


def says_something(cut: Cut) -> bool:
    """Too small a library answers with the whole axis."""
    return cut.lower > 0 or cut.upper < math.inf


def age_per_day(age_unit: str, age_gained: float, seconds: float) -> float | None:
    """The rate of use. A counted age needs a day of readings, since a burst says nothing of it."""
    if age_unit in SECONDS_IN:
        return _DAY / SECONDS_IN[age_unit]
    return age_gained / seconds * _DAY if seconds >= _DAY and age_gained > 0 else None


def blank_estimate(subject: Subject, age_unit: str) -> messages.Estimate:
    return {
        "schema": messages.SCHEMA,
        "asset": subject.asset,
        "time": None if subject.time is None else iso_time(subject.time),
        "age": None,
        "age_unit": age_unit,
        "readings": subject.readings,
        "measurement": None,
        "rul": None,
        "notes": [],
        "flags": [],
    }


class Prognosis:
    """One class's estimators. Building it calibrates them; an estimate is then a look-up."""

    def __init__(
        self,
        knowledge: ClassKnowledge,
        *,
        cache: Cache | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self.knowledge = knowledge
        library, sensor = knowledge.library, knowledge.sensor
        self._alphas = _needed_alphas(knowledge)
        # Most assets are unlike the first few lives, on which no interval rests yet.
        lives = len(library.references) if library else 0
        alpha = _USUAL_ALPHA if knowledge.library_is_learned else 1 / 3
        self._is_still_learning = (lives + 1) * alpha < 1
        self._calibrated = self._rfv = self._trend = None
        if library is not None:
            self._calibrated = CalibratedEstimator(
                library, sensor=sensor, cache=cache, progress=progress
            )
            self._rfv = RfvEstimator(library, sensor=sensor, cache=cache)
        if knowledge.threshold is not None and knowledge.trend:
            self._trend = TrendEstimator(
                knowledge.threshold, rising=knowledge.rising, sensor=sensor
            )

    @property
    def alphas(self) -> tuple[float, ...]:
        """Every level at which cuts are worked out, published or not."""
        return self._alphas

    def outlook(self, subject: Subject, condition: Condition | None) -> Outlook:
        known = self.knowledge
        estimate = blank_estimate(subject, known.age_unit)
        if known.threshold is not None:
            estimate["threshold"] = known.threshold
        if condition is None:
            waiting = "a reading of every signal" if subject.readings else "the first reading"
            estimate["notes"].append(f"waiting for {waiting}")
            return Outlook(estimate)
        estimate["age"] = condition.age
        estimate["measurement"] = encoding.measurement(
            condition.measurement, known.unit, known.alphas
        )
        estimate["notes"] += condition.notes
        cast("dict[str, Any]", estimate).update(encoding.details(condition.details, known.alphas))
        self._flag_measurement(condition, estimate)

        verdict = self._ask_model(subject, condition, estimate)
        life = self._best_life(condition, verdict.remaining_life if verdict else None, estimate)
        reliability = over = None
        if verdict is not None:
            reliability, over = verdict.reliability, verdict.reliability_over
            if life is not None and "model_disagrees" in estimate["flags"]:
                reliability = _spanning(reliability, life)
                over = _spanning_over(verdict.reliability_over, life)
        elif life is not None and known.horizon is not None:
            reliability = reliability_from_cuts(life, known.horizon)
        rate = age_per_day(known.age_unit, 0, 0) or subject.age_per_day
        outlook = Outlook(
            estimate, life, reliability, condition.gauges, subject.time, rate, subject.newest, over
        )
        write_results(outlook, known.alphas)
        self._add_belief(condition, outlook)
        if known.advisor is not None:
            advised = known.advisor.advise(condition.age, life)
            estimate["advice"] = encoding.advice(advised, condition.age, subject.time, rate)
        return outlook

    def _flag_measurement(self, condition: Condition, estimate: messages.Estimate) -> None:
        threshold, rising, history = (
            self.knowledge.threshold,
            self._rising(condition),
            condition.history,
        )
        if history.stuck or condition.gauges.get("stuck"):
            estimate["flags"].append("sensor_stuck")
            estimate["notes"].append("the sensor no longer moves as it should, and may be stuck")
        if threshold is not None and (history.level - threshold) * (1 if rising else -1) >= 0:
            estimate["flags"].append("past_threshold")

    def _rising(self, condition: Condition) -> bool:
        known = self.knowledge
        if known.rising is not None or known.threshold is None:
            return bool(known.rising)
        return bool(condition.history.points()[1][:1].sum() < known.threshold)

    def _ask_model(
        self, subject: Subject, condition: Condition, estimate: messages.Estimate
    ) -> "ModelVerdict | None":
        if self.knowledge.model is None:
            return None
        # The model has no memory, so it must not be shown a spike.
        level, measured = condition.history.level, condition.measurement
        if condition.history.last_value == measured.nominal != level:
            measured = self.knowledge.sensor.measure(level)
        verdict = self.knowledge.model.assess(measured, subject.model_inputs, self._alphas)
        estimate["notes"] += verdict.notes
        return verdict

    def _best_life(
        self, condition: Condition, by_model: RemainingLife | None, estimate: messages.Estimate
    ) -> RemainingLife | None:
        """The library's answer where it is large enough, else the physics', else the trend."""
        by_physics = by_model or condition.remaining_life
        by_library = self._ask_library(condition, estimate)
        demanding = by_physics is not None or self.knowledge.library_is_learned
        if by_library is not None and _supports(by_library, _USUAL_ALPHA if demanding else 0.5):
            if by_model is not None:
                self._compare(by_library, by_model, estimate)
            return by_library
        best = by_physics
        if best is None and self._trend is not None:
            best = self._trend.estimate(condition.history, self._alphas)
        if best is None and self.knowledge.library_is_learned:
            by_library = None  # a guess from the first few lives
        if (best or not by_library) and (library := self.knowledge.library) is not None:
            estimate["notes"].append(_why_no_interval(library, estimate["flags"]))
        if best is None and by_library is None:
            estimate["notes"].append("too few readings to tell the remaining life")
        return best or by_library

    def _ask_library(
        self, condition: Condition, estimate: messages.Estimate
    ) -> RemainingLife | None:
        if self._calibrated is None or self._rfv is None:
            return None
        alphas = self.knowledge.alphas
        if (random_fuzzy := self._rfv.estimate(condition.history, alphas)) is not None:
            estimate["rul_rfv"] = encoding.remaining_life(random_fuzzy, alphas)
        life = self._calibrated.estimate(condition.history, self._alphas)
        if life is not None:
            estimate["nearest"] = [
                {
                    "unit": neighbour.unit,
                    "remaining_life": encoding.rounded(neighbour.remaining_life),
                    "failed": neighbour.failed,
                }
                for neighbour in life.nearest
            ]
            if life.unlike_library and not self._is_still_learning:
                estimate["flags"].append("unlike_library")
        return life

    def _compare(
        self, by_library: RemainingLife, by_model: RemainingLife, estimate: messages.Estimate
    ) -> None:
        estimate["rul_model"] = encoding.remaining_life(by_model, self.knowledge.alphas)
        one, other = cut_at(by_library, _USUAL_ALPHA), cut_at(by_model, _USUAL_ALPHA)
        if one.upper < other.lower or other.upper < one.lower:
            estimate["flags"].append("model_disagrees")
            estimate["notes"].append(
                "the model's 90% interval and the library's do not overlap, so the bounds of "
                "the reliability span both"
            )

    def _add_belief(self, condition: Condition, outlook: Outlook) -> None:
        known = self.knowledge
        if known.belief is None or known.threshold is None:
            return
        from service.monitor.physics import live_belief

        rising = self._rising(condition)
        belief = live_belief(
            known.belief, condition.measurement, known.threshold, rising, outlook.reliability
        )
        if belief is not None:
            outlook.estimate["belief_reliability"] = cast(
                "messages.BeliefReliability", dataclasses.asdict(belief)
            )


def write_results(outlook: Outlook, alphas: tuple[float, ...]) -> None:
    """Put the remaining life, its dates and the reliability into the outlook's estimate."""
    estimate = outlook.estimate
    if outlook.remaining_life is not None:
        estimate["rul"] = life = encoding.remaining_life(outlook.remaining_life, alphas)
        estimate["notes"] += outlook.remaining_life.notes
        if outlook.time is not None and outlook.age_per_day:
            estimate["calendar"] = encoding.calendar(life, outlook.time, outlook.age_per_day)
    if outlook.reliability is not None:
        estimate["reliability"] = encoding.reliability(outlook.reliability, alphas)


def cut_at(life: RemainingLife, alpha: float) -> Cut:
    return next(cut for cut in life.cuts if cut.alpha >= alpha)


def _supports(life: RemainingLife, alpha: float) -> bool:
    return says_something(cut_at(life, alpha))


def _spanning(by_model: Reliability, life: RemainingLife) -> Reliability:
    """Bounds that hold whether the model is right or the library that gave `life`."""
    other = reliability_from_cuts(life, by_model.horizon)

    def span(lower: float, upper: float) -> tuple[float, float]:
        return min(lower, other.belief), max(upper, other.plausibility)

    cuts = tuple(Cut(cut.alpha, *span(cut.lower, cut.upper)) for cut in by_model.cuts)
    return Reliability(by_model.horizon, *span(by_model.belief, by_model.plausibility), cuts)


def _spanning_over(
    over: Callable[[float], Reliability], life: RemainingLife
) -> Callable[[float], Reliability]:
    return lambda horizon: _spanning(over(horizon), life)


def _why_no_interval(library: ReferenceLibrary, flags: Container[str]) -> str:
    lives, failed = len(library.references), sum(each.failed for each in library.references)
    if not failed:
        return (
            "the library gives no interval, since none of its lives has failed or reached the "
            "threshold; if parts are replaced sooner, set the threshold to that level"
        )
    if "unlike_library" in flags and lives >= _LEAST_LIVES and failed >= _LEAST_FAILED:
        return "the library gives no interval for an asset so unlike its units"
    return (
        f"the library gives no interval yet: {failed} of its {lives} lives failed or reached the "
        f"threshold, and a 90% interval needs at least {_LEAST_FAILED} of {_LEAST_LIVES}"
    )


def _needed_alphas(knowledge: ClassKnowledge) -> tuple[float, ...]:
    alphas = {*knowledge.alphas, *knowledge.more_alphas, _USUAL_ALPHA, 0.5, 1.0}
    if knowledge.advisor is not None:
        alphas.update(knowledge.advisor.alphas)
    if knowledge.horizon is not None and (knowledge.model is None or knowledge.library):
        # A cut that the library is too small for would add nothing but a note.
        lives = len(knowledge.library.references) if knowledge.library else math.inf
        alphas.update(alpha for alpha in _RELIABILITY_ALPHAS if alpha >= min(1 / (lives + 1), 0.05))
    return tuple(sorted(alphas))

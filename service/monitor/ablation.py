"""Contact ablation, added up for each phase from interrupted currents or a relay's counters."""

import functools
import math
from dataclasses import asdict, astuple, dataclass, field

from typing_extensions import TypedDict

from prognostics import InputError
from prognostics.indicators import Duty
from prognostics.uncertainty import Cut, RemainingLife, Sensor
from service.config.indicators import AblationSettings
from service.monitor.counter import Counter
from service.monitor.tracking import Condition, Signal
from service.monitor.trail import Trail

_OPERATIONS_LEAP = 1000.0
_MOST_OPERATIONS = 50_000.0  # a first count beyond this is more likely a glitch
_WORST_UNKNOWN_STEP = 5.0  # %: without a curve, contacts are assumed to take 20 full faults
_IMPOSSIBLE_CURRENT = 3.0  # times the curve's highest
_MAX_COUNT = 2.0**53


class AblationDetails(TypedDict):
    """The field `ablation` of an estimate."""

    worst_phase: str
    wear: dict[str, float]
    """In %, by phase."""
    operations: float
    remaining_rated_operations: float | None
    """If all were at the curve's lowest current; null without a curve."""
    remaining_fault_operations: float | None
    """If all were at its highest; with an exponent, if each took 5%."""


class AblationIndicator:
    needs_order = True
    counts_age = True

    def __init__(
        self,
        settings: AblationSettings,
        *,
        threshold: float | None = None,
        sensor: Sensor | None = None,
    ) -> None:
        self.settings, self.sensor = settings, sensor or Sensor()
        self.threshold = settings.threshold if threshold is None else threshold
        self.curve = settings.curve()
        self.highest_current = max((current for current, _ in settings.endurance), default=0.0)
        self.mildest, self.worst = 0.0, _WORST_UNKNOWN_STEP
        if self.curve is not None:
            self.mildest = 100 / self.curve.operations(0)
            if settings.exponent is None:
                self.worst = 100 / self.curve.operations(self.highest_current)
            self.worst = max(self.worst, self.mildest)
        kind, unit = ("current", settings.current_unit) if self.curve else ("wear", "")
        self.phase_of = {f"{kind}_{phase}": phase for phase in settings.phases}
        self.signals = dict.fromkeys(
            self.phase_of, Signal(unit, events=True, counter=not self.curve)
        )
        self.signals["operations"] = Signal(required=False, events=True, counter=True)
        self.gauges = ("operations", "remaining_fault_operations")[: 2 if self.curve else 1]

    @functools.cached_property
    def renewed(self) -> "AblationIndicator":
        """For an asset's later lives: its contacts are new, whatever the counters show."""
        settings = self.settings.model_copy(update={"initial_wear": 0.0})
        return AblationIndicator(settings, threshold=self.threshold, sensor=self.sensor)

    def tracker(self, state: bytes | None = None) -> "AblationTracker":
        return AblationTracker(self, state)


@dataclass(slots=True)
class _Phase:
    counter: Counter
    duty: Duty = field(default_factory=Duty)
    """The operations whose current, or whose rise of the counter, was seen."""
    duty_before: Duty = field(default_factory=Duty)
    """The same without what rests on a counter's last rise, which may yet prove a glitch."""
    worst: float = 0.0
    step: float = 0.0
    """The wear that the last current means."""
    time: float | None = None
    operation: float = 0.0
    """The number of the operation that the last counted current belongs to."""
    repeated: bool = False
    """The last current has come again, and counts only if the operation counter moves."""
    worst_before: float = 0.0
    operation_before: float = 0.0

    def count(self, operations: float, *, inferred: bool) -> None:
        """`inferred`: the current is the same as before, and only the counter tells of it."""
        self.duty, self.worst = self.duty.after(self.step), max(self.worst, self.step)
        self.operation = max(self.operation + 1, operations)
        if not inferred:
            self.duty_before = self.duty_before.after(self.step)
            self.operation_before += 1


class AblationTracker:
    def __init__(self, indicator: AblationIndicator, state: bytes | None) -> None:
        self._indicator, self._settings = indicator, indicator.settings
        leap = self._settings.counter_limit or 0.0
        self._phases = {name: _Phase(Counter(leap)) for name in self._settings.phases}
        self._operations = Counter(_OPERATIONS_LEAP)
        self._unseen = 0.0  # operations that the counter had made before the first reading
        self._refused, self._polled = 0, False
        self._trail = Trail()
        if state is not None:
            (phases, operations, *rest), _ = self._trail.unpack(state)
            self._unseen, self._refused, self._polled = rest
            self._operations = Counter(**operations)
            for name, (counter, duty, before, *rest) in phases.items():
                if 3 + len(rest) != len(_Phase.__slots__):
                    raise InputError("the stored state is from another version")
                self._phases[name] = _Phase(Counter(*counter), Duty(*duty), Duty(*before), *rest)

    def to_bytes(self) -> bytes:
        phases = {name: astuple(phase) for name, phase in self._phases.items()}
        rest = self._unseen, self._refused, self._polled
        return self._trail.pack([phases, asdict(self._operations), *rest])

    def add(self, signal: str, age: float, time: float, value: float) -> float | None:
        if not self._is_possible(signal, value):
            self._refused += 1
            return None
        if signal == "operations":
            self._count_operations(value, time)
        elif (curve := self._indicator.curve) is None:
            self._follow_relay(self._phases[self._indicator.phase_of[signal]], value)
        elif value == 0 and self._operations.first is not None:
            # It may be a failed poll. If it is an operation, the counter charges it as much.
            self._phases[self._indicator.phase_of[signal]].repeated = False
        else:
            phase = self._phases[self._indicator.phase_of[signal]]
            self._interrupt(phase, 100 / curve.operations(value), time)
        age = self._age()
        wear = max(self._wear(name, age) for name in self._phases)
        self._trail.add(age, wear)
        return wear

    def _is_possible(self, signal: str, value: float) -> bool:
        indicator = self._indicator
        if signal == "operations" or indicator.curve is None:
            return 0 <= value <= _MAX_COUNT
        if self._settings.exponent is None:
            return abs(value) <= _IMPOSSIBLE_CURRENT * indicator.highest_current
        return indicator.curve.operations(value) >= 1

    def _count_operations(self, count: float, time: float) -> None:
        counter = self._operations
        began, before = counter.first, counter.total
        self._polled |= began is not None and count == counter.last
        counter.add(count, _MOST_OPERATIONS)
        total, first = counter.total, counter.first != began
        if first:
            self._unseen = max(total - self._seen(), 0.0)
            if began is not None:
                self._trail = Trail()
        if self._indicator.curve is None:
            return
        for phase in self._phases.values():
            together = time == phase.time
            if first:
                phase.duty_before, phase.repeated = phase.duty, False
                phase.operation = phase.operation_before = max(total, phase.duty.operations)
            elif total > before:
                phase.duty_before, phase.operation_before = phase.duty, phase.operation
            elif total < before:
                self._take_back(phase, total)
            if phase.repeated:
                # A current that was polled before the counter moved is still the old one.
                if total > phase.operation and (together or not self._polled):
                    phase.count(total, inferred=True)
            elif together:
                phase.operation = max(phase.operation, total)
            phase.repeated = False

    def _take_back(self, phase: _Phase, total: float) -> None:
        """The operation counter's last rise was a glitch."""
        inferred, reached = phase.duty != phase.duty_before, min(phase.operation, total)
        phase.duty, phase.operation = phase.duty_before, phase.operation_before
        if not inferred:
            phase.operation = max(phase.operation, reached)
        elif not self._polled and total > phase.operation:
            phase.count(total, inferred=True)

    def _interrupt(self, phase: _Phase, step: float, time: float) -> None:
        """A relay that is polled repeats its last current, or nearly, until the next operation."""
        counter = self._operations
        same = counter.first is not None and math.isclose(step, phase.step, rel_tol=0.01)
        phase.repeated = same and counter.total <= phase.operation
        phase.step, phase.time = step, time
        if not phase.repeated:
            phase.count(counter.total, inferred=same)

    def _follow_relay(self, phase: _Phase, value: float) -> None:
        counter = phase.counter
        began, before = counter.first, counter.total
        counter.add(value, counter.leap)  # a leap is the contacts' whole life
        if counter.first != began:
            before = counter.first or 0.0
            if began is not None:
                self._trail = Trail()
        step = 100 * (counter.total - before) / counter.leap
        if step > 0:
            phase.duty_before, phase.duty = phase.duty, phase.duty.after(step)
            phase.worst_before = phase.worst
        elif step < 0:
            step += phase.duty.wear - phase.duty_before.wear
            phase.duty = phase.duty_before.after(step) if step > 1e-9 else phase.duty_before
            phase.worst = phase.worst_before
        phase.worst = max(phase.worst, step)

    def _seen(self) -> float:
        return max(phase.duty.operations for phase in self._phases.values())

    def _age(self) -> float:
        return max(self._operations.total, self._unseen + self._seen())

    def _duty(self, phase: _Phase, age: float) -> Duty:
        """Operations that only the counter shows are taken as the mildest."""
        unreported = age - self._unseen - phase.duty.operations
        return phase.duty.after(self._indicator.mildest, times=unreported)

    def _wear(self, name: str, age: float) -> float:
        phase, initial = self._phases[name], self._settings.initial_wear
        if isinstance(initial, dict):
            initial = initial[name]
        elif initial is None:
            initial = self._unseen * self._indicator.mildest
            if phase.counter.first is not None:
                initial = 100 * phase.counter.first / phase.counter.leap
        return initial + self._duty(phase, age).wear

    def condition(self, alphas: tuple[float, ...]) -> Condition | None:
        if self._trail.newest is None:
            return None
        indicator, age = self._indicator, self._age()
        wear = {name: self._wear(name, age) for name in self._phases}
        worst = max(wear, key=wear.__getitem__)
        left, has_curve = max(indicator.threshold - wear[worst], 0.0), indicator.curve is not None
        details = AblationDetails(
            worst_phase=worst,
            wear=wear,
            operations=age,
            remaining_rated_operations=left / indicator.mildest if has_curve else None,
            remaining_fault_operations=left / indicator.worst if has_curve else None,
        )
        figures = {"operations": age, "remaining_fault_operations": left / indicator.worst}
        return Condition(
            age,
            indicator.sensor.measure(wear[worst]),
            self._trail.history(),
            _first_to_end([self._life(name, wear[name], age, alphas) for name in wear]),
            {"ablation": details},
            {name: figures[name] for name in indicator.gauges},
            self._notes(),
        )

    def _life(self, name: str, wear: float, age: float, alphas: tuple[float, ...]) -> RemainingLife:
        indicator, phase = self._indicator, self._phases[name]
        return self._duty(phase, age).remaining_operations(
            indicator.sensor.measure(wear),
            indicator.threshold,
            step=(indicator.mildest, max(indicator.worst, phase.worst)),
            alphas=alphas,
        )

    def _notes(self) -> tuple[str, ...]:
        counters = {f"wear_{name}": phase.counter for name, phase in self._phases.items()}
        notes = [
            f"the counter `{name}` went from {counter.last:g} to {counter.doubted:g}; "
            "its next change will show whether that is a glitch"
            for name, counter in {**counters, "operations": self._operations}.items()
            if counter.doubted is not None
        ]
        if self._refused:
            notes.append(f"impossible readings left out of the wear: {self._refused}")
        return tuple(notes)


def _first_to_end(lives: list[RemainingLife]) -> RemainingLife:
    cuts = tuple(
        Cut(level[0].alpha, min(cut.lower for cut in level), min(cut.upper for cut in level))
        for level in zip(*(life.cuts for life in lives), strict=True)
    )
    estimates = [life.estimate for life in lives if life.estimate is not None]
    estimate = min(*estimates, cuts[-1].upper) if estimates else None
    return RemainingLife(lives[0].method, estimate, cuts)

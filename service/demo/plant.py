"""The simulated plant of configs/demo.toml: its machines, and the messages that they send."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from random import Random

from service.demo import simulators
from service.demo.simulators import Step
from service.formats.times import iso_time

_Message = tuple[str, object]
_Timed = list[tuple[float, Step]]


@dataclass
class Machine:
    """Lives one simulated life after another."""

    id: str
    simulate: Callable[[Random], list[Step]]
    encode: Callable[[str, _Timed], Iterator[_Message]]
    pace: int = 1
    """Steps to a tick."""
    head_start: float = 0.0
    """The share of its first life that has passed when the demo begins."""
    life: int = field(default=1, init=False)

    def __post_init__(self) -> None:
        self._begin()

    @property
    def failure_age(self) -> float:
        return self._steps[-1].age

    def tick(self, now: float, commands_topic: str) -> Iterator[_Message]:
        """The next readings or, once they have run out, the record of the failure."""
        if self._taken >= len(self._steps):
            record = {"command": "record", "asset": self.id, "kind": "failure"}
            details = {"id": f"{self.id}#{self.life}", "time": iso_time(now), "note": "simulated"}
            yield commands_topic, record | details
            self.life += 1
            self._begin()
            return
        past = int(self.head_start * len(self._steps)) if self.life == 1 else 0
        due = self._steps[self._taken : max(self._taken + self.pace, past)]
        self._taken += len(due)
        # Ages run fast, but times are the wall clock's: a millisecond apart, to keep their order.
        timed = [(now - (len(due) - place) / 1000, step) for place, step in enumerate(due, 1)]
        yield from self.encode(self.id, timed)

    def _begin(self) -> None:
        self._steps, self._taken = self.simulate(Random(f"{self.id} {self.life}")), 0


class SimulatedPlant:
    def __init__(self, commands_topic: str) -> None:
        self._commands_topic = commands_topic
        machines = (
            Machine("panel-1", simulators.crack, _plain, head_start=0.5),
            Machine("panel-2", simulators.crack, _plain, head_start=0.25),
            Machine("panel-3", simulators.crack, _plain),
            Machine("valve-1", simulators.leak, _valve_and_pump),
            # Both parts of the breaker live through two days in a tick.
            Machine("breaker-1-contacts", simulators.ablation, _kepware, pace=24, head_start=0.2),
            Machine("breaker-1-gas", simulators.sf6, _telegraf, pace=24, head_start=0.1),
            Machine("brake-1", simulators.lining, _influx, head_start=0.1),
        )
        self.machines = {machine.id: machine for machine in machines}

    def tick(self, now: float) -> list[tuple[str, bytes]]:
        """Topics and payloads. `now` is in seconds since 1970."""
        return [
            (topic, (payload if isinstance(payload, str) else json.dumps(payload)).encode())
            for machine in self.machines.values()
            for topic, payload in machine.tick(now, self._commands_topic)
        ]


def _readings(steps: _Timed, signal: str) -> list[dict[str, object]]:
    return [
        {"value": step.readings[signal], "age": step.age, "time": iso_time(time)}
        for time, step in steps
    ]


def _plain(asset: str, steps: _Timed) -> Iterator[_Message]:
    yield f"demo/{asset}/crack", _readings(steps, "value")


def _valve_and_pump(asset: str, steps: _Timed) -> Iterator[_Message]:
    yield f"demo/{asset}/pump", _readings(steps[-1:], "state")
    yield f"demo/{asset}/leak", _readings(steps, "value")


def _kepware(_: str, steps: _Timed) -> Iterator[_Message]:
    values = [
        {"id": f"Bay.Breaker1.{signal}", "v": current, "q": True, "t": round(1000 * time)}
        for time, step in steps
        for signal, current in step.readings.items()
    ]
    yield "demo/kepware", {"timestamp": values[-1]["t"], "values": values}


def _telegraf(asset: str, steps: _Timed) -> Iterator[_Message]:
    metrics = [
        {
            "name": "sf6",
            "tags": {"compartment": asset},
            "fields": {**step.readings, "days": step.age},
            "timestamp": round(1000 * time),
        }
        for time, step in steps
    ]
    yield "demo/telegraf", {"metrics": metrics}


def _influx(asset: str, steps: _Timed) -> Iterator[_Message]:
    lines = (
        f"lining,brake={asset} mm={step.readings['value']},stops={step.age}i {round(1e9 * time)}"
        for time, step in steps
    )
    yield "demo/influx", "\n".join(lines)

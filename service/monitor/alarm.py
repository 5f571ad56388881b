"""The states of one alarm, after ISA-18.2. Each change returns the events that it causes."""

import uuid
from dataclasses import dataclass, field

from service.config.alarms import Severity
from service.monitor.messages import EventKind
from service.monitor.rules import Finding, Rule


def new_id() -> str:
    """Random rather than counted, so that a restored backup cannot issue an id again."""
    return uuid.uuid4().hex


@dataclass(slots=True)
class AlarmState:
    """Stored as JSON under these field names."""

    severity: Severity
    since: float
    text: str = ""
    """Empty until it is first raised."""
    id: str = field(default_factory=new_id)
    active: bool = False
    acknowledged: bool = True
    shelved_until: float | None = None
    abnormal: bool = False
    """The condition, after hysteresis and delays. A latched alarm outlasts it."""
    pending_since: float | None = None
    """When we first saw the condition differ from `abnormal`."""
    pending_from: float = 0.0
    """The time of the reading that showed it, or 0 if that is not known."""
    pending_text: str = ""

    def unmoved_by(self, finding: Finding) -> bool:
        differs = finding.normal if self.abnormal else finding.broken
        return not differs and self.pending_since is None

    def catch_up(self, rule: Rule, now: float, time: float) -> list[EventKind]:
        """A delay may have run out before the reading of this time, whatever that one shows."""
        if self.pending_since is None or not (time and self.pending_from):
            return []
        return self._turn(rule, now) if time - self.pending_from >= self.delay(rule) else []

    def observe(self, rule: Rule, finding: Finding, now: float, time: float) -> list[EventKind]:
        if not (finding.normal if self.abnormal else finding.broken):
            self.pending_since = None
            return []
        if self.pending_since is None:
            self.pending_since, self.pending_from, self.pending_text = now, time, finding.text
        return [] if self.delay(rule) else self._turn(rule, now)

    def expire_delay(self, rule: Rule, now: float) -> list[EventKind]:
        """By our own clock."""
        if self.pending_since is not None and now - self.pending_since >= self.delay(rule):
            return self._turn(rule, now)
        return []

    def expire_shelving(self, now: float) -> list[EventKind]:
        due = self.shelved_until is not None and now >= self.shelved_until
        return self.shelve(None) if due else []

    def reset(self, rule: Rule, now: float) -> list[EventKind]:
        """The asset has been renewed, so the condition is over at once."""
        self.pending_since = None
        return self._turn(rule, now) if self.abnormal else []

    def acknowledge(self, now: float) -> list[EventKind]:
        if self.acknowledged:
            return []
        self.acknowledged = True
        if self.active and not self.abnormal:
            self.active, self.since = False, now
            return ["acknowledged", "cleared"]
        return ["acknowledged"]

    def shelve(self, until: float | None) -> list[EventKind]:
        if until == self.shelved_until:
            return []
        self.shelved_until = until
        return ["unshelved" if until is None else "shelved"]

    def shift_timers(self, seconds: float) -> None:
        if self.pending_since is not None:
            self.pending_since += seconds
            self.pending_from = 0.0  # it may have been an arrival time, by the wrong clock
        if self.shelved_until is not None:
            self.shelved_until += seconds

    def delay(self, rule: Rule) -> float:
        return rule.off_delay if self.abnormal else rule.on_delay

    def _turn(self, rule: Rule, now: float) -> list[EventKind]:
        self.abnormal, self.pending_since = not self.abnormal, None
        if self.abnormal and not self.active:
            self.id, self.text, self.since = new_id(), self.pending_text, now
            self.active, self.acknowledged = True, False
            return ["raised"]
        if not self.abnormal and (self.acknowledged or not rule.latching):
            self.active, self.since = False, now
            return ["cleared"]
        return []

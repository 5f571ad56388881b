"""Every asset's alarms: applies findings and operators' actions, stores them and announces them."""

import dataclasses
import json
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from prognostics import InputError
from service.config.base import suggestion
from service.formats.times import iso_time
from service.monitor import messages
from service.monitor.alarm import AlarmState
from service.monitor.announcer import Announcer
from service.monitor.board import Board
from service.monitor.rules import FLAG_OF, NORMAL, Finding, LimitRule, Rule
from service.store.store import Store

# After a start, a delay waits this long for a backlog to arrive, and this long for the broker.
_BACKLOG_WAIT = 60.0
_BROKER_WAIT = 600.0

_log = logging.getLogger(__name__)


class AlarmDesk:
    """Call it inside a transaction. `rules_of` gives None for an asset that is not monitored."""

    def __init__(
        self,
        store: Store,
        announcer: Announcer,
        board: Board,
        rules_of: Callable[[str], Mapping[str, Rule] | None],
    ) -> None:
        self._store = store
        self._announcer = announcer
        self._board = board
        self._rules_of = rules_of
        self._states: defaultdict[str, dict[str, AlarmState]] = defaultdict(dict)
        self._timed: set[tuple[str, str]] = set()
        self._awaiting_backlog: set[tuple[str, str]] = set()
        """Delays from before the start, which readings that are still on their way may cancel."""
        self._loaded_at = 0.0

    def load(self, now: float) -> None:
        self._loaded_at = now
        for asset, name, stored in self._store.alarms.states():
            self._states[asset][name] = AlarmState(**json.loads(stored))
        self.drop_unruled(now)
        for asset, states in self._states.items():
            for name, state in states.items():
                state.severity = self._rule(asset, name).severity
                self._watch_timers(asset, name, state)
                if state.pending_since is not None:
                    self._awaiting_backlog.add((asset, name))
                self._announcer.alarm(self._message(asset, name), changed=False)
            self._show(asset)

    def drop_unruled(self, now: float) -> None:
        """Remove the alarms whose asset or rule has gone."""
        for asset, states in list(self._states.items()):
            gone = states.keys() - (self._rules_of(asset) or {}).keys()
            # All at once, since what is left is shown, and each of those needs its rule.
            for name, state in [(name, states.pop(name)) for name in sorted(gone)]:
                if state.active:
                    state.active, state.since = False, now
                    self._announcer.event(asset, "removed", now, alarm=_message(asset, name, state))
                self._store.alarms.delete(asset, name)
                self._timed.discard((asset, name))
                self._awaiting_backlog.discard((asset, name))
                self._show(asset)

    def topics(self) -> Iterator[str]:
        for asset, states in self._states.items():
            for name in states:
                yield from self._announcer.alarm_topics(asset, name)

    def observe(self, asset: str, rule: Rule, finding: Finding, now: float, time: float) -> None:
        state = self._states[asset].get(rule.name)
        if state is None:
            # A configured alarm shows on its topic from the start; a built-in one once raised.
            if not finding.broken and not isinstance(rule, LimitRule):
                return
            state = self._begin(asset, rule, now)
        if state.unmoved_by(finding):
            return
        pending = state.pending_since
        events = state.catch_up(rule, now, time)
        if state.pending_since != pending:
            self._settle(asset, rule.name, events, now)
            pending = None
        events = state.observe(rule, finding, now, time)
        if (asset, rule.name) not in self._awaiting_backlog:
            events += state.expire_delay(rule, now)
        if events or state.pending_since != pending:
            self._settle(asset, rule.name, events, now)

    def observe_flags(self, asset: str, flags: list[str], now: float, time: float) -> None:
        rules = self._rules_of(asset) or {}
        for name, flag in FLAG_OF.items():
            if (rule := rules.get(name)) is not None:
                finding = Finding(True, False, rule.purpose) if flag in flags else NORMAL
                self.observe(asset, rule, finding, now, time)

    def is_abnormal(self, asset: str, name: str) -> bool:
        state = self._states[asset].get(name)
        return state is not None and state.abnormal

    def tick(self, now: float, listening_for: float) -> None:
        given_up = now - self._loaded_at >= _BROKER_WAIT
        for asset, name in sorted(self._timed):
            state, rule = self._states[asset][name], self._rule(asset, name)
            if given_up or listening_for >= min(state.delay(rule), _BACKLOG_WAIT):
                self._awaiting_backlog.discard((asset, name))
            pending, events = state.pending_since, state.expire_shelving(now)
            if not events and (asset, name) not in self._awaiting_backlog:
                events = state.expire_delay(rule, now)
            if events or state.pending_since != pending:
                self._settle(asset, name, events, now)

    def shift_timers(self, seconds: float, now: float) -> None:
        """Delays and shelvings keep their length when the clock is corrected."""
        for asset, name in sorted(self._timed):
            self._states[asset][name].shift_timers(seconds)
            self._settle(asset, name, [], now)

    def reset(self, asset: str, now: float) -> None:
        for name, state in self._states[asset].items():
            self._settle(asset, name, state.reset(self._rule(asset, name), now), now)

    def acknowledge(self, asset: str, name: str, now: float, note: str) -> None:
        self._settle(asset, name, self._state(asset, name, now).acknowledge(now), now, note)

    def shelve(self, asset: str, name: str, until: float | None, now: float, note: str) -> None:
        self._settle(asset, name, self._state(asset, name, now).shelve(until), now, note)

    def _rule(self, asset: str, name: str) -> Rule:
        rules = self._rules_of(asset) or {}
        if name not in rules:
            raise InputError(f"{asset!r} has no alarm {name!r}; {suggestion(name, rules)}")
        return rules[name]

    def _state(self, asset: str, name: str, now: float) -> AlarmState:
        rule = self._rule(asset, name)
        return self._states[asset].get(name) or self._begin(asset, rule, now)

    def _begin(self, asset: str, rule: Rule, now: float) -> AlarmState:
        state = self._states[asset][rule.name] = AlarmState(rule.severity, now)
        self._settle(asset, rule.name, [], now)
        self._announcer.alarm(self._message(asset, rule.name), changed=False)
        self._show(asset)
        return state

    def _settle(
        self, asset: str, name: str, events: list[messages.EventKind], now: float, note: str = ""
    ) -> None:
        state = self._states[asset][name]
        self._store.alarms.save(asset, name, json.dumps(dataclasses.asdict(state)))
        self._watch_timers(asset, name, state)
        if not events:
            return
        message = self._message(asset, name)
        self._announcer.alarm(message, changed=True)
        for kind in events:
            self._announcer.event(asset, kind, now, note=note, alarm=message)
        self._store.after_commit(lambda: _log_change(message, events))
        self._show(asset)

    def _watch_timers(self, asset: str, name: str, state: AlarmState) -> None:
        if state.pending_since is None:
            self._awaiting_backlog.discard((asset, name))
        if state.pending_since is None and state.shelved_until is None:
            self._timed.discard((asset, name))
        else:
            self._timed.add((asset, name))

    def _message(self, asset: str, name: str) -> messages.Alarm:
        state = self._states[asset][name]
        text = state.text or self._rule(asset, name).purpose
        return {**_message(asset, name, state), "text": text}

    def _show(self, asset: str) -> None:
        shown = tuple(self._message(asset, name) for name in self._states[asset])
        self._store.after_commit(lambda: self._board.show_alarms(asset, shown))


def _message(asset: str, name: str, state: AlarmState) -> messages.Alarm:
    return {
        "id": state.id,
        "asset": asset,
        "name": name,
        "active": state.active,
        "acknowledged": state.acknowledged,
        "severity": state.severity,
        "since": iso_time(state.since),
        "text": state.text,
        "shelved_until": None if state.shelved_until is None else iso_time(state.shelved_until),
    }


def _log_change(alarm: messages.Alarm, events: list[messages.EventKind]) -> None:
    subject = f"alarm {alarm['name']} of {alarm['asset']} {' and '.join(events)}"
    if "raised" in events:
        _log.warning("%s: %s", subject, alarm["text"])
    else:
        _log.info("%s", subject)

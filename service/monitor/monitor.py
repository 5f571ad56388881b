"""The monitor's parts, put together. Each public method commits what it does.

It runs on one thread and has no loop of its own. After any error but `InputError`, memory may be
ahead of the store, and `load` must be called before anything else.
"""

import json
import logging
import sqlite3
from collections.abc import Callable, Mapping, Sequence

from pydantic_core import from_json, to_json

from prognostics import InputError
from service.clock import Clock
from service.formats.times import iso_time
from service.monitor import messages, retention
from service.monitor.alarm_desk import AlarmDesk
from service.monitor.announcer import Announcer, Broadcast
from service.monitor.board import Board
from service.monitor.class_units import check_units, remember_units
from service.monitor.commands import Command, parse_command
from service.monitor.fleet import Fleet
from service.monitor.forecaster import Forecaster
from service.monitor.intake import Intake
from service.monitor.operations import Operations
from service.monitor.plant import Plant
from service.monitor.prognosis import Prognosis
from service.monitor.rules import Rule
from service.mqtt.filters import disjoint_cover
from service.mqtt.inbox import Delivery
from service.mqtt.link import Subscriptions
from service.store.store import Store

_PAST_FILTERS = "filters"

_log = logging.getLogger(__name__)


class Monitor:
    def __init__(
        self, plant: Plant, store: Store, broadcast: Broadcast, clock: Clock | None = None
    ) -> None:
        check_units(plant, store)
        self.plant = plant
        self.store = store
        self.board = Board()
        self.clock = clock or Clock(store.readings.newest_arrival())
        self.outdated_classes: set[str] = set()
        """Those whose library has changed since they were calibrated."""
        self._broadcast = broadcast
        self._retention_due = self.clock.steady() + retention.PERIOD
        self.load()

    def load(self) -> None:
        """Build all that is in memory from the plant and the store."""
        plant, store, board, clock = self.plant, self.store, self.board, self.clock
        with store.transaction():
            remember_units(plant, store)
            self.fleet = Fleet(plant, store, board.note_failure)
            self._announcer = Announcer(plant.config, store, self._broadcast)
            self._desk = AlarmDesk(store, self._announcer, board, self._rules_of)
            self._intake = Intake(plant, store, self.fleet, self._desk, board, clock)
            self._forecaster = Forecaster(
                plant, store, self.fleet, self._desk, board, clock, self._broadcast
            )
            self._operations = Operations(
                plant=plant,
                store=store,
                fleet=self.fleet,
                desk=self._desk,
                intake=self._intake,
                announcer=self._announcer,
                library_changed=self.outdated_classes.add,
                asset_retired=lambda _: self._drop_departed(),
            )
            self.fleet.load(clock.now())
            self._desk.load(clock.now())
            self._drop_departed()
            self.subscriptions = self._subscriptions()

    @property
    def has_estimated_all(self) -> bool:
        return len(self.board.assets) >= len(self.fleet.assets) + len(self.plant.equipment)

    def release_held_estimates(self) -> None:
        self._forecaster.publish_held(at_once=True)

    def ingest(self, deliveries: Sequence[Delivery]) -> int:
        """Store the first of the deliveries, and return how many: those may be acknowledged."""
        config, count = self.plant.config, len(deliveries)
        if config.mqtt.commands:
            topic = config.topics.commands
            count = next((n for n, each in enumerate(deliveries) if each.topic == topic), count)
        if count == 0:
            self._obey(deliveries[0])
            return 1
        with self.store.transaction():
            self._intake.take_messages(deliveries[:count])
            # Left to the tick, a second's forecasts would hold up the readings behind them.
            self._forecaster.save_forecasts()
            self._archive_if_due()
        for topic, payload in self._intake.decoders.take_requests():
            self._broadcast.send_once(topic, payload)
        return count

    def estimate(self, has_time: Callable[[], bool] = lambda: True) -> None:
        with self.store.transaction():
            self._forecaster.refresh(has_time)

    def tick(self, listening_for: float = 0.0) -> None:
        """What time alone brings. `listening_for` is how long readings have been able to arrive."""
        self.check_clock()
        now = self.clock.now()
        with self.store.transaction():
            self._desk.tick(now, listening_for)
            self._forecaster.watch_silence(self._intake.decoders, listening_for)
            self._forecaster.save_forecasts()
            self.store.after_commit(self._forecaster.publish_held)
            self.store.outbox.remove_delivered()
            self.store.after_commit(self.store.outbox.forget_delivered)
            due = self.clock.steady() >= self._retention_due
            if due and not retention.condense_one_life(self.plant, self.fleet, self.store, now):
                self._retention_due = self.clock.steady() + retention.PERIOD

    def save_checkpoints(self) -> None:
        """So that the next start has no journal to replay."""
        with self.store.transaction():
            self.fleet.archive()

    def check_clock(self) -> None:
        if (correction := self.clock.check()) is None:
            return
        with self.store.transaction():
            self._forecaster.save_forecasts()
            self.fleet.archive()
            self.store.readings.shift_arrivals(*correction)
            self._desk.shift_timers(correction.shift, self.clock.now())
        self.clock.apply(correction)
        _log.warning(
            "the clock has jumped by %+.0f s; arrival times since %s are corrected",
            correction.shift,
            iso_time(correction.since),
        )
        self.load()

    def execute(self, command: Command) -> str:
        with self.store.transaction():  # apart, since a refusal rolls back
            self._forecaster.save_forecasts()
        with self.store.transaction():
            said = self._operations.execute(command, self.clock.now())
            self._archive_if_due()
        _log.info("%s", said)
        return said

    def reconfigure(self, plant: Plant) -> None:
        check_units(plant, self.store)
        self.tick()
        self.plant = plant
        self.load()

    def adopt(self, name: str, prognosis: Prognosis) -> None:
        """Put a class's new calibration to work."""
        self.plant.classes[name].prognosis = prognosis
        for asset in self.fleet.assets.values():
            if asset.entry.asset_class.name == name:
                self.fleet.changed[asset.id] = asset

    def _archive_if_due(self) -> None:
        if self.fleet.archive_if_due():
            self._retention_due = 0.0

    def _obey(self, delivery: Delivery) -> None:
        if delivery.retained:  # it would come again with every subscription
            return
        result: messages.CommandResult = {"id": None, "done": False, "text": ""}
        try:
            document = _parsed(delivery.payload)
            if isinstance(document, dict) and isinstance(document.get("id"), str):
                result["id"] = document["id"][:128]
            command = parse_command(document)
            if command.id is None:
                raise InputError("id: this key is required, since MQTT may deliver twice")
            result["text"], result["done"] = self.execute(command), True
        except InputError as error:
            result["text"] = str(error)[:1000]
            _log.warning("refused a command: %r", result["text"])
        except sqlite3.Error:
            raise
        except Exception:  # unacknowledged, it would come again and stop every start
            _log.exception("a command failed")
            result["text"] = "the command failed; the gateway's log has the cause"
            self.load()
        with self.store.transaction():
            self.store.outbox.add(self.plant.config.topics.command_results, to_json(result))

    def _rules_of(self, name: str) -> Mapping[str, Rule] | None:
        if (asset := self.fleet.assets.get(name)) is not None:
            return asset.entry.asset_class.rules
        return self.plant.equipment[name].rules if name in self.plant.equipment else None

    def _drop_departed(self) -> None:
        """Take what is no longer monitored off the board and off the broker."""
        topics, present = self.plant.config.topics, {*self.fleet.assets, *self.plant.equipment}
        self._desk.drop_unruled(self.clock.now())
        self.store.outbox.note_retained([topics.status])
        self._announcer.clear_topics_except(
            [topics.status, *map(topics.estimate, present), *self._desk.topics()]
        )
        for name in self.board.assets.keys() - present:
            self.board.show_asset(name, None)

    def _subscriptions(self) -> Subscriptions:
        config = self.plant.config
        commands = [config.topics.commands] if config.mqtt.commands else []
        wanted = disjoint_cover([*self._intake.router.filters, *commands])
        ever = {*json.loads(self.store.fact(_PAST_FILTERS) or "[]"), *wanted}
        self.store.set_fact(_PAST_FILTERS, json.dumps(sorted(ever)).encode())
        return Subscriptions(wanted, sorted(ever.difference(wanted)))


def _parsed(payload: bytes) -> object:
    try:
        return from_json(payload)
    except ValueError as error:
        raise InputError(f"not JSON: {error}") from None

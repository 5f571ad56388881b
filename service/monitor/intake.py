"""The way of a reading: decode, drop a duplicate, store, fold in, show to the level alarms."""

import itertools
import logging
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from prognostics import InputError
from service.clock import Clock
from service.formats.payloads import Decoders, Message, Sample
from service.formats.times import SECONDS_IN, iso_time
from service.monitor.alarm_desk import AlarmDesk
from service.monitor.board import Board, Rejection
from service.monitor.entry import Entry
from service.monitor.fleet import Asset, Fleet
from service.monitor.known_readings import KnownReadings
from service.monitor.plant import Plant
from service.monitor.routing import Route, Router
from service.mqtt.inbox import Delivery
from service.store.readings import Reading
from service.store.store import Store

_DECODER_STATE = "decoder state"
# A time this far past both our clock and the asset's last reading is a glitch of the sender's.
_GREATEST_LEAP = 31 * 86_400.0
_LOGGED_A_MINUTE = 60

_log = logging.getLogger(__name__)


class Intake:
    """Call it inside a transaction."""

    def __init__(
        self, plant: Plant, store: Store, fleet: Fleet, desk: AlarmDesk, board: Board, clock: Clock
    ) -> None:
        self.decoders = Decoders(store.fact(_DECODER_STATE))
        self.router = Router(plant.entries, self.decoders)
        self._topics = plant.config.topics
        self._store = store
        self._fleet = fleet
        self._desk = desk
        self._board = board
        self._clock = clock
        self._rows: list[Reading] = []
        self._outcomes: Counter[str] = Counter()
        self._refusals: list[Rejection] = []
        self._log_minute = self._logged = 0

    def take_messages(self, deliveries: Iterable[Delivery]) -> None:
        with self._batch():
            for delivery in deliveries:
                try:
                    self._take_message(delivery)
                except sqlite3.Error:
                    raise
                except Exception as error:
                    _log.exception("a message on %r failed", delivery.topic[:200])
                    self._refuse(delivery.topic, None, f"internal error: {error!r}")
            if (state := self.decoders.take_changed_state()) is not None:
                self._store.set_fact(_DECODER_STATE, state)

    def take_past_readings(
        self, asset: Asset, samples: Sequence[tuple[str, Sample]]
    ) -> Counter[str]:
        """Returns how many had each outcome, and how many duplicates are of an `earlier life`."""
        now, earlier = self._clock.now(), 0
        wanted = {(signal, sample.value) for signal, sample in samples}
        known = KnownReadings(self._store.readings, asset.lives, wanted)
        with self._batch():
            for signal, sample in samples:
                own = self._life_of(asset, signal, sample)
                if (life := known.life_with(signal, sample, own)) is None:
                    self._take_sample(asset, signal, sample, min(sample.time or 0.0, now))
                else:
                    self._outcomes["duplicate"] += 1
                    earlier += life != own and sample.time is None
            return self._outcomes + Counter({"earlier life": earlier})

    @contextmanager
    def _batch(self) -> Iterator[None]:
        outcomes: Counter[str] = Counter()
        refusals: list[Rejection] = []
        self._rows, self._outcomes, self._refusals = [], outcomes, refusals
        yield
        self._flush()
        self._store.after_commit(lambda: self._report(outcomes, refusals))

    def _flush(self) -> None:
        self._store.readings.append(self._rows)
        self._rows.clear()
        self._fleet.replay_unplaced(self._watch_level)

    def _take_message(self, delivery: Delivery) -> None:
        message = Message(delivery.topic, delivery.payload, self._clock.at(delivery.uptime))
        self.decoders.observe(message)
        if self._topics.is_output(message.topic):
            return
        routes = self.router.routes(message.topic)
        results = [(route, result) for route in routes for result in route.decode(message)]
        if len(routes) > 1:
            # Taken signal by signal, a batch would look late, and the whole life be replayed.
            results.sort(key=lambda each: _place(each[1]))
        for route, result in results:
            name = route.asset or result.asset
            try:
                if not isinstance(result, Sample):
                    raise InputError(result.reason)
                self._take_decoded(route, name or "", result, message, delivery.retained)
            except InputError as error:
                # An entry of its own overrides the pattern that finds the asset in the payload.
                if route.asset or not name or all(other.asset != name for other in routes):
                    self._refuse(message.topic, name, str(error))
        if not results:
            self._outcomes["ignored"] += 1

    def _take_decoded(
        self, route: Route, name: str, sample: Sample, message: Message, retained: bool
    ) -> None:
        asset = self._fleet.assets.get(name)
        if sample.time is not None and sample.time > message.arrival + _GREATEST_LEAP:
            sample = self._with_sane_time(asset, sample)
        if sample.age is None:
            check_age_is_derivable(route.entry, route.signal)
        if retained and self._is_replay(name, route.signal, sample):
            self._outcomes["duplicate"] += 1
            return
        if asset is None or asset.entry is not route.entry:
            self._flush()
            asset = self._fleet.discover(name, route.entry, message.arrival)
        received = min(sample.time or 0.0, message.arrival) if retained else message.arrival
        asset.warning = sample.warning
        if route.entry.hears_deaths and asset.sender != message.topic:
            asset.sender = message.topic
            self._store.lives.set_sender(name, message.topic)
        if self._take_sample(asset, route.signal, sample, received) and sample.warning:
            self._refuse(message.topic, name, sample.warning, stored=True)

    def _take_sample(self, asset: Asset, signal: str, sample: Sample, received: float) -> bool:
        """False for a duplicate."""
        life = asset.lives[0].id if len(asset.lives) == 1 else self._life_of(asset, signal, sample)
        reading = Reading.of(
            life, signal, sample.value, age=sample.age, time=sample.time, received=received
        )
        if self._fleet.knows(asset, reading):
            self._outcomes["duplicate"] += 1
            if sample.time is None:  # an idle machine reports the same age and value again
                self._fleet.hear_repeat(asset, signal, received)
            return False
        self._outcomes["accepted"] += 1
        self._rows.append(reading)
        self._fleet.take(asset, reading, self._watch_level)
        return True

    def _life_of(self, asset: Asset, signal: str, sample: Sample) -> int:
        """A reading from before a replacement belongs to the life that it ended."""
        age, time = sample.age, sample.time
        for life, ended in itertools.pairwise(reversed(asset.lives)):
            too_early = time is not None and time <= (life.started or 0.0)
            if too_early or (age is not None and age < life.age_offset):
                continue
            # The sender's clock may be ahead of the one that timed the record.
            twin = Reading.of(ended.id, signal, sample.value, age=age, time=time, received=0)
            if time is not None and self._fleet.knows(asset, twin):
                return ended.id
            # A stopped machine goes on showing the old part's age, until its count is reset.
            fresh = life.id == asset.course.life.id and not asset.course.summary.count
            if fresh and age != life.age_offset and age is not None:
                return ended.id if age == self._store.readings.greatest_age(ended.id) else life.id
            return life.id
        return asset.lives[0].id

    def _is_replay(self, name: str, signal: str, sample: Sample) -> bool:
        """The broker repeats a retained message at each subscription, even in the next life."""
        if sample.time is None and sample.age is None:
            return True
        asset = self._fleet.assets.get(name)
        readings = (
            Reading.of(life.id, signal, sample.value, age=sample.age, time=sample.time, received=0)
            for life in (asset.lives if asset else self._store.lives.of(name))
        )
        if asset is None:
            return any(map(self._store.readings.is_archived, readings))
        return any(self._fleet.knows(asset, reading) for reading in readings)

    def _with_sane_time(self, asset: Asset | None, sample: Sample) -> Sample:
        last = asset.course.summary.last if asset else None
        time = sample.time or 0.0
        if not self._clock.trusted or (last is not None and time <= last[1] + _GREATEST_LEAP):
            return sample
        return sample._replace(time=None, warning=f"time {iso_time(time)} is far in the future")

    def _watch_level(self, asset: Asset, reading: Reading, level: float, late: bool) -> None:
        for rule in asset.entry.asset_class.level_rules:
            finding = rule.judge(level)
            if not late:
                self._desk.observe(asset.id, rule, finding, self._clock.now(), reading.time)
            elif finding.broken and not rule.on_delay:
                # It must not go unseen, but it says nothing of now: the next estimate clears it.
                self._desk.observe(asset.id, rule, finding, self._clock.now(), 0.0)

    def _refuse(self, topic: str, asset: str | None, reason: str, *, stored: bool = False) -> None:
        self._outcomes["rejected"] += not stored
        self._refusals.append(
            {
                "time": iso_time(self._clock.now()),
                "topic": topic[:200],
                "asset": asset and asset[:200],
                "reason": reason,
                "stored": stored,
            }
        )

    def _report(self, outcomes: Counter[str], refusals: list[Rejection]) -> None:
        self._board.ignored_messages += outcomes.pop("ignored", 0)
        self._board.readings.update(outcomes)
        self._board.rejections.extend(refusals)
        if refusals and (minute := int(self._clock.steady() // 60)) != self._log_minute:
            self._log_minute, self._logged = minute, 0
        for refusal in refusals:
            self._logged += 1
            if self._logged <= _LOGGED_A_MINUTE:
                verdict = "stored a doubtful" if refusal["stored"] else "rejected a"
                _log.warning("%s reading on %r: %s", verdict, refusal["topic"], refusal["reason"])
            elif self._logged == _LOGGED_A_MINUTE + 1:
                _log.warning("further rejections in this minute show in /api/v1/rejections alone")


def check_age_is_derivable(entry: Entry, signal: str) -> None:
    """For a reading that has no age of its own."""
    asset_class = entry.asset_class
    unit = asset_class.configured.age_unit
    if not (
        unit in SECONDS_IN or asset_class.indicator.counts_age or signal in asset_class.model_inputs
    ):
        raise InputError(
            f"no age: the class counts {unit}, so send an `age` or name its `age_tag`; "
            'to go by the clock, set the class\'s age_unit = "d"'
        )


def _place(result: object) -> tuple[float, float]:
    return (result.age or 0.0, result.time or 0.0) if isinstance(result, Sample) else (0.0, 0.0)

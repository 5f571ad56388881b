"""The monitored assets in memory, kept in step with the store. Call it inside a transaction."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Container
from dataclasses import dataclass, field

from prognostics import InputError
from service.config.base import suggestion
from service.config.fields import check_name
from service.config.gateway import MAX_ASSETS
from service.monitor.course import Course
from service.monitor.entry import Entry
from service.monitor.ordering import TooLateError
from service.monitor.plant import Plant
from service.monitor.prognosis import Outlook
from service.store.lives import Life
from service.store.readings import Reading
from service.store.store import Store

# The journal is what a restart replays. Each emptying rewrites the checkpoints, so it must be rare.
_JOURNAL_ROWS = 30_000
_JOURNAL_ROWS_PER_ASSET = 20

_log = logging.getLogger(__name__)


@dataclass(eq=False, slots=True)
class Asset:
    id: str
    entry: Entry
    lives: list[Life]
    """Oldest first; the last is the present one."""
    course: Course
    archived_up_to: tuple[float, float] = (math.inf, 0.0)
    """No archived reading of the present life has a greater age and stamp."""
    awaiting_replay: list[Reading] | None = None
    """Readings that only a replay of the life can place."""
    outlook: Outlook | None = None
    """Kept for the parts of equipment alone."""
    forecast_age: float | None = None
    warning: str | None = None
    sender: str = ""
    """Its last topic, if the sender's death would be told."""
    stale_at: float = 0.0
    silent: bool = False
    journalled: dict[bytes, None] = field(default_factory=dict)
    """The identities of its readings in the journal. A set would take twice the memory."""


LevelWatcher = Callable[[Asset, Reading, float, bool], None]
"""Takes the level that a reading gave, and whether the reading was late."""


class Fleet:
    def __init__(self, plant: Plant, store: Store, on_failure: Callable[[str], None]) -> None:
        self.assets: dict[str, Asset] = {}
        self.changed: dict[str, Asset] = {}
        """Those that need a new estimate, the longest waiting first."""
        self._plant = plant
        self._store = store
        self._on_failure = on_failure
        self._patterns = {e.settings.key: e for e in plant.entries if not e.settings.id}
        self._discovered: Counter[Entry] = Counter()
        self._unplaced: list[Asset] = []
        self._unsaved: set[Asset] = set()
        self._journal_rows = 0

    def load(self, now: float) -> None:
        """Restore every asset from its checkpoint and the journal."""
        named = {entry.settings.id: entry for entry in self._plant.entries if entry.settings.id}
        for name, key in self._store.lives.discovered().items():
            if key in self._patterns and name not in self._plant.equipment:
                named.setdefault(name, self._patterns[key])
        for name, entry in named.items():
            self._add(name, entry, now)
        by_life = {life.id: asset for asset in self.assets.values() for life in asset.lives}
        for reading in self._store.readings.journal():
            if (asset := by_life.get(reading.life)) is not None:
                self.take(asset, reading)
            else:
                self._journal_rows += 1
        if self._unplaced:
            self.replay_unplaced()
            self.archive()

    def get(self, name: str) -> Asset:
        if name not in self.assets:
            hint = f"; {suggestion(name, self.assets)}" if len(self.assets) <= 20 else ""
            raise InputError(f"there is no asset {name[:130]!r}{hint}")
        return self.assets[name]

    def discover(self, name: str, entry: Entry, now: float) -> Asset:
        try:
            check_name(name)
        except ValueError as error:
            raise InputError(f"{name[:40]!r} cannot be an asset's id: {error}") from None
        if name in self.assets or name in self._plant.equipment:
            raise InputError(f"the id {name!r} belongs to another entry of the config")
        if self._discovered[entry] >= entry.settings.max_assets or len(self.assets) >= MAX_ASSETS:
            raise InputError(f"no room for {name!r}: max_assets is {entry.settings.max_assets}")
        if self._store.lives.of(name):
            # It is back after a change of config, and the journal may hold readings of its own.
            self.archive()
        asset = self._add(name, entry, now)
        self.replay_unplaced()
        return asset

    def recall(self, name: str, now: float) -> None:
        """Bring an asset back, if it is retired."""
        key = self._store.lives.discovered(retired=True).get(name)
        if key in self._patterns:
            self.discover(name, self._patterns[key], now)

    def retire(self, asset: Asset) -> None:
        self._store.lives.retire(asset.id)
        self._discovered[asset.entry] -= 1
        self._unsaved.discard(asset)
        self.changed.pop(asset.id, None)
        del self.assets[asset.id]

    def knows(self, asset: Asset, reading: Reading) -> bool:
        """Whether the reading is stored already."""
        if reading.identity in asset.journalled:
            return True
        present = reading.life == asset.course.life.id
        if reading.stamp < 0 or (present and (reading.age, reading.stamp) > asset.archived_up_to):
            return False
        return self._store.readings.is_archived(reading)

    def take(self, asset: Asset, reading: Reading, watch: LevelWatcher | None = None) -> None:
        """Fold in a reading that goes to the journal."""
        self._journal_rows += 1
        asset.journalled[reading.identity] = None
        self._unsaved.add(asset)
        if reading.life != asset.course.life.id:
            return
        self.changed[asset.id] = asset
        if asset.awaiting_replay is not None:
            asset.awaiting_replay.append(reading)
            return
        try:
            level, late = asset.course.add(reading)
        except TooLateError:
            self._await_replay(asset, [reading])
        except Exception:
            self._on_failure(asset.id)
        else:
            if level is not None and watch is not None:
                watch(asset, reading, level, late)

    def hear_repeat(self, asset: Asset, signal: str, received: float) -> None:
        """A repeat is not stored, yet a restart must know that the asset has not been silent."""
        course = asset.course
        course.hear(signal, received)
        heard = course.last_heard() or 0.0
        if heard > course.life.heard + asset.entry.silent_after / 10:
            self._store.lives.set_heard(course.life.id, heard)
            course.life = course.life._replace(heard=heard)
            self.changed[asset.id] = asset

    def replay_unplaced(self, watch: LevelWatcher | None = None) -> None:
        """The journal must hold all that was taken."""
        while self._unplaced:
            asset = self._unplaced.pop()
            unseen, asset.awaiting_replay = set(asset.awaiting_replay or ()), None
            newest, setback = asset.course.summary.last, asset.course.summary.setback
            asset.course, levels = self.replayed(asset, asset.course.life.id, unseen)
            asset.course.summary.setback = setback
            asset.archived_up_to = asset.course.summary.greatest
            self._unsaved.add(asset)
            for reading, level in levels:
                if watch is not None:
                    watch(asset, reading, level, newest is not None and reading.time < newest[1])

    def replayed(
        self, asset: Asset, life_id: int, unseen: Container[Reading] = ()
    ) -> tuple[Course, list[tuple[Reading, float]]]:
        """A life built anew from the store, and the levels that the `unseen` readings gave."""
        life = next(life for life in self._store.lives.of(asset.id) if life.id == life_id)
        course, levels = Course(asset.entry, life), []
        course.summary.count = life.removed
        for reading in course.in_order(self._store.readings.of_life(life.id)):
            try:
                level, _ = course.add(reading)
            except Exception:
                self._on_failure(asset.id)
                continue
            if level is not None and reading in unseen:
                levels.append((reading, level))
        return course, levels

    def resume(self, asset: Asset) -> None:
        """Take up whichever life is now the asset's last. The journal must be empty."""
        asset.lives, asset.warning, asset.outlook = self._store.lives.of(asset.id), None, None
        self._restore(asset)
        self.replay_unplaced()
        self.archive()

    def archive_if_due(self) -> bool:
        due = self._journal_rows >= max(_JOURNAL_ROWS, _JOURNAL_ROWS_PER_ASSET * len(self.assets))
        if due:
            self.archive()
        return due

    def archive(self) -> None:
        """Empty the journal, and save the checkpoints that stand in for it."""
        self._store.readings.archive()
        for asset in self._unsaved:
            course = asset.course
            self._store.lives.save_checkpoint(course.life.id, course.checkpoint())
            asset.archived_up_to = course.summary.greatest
            asset.journalled.clear()
        self._unsaved.clear()
        self._journal_rows = 0

    def _add(self, name: str, entry: Entry, now: float) -> Asset:
        lives = self._store.lives
        discovered = entry.settings.id is None
        lives.register(name, entry.asset_class.name, entry.settings.key if discovered else None)
        self._discovered[entry] += discovered
        known = lives.of(name) or [lives.begin(name, now)]
        asset = self.assets[name] = Asset(name, entry, known, Course(entry, known[-1]))
        if entry.hears_deaths:
            asset.sender = lives.sender(name)
        self._restore(asset)
        return asset

    def _restore(self, asset: Asset) -> None:
        life = asset.lives[-1]
        checkpoint = self._store.lives.checkpoint(life.id)
        try:
            asset.course = Course(asset.entry, life, checkpoint)
        except Exception as error:  # whatever is wrong with it, the readings still tell all
            _log.info("replaying the readings of %s: %s", asset.id, error)
            asset.course, checkpoint = Course(asset.entry, life), None
        asset.archived_up_to = asset.course.summary.greatest
        if checkpoint is None and life.stored:
            self._await_replay(asset, [])
        asset.forecast_age = self._store.lives.last_forecast_age(life.id)
        self.changed[asset.id] = asset

    def _await_replay(self, asset: Asset, unseen: list[Reading]) -> None:
        asset.awaiting_replay = unseen
        self._unplaced.append(asset)

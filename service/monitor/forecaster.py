"""Estimates the assets that have changed, and hands each result to the alarms and the outside."""

import math
import sqlite3
from collections import defaultdict
from collections.abc import Callable

from pydantic_core import to_json

from service.clock import Clock
from service.config.alarms import SILENT
from service.formats.payloads import Decoders
from service.formats.times import iso_time
from service.monitor.alarm_desk import AlarmDesk
from service.monitor.announcer import Broadcast
from service.monitor.board import AssetView, Board
from service.monitor.equipment import Equipment
from service.monitor.fleet import Asset, Fleet
from service.monitor.plant import Plant
from service.monitor.prognosis import Outlook, Subject, blank_estimate
from service.monitor.rules import NORMAL, Finding, LimitRule
from service.store.lives import Forecast
from service.store.store import Store

# A forecast is kept each time the asset has used this share of its expected life.
_FORECAST_STEP = 0.02


class Forecaster:
    """Call it inside a transaction."""

    def __init__(
        self,
        plant: Plant,
        store: Store,
        fleet: Fleet,
        desk: AlarmDesk,
        board: Board,
        clock: Clock,
        broadcast: Broadcast,
    ) -> None:
        self._config = plant.config
        self._topics = plant.config.topics
        self._store = store
        self._fleet = fleet
        self._desk = desk
        self._board = board
        self._clock = clock
        self._broadcast = broadcast
        self._forecasts: list[Forecast] = []
        self._published_at: dict[str, float] = {}
        self._held: set[str] = set()
        self._equipment_with: defaultdict[str, list[Equipment]] = defaultdict(list)
        for equipment in plant.equipment.values():
            for part in equipment.settings.parts:
                self._equipment_with[part].append(equipment)

    def refresh(self, has_time: Callable[[], bool]) -> None:
        """Estimate the asset that has waited longest, and more while there is time."""
        changed = self._fleet.changed
        while changed:
            asset = changed.pop(next(iter(changed)))
            try:
                self._estimate(asset)
            except sqlite3.Error:
                raise
            except Exception:
                self._board.note_failure(asset.id)
                self._withdraw(asset)
            if not has_time():
                return

    def publish_held(self, *, at_once: bool = False) -> None:
        """Those that `estimate_interval` has kept back."""
        if at_once:
            self._published_at.clear()
        for name in list(self._held):
            self._publish(name)

    def save_forecasts(self) -> None:
        self._store.lives.add_forecasts(self._forecasts)
        self._forecasts.clear()

    def watch_silence(self, decoders: Decoders, listening_for: float) -> None:
        """Silence counts only once we have listened long enough for a backlog to arrive."""
        now = self._clock.now()
        for asset in self._fleet.assets.values():
            dead = bool(asset.sender) and decoders.is_offline(asset.sender)
            rule = asset.entry.asset_class.rules.get(SILENT)
            if rule is None or not (dead or asset.silent or now > asset.stale_at):
                continue
            heard = self._update_staleness(asset)
            if not dead and now <= asset.stale_at:
                self._desk.observe(asset.id, rule, NORMAL, now, now)
            elif dead or listening_for >= min(asset.entry.silent_after, 60.0):
                text = f"No reading since {iso_time(round(heard))}." if heard else "No reading yet."
                text = "The sender has gone offline." if dead else text
                self._desk.observe(asset.id, rule, Finding(True, False, text), now, now)
            asset.silent = self._desk.is_abnormal(asset.id, SILENT)

    def _estimate(self, asset: Asset) -> None:
        course, asset_class = asset.course, asset.entry.asset_class
        condition = course.condition()
        outlook = asset_class.prognosis.outlook(course.subject(condition), condition)
        estimate, now = outlook.estimate, self._clock.now()
        estimate["life"] = course.life.number
        if asset.warning is not None:
            estimate["notes"].append(f"the last reading was stored, but {asset.warning}")
        if course.went_back:
            estimate["flags"].append("age_went_back")
        self._judge(asset.id, asset_class.limit_rules, outlook, course.levels())
        if condition is not None:
            self._desk.observe_flags(asset.id, estimate["flags"], now, outlook.newest or now)
        self._keep_forecast(asset, outlook)
        self._show_asset(asset, outlook)

    def _withdraw(self, asset: Asset) -> None:
        """An old estimate must not stand as if it were current."""
        subject = Subject(asset=asset.id, readings=asset.course.summary.count)
        estimate = blank_estimate(subject, asset.entry.asset_class.configured.age_unit)
        estimate["notes"].append("the estimate failed; the log has the cause")
        self._show_asset(asset, Outlook(estimate))

    def _show_asset(self, asset: Asset, outlook: Outlook) -> None:
        entry, heard = asset.entry, self._update_staleness(asset)
        asset.silent = self._desk.is_abnormal(asset.id, SILENT)
        stale_at = asset.stale_at if asset.stale_at < math.inf else None
        encoded, label = to_json(outlook.estimate), entry.settings.label
        self._show(outlook, AssetView(encoded, entry.asset_class.name, label, heard, stale_at))
        for equipment in self._equipment_with.get(asset.id, ()):
            asset.outlook = outlook
            self._estimate_equipment(equipment)

    def _estimate_equipment(self, equipment: Equipment) -> None:
        settings = equipment.settings
        parts = {name: o for name in settings.parts if (o := self._fleet.assets[name].outlook)}
        if len(parts) == len(settings.parts):
            outlook = equipment.outlook(parts)
            self._judge(settings.id, equipment.rules_settled_by(outlook), outlook, [])
            encoded = to_json(outlook.estimate)
            self._show(outlook, AssetView(encoded, None, settings.label, outlook.newest, None))

    def _judge(
        self, name: str, rules: list[LimitRule], outlook: Outlook, levels: list[float]
    ) -> None:
        now = self._clock.now()
        for rule in rules:
            finding = rule.judge_outlook(outlook)
            if rule.watches == "level" and levels:
                finding = rule.judge(max(levels) if rule.sign > 0 else min(levels))
            if finding is not None:
                self._desk.observe(name, rule, finding, now, outlook.newest or 0.0)

    def _keep_forecast(self, asset: Asset, outlook: Outlook) -> None:
        age, life = outlook.estimate["age"], outlook.estimate["rul"]
        if age is None or life is None:
            return
        # The cap keeps a hopeful estimate from putting the next forecast off for ever.
        expected = age + min(life["estimate"] or 0.0, 10 * age)
        if asset.forecast_age is None or age - asset.forecast_age > _FORECAST_STEP * expected:
            asset.forecast_age = age
            time, encoded = outlook.time or 0.0, to_json(life).decode()
            self._forecasts.append(Forecast(asset.course.life.id, age, time, encoded))

    def _update_staleness(self, asset: Asset) -> float | None:
        heard, entry = asset.course.last_heard(), asset.entry
        since = max(heard or 0.0, asset.course.life.created)
        asset.stale_at = since + entry.silent_after if entry.talkative else math.inf
        return heard

    def _show(self, outlook: Outlook, view: AssetView) -> None:
        name = outlook.estimate["asset"]
        # An asset that has never reported has nothing to say, and no earlier life to take back.
        has_news = outlook.estimate["readings"] or outlook.estimate.get("life", 2) > 1
        if name not in self._board.assets:
            self._store.outbox.note_retained([self._topics.estimate(name)])

        def show() -> None:
            self._board.show_asset(name, view)
            self._board.estimates += 1
            self._held.discard(name)
            if has_news:
                self._publish(name)

        self._store.after_commit(show)

    def _publish(self, name: str) -> None:
        view = self._board.assets.get(name)
        self._held.discard(name)
        if view is None:
            return
        if interval := self._config.gateway.estimate_interval:
            steady = self._clock.steady()
            if steady < self._published_at.get(name, -math.inf) + interval:
                self._held.add(name)
                return
            self._published_at[name] = steady
        self._broadcast.retain(self._topics.estimate(name), view.encoded)

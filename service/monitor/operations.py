"""Carries out operators' commands. Call it inside a transaction.

A command is checked before anything changes, so that refusing it leaves memory as it was.
"""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from prognostics import InputError
from service.config.assets import Source
from service.config.base import suggestion
from service.formats.payloads import Sample
from service.formats.payloads.samples import MAX_MAGNITUDE
from service.formats.times import SECONDS_IN, iso_time
from service.monitor import commands, records
from service.monitor.alarm_desk import AlarmDesk
from service.monitor.announcer import Announcer
from service.monitor.entry import Entry
from service.monitor.finished_life import FinishedLife
from service.monitor.fleet import Fleet
from service.monitor.intake import Intake, check_age_is_derivable
from service.monitor.plant import Plant
from service.store.store import Store

_RECENT_COMMANDS = "recent commands"
_COMMANDS_REMEMBERED = 2500  # more than a broker can have in flight to us


@dataclass(frozen=True, kw_only=True)
class Operations:
    plant: Plant
    store: Store
    fleet: Fleet
    desk: AlarmDesk
    intake: Intake
    announcer: Announcer
    library_changed: Callable[[str], None]
    asset_retired: Callable[[str], None]

    def execute(self, command: commands.Command, now: float) -> str:
        """Returns what was done, in words."""
        if command.id is None:
            return self._execute(command, now)
        recent = json.loads(self.store.fact(_RECENT_COMMANDS) or "[]")
        if command.id in recent:
            return "this command has been carried out already"
        said = self._execute(command, now)
        recent = [*recent[-_COMMANDS_REMEMBERED:], command.id]
        self.store.set_fact(_RECENT_COMMANDS, json.dumps(recent).encode())
        return said

    def _execute(self, command: commands.Command, now: float) -> str:
        match command:
            case commands.RecordEnd() | commands.Undo():
                return self._change_life(command, now)
            case commands.Acknowledge(asset=asset, alarm=alarm):
                self._check_known(asset)
                self.desk.acknowledge(asset, alarm, now, command.note)
                return f"acknowledged {alarm} of {asset}"
            case commands.Shelve(asset=asset, alarm=alarm, duration=duration):
                self._check_known(asset)
                self.desk.shelve(
                    asset, alarm, now + duration if duration else None, now, command.note
                )
                return f"{'shelved' if duration else 'unshelved'} {alarm} of {asset}"
            case commands.ImportReadings():
                return self._import_readings(command, now)
            case commands.ImportLives():
                return self._import_lives(command)
            case commands.Discard(asset=asset, beyond=beyond):
                said = records.discard_readings(asset, beyond, self.fleet, self.store)
                self.announcer.event(asset, "discarded", now, note=f"{said} {command.note}".strip())
                return said
            case commands.RemoveLife(life=life):
                if (asset_class := self.store.lives.remove_from_library(life)) is None:
                    raise InputError(f"the library has no life with the id {life!r}")
                self.library_changed(asset_class)
                return f"removed {life} from the library of {asset_class}"

    def _check_known(self, name: str) -> None:
        if name not in self.plant.equipment:
            self.fleet.get(name)

    def _change_life(self, command: commands.RecordEnd | commands.Undo, now: float) -> str:
        if (equipment := self.plant.equipment.get(command.asset)) is not None:
            raise InputError(f"record it for a part: {', '.join(equipment.settings.parts)}")
        if isinstance(command, commands.Undo):
            self.fleet.recall(command.asset, now)
        asset = self.fleet.get(command.asset)
        if isinstance(command, commands.Undo):
            said = records.undo_record(asset.id, self.fleet, self.store)
            self.announcer.event(asset.id, "undone", now, note=command.note)
        else:
            gateway = self.plant.config.gateway.id
            said = records.end_life(command, self.fleet, self.store, gateway, now)
            self.announcer.event(asset.id, command.kind, now, note=command.note)
            self.desk.reset(asset.id, now)
            for equipment in self.plant.equipment.values():
                if asset.id in equipment.settings.parts:
                    self.desk.reset(equipment.settings.id, now)
            if command.kind == "retirement":
                self.fleet.retire(asset)
                self.asset_retired(asset.id)
        self.library_changed(asset.entry.asset_class.name)
        return said

    def _import_readings(self, command: commands.ImportReadings, now: float) -> str:
        asset = self.fleet.assets.get(command.asset)
        entry = asset.entry if asset else self._discovering_entry(command)
        signals = {*entry.asset_class.signals, *entry.asset_class.model_inputs}
        for signal, value, age, time in command.readings:
            if signal not in signals:
                cause = f"has no signal {signal!r}; {suggestion(signal, signals)} (--signals)"
                raise InputError(f"{command.asset} {cause}")
            if age is None and time is None:
                raise InputError("a past reading needs an age or a date")
            if age is None:
                check_age_is_derivable(entry, signal)
            if cause := _implausibility(entry.sources.get(signal), value, time, now):
                raise InputError(f"{command.asset}: {cause}; correct that row, or take it out")
        if asset is None:
            asset = self.fleet.discover(command.asset, entry, now)
        samples = [
            (signal, Sample(value, time, age)) for signal, value, age, time in command.readings
        ]
        outcomes = self.intake.take_past_readings(asset, samples)
        said = (
            f"{asset.id}: {outcomes['accepted']} readings stored, "
            f"{outcomes['duplicate']} were there already"
        )
        if earlier := outcomes["earlier life"]:
            said += f", {earlier} of them in an earlier life; if the new part's, give them dates"
        return said

    def _discovering_entry(self, command: commands.ImportReadings) -> Entry:
        entries = [
            entry
            for entry in self.plant.entries
            if entry.settings.id is None and command.asset_class in (None, entry.asset_class.name)
        ]
        if len(entries) != 1:
            remedy = "say which entry should discover it, by --class" if entries else "add it"
            raise InputError(f"the config names no asset {command.asset!r}: {remedy}")
        return entries[0]

    def _import_lives(self, command: commands.ImportLives) -> str:
        for life in command.lives:
            asset_class = self.plant.classes.get(life.asset_class)
            if asset_class is None:
                cause = f"unknown class; {suggestion(life.asset_class, self.plant.classes)}"
                raise InputError(f"life {life.name!r}: {cause} (--class)")
            known = asset_class.configured
            if (life.unit, life.age_unit) != (known.unit, known.age_unit):
                raise InputError(
                    f"life {life.name!r} is in {life.unit!r} over {life.age_unit}, "
                    f"but the class is in {known.unit!r} over {known.age_unit}"
                )
            if missing := [s for s in asset_class.settings.signals if s not in life.signals]:
                raise InputError(f"life {life.name!r} lacks the signals {', '.join(missing)}")
        namesakes = self._namesakes(command.lives)
        own = {record.id for record in self.store.lives.records()}
        added, remarks = 0, []
        for life in command.lives:
            encoded = life.model_dump_json(by_alias=True)
            if self.store.lives.add_to_library(life.id, life.asset_class, encoded):
                self.library_changed(life.asset_class)
                added += 1
            # A record that was undone and made again gives the same life under another id.
            for held in namesakes.pop((life.asset_class, life.name), ()):
                if held in own:
                    remarks.append(f"{life.name} was also recorded here, and both are kept")
                else:
                    self.store.lives.remove_from_library(held)
                    self.library_changed(life.asset_class)
                    remarks.append(f"replaced the earlier {life.name}")
        said = f"{added} lives imported, {len(command.lives) - added} were there already"
        return "; ".join([said, *remarks])

    def _namesakes(self, lives: list[FinishedLife]) -> dict[tuple[str, str], list[str]]:
        """The ids in the library, other than those of `lives`, by class and name."""
        given, ids = {life.id for life in lives}, defaultdict(list)
        for asset_class in {life.asset_class for life in lives}:
            for held in map(json.loads, self.store.lives.library(asset_class)):
                if held["id"] not in given:
                    ids[asset_class, held["name"]].append(held["id"])
        return ids


def _implausibility(source: Source | None, value: float, time: float | None, now: float) -> str:
    """An import is checked as a payload is; a reading from the future would stay the newest."""
    if time is not None and time > now + SECONDS_IN["d"]:
        return f"{iso_time(time)} is in the future"
    if abs(value) > MAX_MAGNITUDE:
        return f"{value:g} is too large"
    if source and value in source.sentinels:
        return f"{value:g} is a sentinel for a fault"
    if source and source.range and not source.range[0] <= value <= source.range[1]:
        return f"{value:g} is outside the range {source.range[0]:g} to {source.range[1]:g}"
    return ""

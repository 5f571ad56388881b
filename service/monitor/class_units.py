"""Readings are stored as bare numbers, so the units that they were taken in must not change."""

import json

from prognostics import InputError
from service.monitor.asset_class import AssetClass
from service.monitor.plant import Plant
from service.store.store import Store

_UNITS = "class units"


def check_units(plant: Plant, store: Store) -> None:
    """Refuse a plant that would relabel stored readings."""
    stored = json.loads(store.fact(_UNITS) or "{}")
    present = {name: _units(asset_class) for name, asset_class in plant.classes.items()}
    named = {entry.id: entry.asset_class for entry in plant.config.assets}
    for asset, former in store.lives.classes().items():
        name = named.get(asset, former)
        for key, new in present.get(name, {}).items():
            old = stored.get(former, {}).get(key)
            if old and new and old != new and store.lives.has_readings(asset):
                raise InputError(
                    f"classes.{name}: its {key} is now {new!r}, but the stored readings of "
                    f"{asset!r} are in {old!r}; put it back (an asset's own `unit` converts what "
                    "its sensor sends), or begin afresh with a new class name and new asset ids, "
                    "or a new gateway.data_dir"
                )


def remember_units(plant: Plant, store: Store) -> None:
    """A class that has left the config keeps its units, as it does its readings."""
    units = json.loads(store.fact(_UNITS) or "{}")
    units |= {name: _units(asset_class) for name, asset_class in plant.classes.items()}
    store.set_fact(_UNITS, json.dumps(units, sort_keys=True).encode())


def _units(asset_class: AssetClass) -> dict[str, str]:
    known = asset_class.configured
    signals = {f"unit of {name}": signal.unit for name, signal in asset_class.signals.items()}
    return {"unit": known.unit, "age_unit": known.age_unit, **signals}

"""All that a config describes, read, checked and calibrated."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from prognostics import Cache
from service.config.gateway import Config
from service.errors import blaming
from service.formats.payloads import Decoders
from service.monitor.asset_class import AssetClass, load_class
from service.monitor.entry import Entry, resolve_entry
from service.monitor.equipment import Equipment, part_alphas
from service.monitor.finished_life import FinishedLife
from service.monitor.routing import Router


@dataclass(frozen=True)
class Plant:
    config: Config
    classes: dict[str, AssetClass]
    entries: tuple[Entry, ...]
    equipment: dict[str, Equipment]


def load_plant(
    config: Config, path: Path, *, learned: Sequence[str] = (), cache: Cache | None = None
) -> Plant:
    """`learned` are the stored lives, as JSON. Errors name the config's `path` and the key."""
    lives = [FinishedLife.model_validate_json(life) for life in learned]
    class_of = {asset.id: asset.asset_class for asset in config.assets}
    classes = {}
    for name, settings in config.classes.items():
        more_alphas = [
            alpha
            for equipment in config.equipment
            if any(class_of[part] == name for part in equipment.parts)
            for alpha in part_alphas(equipment, config.gateway.alphas)
        ]
        with blaming(f"{path}: classes.{name}."):
            classes[name] = load_class(
                name,
                settings,
                alphas=config.gateway.alphas,
                more_alphas=more_alphas,
                learned=[life for life in lives if life.asset_class == name],
                cache=cache,
            )
    entries = []
    for place, asset in enumerate(config.assets):
        with blaming(f"{path}: assets[{place}]."):
            entries.append(resolve_entry(asset, classes[asset.asset_class]))
    equipment = {
        settings.id: Equipment(
            settings,
            [classes[class_of[part]].configured.age_unit for part in settings.parts],
            config.gateway.alphas,
        )
        for settings in config.equipment
    }
    with blaming(f"{path}: "):
        Router(entries, Decoders())
    return Plant(config, classes, tuple(entries), equipment)


def plant_cache(config: Config) -> Cache:
    return Cache(config.gateway.data_dir / "cache", max_files=16 + 8 * len(config.classes))

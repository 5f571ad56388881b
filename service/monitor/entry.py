"""An `[[assets]]` entry, resolved against its class: the source of each signal."""

from dataclasses import dataclass
from typing import Any

from prognostics import InputError
from service.config.assets import AssetSettings, Source
from service.config.base import suggestion
from service.monitor.asset_class import AssetClass
from service.monitor.direct import VALUE
from service.mqtt.filters import ID

ANY_SIGNAL = ""
_USUAL_SILENCE = 86_400.0
# They describe the class's own quantity, so a model's further inputs do not inherit them.
_VALUE_KEYS = frozenset({"tag", "scale", "offset", "unit", "states", "sentinels", "range"})


@dataclass(frozen=True, eq=False)
class Entry:
    settings: AssetSettings
    asset_class: AssetClass
    sources: dict[str, Source]
    in_service: float | None
    silent_after: float
    talkative: tuple[str, ...]
    """The signals whose silence is a fault."""
    hears_deaths: bool
    """Whether a message tells when the sender has gone offline."""

    def unit_of(self, signal: str) -> str:
        described = self.asset_class.signals.get(signal)
        if described is None:
            return ""
        return described.unit or (self.asset_class.configured.unit if signal == VALUE else "")


def resolve_entry(settings: AssetSettings, asset_class: AssetClass) -> Entry:
    """Errors name the key within the entry."""
    listed = _listed_signals(settings, asset_class)
    required = [name for name, signal in asset_class.signals.items() if signal.required]
    if not listed and not required:
        required = list(asset_class.signals)
    if len(asset_class.signals) > 1 and settings.tag is not None:
        raise InputError("tag: this class has several signals, so give each its own in `signals`")
    sources = {
        name: _source(name, listed.get(name), settings, asset_class)
        for name in {*required, *listed}
    }
    silent_after = asset_class.settings.silent_after
    talkative = [
        name
        for name, signal in asset_class.signals.items()
        if name in sources and not signal.events and not sources[name].silence_is_normal
    ]
    if not talkative and silent_after is not None:
        talkative = [ANY_SIGNAL]
    return Entry(
        settings,
        asset_class,
        dict(sorted(sources.items())),
        settings.in_service_time,
        silent_after or _USUAL_SILENCE,
        tuple(talkative),
        any(source.format == "sparkplug" for source in sources.values()),
    )


def _listed_signals(settings: AssetSettings, asset_class: AssetClass) -> dict[str, Source]:
    names = {name: name for name in (*asset_class.signals, *asset_class.model_inputs)}
    if (model := asset_class.configured.model) is not None and VALUE in names:
        names[model.value_signal] = VALUE
    for name in settings.signals:
        if name not in names:
            raise InputError(f"signals.{name}: unknown signal; {suggestion(name, names)}")
    return {names[name]: source for name, source in settings.signals.items()}


def _source(
    name: str, listed: Source | None, settings: AssetSettings, asset_class: AssetClass
) -> Source:
    keys = _class_defaults(name, asset_class)
    inherited = settings.model_fields_set & Source.model_fields.keys()
    if name in asset_class.model_inputs:
        inherited -= _VALUE_KEYS
    keys |= {key: getattr(settings, key) for key in inherited}
    if name != VALUE and (listed is None or listed.topic is None):
        keys["tag"] = name
    if listed is not None:
        keys |= {key: getattr(listed, key) for key in listed.model_fields_set}
    source = Source.model_construct(**keys)
    place = f"signals.{name}." if settings.signals else ""
    if source.topic is None:
        raise InputError(f"{place}topic: this key is required")
    if (ID in source.topic or source.names_assets) == (settings.id is not None):
        cause = f"an asset with an id cannot have {ID} in its topic or tag"
        raise InputError(
            f"id: {cause}" if settings.id else f"id: give one, or put {ID} in {place}topic"
        )
    return source


def _class_defaults(name: str, asset_class: AssetClass) -> dict[str, Any]:
    settings, known = asset_class.settings, asset_class.configured
    if name in asset_class.model_inputs:
        return {"states": dict(known.model.states)} if known.model and name == "state" else {}
    unit = asset_class.signals[name].unit
    is_value = name == VALUE or (unit != "" and unit == known.unit)
    return {"sentinels": settings.sentinels, "range": settings.range if is_value else None}

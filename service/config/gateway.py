"""The service's config file as a whole."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from prognostics import InputError
from prognostics.uncertainty import DEFAULT_ALPHAS
from service.config.assets import AssetSettings, EquipmentSettings
from service.config.base import RelativePath, Settings, key_error, suggestion
from service.config.classes import ClassSettings
from service.config.connections import HttpSettings, MqttSettings
from service.config.fields import Alpha, Duration, Name
from service.config.files import read_toml, validate
from service.errors import blaming
from service.mqtt.topics import Topics

MAX_ASSETS = 100_000
_ENVIRONMENT_PREFIX = "ALPHACUT_"


class GatewaySettings(Settings):
    """This gateway."""

    id: Name
    """Its name in topics. No two gateways on a broker may share it."""
    data_dir: RelativePath = Field(Path("state"), validate_default=True)
    """Where the database and the caches live."""
    alphas: Annotated[tuple[Alpha, ...], Field(min_length=1, max_length=21)] = DEFAULT_ALPHAS
    """The cuts to publish."""
    threads: Annotated[int, Field(ge=1, le=256)] = 1
    """How many cores calibration and model solving may take."""
    estimate_interval: Duration = 0
    """The least time between an asset's published estimates. Alarms do not wait for it."""

    @field_validator("alphas")
    @classmethod
    def _sort(cls, alphas: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(alphas)))


class RetentionSettings(Settings):
    """How many readings each life keeps. Lives, records and alarm history are kept for good."""

    raw: Duration = 90 * 86_400
    """Readings that arrived longer ago are condensed."""
    max_raw: Annotated[int, Field(ge=10)] = 50_000
    """So are all but this many of the newest."""
    condensed: Annotated[int, Field(ge=10)] = 1000
    """At most about this many stay of each signal, evenly spread over the life."""


class LogSettings(Settings):
    """The log, on standard error."""

    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["auto", "text", "journal", "json"] = "auto"
    """`auto` is `journal` under systemd, and `text` elsewhere."""


class Config(Settings):
    """alphacut's config. Paths are relative to the file."""

    gateway: GatewaySettings
    mqtt: MqttSettings = Field(default_factory=MqttSettings)
    http: HttpSettings = Field(default_factory=HttpSettings)
    log: LogSettings = Field(default_factory=LogSettings)
    retention: RetentionSettings = Field(default_factory=RetentionSettings)
    classes: dict[Name, ClassSettings] = Field(default_factory=dict)
    assets: Annotated[tuple[AssetSettings, ...], Field(max_length=MAX_ASSETS)] = ()
    equipment: tuple[EquipmentSettings, ...] = ()

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        assets: set[str] = set()
        for place, asset in enumerate(self.assets):
            if asset.asset_class not in self.classes:
                cause = f"unknown class; {suggestion(asset.asset_class, self.classes)}"
                raise key_error(f"assets[{place}].class", cause)
            if asset.id in assets:
                raise key_error(f"assets[{place}].id", f"'{asset.id}' is used twice")
            if asset.id is not None:
                assets.add(asset.id)
        taken = set(assets)
        for place, equipment in enumerate(self.equipment):
            if equipment.id in taken:
                raise key_error(f"equipment[{place}].id", f"'{equipment.id}' is used twice")
            taken.add(equipment.id)
            for part in equipment.parts:
                if part not in assets:
                    cause = f"no asset has the id '{part}'; {suggestion(part, assets)}"
                    raise key_error(f"equipment[{place}].parts", cause)
        return self

    @property
    def topics(self) -> Topics:
        return Topics(f"{self.mqtt.prefix}/{self.gateway.id}")


def load_config(path: Path, environment: Mapping[str, str] = os.environ) -> Config:
    """`ALPHACUT_MQTT__URL` in the environment overrides `url` in `[mqtt]`, and so on."""
    document = read_toml(path)
    overrides = sorted(
        name for name in environment if name.startswith(_ENVIRONMENT_PREFIX) and "__" in name
    )
    for name in overrides:
        _override(document, name, environment[name])
    try:
        return validate(document, Config, path)
    except InputError as error:
        if not overrides:
            raise
        raise InputError(f"{error}\n(the environment sets {', '.join(overrides)})") from None


def check_secrets(config: Config, path: Path) -> None:
    """Apart from loading, since commands on the database are run without them."""
    with blaming(f"{path}: "):
        config.mqtt.password(), config.mqtt.tls(), config.http.token(), config.http.tls()


def _override(document: dict[str, Any], variable: str, text: str) -> None:
    *tables, key = variable.removeprefix(_ENVIRONMENT_PREFIX).lower().split("__")
    for name in tables:
        spelled = next(
            (known for known in document if known.lower().replace("-", "_") == name), name
        )
        document = document.setdefault(spelled, {})
        if not isinstance(document, dict):
            raise InputError(f"{variable}: only keys of tables can be overridden, not of arrays")
    # pydantic reads numbers and truth values from text; only arrays and tables need parsing.
    try:
        document[key] = tomllib.loads(f"v = {text}")["v"] if text[:1] in ("[", "{") else text
    except tomllib.TOMLDecodeError:
        document[key] = text

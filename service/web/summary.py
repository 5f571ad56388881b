"""The service and its fleet in brief: what the status page polls."""

import time
import uuid

from typing_extensions import TypedDict

from service.formats.times import SECONDS_IN, iso_time
from service.health import Health
from service.monitor import messages
from service.monitor.board import AssetView, Board
from service.monitor.direct import VALUE
from service.monitor.entry import Entry

# The board counts from 0 at each start, and an old tag must not pass for a new one.
_RUN = uuid.uuid4().hex[:8]
_MOST_TOPICS = 20


class AssetSummary(TypedDict):
    """An asset or a piece of equipment, in brief."""

    asset: str
    label: str
    asset_class: str | None
    """Null for equipment."""
    parts: list[str]
    """Of equipment."""
    life: int | None
    readings: int
    heard: str | None
    """When its quietest signal last spoke."""
    stale_at: str | None
    """When it counts as silent, unless heard from again. Null where silence is normal."""
    value: float | None
    unit: str
    age: float | None
    age_unit: str
    age_per_day: float | None
    """The rate of use, if known."""
    rul: messages.RemainingLife | None
    act_now: bool
    flags: list[str]
    alarms: list[messages.Alarm]
    """Those that are active, unacknowledged or shelved."""


class Example(TypedDict):
    """How to send a reading by hand: a JSON object with a number under each key."""

    topic: str
    keys: list[str]


class ServiceSummary(TypedDict):
    gateway: str
    time: str
    """By the gateway's clock."""
    problems: list[str]
    """Those of `/readyz`, a refused reload and a clock that is not set."""
    takes_commands: bool
    """Whether a token is configured, without which nothing can be changed over HTTP."""
    broker: str
    """Host and port."""
    topics: list[str]
    """The first 20 topics of the config's assets."""
    example: Example | None
    """For the first of them that takes the default format."""
    readings: dict[str, int]
    """Counts since the start: `accepted`, `duplicate` and `rejected`."""
    ignored_messages: int
    """Messages that arrived but held no asset's signal."""
    last_rejection: str | None
    """The time of the newest entry of `/api/v1/rejections`."""


def fleet_tag(board: Board) -> str:
    return f"{_RUN}-{board.version}"


def summarise_fleet(board: Board) -> list[AssetSummary]:
    views = board.assets.copy()
    return [_line(views[name], board.alarms.get(name, ())) for name in sorted(views)]


def summarise(health: Health) -> ServiceSummary:
    monitor, problems = health.monitor, health.readiness_problems()
    board, config = monitor.board, monitor.plant.config
    if health.config_problem:
        problems.append(f"the changed config was refused: {health.config_problem}")
    if not monitor.clock.trusted:
        problems.append("the gateway's clock is not set, so times may be wrong")
    entries = monitor.plant.entries[:_MOST_TOPICS]
    topics = {source.topic or "": None for entry in entries for source in entry.sources.values()}
    return {
        "gateway": config.gateway.id,
        "time": iso_time(time.time()),
        "problems": problems,
        "takes_commands": bool(config.http.token_file or config.http.token_env),
        "broker": str(config.mqtt.address),
        "topics": list(topics)[:_MOST_TOPICS],
        "example": next(filter(None, map(_example, entries)), None),
        "readings": dict(board.readings.copy()),
        "ignored_messages": board.ignored_messages,
        "last_rejection": board.rejections[-1]["time"] if board.rejections else None,
    }


def _example(entry: Entry) -> Example | None:
    asset_class, topic = entry.asset_class, next(iter(entry.sources.values())).topic or ""
    sources = {name: source for name, source in entry.sources.items() if source.topic == topic}
    for name, source in sources.items():
        mapped = source.age_tag or source.records_path or source.value_path or source.where
        if source.format != "json" or source.tag not in (None, name) or mapped:
            return None
    keys = [source.tag or VALUE for source in sources.values()]
    ages_itself = asset_class.configured.age_unit in SECONDS_IN or asset_class.indicator.counts_age
    return {"topic": topic, "keys": keys if ages_itself else [*keys, "age"]}


def _line(view: AssetView, alarms: tuple[messages.Alarm, ...]) -> AssetSummary:
    estimate = view.estimate
    measured = estimate["measurement"]
    return {
        "asset": estimate["asset"],
        "label": view.label,
        "asset_class": view.asset_class,
        "parts": estimate.get("parts", []),
        "life": estimate.get("life"),
        "readings": estimate["readings"],
        "heard": iso_time(round(view.heard)) if view.heard else None,
        "stale_at": iso_time(round(view.stale_at)) if view.stale_at else None,
        "value": measured["value"] if measured else None,
        "unit": measured["unit"] if measured else "",
        "age": estimate["age"],
        "age_unit": estimate["age_unit"],
        "age_per_day": estimate["calendar"]["age_per_day"] if "calendar" in estimate else None,
        "rul": estimate["rul"],
        "act_now": "advice" in estimate and estimate["advice"]["act_now"],
        "flags": estimate["flags"],
        "alarms": [
            alarm
            for alarm in alarms
            if alarm["active"] or alarm["shelved_until"] or not alarm["acknowledged"]
        ],
    }

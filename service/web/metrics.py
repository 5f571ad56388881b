"""Prometheus metrics, read from the board at scrape time."""

import math
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from service.formats.times import SECONDS_IN
from service.health import Health
from service.monitor import messages
from service.monitor.board import AssetView

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def metrics_renderer(health: Health) -> Callable[[], bytes]:
    registry = CollectorRegistry()
    registry.register(_Collector(health))
    ProcessCollector(registry=registry)
    return lambda: generate_latest(registry)


class _Collector:
    def __init__(self, health: Health) -> None:
        self._health = health
        self._version = version("alphacut")

    def collect(self) -> Iterator[Metric]:
        board = self._health.monitor.board
        views = board.assets.copy()
        yield from _lives(view.estimate for view in views.values())
        yield from _assets(views)
        yield from _alarms(alarm for alarms in board.alarms.copy().values() for alarm in alarms)
        yield from self._service()

    def _service(self) -> Iterator[Metric]:
        health, monitor = self._health, self._health.monitor
        board = monitor.board
        info = _gauge("info", "The gateway and the release.", "gateway", "version")
        info.add_metric([monitor.plant.config.gateway.id, self._version], 1)
        readings = CounterMetricFamily(
            "alphacut_readings", "Readings, counted after the commit.", labels=["outcome"]
        )
        for outcome, count in board.readings.copy().items():
            readings.add_metric([outcome], count)
        yield from (info, readings)
        for name, text, count in (
            ("messages_ignored", "Messages that held no asset's signal.", board.ignored_messages),
            ("estimates", "Estimates made.", board.estimates),
            ("asset_failures", "Errors confined to one asset.", board.asset_failures),
            ("mqtt_connections", "Connections made to the broker.", health.link.connections),
        ):
            yield CounterMetricFamily(f"alphacut_{name}", text, value=count)
        for name, text, value in (
            ("healthy", "1 while /healthz passes.", not health.progress_problems()),
            ("ready", "1 while /readyz passes.", not health.readiness_problems()),
            ("mqtt_connected", "1 while connected and subscribed.", not health.link.problem),
            ("store_writable", "0 while the disk takes nothing.", not health.worker.disk_problem),
            ("clock_trusted", "0 while the system clock is not set.", monitor.clock.trusted),
            ("config_loaded", "0 if the last reload was refused.", not health.config_problem),
            ("inbox_messages", "Messages received and not yet stored.", len(health.inbox)),
            ("outbox_messages", "Events that wait for the broker.", monitor.store.outbox.waiting),
            ("estimates_pending", "Assets whose estimate is behind.", len(monitor.fleet.changed)),
        ):
            yield GaugeMetricFamily(f"alphacut_{name}", text, value=float(value))


def _gauge(name: str, text: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"alphacut_{name}", text, labels=labels)


def _lives(estimates: Iterable[messages.Estimate]) -> Iterator[Metric]:
    families = {
        unit: (
            _gauge(f"rul_{unit}", "Ends of the remaining life's cuts.", "asset", "alpha", "bound"),
            _gauge(f"rul_estimate_{unit}", "The best estimate of the remaining life.", "asset"),
            _gauge(f"age_{unit}", "The age at the newest reading.", "asset"),
        )
        for unit in ("seconds", "cycles")
    }
    for estimate in estimates:
        asset, life, unit = estimate["asset"], estimate["rul"], estimate["age_unit"]
        cuts, best, age = families["seconds" if unit in SECONDS_IN else "cycles"]
        scale = SECONDS_IN.get(unit, 1)
        if estimate["age"] is not None:
            age.add_metric([asset], estimate["age"] * scale)
        if life is not None:
            best.add_metric([asset], _or_infinite(life["estimate"]) * scale)
            for cut in life["cuts"]:
                alpha = f"{cut['alpha']:g}"
                cuts.add_metric([asset, alpha, "lower"], cut["lower"] * scale)
                cuts.add_metric([asset, alpha, "upper"], _or_infinite(cut["upper"]) * scale)
    for group in families.values():
        yield from group


def _assets(views: dict[str, AssetView]) -> Iterator[Metric]:
    info = _gauge("asset_info", "What the asset is.", "asset", "class", "unit", "method")
    value = _gauge("measurement", "The degradation value, in the asset's unit.", "asset")
    threshold = _gauge("threshold", "The value at which the asset has failed.", "asset")
    reliability = _gauge("reliability_ratio", "Chance of surviving the horizon.", "asset", "bound")
    heard = _gauge("last_reading_timestamp_seconds", "When the asset was last heard.", "asset")
    for asset, view in views.items():
        estimate = view.estimate
        measured, life = estimate["measurement"], estimate["rul"]
        unit, method = measured["unit"] if measured else "", life["method"] if life else ""
        info.add_metric([asset, view.asset_class or "", unit, method], 1)
        if measured is not None:
            value.add_metric([asset], measured["value"])
        if "threshold" in estimate:
            threshold.add_metric([asset], estimate["threshold"])
        if "reliability" in estimate:
            reliability.add_metric([asset, "lower"], estimate["reliability"]["belief"])
            reliability.add_metric([asset, "upper"], estimate["reliability"]["plausibility"])
        if view.heard is not None:
            heard.add_metric([asset], view.heard)
    yield from (info, value, threshold, reliability, heard)


def _alarms(alarms: Iterable[messages.Alarm]) -> Iterator[Metric]:
    labels = "asset", "alarm", "severity"
    active = _gauge("alarm_active", "1 while the alarm is active.", *labels)
    unseen = _gauge("alarm_unacknowledged", "Present while it awaits an operator.", *labels)
    shelved = _gauge("alarm_shelved", "Present while the alarm is shelved.", *labels)
    for alarm in alarms:
        values = [alarm["asset"], alarm["name"], alarm["severity"]]
        active.add_metric(values, alarm["active"])
        if not alarm["acknowledged"]:
            unseen.add_metric(values, 1)
        if alarm["shelved_until"]:
            shelved.add_metric(values, 1)
    yield from (active, unseen, shelved)


def _or_infinite(value: float | None) -> float:
    return math.inf if value is None else value

"""Prometheus metrics, read from the board at scrape time.

A label holds a name from the config, an asset's id or a word from a fixed list, and never a text,
a topic or a time, so the series are bounded as the assets are.
"""

import contextlib
import functools
import math
import shutil
from collections.abc import Callable
from datetime import datetime
from importlib.metadata import version

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

from service.formats.times import SECONDS_IN
from service.health import Health
from service.monitor import messages
from service.monitor.ablation import AblationDetails
from service.monitor.board import AssetView
from service.monitor.sf6 import Quantity, Sf6Details
from service.web.exposition import Exposition, label

METRICS = {
    "asset_info": "What the asset is, and the method of its remaining life.",
    "asset_flag": "Present while the estimate carries this flag.",
    "measurement": "The degradation value, in the asset's unit.",
    "threshold": "The value at which the asset has failed.",
    "last_reading_timestamp_seconds": "When the asset's quietest signal was last heard.",
    "age_seconds": "The age at the newest reading.",
    "age_cycles": "The counted age at the newest reading.",
    "cycles_per_day": "The rate of use that dates assume.",
    "rul_seconds": "Ends of the remaining life's cuts.",
    "rul_cycles": "Ends of the counted remaining life's cuts.",
    "rul_estimate_seconds": "The best estimate of the remaining life.",
    "rul_estimate_cycles": "The best estimate of the counted remaining life.",
    "reliability_ratio": "Bounds on the probability of surviving the horizon.",
    "belief_reliability_ratio": "Reliability, discounted for what is not known.",
    "advice_act_now": "1 if the advice is to act now.",
    "advice_act_by_timestamp_seconds": "The latest time to act at the accepted risk.",
    "sf6_density_grams_per_liter": "The gas density, which is the same number in kg/m3.",
    "sf6_condensing": "1 while the gas may be partly liquid.",
    "sf6_yearly_leak_ratio": "Ends of the cuts of the share of the fill lost in a year.",
    "sf6_yearly_leak_estimate_ratio": "The best estimate of the share lost in a year.",
    "sf6_yearly_leak_permitted_ratio": "The share that may be lost in a year.",
    "sf6_time_to_alarm_seconds": "Ends of the cuts of the time until the alarm level.",
    "sf6_time_to_alarm_estimate_seconds": "The best estimate of the time until the alarm level.",
    "contact_wear_ratio": "The share of a phase's contact endurance that is used.",
    "contact_remaining_operations": "Interruptions left, if all were of this duty.",
    "alarm_active": "1 while the alarm is active.",
    "alarm_unacknowledged": "Present while the alarm awaits an operator.",
    "alarm_shelved": "Present while the alarm is shelved.",
    "info": "The gateway and the release.",
    "readings_total": "Readings, counted after the commit.",
    "messages_ignored_total": "Messages that held no asset's signal.",
    "estimates_total": "Estimates made.",
    "asset_failures_total": "Unexpected errors, each confined to one asset.",
    "mqtt_connections_total": "Connections made to the broker.",
    "healthy": "1 while /healthz passes.",
    "ready": "1 while /readyz passes.",
    "mqtt_connected": "1 while connected and subscribed.",
    "store_writable": "0 while the database cannot be written.",
    "store_free_bytes": "Free space on the data directory's disk.",
    "clock_trusted": "0 while the system clock is not set.",
    "config_loaded": "0 if the last reload was refused.",
    "inbox_messages": "Messages received and not yet stored.",
    "outbox_messages": "Events and alarm changes that wait for the broker.",
    "estimates_pending": "Assets whose estimate is behind their readings.",
}


def metrics_renderer(health: Health) -> Callable[[], bytes]:
    process, release = CollectorRegistry(), label("version", version("alphacut"))
    ProcessCollector(registry=process)

    def render() -> bytes:
        scrape, board = Exposition(METRICS), health.monitor.board
        # First, so that the assets are at least as new as the counts say.
        _add_service(scrape, health, release)
        for view in board.assets.copy().values():
            _add_asset(scrape, view)
        for alarms in board.alarms.copy().values():
            for alarm in alarms:
                _add_alarm(scrape, alarm)
        return scrape.to_bytes(generate_latest(process))

    return render


def _add_service(scrape: Exposition, health: Health, release: str) -> None:
    monitor, board = health.monitor, health.monitor.board
    gateway = monitor.plant.config.gateway
    scrape.add("info", 1, f"{label('gateway', gateway.id)},{release}")
    for outcome, count in board.readings.copy().items():
        scrape.add("readings_total", count, label("outcome", outcome))
    scrape.add("messages_ignored_total", board.ignored_messages)
    scrape.add("estimates_total", board.estimates)
    scrape.add("asset_failures_total", board.asset_failures)
    scrape.add("mqtt_connections_total", health.link.connections)
    scrape.add("healthy", not health.progress_problems())
    scrape.add("ready", not health.readiness_problems())
    scrape.add("mqtt_connected", not health.link.problem)
    scrape.add("store_writable", not health.worker.disk_problem)
    scrape.add("clock_trusted", monitor.clock.trusted)
    scrape.add("config_loaded", not health.config_problem)
    scrape.add("inbox_messages", len(health.inbox))
    scrape.add("outbox_messages", monitor.store.outbox.waiting)
    scrape.add("estimates_pending", len(monitor.fleet.changed))
    with contextlib.suppress(OSError):
        scrape.add("store_free_bytes", shutil.disk_usage(gateway.data_dir).free)


def _add_asset(scrape: Exposition, view: AssetView) -> None:
    estimate = view.estimate
    asset, measured, life = (
        label("asset", estimate["asset"]),
        estimate["measurement"],
        estimate["rul"],
    )
    facts = (
        label("class", view.asset_class or ""),
        label("unit", measured["unit"] if measured else ""),
        label("method", life["method"] if life else ""),
    )
    scrape.add("asset_info", 1, ",".join((asset, *facts)))
    for flag in estimate["flags"]:
        scrape.add("asset_flag", 1, f"{asset},{label('flag', flag)}")
    scrape.add("measurement", measured["value"] if measured else None, asset)
    scrape.add("threshold", estimate.get("threshold"), asset)
    scrape.add("last_reading_timestamp_seconds", view.heard, asset)
    _add_life(scrape, estimate, asset)
    _add_risk(scrape, estimate, asset)
    if "sf6" in estimate:
        _add_gas(scrape, estimate["sf6"], asset)
    if "ablation" in estimate:
        _add_contacts(scrape, estimate["ablation"], asset)


def _add_life(scrape: Exposition, estimate: messages.Estimate, asset: str) -> None:
    unit = "seconds" if estimate["age_unit"] in SECONDS_IN else "cycles"
    scale = SECONDS_IN.get(estimate["age_unit"], 1)
    if estimate["age"] is not None:
        scrape.add(f"age_{unit}", estimate["age"] * scale, asset)
    if unit == "cycles" and "calendar" in estimate:
        scrape.add("cycles_per_day", estimate["calendar"]["age_per_day"], asset)
    _add_uncertain(scrape, f"rul_{unit}", estimate["rul"], asset, scale)


def _add_risk(scrape: Exposition, estimate: messages.Estimate, asset: str) -> None:
    if reliability := estimate.get("reliability"):
        scrape.add("reliability_ratio", reliability["belief"], f'{asset},bound="lower"')
        scrape.add("reliability_ratio", reliability["plausibility"], f'{asset},bound="upper"')
    if belief := estimate.get("belief_reliability"):
        scrape.add("belief_reliability_ratio", belief["value"], asset)
    if advice := estimate.get("advice"):
        scrape.add("advice_act_now", advice["act_now"], asset)
        if advice["act_by"] and (time := advice["act_by"]["time"]):
            deadline = datetime.fromisoformat(time).timestamp()
            scrape.add("advice_act_by_timestamp_seconds", deadline, asset)


def _add_gas(scrape: Exposition, gas: Sf6Details, asset: str) -> None:
    scrape.add("sf6_density_grams_per_liter", gas["density"]["estimate"], asset)
    scrape.add("sf6_condensing", gas["condensing"], asset)
    scrape.add("sf6_yearly_leak_permitted_ratio", gas["permitted_leak"] / 100, asset)
    _add_uncertain(scrape, "sf6_yearly_leak_ratio", gas["leak_rate"], asset, 0.01)
    _add_uncertain(
        scrape, "sf6_time_to_alarm_seconds", gas["days_to_alarm"], asset, SECONDS_IN["d"]
    )


def _add_contacts(scrape: Exposition, contacts: AblationDetails, asset: str) -> None:
    for phase, wear in contacts["wear"].items():
        scrape.add("contact_wear_ratio", wear / 100, f"{asset},{label('phase', phase)}")
    rated, fault = contacts["remaining_rated_operations"], contacts["remaining_fault_operations"]
    scrape.add("contact_remaining_operations", rated, f'{asset},duty="rated"')
    scrape.add("contact_remaining_operations", fault, f'{asset},duty="fault"')


def _add_alarm(scrape: Exposition, alarm: messages.Alarm) -> None:
    names = label("asset", alarm["asset"]), label("alarm", alarm["name"])
    labels = ",".join((*names, label("severity", alarm["severity"])))
    scrape.add("alarm_active", alarm["active"], labels)
    if not alarm["acknowledged"]:
        scrape.add("alarm_unacknowledged", 1, labels)
    if alarm["shelved_until"]:
        scrape.add("alarm_shelved", 1, labels)


def _add_uncertain(
    scrape: Exposition,
    name: str,
    quantity: messages.RemainingLife | Quantity | None,
    asset: str,
    scale: float,
) -> None:
    """The cuts go under `name`, and the best estimate under it with `_estimate` before the unit."""
    if quantity is None:
        return
    stem, _, unit = name.rpartition("_")
    scrape.add(f"{stem}_estimate_{unit}", _or_infinite(quantity["estimate"]) * scale, asset)
    for cut in quantity["cuts"]:
        labels = f"{asset},{_alpha_label(cut['alpha'])}"
        scrape.add(name, cut["lower"] * scale, f'{labels},bound="lower"')
        scrape.add(name, _or_infinite(cut["upper"]) * scale, f'{labels},bound="upper"')


@functools.cache
def _alpha_label(alpha: float) -> str:
    return label("alpha", repr(float(alpha)).removesuffix(".0"))


def _or_infinite(value: float | None) -> float:
    return math.inf if value is None else value

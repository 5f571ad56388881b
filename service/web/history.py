"""An asset's present life, for charts. Its size does not grow with the life or the library."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json
from typing_extensions import TypedDict

from prognostics.similarity import ReferenceLibrary
from service.config.alarms import Severity
from service.formats.times import iso_time
from service.monitor import messages
from service.monitor.fleet import Asset
from service.monitor.monitor import Monitor
from service.store import lives

_MOST_POINTS = 500
_MOST_FORECASTS = 80
_MOST_REFERENCES = 30
_POINTS_OF_A_REFERENCE = 60

_Item = TypeVar("_Item")


class Curve(TypedDict):
    """The degradation value against age."""

    ages: list[float]
    values: list[float]


class ReferenceCurve(Curve):
    """A past life of the class's library."""

    unit: str
    life: float
    failed: bool


class Forecast(TypedDict):
    """The remaining life as it was estimated at an earlier age."""

    age: float
    rul: messages.RemainingLife


class Level(TypedDict):
    """A value at which an alarm is raised."""

    alarm: str
    severity: Severity
    value: float


class Source(TypedDict):
    """Where a signal is expected."""

    signal: str
    topic: str
    format: str
    tag: str | None


class Record(TypedDict):
    kind: str
    time: str


class AssetHistory(TypedDict):
    """Equipment has no history of its own, so its lists are empty."""

    estimate: messages.Estimate
    curve: Curve
    """Up to the estimate's age, in at most 500 points. Older ones are means of several readings."""
    forecasts: list[Forecast]
    """At most 80, oldest first."""
    references: list[ReferenceCurve]
    """The nearest, and others evenly from the shortest life to the longest: at most 30."""
    library_size: int
    failure_level: float | None
    """The threshold or, without one, the value at which the library's units typically failed."""
    levels: list[Level]
    sources: list[Source]
    discovered: bool
    """Found through a topic rather than named in the config, so that it can be retired."""
    last_record: Record | None
    """What `undo` would take back."""


def gather_history(monitor: Monitor, name: str) -> Callable[[], AssetHistory] | None:
    """Call it on the worker's thread. What it returns does the slower half, on any thread."""
    if (view := monitor.board.assets.get(name)) is None:
        return None
    estimate, asset = view.estimate, monitor.fleet.assets.get(name)
    if asset is None:
        return lambda: _without_history(estimate)
    life, known = asset.course.life, asset.entry.asset_class.prognosis.knowledge
    # Estimates lag behind readings, and a chart must not show the two at different moments.
    until = estimate["age"] if estimate.get("life") == life.number else None
    ages = values = np.empty(0)
    forecasts = []
    if until is not None and (condition := asset.course.condition()) is not None:
        ages, values, _ = condition.history.points()
        ages, values = ages[ages <= until], values[ages <= until]
        forecasts = _spread(monitor.store.lives.forecasts(life.id), _MOST_FORECASTS)
    records, library = monitor.store.lives.records(name), known.library
    nearest = {neighbour["unit"] for neighbour in estimate.get("nearest", ())}
    return lambda: {
        "estimate": estimate,
        "curve": _curve(ages, values, _MOST_POINTS),
        "forecasts": [{"age": old.age, "rul": from_json(old.remaining_life)} for old in forecasts],
        "references": _references(library, nearest) if library else [],
        "library_size": len(library.references) if library else 0,
        "failure_level": library.failure_level if library else known.threshold,
        "levels": _levels(asset),
        "sources": _sources(asset),
        "discovered": asset.entry.settings.id is None,
        "last_record": _record(records[-1]) if records else None,
    }


def _without_history(estimate: messages.Estimate) -> AssetHistory:
    return {
        "estimate": estimate,
        "curve": {"ages": [], "values": []},
        "forecasts": [],
        "references": [],
        "library_size": 0,
        "failure_level": None,
        "levels": [],
        "sources": [],
        "discovered": False,
        "last_record": None,
    }


def _spread(items: Sequence[_Item], most: int) -> list[_Item]:
    """Evenly chosen, with the first and the last among them."""
    places = np.linspace(0, len(items) - 1, min(len(items), most)).round()
    return [items[int(place)] for place in places]


def _curve(ages: NDArray[np.float64], values: NDArray[np.float64], most: int) -> Curve:
    kept = _spread(range(len(ages)), most)
    return {
        "ages": [float(f"{age:.9g}") for age in ages[kept].tolist()],
        "values": [float(f"{value:.6g}") for value in values[kept].tolist()],
    }


def _references(library: ReferenceLibrary, nearest: set[str]) -> list[ReferenceCurve]:
    by_life = sorted(library.references, key=lambda reference: reference.life)
    near = [reference for reference in by_life if reference.unit in nearest][:_MOST_REFERENCES]
    others = [reference for reference in by_life if reference.unit not in nearest]
    return [
        {
            "unit": reference.unit,
            "life": reference.life,
            "failed": reference.failed,
            **_curve(reference.ages, reference.values, _POINTS_OF_A_REFERENCE),
        }
        for reference in (*_spread(others, _MOST_REFERENCES - len(near)), *near)
    ]


def _levels(asset: Asset) -> list[Level]:
    return [
        {"alarm": rule.name, "severity": rule.severity, "value": rule.limit}
        for rule in asset.entry.asset_class.level_rules
    ]


def _sources(asset: Asset) -> list[Source]:
    return [
        {"signal": name, "topic": source.topic or "", "format": source.format, "tag": source.tag}
        for name, source in asset.entry.sources.items()
    ]


def _record(record: lives.Record) -> Record:
    return {"kind": record.kind, "time": iso_time(round(record.time))}

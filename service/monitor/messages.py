"""The published payloads. Their JSON Schemas come from these types."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from service.config.alarms import Severity
from service.monitor.ablation import AblationDetails
from service.monitor.sf6 import Sf6Details

SCHEMA = 1


class Status(TypedDict):
    status: Literal["online", "offline"]


class Cut(TypedDict):
    """An interval that holds the truth with probability at least 1 − alpha."""

    alpha: float
    lower: float
    upper: float | None
    """Null means unbounded."""
    inner_lower: NotRequired[float]
    """The inner cut is for systematic error alone."""
    inner_upper: NotRequired[float | None]


class Measurement(TypedDict):
    value: float
    unit: str
    cuts: list[Cut]


class RemainingLife(TypedDict):
    """In the estimate's `age_unit`."""

    method: str
    estimate: float | None
    """Null where no failure is foreseeable."""
    cuts: list[Cut]


class Reliability(TypedDict):
    """Bounds on the probability of surviving `horizon` more units of age."""

    horizon: float
    belief: float
    plausibility: float
    cuts: list[Cut]


class Neighbour(TypedDict):
    unit: str
    remaining_life: float
    failed: bool


class DateCut(TypedDict):
    alpha: float
    earliest: str | None
    latest: str | None


class Calendar(TypedDict):
    """The remaining life as dates. They assume that use goes on at `age_per_day`."""

    age_per_day: float
    estimate: str | None
    cuts: list[DateCut]


class Moment(TypedDict):
    age: float
    time: str | None


class Advice(TypedDict):
    act_now: bool
    act_by: Moment | None
    """The latest at the accepted risk."""
    best: Moment | None
    """The cheapest."""
    order_by: Moment | None
    next_inspection: Moment | None
    risk: float | None
    reason: str


class Estimate(TypedDict):
    """What is known of an asset, as of its newest reading."""

    schema: int
    asset: str
    time: str | None
    age: float | None
    age_unit: str
    readings: int
    measurement: Measurement | None
    rul: RemainingLife | None
    notes: list[str]
    flags: list[str]
    """Any of `unlike_library`, `model_disagrees`, `sensor_stuck` and `past_threshold`."""
    life: NotRequired[int]
    """Counts from 1, and rises with each failure, replacement or repair."""
    threshold: NotRequired[float]
    rul_rfv: NotRequired[RemainingLife]
    rul_model: NotRequired[RemainingLife]
    reliability: NotRequired[Reliability]
    belief_reliability: NotRequired[dict[str, float | str | None]]
    nearest: NotRequired[list[Neighbour]]
    calendar: NotRequired[Calendar]
    advice: NotRequired[Advice]
    sf6: NotRequired[Sf6Details]
    ablation: NotRequired[AblationDetails]
    parts: NotRequired[list[str]]
    limiting_part: NotRequired[str | None]


class Alarm(TypedDict):
    id: str
    """New each time the alarm is raised."""
    asset: str
    name: str
    active: bool
    acknowledged: bool
    severity: Severity
    since: str
    """When `active` last changed."""
    text: str
    shelved_until: str | None


EventKind = Literal[
    "raised",
    "cleared",
    "acknowledged",
    "shelved",
    "unshelved",
    "removed",
    "failure",
    "replacement",
    "repair",
    "retirement",
    "undone",
]


class Event(TypedDict):
    """A change of an alarm, or a record of maintenance. It may be delivered more than once."""

    schema: int
    id: str
    """The same on every delivery."""
    sequence: NotRequired[int]
    """Rises by one with each of the gateway's events."""
    time: str
    asset: str
    event: EventKind
    note: str
    alarm: NotRequired[Alarm]


class CommandResult(TypedDict):
    id: str | None
    done: bool
    text: str

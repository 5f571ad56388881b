"""The published payloads. Their JSON Schemas come from these types."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from service.config.alarms import Severity
from service.monitor.ablation import AblationDetails
from service.monitor.sf6 import Sf6Details

SCHEMA = 1


class Status(TypedDict):
    """Whether the service is running. The broker publishes `offline` if it is cut off."""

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
    """The newest degradation value, with cuts for the sensor's errors."""

    value: float
    unit: str
    cuts: list[Cut]


class RemainingLife(TypedDict):
    """In the estimate's `age_unit`."""

    method: str
    """`calibrated`, `rfv`, `model`, `trend`, `leak`, `duty` or `series`."""
    estimate: float | None
    """Null where no failure is foreseeable."""
    cuts: list[Cut]
    """Nested, the widest first. One from 0 to null says that its alpha cannot be supported."""


class Reliability(TypedDict):
    """Bounds on the probability of surviving `horizon` more units of age."""

    horizon: float
    belief: float
    """The lower bound."""
    plausibility: float
    """The upper bound."""
    cuts: list[Cut]


class BeliefReliability(TypedDict):
    """A probability, discounted for what is not known about the asset."""

    value: float
    probability: float
    """Before the discount. Of a reliability, the value within its bounds that is nearest ½."""
    basis: str
    """`reliability` over the horizon, or `measurement`: that the value is within its limit now."""
    margin: float | None
    """The distance from the measured value to the threshold, as a share of the threshold."""
    effectiveness: float
    """Of the engineering activities that reduce the uncertainty, from 0 to 1."""
    complexity: str


class Neighbour(TypedDict):
    """A past life that resembles the asset's."""

    unit: str
    remaining_life: float
    """What it had left at the matching point."""
    failed: bool
    """False if it was taken out while still working."""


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
    """Counted from new."""
    time: str | None
    """Null without a rate of use."""


class Advice(TypedDict):
    """When to replace the asset. A null moment means that nothing is due."""

    act_now: bool
    act_by: Moment | None
    """The latest at the accepted risk."""
    best: Moment | None
    """The cheapest."""
    order_by: Moment | None
    """The cheapest moment, less the lead time."""
    next_inspection: Moment | None
    risk: float | None
    """A bound on the probability of failing before `act_by`."""
    reason: str
    """A sentence for the maintainer."""


class Estimate(TypedDict):
    """What is known of an asset, as of its newest measurement."""

    schema: int
    """The version of this format. New fields may come without a new version."""
    asset: str
    time: str | None
    """Of the reading that `age` belongs to. Every time is in RFC 3339, in UTC."""
    age: float | None
    """At the newest measurement, in `age_unit`."""
    age_unit: str
    """`cycles`, `operations`, `s`, `min`, `h` or `d`."""
    readings: int
    """How many the present life has had."""
    measurement: Measurement | None
    rul: RemainingLife | None
    """The best answer available. Null where nothing can be said yet, and `notes` says why."""
    notes: list[str]
    """Caveats, in words."""
    flags: list[str]
    """Any of `unlike_library`, `model_disagrees`, `sensor_stuck`, `age_went_back` and
    `past_threshold`."""
    life: NotRequired[int]
    """Counts from 1, and rises with each failure, replacement or repair."""
    threshold: NotRequired[float]
    """The value at which the asset has failed."""
    rul_rfv: NotRequired[RemainingLife]
    """By random-fuzzy similarity, where there is a library. Its cuts are not calibrated."""
    rul_model: NotRequired[RemainingLife]
    """By the model, where the library gave `rul`."""
    reliability: NotRequired[Reliability]
    """The model's, or else from the cuts of `rul`. With `model_disagrees`, it spans both."""
    belief_reliability: NotRequired[BeliefReliability]
    """Where the class has `knowledge`."""
    nearest: NotRequired[list[Neighbour]]
    calendar: NotRequired[Calendar]
    """Where the rate of use is known."""
    advice: NotRequired[Advice]
    """Where the class has `advice`."""
    sf6: NotRequired[Sf6Details]
    ablation: NotRequired[AblationDetails]
    parts: NotRequired[list[str]]
    """Of equipment: the ids of its assets."""
    limiting_part: NotRequired[str | None]
    """Of equipment: the part that is expected to fail first."""


class Alarm(TypedDict):
    """The state of one alarm of one asset."""

    id: str
    """New each time the alarm is raised."""
    asset: str
    name: str
    active: bool
    acknowledged: bool
    """False from when it is raised until an operator has seen it, even if it has cleared."""
    severity: Severity
    since: str
    """When `active` last changed."""
    text: str
    """What was found when it was raised, or else what it watches."""
    shelved_until: str | None
    """Until then it should not be annunciated."""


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
    "discarded",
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
    """What the operator wrote, if anything."""
    alarm: NotRequired[Alarm]
    """For a change of an alarm: its state afterwards."""


class CommandResult(TypedDict):
    """The answer to a command."""

    id: str | None
    """The command's, if it had one that could be read."""
    done: bool
    text: str
    """What was done, or why it was refused."""

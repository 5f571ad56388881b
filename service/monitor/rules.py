"""What each alarm watches, and how it puts what it has found."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, NamedTuple

from service.config.alarms import SETBACK, SILENT, STUCK, UNLIKE, AlarmSettings, Severity
from service.monitor.prognosis import Outlook, says_something
from service.words import number

_FLAG_OFF_DELAY = 3600.0
_GAUGE_WORDS = {
    "pressure_20c": ("the pressure at 20 °C", ""),
    "leak_rate": ("the leak rate", "% a year"),
    "leak_rate_lower": ("the low end of the leak rate", "% a year"),
    "days_to_alarm_lower": ("the low end of the time to the alarm level", "days"),
    "remaining_fault_operations": ("the number of fault interruptions left", ""),
}


class Finding(NamedTuple):
    broken: bool
    normal: bool
    """Back beyond the hysteresis. Within it, a figure is neither broken nor normal."""
    text: str = ""


NORMAL = Finding(broken=False, normal=True)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """An alarm's behaviour. The built-in ones are plain rules, since they have no limit."""

    name: str
    severity: Severity
    purpose: str
    """The text until it is first raised."""
    on_delay: float = 0.0
    off_delay: float = 0.0
    latching: bool = False


@dataclass(frozen=True, kw_only=True)
class LimitRule(Rule):
    watches: Literal["level", "gauge", "remaining life", "reliability"]
    limit: float
    sign: int
    """1 if high figures are bad, and −1 if low ones are."""
    hysteresis: float
    unit: str
    settings: AlarmSettings

    def judge(self, figure: float, subject: str = "the value") -> Finding:
        excess = (figure - self.limit) * self.sign
        # A measured level counts once it is reached; an estimate must fall below its limit.
        if excess < 0 or (excess == 0 and self.watches != "level"):
            return NORMAL if excess < -self.hysteresis else Finding(broken=False, normal=False)
        text = (
            f"{subject} is {_amount(figure, self.unit)}; the limit is "
            f"{_amount(self.limit, self.unit)}. {self.settings.text}"
        )
        return Finding(broken=True, normal=False, text=text[0].upper() + text[1:].rstrip())

    def judge_outlook(self, outlook: Outlook) -> Finding | None:
        """None where the outlook does not tell, which leaves the alarm as it is."""
        if self.watches == "gauge" and (gauge := self.settings.gauge or "") in outlook.gauges:
            return self.judge(outlook.gauges[gauge], _gauge_words(gauge)[0])
        if self.watches == "reliability" and (bounds := outlook.reliability) is not None:
            horizon = _amount(bounds.horizon, outlook.estimate["age_unit"])
            return self.judge(bounds.belief, f"the assured chance of lasting {horizon} more")
        if self.watches == "remaining life" and outlook.remaining_life is not None:
            # A library too small for this α answers with the whole axis. Raising at once would
            # cry wolf, and never raising would be worse, so take the widest cut that it supports.
            for cut in outlook.remaining_life.cuts:
                if cut.alpha >= self.settings.alpha and says_something(cut):
                    sure = f"low end of the {100 * (1 - cut.alpha):g}%"
                    which = sure if cut.alpha < 1 else "estimated"
                    return self.judge(cut.lower, f"the {which} remaining life")
        return None


BUILT_IN = {
    rule.name: rule
    for rule in (
        Rule(name=SILENT, severity="warning", purpose="Raised when readings stop."),
        Rule(
            name=STUCK,
            severity="warning",
            purpose="The sensor repeats one value and may be stuck.",
            off_delay=_FLAG_OFF_DELAY,
        ),
        Rule(
            name=UNLIKE,
            severity="warning",
            purpose="The asset is unlike those in its library, so its intervals may not hold.",
            off_delay=_FLAG_OFF_DELAY,
        ),
        Rule(
            name=SETBACK,
            severity="warning",
            purpose=(
                "New readings are younger than a stored one, so the estimate stands still. "
                "Record the replacement, or discard the reading with the wrong age."
            ),
        ),
    )
}
FLAG_OF = {STUCK: "sensor_stuck", UNLIKE: "unlike_library", SETBACK: "age_went_back"}


def built_in_rules(disabled: Collection[str]) -> dict[str, Rule]:
    return {name: rule for name, rule in BUILT_IN.items() if name not in disabled}


def limit_rule(
    alarm: AlarmSettings, *, age_unit: str, unit: str = "", sigma: float = 0
) -> LimitRule:
    """The default hysteresis is wide enough for a figure that wanders about its limit."""
    watches: Literal["level", "gauge", "remaining life", "reliability"]
    if alarm.rul_below is not None:
        watches, limit, unit = "remaining life", alarm.rul_below, age_unit
        hysteresis = 0.5 * limit
    elif alarm.reliability_below is not None:
        watches, limit, unit = "reliability", alarm.reliability_below, ""
        hysteresis = min(0.1, (1 - limit) / 2)
    else:
        limit = alarm.above if alarm.above is not None else alarm.below or 0.0
        watches, hysteresis = "level", max(0.02 * abs(limit), 6 * sigma)
        if alarm.gauge is not None:
            watches, hysteresis = "gauge", 0.2 * abs(limit)
    subject = "the value" if watches == "level" else f"the {watches}"
    if alarm.gauge is not None:
        subject, unit = _gauge_words(alarm.gauge)
    sign, verb = (-1, "falls") if alarm.above is None else (1, "rises")
    return LimitRule(
        name=alarm.name,
        severity=alarm.severity,
        purpose=f"Raised when {subject} {verb} to {_amount(limit, unit)}.",
        on_delay=alarm.on_delay,
        off_delay=alarm.off_delay,
        latching=alarm.latching,
        watches=watches,
        limit=limit,
        sign=sign,
        hysteresis=hysteresis if alarm.hysteresis is None else alarm.hysteresis,
        unit=unit,
        settings=alarm,
    )


def _gauge_words(gauge: str) -> tuple[str, str]:
    """What an operator calls it, and its unit."""
    return _GAUGE_WORDS.get(gauge, (f"the gauge {gauge}", ""))


def _amount(figure: float, unit: str) -> str:
    return f"{number(figure, 4)} {unit}".rstrip()

"""Equipment, such as a breaker, that fails when any of its monitored parts does."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence

from prognostics.reliability import series_alphas, series_life, series_reliability
from prognostics.similarity import reliability_from_cuts
from prognostics.uncertainty import Cut, Reliability, RemainingLife
from service.config.assets import EquipmentSettings
from service.formats.times import SECONDS_IN
from service.monitor.prognosis import Outlook, Subject, age_per_day, blank_estimate, write_results
from service.monitor.rules import LimitRule, Rule, limit_rule

_NEGLIGIBLE_LOSS = 0.001


def _own_alphas(settings: EquipmentSettings, published: Sequence[float]) -> tuple[float, ...]:
    return tuple(sorted({*published, *(alarm.alpha for alarm in settings.alarms), 1.0}))


def part_alphas(settings: EquipmentSettings, published: Sequence[float]) -> tuple[float, ...]:
    """The cuts that the equipment needs of each part."""
    alphas = _own_alphas(settings, published)
    return series_alphas(alphas, len(settings.parts), independent=settings.independent)


class Equipment:
    """Parts that count their age in different units are compared in days."""

    def __init__(
        self, settings: EquipmentSettings, age_units: Sequence[str], alphas: tuple[float, ...]
    ) -> None:
        self.settings = settings
        self._age_unit = age_units[0] if len(set(age_units)) == 1 else "d"
        self.limit_rules = [limit_rule(alarm, age_unit=self._age_unit) for alarm in settings.alarms]
        self.rules: dict[str, Rule] = {rule.name: rule for rule in self.limit_rules}
        self._published = alphas
        self._alphas = _own_alphas(settings, alphas)

    def outlook(self, parts: Mapping[str, Outlook]) -> Outlook:
        """While a part lacks a remaining life, the results are the others', and not published."""
        time = max((part.time for part in parts.values() if part.time), default=None)
        readings = sum(part.estimate["readings"] for part in parts.values())
        subject = Subject(asset=self.settings.id, readings=readings, time=time)
        estimate = blank_estimate(subject, self._age_unit)
        estimate["parts"], estimate["limiting_part"] = list(parts), None
        estimate["flags"] = sorted({f for part in parts.values() for f in part.estimate["flags"]})
        converted = {name: self._converted(part, time) for name, part in parts.items()}
        lives = {name: life for name, life in converted.items() if life is not None}
        estimate["notes"] += [_lack(name, parts[name]) for name in parts if name not in lives]
        if not lives:
            return Outlook(estimate)
        independent = self.settings.independent
        life, limiting = series_life(lives, independent=independent, alphas=self._alphas)
        rates = [part.age_per_day for part in parts.values() if part.age_per_day]
        rate = age_per_day(self._age_unit, 0, 0) or max(rates, default=None)
        reliability = self._reliability(parts, lives, time)
        newest = max((part.newest for part in parts.values() if part.newest), default=None)
        outlook = Outlook(estimate, life, reliability, time=time, age_per_day=rate, newest=newest)
        if len(lives) == len(parts):
            estimate["limiting_part"] = limiting
            write_results(outlook, self._published)
        return outlook

    def rules_settled_by(self, outlook: Outlook) -> list[LimitRule]:
        """Some of the parts can show that a limit is broken, but not that all is well."""
        if outlook.estimate["rul"] is not None:
            return self.limit_rules
        findings = ((rule, rule.judge_outlook(outlook)) for rule in self.limit_rules)
        return [rule for rule, finding in findings if finding and finding.broken]

    def _converted(self, part: Outlook, time: float | None) -> RemainingLife | None:
        """In the equipment's unit, and from its time, which is the latest of its parts'."""
        life, unit = part.remaining_life, part.estimate["age_unit"]
        per_unit = 1.0 if unit == self._age_unit else part.age_per_day
        if life is None or per_unit is None:
            return None
        passed = _age_gained(part, time)

        def convert(remaining: float) -> float:
            return max(remaining - passed, 0.0) / per_unit

        return dataclasses.replace(
            life,
            estimate=None if life.estimate is None else convert(life.estimate),
            cuts=tuple(Cut(cut.alpha, convert(cut.lower), convert(cut.upper)) for cut in life.cuts),
        )

    def _reliability(
        self, parts: Mapping[str, Outlook], lives: Mapping[str, RemainingLife], time: float | None
    ) -> Reliability | None:
        own = {
            name: part.reliability
            for name, part in parts.items()
            if part.reliability is not None and part.estimate["age_unit"] == self._age_unit
        }
        horizon, horizons = self.settings.horizon, {bounds.horizon for bounds in own.values()}
        if horizon is None and len(own) == len(parts) and len(horizons) == 1:
            (horizon,) = horizons
        if horizon is None:
            return None
        bounds = {name: reliability_from_cuts(life, horizon) for name, life in lives.items()}
        for name, reliability in own.items():
            over = parts[name].reliability_over
            if over is not None and reliability.horizon == horizon:
                bounds[name] = _aged(reliability, over, _age_gained(parts[name], time))
        independent = self.settings.independent
        return series_reliability(bounds, independent=independent, alphas=self._alphas)


def _age_gained(part: Outlook, time: float | None) -> float:
    """Since the part was read. A count stands still between readings; time does not."""
    seconds = time - part.time if time and part.time else 0.0
    return seconds / SECONDS_IN.get(part.estimate["age_unit"], math.inf)


def _aged(own: Reliability, over: Callable[[float], Reliability], passed: float) -> Reliability:
    """A part must last the age that has passed since its reading, and then the horizon."""
    if not passed:
        return own
    then, now = over(own.horizon), over(own.horizon + passed)
    if max(then.belief - now.belief, then.plausibility - now.plausibility) < _NEGLIGIBLE_LOSS:
        return own  # which has cuts
    return Reliability(
        own.horizon, min(now.belief, own.belief), min(now.plausibility, own.plausibility)
    )


def _lack(name: str, part: Outlook) -> str:
    if part.remaining_life is None:
        return f"the part {name} has no remaining life yet"
    return f"the part {name} has no rate of use yet; its `age_per_day` would give one"

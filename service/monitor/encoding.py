"""The library's results as parts of a published estimate: strict JSON, without idle digits."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from prognostics.maintenance import Advice
from prognostics.uncertainty import Cut, RandomFuzzy, RandomFuzzyCut, Reliability, RemainingLife
from service.formats.times import iso_time
from service.monitor import messages

_RESULT = "%.6g"
_MEASURED = "%.10g"
_DAY = 86_400.0
_LAST_DATE = 32_503_680_000.0  # the year 3000


def rounded(value: float) -> float:
    return float(_RESULT % value)


def _bounded(value: float | None, form: str = _RESULT) -> float | None:
    return None if value is None or not math.isfinite(value) else float(form % value)


def _cuts(cuts: Iterable[Cut], form: str = _RESULT) -> list[messages.Cut]:
    encoded = []
    for cut in cuts:
        item: messages.Cut = {
            "alpha": cut.alpha,
            # A lower end is never null: where no failure is in sight, it is merely vast.
            "lower": float(form % min(cut.lower, 1e300)),
            "upper": _bounded(cut.upper, form),
        }
        if isinstance(cut, RandomFuzzyCut):
            item["inner_lower"] = float(form % min(cut.inner_lower, 1e300))
            item["inner_upper"] = _bounded(cut.inner_upper, form)
        encoded.append(item)
    return encoded


def measurement(value: RandomFuzzy, unit: str, alphas: Iterable[float]) -> messages.Measurement:
    cuts = _cuts(map(value.alpha_cut, alphas), _MEASURED)
    return {"value": float(_MEASURED % value.nominal), "unit": unit, "cuts": cuts}


def details(fields: Mapping[str, Any], alphas: Collection[float]) -> dict[str, Any]:
    """An indicator's own fields, without the cuts that only alarms and advice asked for."""
    kept: dict[str, Any] = {
        key: details(value, alphas) if isinstance(value, Mapping) else value
        for key, value in fields.items()
    }
    if isinstance(kept.get("cuts"), list):
        kept["cuts"] = [cut for cut in kept["cuts"] if cut["alpha"] in alphas]
    return kept


def remaining_life(life: RemainingLife, alphas: Collection[float]) -> messages.RemainingLife:
    cuts = _cuts(cut for cut in life.cuts if cut.alpha in alphas)
    return {"method": life.method, "estimate": _bounded(life.estimate), "cuts": cuts}


def reliability(bounds: Reliability, alphas: Collection[float]) -> messages.Reliability:
    return {
        "horizon": bounds.horizon,
        "belief": rounded(bounds.belief),
        "plausibility": rounded(bounds.plausibility),
        "cuts": _cuts(cut for cut in bounds.cuts if cut.alpha in alphas),
    }


def _date(time: float | None, age_per_day: float | None, ahead: float | None) -> str | None:
    if time is None or not age_per_day or ahead is None:
        return None
    then = time + ahead / age_per_day * _DAY
    return iso_time(round(then)) if 0 <= then < _LAST_DATE else None


def calendar(life: messages.RemainingLife, time: float, age_per_day: float) -> messages.Calendar:
    return {
        "age_per_day": rounded(age_per_day),
        "estimate": _date(time, age_per_day, life["estimate"]),
        "cuts": [
            {
                "alpha": cut["alpha"],
                "earliest": _date(time, age_per_day, cut["lower"]),
                "latest": _date(time, age_per_day, cut["upper"]),
            }
            for cut in life["cuts"]
        ],
    }


def advice(
    advised: Advice, age: float, time: float | None, age_per_day: float | None
) -> messages.Advice:
    def moment(due: float | None) -> messages.Moment | None:
        if due is None:
            return None
        return {"age": float(_MEASURED % due), "time": _date(time, age_per_day, due - age)}

    return {
        "act_now": advised.act_now,
        "act_by": moment(advised.act_by_age),
        "best": moment(advised.best_age),
        "order_by": moment(advised.order_by_age),
        "next_inspection": moment(advised.next_inspection_age),
        "risk": _bounded(advised.risk),
        "reason": advised.reason,
    }

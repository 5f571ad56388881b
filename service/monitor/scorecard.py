"""How often the published intervals held the life that came true."""

import json
import math
from collections import defaultdict
from statistics import fmean

from typing_extensions import TypedDict

from service.store.lives import Lives


class Coverage(TypedDict):
    alpha: float
    held: float
    """The share of forecasts whose cut held the truth. Each life counts the same."""


class Scorecard(TypedDict):
    asset_class: str
    lives: int
    """Lives that ended in failure. A censored one does not tell what would have come true."""
    forecasts: int
    coverage: list[Coverage]


def scorecards(lives: Lives) -> list[Scorecard]:
    ends = {life["id"]: life["life"] for life in map(json.loads, lives.library()) if life["failed"]}
    by_class: defaultdict[str, list[dict[float, list[bool]]]] = defaultdict(list)
    for record in lives.records():
        if record.id in ends and (verdicts := _verdicts(lives, record.life, ends[record.id])):
            by_class[record.asset_class].append(verdicts)
    return [
        {
            "asset_class": name,
            "lives": len(scored),
            "forecasts": sum(max(map(len, life.values())) for life in scored),
            "coverage": [
                {"alpha": alpha, "held": fmean(fmean(v[alpha]) for v in scored if alpha in v)}
                for alpha in sorted({alpha for life in scored for alpha in life})
            ],
        }
        for name, scored in sorted(by_class.items())
    ]


def _verdicts(lives: Lives, life: int, end: float) -> dict[float, list[bool]]:
    """For each α below 1, whether each forecast's cut held."""
    verdicts = defaultdict(list)
    for forecast in lives.forecasts(life):
        for cut in json.loads(forecast.remaining_life)["cuts"]:
            upper = math.inf if cut["upper"] is None else cut["upper"]
            if forecast.age < end and cut["alpha"] < 1:
                verdicts[cut["alpha"]].append(cut["lower"] <= end - forecast.age <= upper)
    return dict(verdicts)

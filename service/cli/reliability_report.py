"""Solves a model file by every method that applies. The report is what `--json` prints."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from prognostics.reliability import LifeBounds, LifeModel, ParisGrowth, Pdmp, assured_probability
from prognostics.uncertainty import Possibility, Reliability
from service.cli.output import print_notes
from service.config.models import BeliefFile, FittedFile, LifeModelFile, ModelFile, PdmpFile

Report = dict[str, Any]

_MAX_PATHS = 10**7
_DRAWS = 1000
_INNER_PATHS = 10_000
_FEWER_DRAWS = 200
_COURSE_STEPS = 10


@dataclass(frozen=True)
class Solution:
    """The report, and the curves that a plot needs beside it."""

    report: Report
    bounds: LifeBounds | None = None
    course: tuple[Report, ...] = ()


def flag_problem(file: ModelFile, flags: Mapping[str, Any]) -> str | None:
    """Why the flags that override the file's keys cannot be used, if they cannot."""
    if not 0 <= flags.get("horizon", 0) < math.inf:
        return "--horizon: must be a finite number, zero or more"
    if not all(0 < percent < 100 for percent in flags.get("percentiles", ())):
        return "--percentile: must lie between 0 and 100"
    if not 1 <= flags.get("paths", 1) <= _MAX_PATHS:
        return f"--paths: must lie between 1 and {_MAX_PATHS:,}"
    if flags.get("seed", 0) < 0:
        return "--seed: cannot be negative"
    if isinstance(file, BeliefFile) and "percentiles" in flags:
        return "--percentile: a belief model has no time to failure"
    return None


def solve(file: ModelFile) -> Solution:
    return _belief(file) if isinstance(file, BeliefFile) else _life(file)


def _heading(file: ModelFile | LifeModelFile, reliability: Reliability) -> Report:
    return {**dataclasses.asdict(reliability), "age_unit": file.age_unit}


def _life(file: LifeModelFile) -> Solution:
    model = file.build()
    bounds = model.solve(file.horizon, levels=file.levels, paths=file.paths, seed=file.seed)
    reliability = bounds.reliability(file.horizon)
    report = _heading(file, reliability)
    report["standard_error"] = bounds.reliability_error(file.horizon)
    report["paths"] = bounds.paths
    report["time_to_failure"] = [
        dataclasses.asdict(bounds.percentile(percent))
        | {"standard_error": bounds.percentile_error(percent)}
        for percent in file.percentiles
    ]
    if file.draws != 0:
        report["probabilistic"] = _two_loop(file, model)
    if isinstance(model, Pdmp) and isinstance(file, PdmpFile):
        report |= _pdmp_checks(file, model)
    if isinstance(file, FittedFile):
        report["fit"] = _fit(file, model)
    if file.knowledge is not None:
        knowledge = file.knowledge.knowledge
        report["belief_reliability"] = knowledge.belief_reliability(
            assured_probability(reliability)
        )
    return Solution(report, bounds)


def _two_loop(file: LifeModelFile, model: LifeModel) -> Report:
    # Draws of the threshold alone share one run of a Paris model; any other draw is a solve.
    varied = {
        name for name, number in model.parameters.items() if _written(number) != number.nominal
    }
    draws = file.draws or (_DRAWS if varied <= {"threshold"} else _FEWER_DRAWS)
    paths = file.paths if varied <= {"threshold"} else min(file.paths, _INNER_PATHS)
    sample = model.two_loop(file.horizon, draws=draws if varied else 1, paths=paths, seed=file.seed)
    confidence = file.confidence
    return {
        "draws": len(sample.curves),
        "confidence": confidence,
        "reliability": dataclasses.asdict(sample.reliability(file.horizon, confidence=confidence)),
        "time_to_failure": [
            {"percent": percent}
            | dataclasses.asdict(sample.percentile(percent, confidence=confidence))
            for percent in file.percentiles
        ],
    }


def _pdmp_checks(file: PdmpFile, model: Pdmp) -> Report:
    simulated, error = model.simulate(file.horizon, paths=file.paths, seed=file.seed)
    checks: Report = {
        "time_step": model.time_step,
        "cross_check": {
            "finite_volumes": model.nominal_reliability(file.horizon),
            "monte_carlo": simulated,
            "standard_error": error,
            "paths": file.paths,
        },
    }
    for name, variable in file.variables.items():
        valve, threshold = variable.build_valve(), file.thresholds[name]
        if valve is not None and threshold is not None:
            checks.setdefault("valves", {})[name] = {
                "opening_time": valve.opening_time(),
                "threshold": _written(threshold),
            }
    return checks


def _fit(file: FittedFile, model: LifeModel) -> Report:
    print_notes(file.rows.notes)
    parameters = {name: _written(number) for name, number in model.parameters.items()}
    if isinstance(model, ParisGrowth):
        parameters["step"] = model.step
    scores = [dataclasses.asdict(score) for score in file.scores()]
    return {"units": len(file.rows.curves), "parameters": parameters, "held_out": scores}


def _written(number: Possibility) -> float | list[float]:
    """As a model file would give it, if it is at most a trapezoid."""
    widest, core = number.alpha_cut(0.0), number.alpha_cut(1.0)
    if widest.lower == widest.upper:
        return widest.lower
    return [widest.lower, *dict.fromkeys((core.lower, core.upper)), widest.upper]


def _belief(file: BeliefFile) -> Solution:
    model, horizon = file.build(), file.horizon

    def at(age: float) -> Report:
        probability, discounted = model.probability(age), model.belief_reliability(age)
        return {"age": age, "probability": probability, "belief_reliability": discounted}

    def course(steps: int) -> list[Report]:
        return [at(age) for age in np.unique(np.linspace(0, horizon, steps + 1)).tolist()]

    report = _heading(file, model.reliability(horizon, levels=file.levels))
    report["belief_reliability"] = model.belief_reliability(horizon)
    report["probability"] = model.probability(horizon)
    report["effectiveness"] = model.knowledge.effectiveness
    report["complexity"] = model.knowledge.complexity
    margin = model.margin(horizon)
    if margin is not None and file.margin is not None:
        report["margin"] = margin
        report["aleatory_factor"] = file.margin.sigma.nominal
        report["epistemic_factor"] = model.knowledge.epistemic_factor(margin)
    report["course"] = course(_COURSE_STEPS)
    return Solution(report, course=tuple(course(20 * _COURSE_STEPS)))

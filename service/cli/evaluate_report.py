"""An evaluation as tables for people, and as JSON."""

import dataclasses
import math
import textwrap
from statistics import median

from prognostics.maintenance import Backtest
from prognostics.similarity import MethodScores, Scores
from prognostics.uncertainty import Sensor
from service.cli.evaluate_library import Evaluation
from service.cli.output import print_table
from service.cli.predict_report import interval_name
from service.words import number

METHOD_NAMES = {"calibrated": "calibrated", "rfv": "rfv", "trend": "trend", "age": "age alone"}

_SCORE_NAMES = ("Coverage", "Width", "Score", "Error", "α-λ")
_FEW_LIVES = 20


def as_json(evaluation: Evaluation, age_unit: str) -> dict[str, object]:
    return {
        "units": len(evaluation.lives),
        "failed": len(evaluation.failed),
        "folds": evaluation.folds,
        "alpha": evaluation.setup.alpha,
        "age_unit": age_unit,
        "median_life": _median_life(evaluation),
        "methods": {name: _method_json(scores) for name, scores in evaluation.scores.items()},
        "perf": {
            "sensor": evaluation.performance_sensor,
            "by_level": [
                {"level": level, "coverage": share}
                for level, share in evaluation.performance.items()
            ],
        },
        "backtest": evaluation.backtest,
        "notes": _notes(evaluation),
    }


def _method_json(scores: MethodScores) -> dict[str, object]:
    return {
        **dataclasses.asdict(scores.overall),
        "prognostic_horizon": scores.prognostic_horizon,
        "by_level": [
            {"level": level, **dataclasses.asdict(at_level)}
            for level, at_level in scores.by_level.items()
        ],
        "by_alpha": [
            {"alpha": alpha, "coverage": share} for alpha, share in scores.coverage_by_alpha.items()
        ],
    }


def print_evaluation(evaluation: Evaluation, age_unit: str) -> None:
    legend = (
        f"{len(evaluation.lives)} units, {len(evaluation.failed)} failed, in {evaluation.folds} "
        "folds. Width, score and error are shares of the median life, "
        f"{number(_median_life(evaluation))} {age_unit}; lower is better. α-λ is the share of "
        "estimates within 20%, and the horizon the share of life left when they settle."
    )
    print(f"{textwrap.fill(legend, 90)}\n")
    _print_scores(evaluation)
    _print_coverage(evaluation)
    if evaluation.backtest:
        _print_backtest(evaluation.backtest, age_unit)
    for note in _notes(evaluation):
        print(f"\n{textwrap.fill(note, 90)}")


def _shown_methods(evaluation: Evaluation) -> dict[str, MethodScores]:
    """With no sensor error the rfv cuts are points, so only their error says anything."""
    methods = {METHOD_NAMES[name]: scores for name, scores in evaluation.scores.items()}
    if evaluation.setup.sensor == Sensor():
        rfv = methods["rfv"]
        by_level = {level: _without_cuts(scores) for level, scores in rfv.by_level.items()}
        methods["rfv"] = dataclasses.replace(
            rfv, overall=_without_cuts(rfv.overall), by_level=by_level, coverage_by_alpha={}
        )
    return methods


def _without_cuts(scores: Scores) -> Scores:
    return dataclasses.replace(
        scores, coverage=None, width=None, interval_score=None, coverage_bounds=None
    )


def _print_scores(evaluation: Evaluation) -> None:
    methods = _shown_methods(evaluation)
    censored = len(evaluation.failed) < len(evaluation.lives)
    names = [*_SCORE_NAMES, *(["With censored"] if censored else [])]
    print_table(
        ["Method", *names, "Horizon"],
        [
            [name, *_cells(scores.overall, censored), _percent(scores.prognostic_horizon)]
            for name, scores in methods.items()
        ],
        title=f"The {interval_name(evaluation.setup.alpha).lower()}, over all levels",
    )
    print()
    print_table(
        ["Method", "Level", "Cases", *names, "In horizon"],
        [
            [
                "" if place else name,
                _percent(level),
                str(at_level.cases),
                *_cells(at_level, censored),
                _percent(at_level.within_horizon),
            ]
            for name, scores in methods.items()
            for place, (level, at_level) in enumerate(scores.by_level.items())
        ],
        title="By degradation level",
    )


def _cells(scores: Scores, censored: bool) -> list[str]:
    shares = scores.width, scores.interval_score, scores.error
    cells = [
        _percent(scores.coverage),
        *("–" if share is None else f"{share:.3f}" for share in shares),
        _percent(scores.alpha_lambda),
    ]
    if censored:
        cells.append(" to ".join(map(_percent, scores.coverage_bounds or (scores.coverage,))))
    return cells


def _print_coverage(evaluation: Evaluation) -> None:
    alphas = list(evaluation.scores["trend"].coverage_by_alpha)
    print()
    print_table(
        ["Promised", *(f"{100 * (1 - alpha):.4g}%" for alpha in alphas)],
        [
            [name, *(_percent(scores.coverage_by_alpha.get(a)) for a in alphas)]
            for name, scores in _shown_methods(evaluation).items()
        ],
        title="Coverage of each cut",
    )
    sensor = evaluation.performance_sensor
    errors = [f"{name} {error:g}" for name, error in dataclasses.asdict(sensor).items() if error]
    print()
    print_table(
        ["Level δ", *map(_percent, evaluation.performance)],
        [["Perf(δ)", *map(_percent, evaluation.performance.values())]],
        title=f"Coverage of the rfv 0-cut, leaving one out ({', '.join(errors).replace('_', ' ')})",
    )


def _print_backtest(backtest: Backtest, age_unit: str) -> None:
    age = backtest.replacement_age
    fixed = f"replace at {number(age)} {age_unit}" if math.isfinite(age) else "best fixed age: none"
    records = {
        "follow the advice": backtest.advice,
        fixed: backtest.fixed_age,
        "run to failure": backtest.run_to_failure,
    }
    baseline = backtest.run_to_failure.cost_rate
    print()
    print_table(
        ["Strategy", "Failures", "Life thrown away", "Cost rate", "Relative cost"],
        [
            [
                name,
                f"{record.failures} of {backtest.lives}",
                f"{record.life_thrown_away:.1%}",
                number(record.cost_rate),
                _percent(record.cost_rate / baseline if baseline else None),
            ]
            for name, record in records.items()
        ],
        title="Back-test of the advice",
    )


def _notes(evaluation: Evaluation) -> list[str]:
    failed, notes = len(evaluation.failed), []
    if censored := len(evaluation.lives) - failed:
        notes.append(
            f"Censored units ({censored}) serve in every library, but the scores"
            f"{' and the back-test' if evaluation.backtest else ''} rest on the failed ones, "
            "which tend to be the short-lived. The coverage with censored units is given as "
            "bounds, which hold whenever those fail."
        )
    if failed < _FEW_LIVES:
        notes.append(f"With so few failures ({failed}), every figure is rough.")
    if unbounded := evaluation.scores["calibrated"].overall.unbounded:
        notes.append(
            f"{unbounded:.0%} of the calibrated intervals have no upper end: "
            "the library has too few lives to support one."
        )
    if evaluation.setup.sensor == Sensor():
        notes.append(
            "The rfv cuts carry sensor error alone, so they are points until --sigma, "
            "--relative-error or --absolute-error declares some. Perf(δ) took the errors of the "
            "method's paper instead."
        )
    return notes


def _median_life(evaluation: Evaluation) -> float:
    return median(life.reference.life for life in evaluation.failed)


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{share:.0%}"

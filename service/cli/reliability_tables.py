"""The report of `alphacut reliability` as tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from service.cli.output import print_table
from service.cli.reliability_report import Report
from service.words import number

_ALPHAS_SHOWN = (0.0, 0.05, 0.1, 0.2, 0.5, 0.8, 0.95, 1.0)
_MESH_TOLERANCE = 0.005


def show(report: Report, title: str) -> None:
    if "course" in report:
        _belief(report, title)
        return
    horizon = f"{report['horizon']:,.10g} {report['age_unit']}".rstrip()
    lives = [f"{life['percent']:g}% failed by" for life in report["time_to_failure"]]
    print_table(["Method", f"Reliability at {horizon}", *lives], _methods(report), title=title)
    for line in _remarks(report):
        print(line)
    if "fit" in report:
        _fit(report["fit"])


def _share(value: float) -> str:
    return f"{value:.4f}"


def _age(value: float) -> str:
    return number(value, 4)


def _span(bounds: Report, written: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys((written(bounds["lower"]), written(bounds["upper"]))))


def _shown_levels(cuts: Sequence[Report]) -> list[int]:
    return [k for k, cut in enumerate(cuts) if len(cuts) <= 11 or cut["alpha"] in _ALPHAS_SHOWN]


def _methods(report: Report) -> Iterator[list[str]]:
    lives = report["time_to_failure"]

    def row(name: str, reliability: Report, percentiles: Sequence[Report]) -> list[str]:
        return [name, _span(reliability, _share), *(_span(life, _age) for life in percentiles)]

    joint = {"lower": report["belief"], "upper": report["plausibility"]}
    yield row("Belief to plausibility", joint, lives)
    for k in _shown_levels(report["cuts"]):
        cut = report["cuts"][k]
        yield row(f"Ferson, α = {cut['alpha']:.3g}", cut, [life["cuts"][k] for life in lives])
    if two_loop := report.get("probabilistic"):
        reliability, percentiles = two_loop["reliability"], two_loop["time_to_failure"]
        yield row(f"Probabilistic, {100 * two_loop['confidence']:g}%", reliability, percentiles)
        merged = (_age(life["merged"]) for life in percentiles)
        yield ["Probabilistic, merged", _share(reliability["merged"]), *merged]
    if report["paths"]:
        errors = (f"±{number(life['standard_error'])}" for life in lives)
        yield ["Monte Carlo error", f"±{_share(report['standard_error'])}", *errors]


def _remarks(report: Report) -> Iterator[str]:
    if report["paths"]:
        yield f"\nThe error is one standard error, with {report['paths']:,} paths."
    if any(math.isinf(life["cuts"][0]["upper"]) for life in report["time_to_failure"]):
        yield "\n∞ lies beyond the ages that were solved; a longer --horizon reaches further."
    if check := report.get("cross_check"):
        yield (
            f"\nAt nominal parameters, finite volumes give {_share(check['finite_volumes'])} and "
            f"Monte Carlo {_share(check['monte_carlo'])} ± {_share(check['standard_error'])}."
        )
        gap = abs(check["finite_volumes"] - check["monte_carlo"])
        if gap > _MESH_TOLERANCE + 3 * check["standard_error"]:
            yield "They differ, so the mesh is too coarse here: raise `cells`."
    for name, valve in report.get("valves", {}).items():
        yield (
            f"The valve opens in {number(valve['opening_time'])} s with no leak, and fails at "
            f"{name} = {_as_written(valve['threshold'])} m²."
        )
    if "belief_reliability" in report:
        yield f"Belief reliability: {_share(report['belief_reliability'])}."


def _as_written(value: Any) -> str:
    return f"[{', '.join(map(_as_written, value))}]" if isinstance(value, list) else f"{value:.5g}"


def _fit(fit: Report) -> None:
    print()
    rows = [(name, _as_written(value)) for name, value in fit["parameters"].items()]
    print_table(["Parameter", "Value"], rows, title=f"Fitted to {fit['units']} units")
    print()
    if not fit["held_out"]:
        print("Too few units have failed to try the fit on any that it has not seen.")
        return
    rows_by_stage = [
        [
            "All" if score["stage"] is None else f"{score['stage']:.0%}",
            str(score["cases"]),
            *(f"{score[key]:.1%}" for key in ("coverage", "width", "error")),
        ]
        for score in fit["held_out"]
    ]
    header = ["Degradation", "Cases", "Coverage", "Width", "Error"]
    print_table(header, rows_by_stage, title="The 90% interval of remaining life, on unseen units")
    print("\nWidth and error are shares of the median life.")


def _belief(report: Report, title: str) -> None:
    names = {
        "belief_reliability": "Belief reliability",
        "probability": "Probability of survival",
        "margin": "Margin",
        "aleatory_factor": "Aleatory uncertainty factor",
        "epistemic_factor": "Epistemic uncertainty factor",
        "effectiveness": "Effectiveness of the activities",
    }
    rows = [[name, _share(report[key])] for key, name in names.items() if key in report]
    rows.append(["Complexity", report["complexity"]])
    cuts = report["cuts"]
    if cuts[0]["lower"] != cuts[0]["upper"]:
        joint = {"lower": report["belief"], "upper": report["plausibility"]}
        rows.append(["Belief to plausibility", _span(joint, _share)])
        rows += [
            [f"α = {cuts[k]['alpha']:.3g}", _span(cuts[k], _share)] for k in _shown_levels(cuts)
        ]
    unit = report["age_unit"]
    print_table(["Figure", f"At {report['horizon']:,.10g} {unit}".rstrip()], rows, title=title)
    if len(report["course"]) > 1:
        print()
        course = [
            [_age(point["age"]), _share(point["probability"]), _share(point["belief_reliability"])]
            for point in report["course"]
        ]
        print_table(
            [f"Age ({unit})" if unit else "Age", "Probability", "Belief reliability"], course
        )

"""The plot of `alphacut reliability`: the course over age, and the cuts at the horizon."""

from pathlib import Path

from matplotlib.axes import Axes

from prognostics.reliability import LifeBounds
from service.cli.output import figure
from service.cli.reliability_report import Report, Solution


def draw(solution: Solution, title: str, path: Path) -> None:
    report = solution.report
    unit = report["age_unit"]
    with figure(path) as drawing:
        drawing.suptitle(title)
        over_age, at_horizon = drawing.subplots(1, 2, width_ratios=(3, 2))
        if solution.bounds is None:
            _belief_course(over_age, solution.course)
        else:
            _survival(over_age, solution.bounds, report["horizon"])
        over_age.set(xlabel=f"Age ({unit})" if unit else "Age", ylabel="Reliability")
        over_age.legend(loc="lower left")
        _cuts(at_horizon, report)
        at_horizon.set_xlabel(f"Reliability at {report['horizon']:,.10g} {unit}")


def _survival(axes: Axes, bounds: LifeBounds, horizon: float) -> None:
    times, (belief, plausibility) = bounds.times, bounds.joint_curves()
    axes.fill_between(times, bounds.lower[0], bounds.upper[0], alpha=0.15, lw=0, label="α = 0")
    axes.fill_between(
        times, belief, plausibility, color="C0", alpha=0.4, lw=0, label="belief to plausibility"
    )
    axes.plot(times, bounds.lower[-1], times, bounds.upper[-1], color="C0", lw=1)
    axes.lines[0].set_label("α = 1")
    axes.axvline(horizon, color="0.4", ls=":", label="horizon")
    end = min(bounds.percentile(99.5).cuts[0].upper, times[-1])
    axes.set(xlim=(0, 1.05 * max(end, horizon, times[1])), ylim=(0, 1.02))


def _belief_course(axes: Axes, course: tuple[Report, ...]) -> None:
    ages, marker = [point["age"] for point in course], "o" if len(course) == 1 else ""
    for key, style in (("belief_reliability", "-"), ("probability", "--")):
        values = [point[key] for point in course]
        axes.plot(ages, values, ls=style, marker=marker, label=key.replace("_", " "))


def _cuts(axes: Axes, report: Report) -> None:
    cuts = report["cuts"]
    outline = [(cut["lower"], cut["alpha"]) for cut in cuts]
    outline += [(cut["upper"], cut["alpha"]) for cut in reversed(cuts)]
    axes.plot(*zip(*outline, strict=True), label="α-cuts")
    axes.axvspan(
        report["belief"], report["plausibility"], alpha=0.15, lw=0, label="belief to plausibility"
    )
    if two_loop := report.get("probabilistic"):
        spread, confidence = two_loop["reliability"], two_loop["confidence"]
        ends, label = [spread["lower"], spread["upper"]], f"probabilistic, {100 * confidence:g}%"
        axes.plot(ends, [1 - confidence] * 2, "|-", color="C1", label=label)
    if cuts[0]["lower"] == cuts[0]["upper"]:
        axes.set_xlim(-0.02, 1.02)
    axes.locator_params(axis="x", nbins=6)
    axes.set(ylabel="α", ylim=(0, 1.3), yticks=[0, 0.25, 0.5, 0.75, 1])
    axes.legend(loc="upper left")

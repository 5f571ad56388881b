"""An evaluation as a figure: scores by level above; promises and single cases below."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from service.cli.evaluate_library import Evaluation
from service.cli.evaluate_report import METHOD_NAMES
from service.cli.output import figure
from service.cli.predict_report import interval_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BY_LEVEL = {
    "coverage": "Coverage",
    "interval_score": "Interval score, in median lives",
    "error": "Error, in median lives",
    "alpha_lambda": "Estimates within 20% (α-λ)",
}


def draw_evaluation(evaluation: Evaluation, age_unit: str, path: Path) -> None:
    with figure(path, width=13, height=8) as drawing:
        panels = [drawing.add_subplot(2, 3, place) for place in range(1, 7)]
        for axes, score in zip(panels, _BY_LEVEL, strict=False):
            _draw_by_level(axes, evaluation, score)
        _draw_promises(panels[4], evaluation)
        _draw_cases(panels[5], evaluation, age_unit)
        drawing.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
        drawing.suptitle(f"The {interval_name(evaluation.setup.alpha).lower()} on held-out lives")


def _draw_by_level(axes: "Axes", evaluation: Evaluation, score: str) -> None:
    for name, scores in evaluation.scores.items():
        scored = {level: at for level, at in scores.by_level.items() if at.cases}
        values = [getattr(at_level, score) for at_level in scored.values()]
        axes.plot([100 * level for level in scored], values, "o-", label=METHOD_NAMES[name])
    if score == "coverage":
        levels, shares = evaluation.performance.keys(), list(evaluation.performance.values())
        axes.plot([100 * level for level in levels], shares, "x:", color="C1", label="rfv Perf(δ)")
        axes.axhline(1 - evaluation.setup.alpha, color="k", ls="--", lw=1, label="promised")
    if score in ("coverage", "alpha_lambda"):
        axes.set_ylim(-0.03, 1.03)
    elif any(scores.overall.error for scores in evaluation.scores.values()):
        axes.set_yscale("log")
        # The usual labels are formulas, which the house style does not typeset.
        axes.yaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="y", which="minor", labelleft=False)
    axes.set_title(_BY_LEVEL[score])
    axes.set_xlabel("Degradation level (%)")


def _draw_promises(axes: "Axes", evaluation: Evaluation) -> None:
    for scores in evaluation.scores.values():
        held = scores.coverage_by_alpha
        axes.plot([1 - alpha for alpha in held], list(held.values()), "o-")
    axes.axline((1, 1), slope=1, color="k", ls="--", lw=1)
    axes.set(title="Coverage of each cut", xlabel="Promised", ylabel="Held", ylim=(-0.03, 1.03))


def _draw_cases(axes: "Axes", evaluation: Evaluation, age_unit: str) -> None:
    cases = [
        (life.reference.life - age, cut)
        for life in evaluation.failed
        for age in life.stages.values()
        if (estimate := life.estimates["calibrated"][age])
        for cut in estimate.cuts
        if cut.alpha == evaluation.setup.alpha
    ]
    top = 1.5 * max((truth for truth, _ in cases), default=1.0)
    for held, colour, label in ((True, "C0", "held"), (False, "C3", "missed")):
        chosen = [(truth, cut) for truth, cut in cases if (truth in cut) == held]
        axes.vlines(
            [truth for truth, _ in chosen],
            [cut.lower for _, cut in chosen],
            [cut.upper if cut.upper < math.inf else top for _, cut in chosen],
            color=colour,
            lw=0.8,
            alpha=0.6,
            label=label,
        )
    axes.axline((0, 0), slope=1, color="k", ls="--", lw=1)
    axes.legend()
    axes.set(
        title="Calibrated intervals", xlabel=f"True remaining life ({age_unit})", ylim=(0, top)
    )

"""A comparison of policies as a figure: bounds on the means above, distributions below."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from prognostics.maintenance import Comparison, FuzzyRandom, Policy
from service.cli.output import figure
from service.cli.plan_report import quantity_label, schedule_label
from service.config.policy import PolicyFile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DISTRIBUTIONS = 3


def draw_comparison(comparison: Comparison, file: PolicyFile, path: Path) -> None:
    with figure(path, width=11, height=8) as drawing:
        for column, quantity in enumerate(("unavailability", "cost"), 1):
            _draw_means(drawing.add_subplot(2, 2, column), comparison, quantity, file)
            _draw_distributions(drawing.add_subplot(2, 2, column + 2), comparison, quantity, file)


def _draw_means(axes: "Axes", comparison: Comparison, quantity: str, file: PolicyFile) -> None:
    for policy in comparison.policies:
        outcome: FuzzyRandom = getattr(policy, quantity)
        label, colour = ("dominated", "0.65") if policy.dominated else ("not ruled out", "C1")
        if policy is comparison.recommended:
            label, colour = f"recommended by {comparison.criterion}", "C0"
        interval = min(policy.interval, file.horizon)
        bounds = [outcome.lower, outcome.upper]
        axes.plot([interval] * 2, bounds, "_-", color=colour, lw=3, ms=12, mew=2, label=label)
        axes.plot(interval, getattr(policy, f"nominal_{quantity}"), "k.", label="nominal")
    handles, labels = axes.get_legend_handles_labels()
    distinct = dict(sorted(dict(zip(labels, handles, strict=True)).items(), reverse=True))
    axes.legend(distinct.values(), distinct.keys())
    axes.set_ylim(bottom=0)
    axes.set_title("Bounds on the mean")
    axes.set_xlabel(f"Inspection interval, {file.time_unit}")
    axes.set_ylabel(quantity_label(quantity, file))


def _draw_distributions(
    axes: "Axes", comparison: Comparison, quantity: str, file: PolicyFile
) -> None:
    policies = _leading(comparison)
    outcomes: list[FuzzyRandom] = [getattr(policy, quantity) for policy in policies]
    values = np.linspace(0, 1.05 * max(outcome.percentile(99)[1] for outcome in outcomes) or 1, 600)
    for rank, (policy, outcome) in enumerate(zip(policies, outcomes, strict=True)):
        belief, plausibility = outcome.belief(values), outcome.plausibility(values)
        axes.plot(values, belief, color=f"C{rank}", label=schedule_label(policy.interval, file))
        axes.plot(values, plausibility, "--", color=f"C{rank}")
        axes.fill_between(values, belief, plausibility, color=f"C{rank}", alpha=0.15, linewidth=0)
    axes.legend(loc="lower right")
    axes.locator_params(axis="x", nbins=6)
    axes.set_ylim(-0.02, 1.02)
    axes.set_title("Belief (solid) and plausibility (dashed)")
    axes.set_xlabel(quantity_label(quantity, file))
    axes.set_ylabel("Probability of no more than this")


def _leading(comparison: Comparison) -> list[Policy]:
    """The few best by worst case, the recommended one first: more would hide each other."""
    ranked = sorted(
        comparison.policies,
        key=lambda policy: (getattr(policy, comparison.criterion).upper, -policy.interval),
    )
    return ranked[:_MOST_DISTRIBUTIONS]

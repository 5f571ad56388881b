"""A comparison of policies as tables, a sentence and JSON."""

import textwrap
from collections.abc import Sequence

import numpy as np

from prognostics.maintenance import Comparison, FuzzyRandom, Policy, Sensitivity
from service.cli.output import print_table
from service.config.policy import PolicyFile
from service.words import number

_PERCENTS = (5, 50, 95)
_DISTRIBUTION_POINTS = 101


def print_report(comparison: Comparison, file: PolicyFile) -> None:
    header = ["Inspect", "Nominal mean", "Bounds on mean", "± error", "Median", "95th percentile"]
    for quantity in ("unavailability", "cost"):
        rows = [_policy_row(comparison, policy, quantity, file) for policy in comparison.policies]
        print_table([*header, ""], rows, title=quantity_label(quantity, file))
        print()
    if comparison.recommended.sensitivity:
        print_table(
            ["Parameter", "Range", "Mean unavailability", "Mean cost"],
            map(_sensitivity_row, _by_influence(comparison)),
            title="One parameter at a time, inspecting "
            + schedule_label(comparison.recommended.interval, file),
        )
        print()
    print(
        f"{file.histories:,} histories × {comparison.parameter_sets:,} parameter sets. "
        "The error is one Monte Carlo standard error.\n"
    )
    print(textwrap.fill(_reason(comparison, file), 80))


def as_json(comparison: Comparison, file: PolicyFile) -> dict[str, object]:
    return {
        "policies": [
            {
                "interval": policy.interval,
                "unavailability": _outcome(policy.unavailability, policy.nominal_unavailability),
                "cost": _outcome(policy.cost, policy.nominal_cost),
                "dominated": policy.dominated,
                "sensitivity": policy.sensitivity,
            }
            for policy in comparison.policies
        ],
        "recommended": comparison.recommended.interval,
        "recommend_by": comparison.criterion,
        "reason": _reason(comparison, file),
        "horizon": file.horizon,
        "histories": file.histories,
        "parameter_sets": comparison.parameter_sets,
        "seed": file.seed,
    }


def schedule_label(interval: float, file: PolicyFile) -> str:
    if interval >= file.horizon:
        return "never"
    return f"every {number(interval, 6)} {file.time_unit}".strip()


def quantity_label(quantity: str, file: PolicyFile) -> str:
    label = f"{quantity.capitalize()} over {number(file.horizon, 6)} {file.time_unit}".strip()
    return f"{label}, {file.currency}" if quantity == "cost" and file.currency else label


def _reason(comparison: Comparison, file: PolicyFile) -> str:
    best = comparison.recommended
    outcome: FuzzyRandom = getattr(best, comparison.criterion)
    unit = f" {file.currency}" if comparison.criterion == "cost" and file.currency else ""
    action = "Do not inspect"
    if best.interval < file.horizon:
        action = f"Inspect {schedule_label(best.interval, file)}"
    claim = f"its mean {comparison.criterion} is at most {number(outcome.upper)}{unit}"
    others = [policy for policy in comparison.policies if policy is not best]
    if not others:
        return f"{action}, the only policy given: {claim}."
    reason = f"{action}: {claim}, the best worst case."
    rivals = [policy.interval for policy in others if not policy.dominated]
    if not rivals:
        return f"{reason} Every other policy is worse even at its best."
    reason += (
        f" The knowledge given cannot separate it from inspecting {_any_of(rivals, file)},"
        " which may turn out as good or better."
    )
    if comparison.close_calls:
        reason += (
            f" The worst case of inspecting {_any_of(comparison.close_calls, file)} is the same"
            " within the Monte Carlo error; more histories may tell them apart."
        )
    return reason


def _any_of(intervals: Sequence[float], file: PolicyFile) -> str:
    *others, last = (schedule_label(interval, file) for interval in intervals)
    return f"{', '.join(others)} or {last}" if others else last


def _policy_row(
    comparison: Comparison, policy: Policy, quantity: str, file: PolicyFile
) -> list[str]:
    outcome: FuzzyRandom = getattr(policy, quantity)
    error = round(max(outcome.lower_error, outcome.upper_error), 12)  # not mere round-off
    verdict = "recommended" if policy is comparison.recommended else "dominated" * policy.dominated
    return [
        schedule_label(policy.interval, file),
        number(getattr(policy, f"nominal_{quantity}")),
        _span((outcome.lower, outcome.upper)),
        number(float(f"{error:.2g}")),
        _span(outcome.percentile(50)),
        _span(outcome.percentile(95)),
        verdict if quantity == comparison.criterion else "",
    ]


def _by_influence(comparison: Comparison) -> list[Sensitivity]:
    """The recommended policy's parameters, with the one that moves the criterion most first."""
    return sorted(
        comparison.recommended.sensitivity,
        key=lambda row: -np.ptp(getattr(row, comparison.criterion)),
    )


def _sensitivity_row(row: Sensitivity) -> list[str]:
    pairs = (row.values, 4), (row.unavailability, 3), (row.cost, 3)
    changes = (f"{number(low, digits)} → {number(high, digits)}" for (low, high), digits in pairs)
    return [row.parameter, *changes]


def _span(ends: tuple[float, float]) -> str:
    return " – ".join(dict.fromkeys(map(number, ends)))


def _outcome(outcome: FuzzyRandom, nominal: float) -> dict[str, object]:
    least, greatest = outcome.percentile(0)[0], outcome.percentile(100)[1]
    values = np.unique(np.linspace(least, greatest, _DISTRIBUTION_POINTS))
    return {
        "lower": outcome.lower,
        "upper": outcome.upper,
        "lower_error": outcome.lower_error,
        "upper_error": outcome.upper_error,
        "nominal": nominal,
        "percentiles": [
            dict(zip(("percent", "lower", "upper"), (p, *outcome.percentile(p)), strict=True))
            for p in _PERCENTS
        ],
        "distribution": {
            "values": values,
            "belief": outcome.belief(values),
            "plausibility": outcome.plausibility(values),
        },
    }

"""Estimates as a table for people."""

from collections.abc import Sequence

from service.cli.output import print_table
from service.monitor import messages
from service.monitor.prognosis import ClassKnowledge
from service.words import number

_USUAL_ALPHAS = (0.1, 0.5)
_MOST_INTERVALS = 3
_MOST_UNITS_NAMED = 5
_UNKNOWN = "–"


def print_predictions(estimates: Sequence[messages.Estimate], knowledge: ClassKnowledge) -> None:
    alphas = knowledge.alphas
    if len(alphas) > _MOST_INTERVALS and set(_USUAL_ALPHAS) <= set(alphas):
        alphas = _USUAL_ALPHAS
    rows = [_cells(estimate, alphas) for estimate in estimates]
    header = list(dict.fromkeys(name for row in sorted(rows, key=len)[::-1] for name in row))
    cells = [[row.get(name, _UNKNOWN) for name in header] for row in rows]
    print_table(header, cells, title=f"Remaining life, in {knowledge.age_unit}")

    noted: dict[str, list[str]] = {}
    for estimate in estimates:
        for note in estimate["notes"]:
            noted.setdefault(note, []).append(_printable(estimate["asset"]))
    if noted:
        print()
    for note, units in noted.items():
        more = len(units) - _MOST_UNITS_NAMED
        names = ", ".join(units[:_MOST_UNITS_NAMED]) + (f" and {more} more" if more > 0 else "")
        print(f"{names}: {note}")


def interval_name(alpha: float) -> str:
    return f"{100 * (1 - alpha):.4g}% interval" if alpha < 1 else "Core"


def _cells(estimate: messages.Estimate, alphas: Sequence[float]) -> dict[str, str]:
    cells = {"Unit": _printable(estimate["asset"])}
    if (measurement := estimate["measurement"]) is not None:
        cells["Age"] = number(estimate["age"], 7)
        cells["Value"] = f"{number(measurement['value'], 4)} {measurement['unit']}".strip()
    life = estimate["rul"]
    cells["Remaining"] = (
        _UNKNOWN if life is None or life["estimate"] is None else number(life["estimate"])
    )
    if life is None:
        return cells
    for cut in life["cuts"]:
        if cut["alpha"] in alphas:
            cells[interval_name(cut["alpha"])] = f"{number(cut['lower'])} to {number(cut['upper'])}"
    if "calendar" in estimate:
        cells["Expected on"] = (estimate["calendar"]["estimate"] or _UNKNOWN)[:10]
    if bounds := estimate.get("reliability"):
        name = f"Lasts {number(bounds['horizon'], 7)}"
        cells[name] = f"{bounds['belief']:.0%} to {bounds['plausibility']:.0%}"
    cells["Method"] = life["method"]
    if nearest := estimate.get("nearest"):
        cells["Nearest"] = ", ".join(_printable(each["unit"]) for each in nearest[:3])
    return cells


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)

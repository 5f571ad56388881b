"""Generates the simulated tables in configs/data: `make examples`."""

from collections.abc import Callable, Iterable
from random import Random

from service.demo import simulators
from service.demo.simulators import Step
from service.examples import EXAMPLES

_UNITS = 50
_TITLE = "Simulated data: not measurements of any real equipment"

_Simulator = Callable[[Random], list[Step]]


def simulated_tables() -> dict[str, str]:
    """Each file's text, by its name."""
    crack, leak = simulators.crack(Random("crack")), simulators.leak(Random("leak"))
    ablation, gas = simulators.ablation(Random("ablation")), simulators.sf6(Random("sf6"))
    leak = leak[: len(leak) * 2 // 3]
    tables = {
        "crack-library": _library(simulators.crack, every=2, digits=2),
        "crack-history": _history("panel", crack[: len(crack) * 7 // 8]),
        "leak-library": _library(simulators.leak, every=6, digits=2),
        "leak-history": _history("valve", leak, "value"),
        "pump-history": _history("valve", leak[::10], "state"),
        "ablation-library": _library(simulators.ablation, every=100, digits=2),
        "ablation-history": _history("contacts", ablation[:800]),
        "sf6-library": _library(simulators.sf6, every=120, digits=4),
        "sf6-history": _history("gas", gas[: 12 * 60]),
    }
    return {f"simulated-{name}.csv": text for name, text in tables.items()}


def _library(simulate: _Simulator, *, every: int, digits: int) -> str:
    """Measured values where a sensor gives the value itself, and true ones otherwise."""
    rows = []
    for number in range(1, _UNITS + 1):
        *steps, last = simulate(Random(f"{simulate.__name__} {number}"))
        for step in steps[::every]:
            value = step.readings.get("value", step.wear)
            rows.append((f"simulated-{number}", step.age, round(value, digits)))
        # Noise must not hide the crossing, or the unit would count as still running.
        rows.append((f"simulated-{number}", last.age, round(last.wear, digits + 3)))
    return _csv(["value"], rows)


def _history(asset: str, steps: list[Step], signal: str | None = None) -> str:
    signals = [signal] if signal else list(steps[0].readings)
    rows = [(f"simulated-{asset}", step.age, *map(step.readings.get, signals)) for step in steps]
    return _csv(["value"] if signal else signals, rows)


def _csv(columns: list[str], rows: Iterable[tuple[object, ...]]) -> str:
    lines = [(_TITLE,), ("unit", "age", *columns), *rows]
    return "".join(",".join(map(str, cells)) + "\n" for cells in lines)


if __name__ == "__main__":
    for file, content in simulated_tables().items():
        (EXAMPLES / "data" / file).write_text(content, encoding="ascii")

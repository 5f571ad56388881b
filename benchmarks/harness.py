"""Takes measurements in rounds, and turns them into rows of one Markdown table."""

import contextlib
import json
import math
import multiprocessing
import os
import re
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from tests.support import ROOT

ROUNDS = 5
MODELS = ROOT / "configs" / "models"
_PEERS = Path(os.environ.get("ALPHACUT_BENCH_PEERS") or ROOT / ".venv-peers")


class Row(NamedTuple):
    work: str
    alphacut: str
    baseline: str = ""
    ratio: str = ""
    target: str = ""


@dataclass(frozen=True)
class Figure:
    """One value for each round. Ratios pair the rounds, so a slow spell touches both sides."""

    name: str
    values: Sequence[float]
    unit: str

    def alone(self, *, at_most: float | None = None) -> Row:
        target = "" if at_most is None else _verdict(self.values, "≤", at_most, f" {self.unit}")
        return Row(self.name, _spread(self.values, self.unit), target=target)

    def over(self, baseline: "Figure", *, at_most: float | None = None) -> Row:
        ratios = [ours / other for ours, other in zip(self.values, baseline.values, strict=True)]
        target = "" if at_most is None else _verdict(ratios, "≤", at_most)
        return self._beside(baseline, _spread(ratios, "×"), target)

    def speed_against(self, baseline: "Figure", *, at_least: float | None = None) -> Row:
        ratios = [other / ours for ours, other in zip(self.values, baseline.values, strict=True)]
        target = "" if at_least is None else _verdict(ratios, "≥", at_least)
        return self._beside(baseline, _spread(ratios, "× as fast"), target)

    def _beside(self, baseline: "Figure", ratio: str, target: str) -> Row:
        ours, other = (_amount(statistics.median(f.values), f.unit) for f in (self, baseline))
        return Row(self.name, ours, f"{baseline.name}: {other}", ratio, target)


def scaled(count: int, size: float, least: int = 1) -> int:
    return max(round(count * size), least)


def in_turns(*measures: Callable[[], Any], rounds: int = ROUNDS) -> list[tuple[Any, ...]]:
    """Each measure's results, taken in turns."""
    return list(zip(*([measure() for measure in measures] for _ in range(rounds)), strict=True))


def timed(work: Callable[[], object], repeats: int = 1) -> Callable[[], float]:
    """A measure of the seconds of CPU time that one call of `work` takes."""

    def measure() -> float:
        began = time.process_time()
        for _ in range(repeats):
            work()
        return (time.process_time() - began) / repeats

    return measure


def process_fact(process: int | str, file: str, name: str) -> int:
    """A number from one of Linux's tables on a process."""
    table = Path(f"/proc/{process}/{file}").read_text()
    return int(re.findall(rf"^{name}:\s*(\d+)", table, re.MULTILINE)[0])


def peak_memory(process: int | str = "self") -> int:
    return 1024 * process_fact(process, "status", "VmHWM")


def in_new_process(work: Callable[..., Any], *arguments: object, **environment: str) -> Any:
    spawn = multiprocessing.get_context("spawn")
    with mock.patch.dict(os.environ, environment), ProcessPoolExecutor(1, spawn) as pool:
        return pool.submit(work, *arguments).result()


@contextlib.contextmanager
def peer(script: str, task: object) -> Iterator[Callable[[], Any]]:
    """A measure in the peers' own environment: a line asks for a round, and a line answers."""
    python = _PEERS / "bin" / "python"
    if not python.exists():
        raise SystemExit(f"{python} is missing: `make bench` installs the peers")
    command = [python, Path(__file__).parent / "peers" / script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:

        def ask(question: object = None) -> Any:
            print(json.dumps(question), file=run.stdin, flush=True)
            return json.loads(run.stdout.readline())

        ask(task)
        yield ask


def _verdict(values: Sequence[float], relation: str, limit: float, unit: str = "×") -> str:
    median = statistics.median(values)
    met = median <= limit if relation == "≤" else median >= limit
    stated = f"{limit:,g}×" if unit == "×" else _amount(limit, unit.strip())
    return f"{relation} {stated}: {'met' if met else '**missed**'}"


def _spread(values: Sequence[float], unit: str) -> str:
    """The median, then the least and the greatest."""
    median = statistics.median(values)
    scale, name = _scale(median, unit)
    ends = f" ({_digits(min(values) / scale)}–{_digits(max(values) / scale)})"
    return f"{_digits(median / scale)}{name}{ends if min(values) < max(values) else ''}"


def _amount(value: float, unit: str) -> str:
    return _spread([value], unit)


def _scale(value: float, unit: str) -> tuple[float, str]:
    steps = {
        "s": ((1, "s"), (1e-3, "ms"), (1e-6, "µs")),
        "B": ((1e6, "MB"), (1e3, "kB"), (1, "B")),
    }.get(unit, ((1, unit),))
    scale, name = next((step for step in steps if value >= step[0]), steps[-1])
    return scale, f" {name}" if name[:1].isalpha() else name


def _digits(value: float) -> str:
    """Three significant digits, without an exponent."""
    places = 2 - math.floor(math.log10(abs(value))) if value else 0
    return f"{round(value, places):,.{max(places, 0)}f}"

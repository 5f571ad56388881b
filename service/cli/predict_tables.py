"""From tables to libraries and estimates, by the same path that the service's readings take."""

import contextlib
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from prognostics.similarity import History, ReferenceLibrary
from prognostics.uncertainty import Sensor
from service.cli.output import print_notes, progress, user_cache
from service.errors import blaming
from service.formats.tables import Curve, Table, TableOptions, read_table
from service.monitor import messages
from service.monitor.direct import DirectIndicator, HealthIndicator
from service.monitor.prognosis import ClassKnowledge, Prognosis, Subject, age_per_day


@dataclass(frozen=True)
class Tables:
    """How one command reads its tables."""

    options: TableOptions
    signals: tuple[str, ...]
    age_unit: str
    value_unit: str = ""

    def read(self, path: Path) -> Table:
        table = read_table(
            path, self.options, signals=self.signals, age_unit=self.age_unit, unit=self.value_unit
        )
        print_notes(table.notes)
        return table

    def for_pair(self, history: Path, library: Path) -> tuple["Tables", "Tables"]:
        """How to read each. Column flags meant for one leave a plain `unit,age,value` table be."""
        plain = [_lacks_named_columns(path, self.options) for path in (history, library)]
        if sum(plain) != 1:
            return self, self
        print_notes([f"{history if plain[0] else library}: read as unit,age,value, without flags"])
        unflagged = replace(self, options=TableOptions())
        return (unflagged, self) if plain[0] else (self, unflagged)

    def library(
        self, path: Path, threshold: float | None, rising: bool | None, sensor: Sensor
    ) -> tuple[ReferenceLibrary, HealthIndicator | None]:
        table = self.read(path)
        with blaming(f"{path}: "):
            if self.signals:
                fused = HealthIndicator.learn(table.curves, self.signals, sensor)
                return fused.index.library, fused
            library = ReferenceLibrary.from_curves(table.single(), threshold, rising=rising)
        if not any(reference.failed for reference in library.references):
            print_notes([f"{path}: no unit reaches the threshold {threshold:g}"])
        return library, None


def _lacks_named_columns(path: Path, options: TableOptions) -> bool:
    """Whether it has the header that alphacut writes, and not all the columns that flags name."""
    named = {options.unit_column, options.age_column, options.value_column, options.time_column}
    if not any(named) or not path.is_file():  # a pipe can be read only once
        return False
    with contextlib.suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
        header = file.readline(1000).strip().split(",")
        known = all(name.casefold() in header for name in named if name)
        return header[:3] == ["unit", "age", "value"] and not known
    return False


class Prediction(NamedTuple):
    estimate: messages.Estimate
    history: History


def predict_units(
    table: Table, knowledge: ClassKnowledge, fused: HealthIndicator | None
) -> list[Prediction]:
    if knowledge.library is None:
        prognosis = Prognosis(knowledge)
    else:
        with progress("Calibrating") as report:
            prognosis = Prognosis(knowledge, cache=user_cache(), progress=report)
            report(1.0)
    indicator = fused or DirectIndicator(knowledge.sensor)
    predictions = []
    for unit, curve in table.curves.items():
        tracker, signals = indicator.tracker(), list(indicator.signals)
        for age, row in zip(curve.ages.tolist(), curve.values.tolist(), strict=True):
            for signal, value in zip(signals, row, strict=True):
                if not math.isnan(value):
                    tracker.add(signal, age, 0.0, value)
        condition = tracker.condition(prognosis.alphas)
        outlook = prognosis.outlook(_subject(unit, curve, knowledge.age_unit), condition)
        history = condition.history if condition else History()
        predictions.append(Prediction(outlook.estimate, history))
    return predictions


def _subject(unit: str, curve: Curve, age_unit: str) -> Subject:
    readings = int(np.isfinite(curve.values).sum())
    if curve.times is None or math.isnan(curve.times[-1]):
        return Subject(asset=unit, readings=readings)
    dated = np.isfinite(curve.times)
    ages, times = curve.ages[dated].tolist(), curve.times[dated].tolist()
    rate = age_per_day(age_unit, ages[-1] - ages[0], times[-1] - times[0])
    return Subject(asset=unit, readings=readings, time=times[-1], age_per_day=rate)

"""Reads a table of readings."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from prognostics import InputError
from service.formats.tables.options import TableOptions
from service.formats.tables.table import Curve, Table
from service.formats.text import decode_text


def read_table(
    path: Path,
    options: TableOptions | None = None,
    *,
    signals: Sequence[str] = (),
    age_unit: str | None = None,
) -> Table:
    options = options or TableOptions()
    signals = tuple(signals) or (options.value_column or "value",)
    rows: dict[str, list[list[float]]] = {}
    try:
        for row in csv.DictReader(decode_text(path.read_bytes()).splitlines()):
            numbers = [
                float(row[name] or "nan") for name in (options.age_column or "age", *signals)
            ]
            rows.setdefault(row.get(options.unit_column or "unit", path.stem), []).append(numbers)
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    ordered = {unit: np.array(sorted(numbers)) for unit, numbers in rows.items()}
    curves = {u: Curve(m[:, 0].copy(), m[:, 1:].copy()) for u, m in ordered.items()}
    return Table(curves, signals)

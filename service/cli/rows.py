"""A table's cells as single readings, for `import` and `replay`."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from service.cli.output import print_notes

if TYPE_CHECKING:
    from service.config.classes import ClassSettings
    from service.formats.tables import Table, TableOptions

TableArgument = Annotated[
    Path, typer.Argument(metavar="TABLE", help="Columns unit, age and value.")
]
SignalsOption = Annotated[
    str, typer.Option(metavar="A,B", help="Read these columns, and not `value`.")
]


class Row(NamedTuple):
    age: float | None
    """None where the table has dates alone: the service knows better when the age was 0."""
    time: float | None
    values: dict[str, float]


def split_names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def read_rows(
    path: Path,
    options: "TableOptions",
    signals: str,
    target: "ClassSettings | None" = None,
    *,
    distinct: bool = False,
) -> dict[str, list[Row]]:
    """Each unit's rows by rising age, in the target's units where the headings name others.

    The table's notes go to standard error. `distinct` leaves out the cells that the service
    could not tell from an earlier one.
    """
    from service.formats.tables import read_table
    from service.formats.times import SECONDS_IN

    names = split_names(signals)
    unit, age_unit = (target.effective_unit, target.effective_age_unit) if target else ("", None)
    timed = age_unit if age_unit in SECONDS_IN else None
    table = read_table(path, options, signals=names, age_unit=timed, unit=unit)
    units = {unit: list(_rows(table, unit, names or ["value"])) for unit in table.curves}
    notes = list(table.notes)
    if distinct and (dropped := sum(map(_drop_repeats, units.values()))):
        notes = [note for note in notes if "are all kept" not in note]
        notes.append(
            f"{path}: dropped {dropped:,} of its readings, for having the age, date and value of "
            "another; if they are separate, as two equal trips are, give each its time of day"
        )
    print_notes(notes)
    return units


def _drop_repeats(rows: list[Row]) -> int:
    dropped = 0
    for _, together in itertools.groupby(rows, key=lambda row: (row.age, row.time)):
        seen: set[tuple[str, float]] = set()
        for row in together:
            for signal, _value in seen & row.values.items():
                del row.values[signal]
                dropped += 1
            seen.update(row.values.items())
    return dropped


def _rows(table: "Table", unit: str, signals: list[str]) -> Iterator[Row]:
    curve = table.curves[unit]
    times = [math.nan] * len(curve.ages) if curve.times is None else curve.times.tolist()
    for age, time, cells in zip(curve.ages.tolist(), times, curve.values.tolist(), strict=True):
        values = {
            name: cell for name, cell in zip(signals, cells, strict=True) if not math.isnan(cell)
        }
        yield Row(
            None if table.ages_from_dates else age, None if math.isnan(time) else time, values
        )

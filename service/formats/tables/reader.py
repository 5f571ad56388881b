"""Reads a table of readings, however it was saved, or says why it cannot."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from prognostics import InputError
from service.errors import blaming
from service.formats.tables import curves
from service.formats.tables.body import Body, some_lines
from service.formats.tables.cells import SEPARATOR, Column, decimal_mark, is_empty, numbers, shown
from service.formats.tables.curves import Labels, Mask, Readings
from service.formats.tables.dates import holds_dates, instants
from service.formats.tables.header import STARTS_AS_NUMBER, Heading, Layout, find_layout, listed
from service.formats.tables.options import TableOptions, remedy
from service.formats.tables.sheets import MAX_FILE_BYTES, text_sheets
from service.formats.tables.table import Array, Table
from service.formats.tables.workbook import is_workbook, workbook_sheets
from service.formats.text import read_limited
from service.formats.times import SECONDS_IN
from service.formats.units import converter


def read_table(
    path: Path,
    options: TableOptions | None = None,
    *,
    signals: Sequence[str] = (),
    age_unit: str | None = None,
    unit: str = "",
) -> Table:
    """Read the columns that `signals` names, or else the value column.

    Ages are converted to `age_unit`, and the value column to `unit`, where their headings give
    other units. Dates that stand for ages need an `age_unit` of time, and without one are in days.
    """
    options = options or TableOptions()
    with blaming(f"{path}: "):
        layout, notes, code_page = _open(path, options, signals)
        reading = _Reading(layout, options, signals, notes)
        table = reading.table(path.stem, age_unit, "" if signals else unit)
    if code_page and (foreign := [name for name in table.curves if not name.isascii()]):
        guess = f"took the encoding for {code_page}, which gives the name {shown(foreign[0])}"
        notes.append(f"{guess}; if that is wrong, give {remedy('encoding')}")
    return replace(table, notes=tuple(f"{path}: {note}" for note in notes))


def _open(
    path: Path, options: TableOptions, signals: Sequence[str]
) -> tuple[Layout, list[str], str | None]:
    content = read_limited(path, MAX_FILE_BYTES)
    if not is_workbook(content):
        sheets, code_page = text_sheets(content, options)
        return find_layout(sheets, options, signals), [], code_page
    sheets = workbook_sheets(content, options.sheet)
    layout = find_layout(sheets, options, signals)
    others = [sheet.name for sheet in sheets if sheet is not layout.sheet]
    return layout, [f"left out sheets without a table: {listed(others)}"] * bool(others), None


class _Reading:
    """Gives the columns of one table their meaning, and adds to `notes` as it goes."""

    def __init__(
        self, layout: Layout, options: TableOptions, signals: Sequence[str], notes: list[str]
    ) -> None:
        self._layout, self._options, self._notes = layout, options, notes
        self._body = Body(layout)
        if not self._body.lines:
            raise InputError("there are no rows of readings")
        notes += self._body.notes()
        if layout.wide:
            self._layout = layout = self._without_remarks(layout)
        self._lines = np.array(self._body.lines)
        self._signals = tuple(signals) or (options.value_column or "value",)
        self._signals_given = bool(signals or options.value_column)
        self._age, self._time = layout.age, layout.time
        if self._age is not None and holds_dates(self._column(self._age)):
            self._age, self._time = None, self._age
        counted = [self._column(heading) for heading in (self._age, *layout.values) if heading]
        self._mark: str = options.decimal or ""
        if not self._mark:
            self._mark, doubt = decimal_mark(counted, layout.sheet.delimiter)
            notes += [doubt] if doubt else []

    def table(self, name: str, age_unit: str | None, unit: str) -> Table:
        layout, times = self._layout, self._times()
        values = np.column_stack([self._numbers(heading, unit) for heading in layout.values])
        self._note_gaps(values)
        if layout.signal is not None:
            values = self._spread(values, curves.labels(self._column(layout.signal)))
        ages = self._ages(times, _has_value(values), age_unit)
        if layout.wide:
            readings = self._from_wide(ages, times, values)
        else:
            readings = Readings(self._units(name), ages, times, values)
        readings = self._with_values(readings).in_order()
        if layout.signal is not None:
            readings = readings.joined()
        self._check_repeats(readings)
        seconds = self._seconds_in(age_unit) if self._age is None else None
        by_unit = dict(readings.curves(seconds_in_age=seconds))
        return Table(by_unit, self._signals, ages_from_dates=self._age is None)

    def _with_values(self, readings: Readings) -> Readings:
        kept = np.flatnonzero(_has_value(readings.values))
        if not len(kept):
            raise InputError("there are no rows of readings")
        present, names = set(np.unique(readings.units.codes[kept]).tolist()), readings.units.names
        if absent := [name for code, name in enumerate(names) if name and code not in present]:
            self._notes.append(f"left out units without a value: {listed(absent)}")
        return readings.take(kept) if len(kept) < len(readings.ages) else readings

    def _without_remarks(self, layout: Layout) -> Layout:
        """Among several units' columns, one of nothing but text is no unit."""
        units = tuple(it for it in layout.values if not _is_text(self._column(it)))
        if not 1 < len(units) < len(layout.values):
            return layout
        remarks = [heading.text for heading in layout.values if heading not in units]
        self._notes.append(f"left out columns of text: {listed(remarks)}")
        return replace(layout, values=units)

    def _column(self, heading: Heading) -> Column:
        return self._body.columns[heading.index]

    def _numbers(self, heading: Heading, wanted: str) -> Array:
        values = numbers(self._column(heading), self._mark)
        written = heading.unit or self._body.row_of_units[heading.index]
        try:
            scale, offset = converter(written, wanted)
        except InputError:
            note = f"took the numbers headed {shown(written)} to be in {wanted}, unchanged"
        else:
            if (scale, offset) == (1, 0):
                return values
            values, note = values * scale + offset, f"converted {written} to {wanted}"
        if note not in self._notes:
            self._notes.append(note)
        return values

    def _times(self) -> Array | None:
        if self._time is None:
            return None
        column = self._column(self._time)
        if (day := self._layout.day) and not holds_dates(column, counts=True):
            column = _with_time_of_day(self._column(day), column)
        if holds_dates(column, counts=True):
            return instants(column, self._options)
        first = next(((row, cell) for row, cell in enumerate(column) if cell.strip()), (0, ""))
        if self._age is None or self._options.time_column:
            raise InputError(
                f"{column.place(*first)} is not a date like 2026-03-04; "
                f"if these are ages, give {remedy('age_column', column.name)}"
            )
        if first[1]:
            self._notes.append(f"{column.place(*first)} is not a date, so the column is left out")
        return None

    def _ages(self, times: Array | None, has_value: Mask, age_unit: str | None) -> Array:
        """The age column; or the times, where it is absent or empty."""
        ages = self._numbers(self._age, age_unit or "") if self._age else None
        if times is not None and (ages is None or np.isnan(ages[has_value]).all()):
            ages, self._age = times, None
        heading = self._age or self._time
        assert ages is not None  # a header has an age or a time
        assert heading is not None
        if len(rows := np.flatnonzero(np.isnan(ages) & has_value)):
            lines = some_lines(self._lines[rows].tolist())
            raise InputError(f"{lines}: a value, but nothing in the column '{heading.text}'")
        return ages

    def _note_gaps(self, values: Array) -> None:
        has_value = _has_value(values)
        if not has_value.all():
            lines = some_lines(self._lines[~has_value].tolist())
            self._notes.append(f"left out rows without a value: {lines}")
        partial = np.isnan(values).any(axis=1) & has_value
        if partial.any() and not self._layout.wide:
            self._notes.append(
                f"a signal is missing in {some_lines(self._lines[partial].tolist())}"
            )

    def _from_wide(self, ages: Array, times: Array | None, values: Array) -> Readings:
        names = [heading.text for heading in self._layout.values]
        if self._options.layout is None:
            self._notes.append(
                f"there is no column 'value', so took each as a unit: {listed(names)}; "
                f"otherwise give {remedy('value_column')}"
            )
        units, rows = np.nonzero(~np.isnan(values.T))
        times = None if times is None else times[rows]
        return Readings(Labels(names, units), ages[rows], times, values[rows, units][:, None])

    def _spread(self, values: Array, signals: Labels) -> Array:
        if not self._signals_given and len(signals.names) == 1:
            return values
        known = [name.casefold() for name in signals.names]
        for name in self._signals:
            if name.casefold() not in known:
                raise InputError(
                    f"no row is of the signal '{name}'; choose among {listed(signals.names, 30)} "
                    f"with {remedy('value_column')} or {remedy('signals')}"
                )
        wanted = [known.index(name.casefold()) for name in self._signals]
        if others := [name for code, name in enumerate(signals.names) if code not in wanted]:
            self._notes.append(f"left out the rows of other signals: {listed(others)}")
        return curves.spread_signals(values, signals, wanted)

    def _units(self, name: str) -> Labels:
        layout = self._layout
        units = Labels([""], np.zeros(len(self._lines), dtype=np.intp))
        if layout.unit is not None:
            column = self._column(layout.unit)
            units = curves.labels(column)
            if "" in units.names and len(units.names) > 1:
                units = curves.filled_down(units, column)
                self._notes.append("gave rows without a unit the name above them")
            elif units.names == [""]:
                self._notes.append(f"the column '{column.name}' is empty, so took all rows as one")
        if units.names == [""]:
            units = Labels([name], units.codes)
        if layout.life is None:
            return units
        return curves.split_lives(units, curves.labels(self._column(layout.life)))

    def _check_repeats(self, readings: Readings) -> None:
        """Repeated ages may mean that several units have been taken for one."""
        layout, options = self._layout, self._options
        count, others = int(readings.repeats().sum()), layout.unused()
        guessed = layout.unit is None and options.unit_column is None and options.layout is None
        if layout.wide:
            others = [heading.text for heading in layout.values] * (len(layout.values) > 1)
        if count and guessed and others:
            raise InputError(
                f"ages repeat, and there is no column 'unit'; if one of {listed(others)} names the "
                f"units, give {remedy('unit_column')}, else {remedy('layout', 'long', 'wide')}"
            )
        if guessed and others and not layout.wide:
            self._notes.append(
                f"there is no column 'unit', so took all rows as one; if one of {listed(others)} "
                f"names the units, give {remedy('unit_column')}"
            )
        if count:
            self._notes.append(f"rows that repeat an age of their unit are all kept: {count:,}")

    def _seconds_in(self, age_unit: str | None) -> float:
        if age_unit is not None and age_unit not in SECONDS_IN:
            raise InputError(
                f"the table has dates but no ages, and dates do not tell {age_unit}; give "
                f"{remedy('age_unit', 'd')}, or name the ages with {remedy('age_column')}"
            )
        self._notes.append(f"ages count from each unit's first reading, in {age_unit or 'd'}")
        return SECONDS_IN[age_unit or "d"]


def _has_value(values: Array) -> Mask:
    return np.asarray(~np.isnan(values).all(axis=1))


def _is_text(column: Column) -> bool:
    return not any(map(STARTS_AS_NUMBER.match, column)) and not all(map(is_empty, column))


def _with_time_of_day(days: Column, times: Column) -> Column:
    """One column from a date and a time column. A workbook's dates come with a midnight."""
    joined = Column(days.name, days.lines)
    for day_block, time_block in zip(days.blocks, times.blocks, strict=True):
        pairs = zip(day_block.split(SEPARATOR), time_block.split(SEPARATOR), strict=True)
        cells = [
            f"{day.strip().removesuffix('T00:00:00')} {time}" if ":" in time and day else day
            for day, time in pairs
        ]
        joined.blocks.append(SEPARATOR.join(cells))
    return joined

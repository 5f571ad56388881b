"""Finds a table's header, and what each column is for."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from prognostics import InputError
from service.formats.tables.cells import TYPED_POINT, shown
from service.formats.tables.options import TableOptions, remedy
from service.formats.tables.sheets import Row, Sheet

MAX_COLUMNS = 10_000
_MAX_HEADER_LINE = 100
_SAMPLE_ROWS = 20

STARTS_AS_NUMBER = re.compile(rf"\s*[-+−–(]?[.,{TYPED_POINT}]?\d")
_UNIT_IN_BRACKETS = re.compile(r"(.+?) ?(?:[(\[]([^()\[\]]*)[)\]]|(?:, | / | in )(\S+))")
_UNIT_AS_SUFFIX = re.compile(r"(.+)[_ /,]([^\d\s_][^\s_]{0,9})")
_DEFAULT_NAMES = {
    "unit": ("unit", "asset"),
    "age": ("age",),
    "value": ("value",),
    "time": ("time", "timestamp", "datetime", "date time", "date/time", "date"),
}


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    unit: str = ""
    """The unit of measure that the heading gives, as in `value (mm)`."""


@dataclass(frozen=True)
class Layout:
    """Where the header stands, and the columns to read."""

    sheet: Sheet
    line: int
    """0 if the file has no header."""
    names: list[str]
    unit: Heading | None
    age: Heading | None
    time: Heading | None
    values: tuple[Heading, ...]
    wide: bool = False
    """Each of `values` is a unit."""
    day: Heading | None = None
    """Dates, where `time` may hold only the time of day."""
    signal: Heading | None = None
    """Each row is of the signal named here, as in an export."""
    life: Heading | None = None

    def headings(self) -> list[Heading]:
        keys = (self.unit, self.age, self.time, self.day, self.signal, self.life)
        return [heading for heading in (*keys, *self.values) if heading is not None]

    def unused(self) -> list[str]:
        used = {heading.index for heading in self.headings()}
        return [name for index, name in enumerate(self.names) if name and index not in used]


def tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell).replace(TYPED_POINT, ".").split())


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


def find_layout(sheets: Sequence[Sheet], options: TableOptions, signals: Sequence[str]) -> Layout:
    """Of the ways to read the file, the one with a header whose rows fit it best."""
    found, failures = [], []
    for sheet in sheets:
        rows = list(itertools.islice(sheet.rows(), _MAX_HEADER_LINE + _SAMPLE_ROWS))
        try:
            layout = _layout_of(sheet, rows, options, signals)
        except InputError as error:
            failures.append((_width(_first_numbers(rows)), error))
        else:
            found.append((_fit(layout, rows), layout))
    if not found:
        raise max(failures, key=lambda failure: failure[0])[1] if failures else _no_rows()
    named = [layout.sheet.name for _, layout in found if layout.sheet.name]
    if len(named) > 1:
        raise InputError(f"the sheets {listed(named)} all hold tables; give {remedy('sheet')}")
    return max(found, key=lambda candidate: candidate[0])[1]


def _no_rows() -> InputError:
    return InputError("there are no rows of readings")


def _width(row: Row | None) -> int:
    return sum(1 for cell in row[1] if STARTS_AS_NUMBER.match(cell)) if row else 0


def _first_numbers(rows: list[Row]) -> Row | None:
    """The first of the rows that have the most numbers."""
    return max(rows, key=_width, default=None)


def _fit(layout: Layout, rows: list[Row]) -> tuple[int, int]:
    body = [cells for line, cells in rows if line > layout.line][:_SAMPLE_ROWS]
    width, last = len(layout.names), max(heading.index for heading in layout.headings())
    fitting = sum(last < len(cells) and not "".join(cells[width:]).strip() for cells in body)
    return layout.sheet.delimiter != "space", fitting


def _layout_of(
    sheet: Sheet, rows: list[Row], options: TableOptions, signals: Sequence[str]
) -> Layout:
    if options.columns:
        layout = _Header(sheet, (0, list(options.columns)), options).layout(signals)
        if _width(_first_numbers(rows)) < 2:
            raise _no_rows()
        return layout
    headers, layouts = [], []
    for row in rows[:_MAX_HEADER_LINE]:
        if sum(1 for cell in row[1] if cell.strip()) < 2:
            continue
        if len(row[1]) > MAX_COLUMNS:
            raise InputError(f"line {row[0]}: over the limit of {MAX_COLUMNS:,} columns")
        header = _Header(sheet, row, options)
        if not header.names_an_age():
            continue
        try:
            layout = header.layout(signals)
        except InputError as error:
            headers.append((len(row[1]), error))
            continue
        if not layout.wide:
            return layout
        layouts.append(layout)
    # A line above the table such as "Date, 4 March" would pass for the header of a wide one.
    layouts = [layout for layout in layouts if _numbers_follow(layout, rows)]
    if layouts and len(layouts[0].names) >= max((width for width, _ in headers), default=0):
        return layouts[0]
    raise max(headers, key=lambda header: header[0])[1] if headers else _no_header(rows, options)


def _numbers_follow(layout: Layout, rows: list[Row]) -> bool:
    """Whether readings come within two rows, which leaves room for a row of units."""
    body = [row for row in rows if row[0] > layout.line and "".join(row[1]).strip()][:2]
    has_units = len(body) == 2 and not _Header(layout.sheet, body[0], TableOptions()).names_an_age()
    return any(_width(row) >= 2 for row in body[: 1 + has_units])


def _no_header(rows: list[Row], options: TableOptions) -> InputError:
    first = _first_numbers(rows)
    if first is None or _width(first) == 0:
        return _no_rows()
    above = [row for row in rows if row[0] < first[0] and _width(row) < 2 <= len(row[1])]
    if not above:
        return InputError(
            f"line {first[0]}: numbers come before any header; name the {len(first[1])} columns "
            f"with {remedy('columns', 'unit,age,value')}"
        )
    line, cells = max(reversed(above), key=lambda row: len(row[1]))
    return _missing("age", options.age_column or options.time_column or "age", line, cells)


def _missing(role: str, name: str, line: int, cells: Sequence[str]) -> InputError:
    place = f"line {line}" if line else remedy("columns")
    names = listed([tidy(cell) for cell in cells if cell.strip()], most=30)
    key = "signals" if role == "signals" else f"{role}_column"
    return InputError(f"{place}: no column '{name}' among {names}; choose with {remedy(key)}")


class _Header:
    def __init__(self, sheet: Sheet, row: Row, options: TableOptions) -> None:
        self._sheet, self._line, self._options = sheet, row[0], options
        self._names = [tidy(cell) for cell in row[1]]
        if self._names[:1] == ["#"] and sheet.delimiter == "space":
            del self._names[0]
        elif self._names[0].lstrip("# ").lower() in (*_DEFAULT_NAMES, "date"):
            self._names[0] = self._names[0].lstrip("# ")
        self._taken: set[int] = set()

    def names_an_age(self) -> bool:
        options = self._options
        names = (options.age_column or "age", options.time_column, *_DEFAULT_NAMES["time"])
        return any(self._matches(name) for name in names if name)

    def layout(self, signals: Sequence[str]) -> Layout:
        options = self._options
        chosen = {role: getattr(options, f"{role}_column") for role in _DEFAULT_NAMES}
        wanted = list(signals) or ([chosen["value"]] if chosen["value"] else [])
        del chosen["value"]
        values = [self._take(name) for name in wanted]
        roles = {role: self._need(role, name) for role, name in chosen.items() if name}
        unit, age, time = (
            roles.get(role) if chosen[role] is not None else self._take(*_DEFAULT_NAMES[role])
            for role in chosen
        )
        if age is None and time is None:
            raise _missing("age", "age", self._line, self._names)
        layout = Layout(self._sheet, self._line, self._names, unit, age, time, ())
        if time is not None and chosen["time"] is None:
            layout = replace(layout, day=self._take("date"))
        if options.layout == "wide":
            return self._wide(layout, signals)
        if wanted and None not in values:
            return replace(layout, values=tuple(filter(None, values)))
        value, signal = self._take("value"), self._take("signal", exact=True)
        if value is not None and signal is not None:
            return replace(layout, values=(value,), signal=signal, life=self._take("life"))
        if wanted:
            role = "signals" if signals else "value"
            raise _missing(role, wanted[values.index(None)], self._line, self._names)
        if value is not None:
            return replace(layout, values=(value,))
        if unit is None and options.layout is None and self._starts_with(age or time, layout.day):
            return self._wide(layout, signals)
        missing = _missing("value", "value", self._line, self._names)
        if unit is None:
            raise InputError(f"{missing}, or if each is a unit, give {remedy('layout', 'wide')}")
        raise missing

    def _starts_with(self, *headings: Heading | None) -> bool:
        first = next(index for index, name in enumerate(self._names) if name)
        return any(heading is not None and heading.index == first for heading in headings)

    def _wide(self, layout: Layout, signals: Sequence[str]) -> Layout:
        if len(signals) > 1:
            raise InputError(
                f"a column for each unit leaves room for one signal; see {remedy('layout')}"
            )
        layout, units = replace(layout, unit=None), []
        used = {heading.index for heading in layout.headings()}
        for index, name in enumerate(self._names):
            if name and index not in used:
                parts = re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]", name)
                units.append(Heading(index, *(parts.groups() if parts else (name,))))
        # Brackets hold a unit of measure only if they are all alike: not in "Pump (old)".
        if len({heading.unit for heading in units}) > 1:
            units = [Heading(heading.index, self._names[heading.index]) for heading in units]
        if not units:
            raise _missing("value", "value", self._line, self._names)
        if len({heading.text for heading in units}) < len(units):
            raise InputError(f"line {self._line}: two columns have the same name; rename one")
        return replace(layout, values=tuple(units), wide=True)

    def _need(self, role: str, name: str) -> Heading:
        if (heading := self._take(name)) is None:
            raise _missing(role, name, self._line, self._names)
        return heading

    def _take(self, *names: str, exact: bool = False) -> Heading | None:
        for name in names:
            matches = self._matches(name, exact=exact)
            if len(matches) > 1:
                both = listed([heading.text for heading in matches])
                raise InputError(
                    f"line {self._line}: {both} could each be the column '{name}'; rename one, "
                    f"or give its whole name, as with {remedy('value_column')}"
                )
            if matches:
                self._taken.add(matches[0].index)
                return matches[0]
        return None

    def _matches(self, name: str, *, exact: bool = False) -> list[Heading]:
        """The closest kind of match: as written, in any case, or with a unit after it."""
        free = [(index, text) for index, text in enumerate(self._names) if index not in self._taken]
        name = tidy(name)
        free = [
            (index, text) for index, text in free if text.casefold().startswith(name.casefold())
        ]
        same = [(index, text) for index, text in free if text == name]
        if same := same or [(index, text) for index, text in free if len(text) == len(name)]:
            parts = _UNIT_IN_BRACKETS.fullmatch(name)
            unit = (parts[2] or parts[3] or "") if parts else ""
            return [Heading(index, text, unit) for index, text in same]
        for form in () if exact else (_UNIT_IN_BRACKETS, _UNIT_AS_SUFFIX):
            matches = [
                Heading(index, text, parts[parts.lastindex or 0])
                for index, text in free
                if (parts := form.fullmatch(text[:80])) and len(parts[1]) == len(name)
            ]
            # "Unit A", "Unit B" are the units of a wide table, and none is the column `unit`.
            if len(matches) == 1 or (matches and form is _UNIT_IN_BRACKETS):
                return matches
        return []

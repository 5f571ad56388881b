"""Gathers the cells below the header into columns, and sets aside rows that hold no readings."""

import itertools
import re
from array import array
from collections.abc import Iterator, Sequence

from prognostics import InputError
from service.formats.tables.cells import SEPARATOR, Column, is_empty, shown
from service.formats.tables.header import STARTS_AS_NUMBER, Layout, tidy
from service.formats.tables.options import remedy
from service.formats.tables.sheets import BAD_QUOTES, Row

MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
_BLOCK_CELLS = 2048
_NOT_A_NUMBER = re.compile(r"\0(?!-?\d)")
_SUMMARY = re.compile(r"(?:grand |sub)?totals?:?|sum|summe|average", re.IGNORECASE)


def some_lines(lines: Sequence[int]) -> str:
    first = ", ".join(str(line) for line in lines[:5])
    more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {first}{more}"


class Body:
    """The columns of a layout, by their index in the header."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._width = layout, len(layout.names)
        self._keys = [heading.index for heading in (layout.age, layout.day, layout.time) if heading]
        self._names = [name.casefold() for name in layout.names]
        self._skipped: dict[str, array[int]] = {}
        self._first_skipped: dict[str, str] = {}
        self.lines = array("i")
        self.columns = {
            heading.index: Column(layout.names[heading.index], self.lines)
            for heading in layout.headings()
        }
        self.row_of_units: list[str] = [""] * self._width
        rows = layout.sheet.rows()
        for line, cells in rows if layout.line else ():
            if line == layout.line:
                break
            if "".join(cells).strip():
                self._skip("text above the header", line, cells)
        self._gather(rows)

    def notes(self) -> list[str]:
        return [
            f"left out {what}: {some_lines(lines)} ({shown(self._first_skipped[what])})"
            for what, lines in self._skipped.items()
        ]

    def _gather(self, rows: Iterator[Row]) -> None:
        size = max(_BLOCK_CELLS // self._width, 16)
        while block := list(itertools.islice(rows, size)):
            if block[-1][0] > MAX_ROWS:
                raise InputError(f"over the limit of {MAX_ROWS:,} lines")
            lines, cells = zip(*block, strict=True)
            columns = list(zip(*cells, strict=False))
            if set(map(len, cells)) != {self._width} or not self._is_regular(columns):
                if not (block := [row for row in block if self._keeps(*row)]):
                    continue
                lines, cells = zip(*block, strict=True)
                columns = list(zip(*cells, strict=False))
            self.lines.extend(lines)
            if len(self.lines) * len(self.columns) > MAX_CELLS:
                raise InputError(f"over the limit of {MAX_CELLS:,} cells")
            for index, column in self.columns.items():
                column.blocks.append(SEPARATOR.join(columns[index]))

    def _is_regular(self, columns: list[tuple[str, ...]]) -> bool:
        """The quick test: each row has a number for its age, and none is a comment or a total."""
        key = self._keys[0]
        if _NOT_A_NUMBER.search(SEPARATOR + SEPARATOR.join(columns[key])):
            return False
        firsts = map(str.strip, set(columns[0])) if key else ()
        return not any(first.startswith("#") or _SUMMARY.fullmatch(first) for first in firsts)

    def _keeps(self, line: int, cells: list[str]) -> bool:
        """Whether the row holds readings. If so, it is brought to the header's width."""
        if cells == [BAD_QUOTES]:
            raise InputError(f'line {line}: a quote (") is not closed, or text follows it')
        if not "".join(cells).strip():
            return False
        count = len(cells)
        cells.extend([""] * (self._width - count))
        if what := self._other_than_readings(line, cells, count):
            self._skip(what, line, cells)
            return False
        spaced = self._layout.sheet.delimiter == "space"
        if "".join(cells[self._width :]).strip() or (spaced and count < self._width):
            header = "the header" if self._layout.line else remedy("columns")
            raise InputError(
                f"line {line}: {shown(' '.join(cells))} has {count} cells, but {header} has "
                f"{self._width}; quote any cell that holds the delimiter, as a decimal comma may, "
                f"or give {remedy('delimiter')}"
            )
        return True

    def _other_than_readings(self, line: int, cells: list[str], count: int) -> str | None:
        first, has_age = cells[0].strip(), STARTS_AS_NUMBER.match(cells[self._keys[0]])
        if first.startswith("#") and (count != self._width or not has_age):
            return "comments"
        if _SUMMARY.fullmatch(first):
            return "totals"
        if has_age:
            return None
        names = [tidy(cell).casefold() for cell in cells[: self._width]]
        if names == self._names:
            return "repeats of the header"
        if sorted(names) == sorted(self._names):
            raise InputError(
                f"line {line}: the header comes again in another order; split the file"
            )
        measured = [*self._keys, *(heading.index for heading in self._layout.values)]
        if any(STARTS_AS_NUMBER.match(cells[index]) for index in measured):
            return None
        if line == self._layout.line + 1 and not all(is_empty(cells[i]) for i in measured):
            self.row_of_units = [tidy(cell).strip("()[]") for cell in cells]
        return "rows without numbers"

    def _skip(self, what: str, line: int, cells: list[str]) -> None:
        self._skipped.setdefault(what, array("i")).append(line)
        if what not in self._first_skipped:
            self._first_skipped[what] = " ".join(cells).replace(BAD_QUOTES, '"…')

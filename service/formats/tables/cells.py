"""A column of text cells, and the numbers in it as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from prognostics import InputError
from service.formats.tables.options import remedy
from service.formats.tables.table import Array

TYPED_POINT = "\N{ARABIC DECIMAL SEPARATOR}"
"""Stands for the point of a workbook's true numbers, which no decimal option can change."""

SEPARATOR = "\0"
_EMPTY_WORDS = frozenset(
    ("", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none")
)
_SPELLING = str.maketrans({"−": "-", "–": "-", "’": "'"})
_NOT_PLAIN = re.compile(r"[^-+0-9.eE\0 ]")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")


@dataclass
class Column:
    """Cells are joined in blocks, which takes a tenth of the memory of separate strings."""

    name: str
    lines: Sequence[int]
    blocks: list[str] = field(default_factory=list)

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            yield from block.split(SEPARATOR)

    def place(self, row: int, cell: str) -> str:
        """The start of a message about a cell."""
        return f"line {self.lines[row]}, column {shown(self.name)}: {shown(cell)}"


def shown(cell: str) -> str:
    text = cell.strip().replace(TYPED_POINT, ".")
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in _EMPTY_WORDS


def number(cell: str, mark: str) -> float | None:
    """The cell's value with this decimal mark; NaN if it is empty, and None if it is no number."""
    if is_empty(cell):
        return math.nan
    text = unicodedata.normalize("NFKC", cell).translate(_SPELLING).strip()
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    if mark == "," and "." in text:
        return None
    text = text.replace(mark, ".").replace(TYPED_POINT, ".")
    value = float(text) if _NUMBER.fullmatch(text) else math.inf
    return value if math.isfinite(value) else None


def decimal_mark(columns: Sequence[Column], delimiter: str) -> tuple[str, str | None]:
    """The mark of the first cell that reads only one way, and a note if there is none."""
    commas = any("," in block for column in columns for block in column.blocks)
    if delimiter in (",", "space") and not commas:
        return ".", None
    doubt = None
    for column in columns:
        if not any("." in block or "," in block for block in column.blocks):
            continue
        for row, cell in enumerate(column):
            if "." not in cell and "," not in cell:
                continue
            as_point, as_comma = number(cell, "."), number(cell, ",")
            if (as_point is None) != (as_comma is None):
                return ("," if as_point is None else "."), None
            if as_point is None or as_comma is None or math.isnan(as_point):
                continue
            if doubt is None or ("," in cell and "," not in doubt[0]):
                doubt = cell, f"{column.place(row, cell)} may be {as_point:g} or {as_comma:g}"
    if doubt is None:
        return ".", None
    if delimiter == ";" or "," in doubt[0]:
        raise InputError(f"{doubt[1]}; give {remedy('decimal', '.', ',')}")
    return ".", f"{doubt[1]}; took the first, else give {remedy('decimal', ',')}"


def numbers(column: Column, mark: str) -> Array:
    parts: list[Array] = []
    start = 0
    for block in column.blocks:
        values = _plain_numbers(block, mark)
        if values is None:
            cells = enumerate(block.split(SEPARATOR), start)
            values = np.array([_checked(column, row, cell, mark) for row, cell in cells])
        parts.append(values)
        start += len(values)
    return np.concatenate(parts)


def _plain_numbers(block: str, mark: str) -> Array | None:
    """The quick way, for a block with nothing but plain numbers and empty cells."""
    if mark == "," and "." in block:
        return None
    block = block.replace(mark, ".").replace(TYPED_POINT, ".")
    if _NOT_PLAIN.search(block):
        return None
    try:
        values = np.array([cell or "nan" for cell in block.split(SEPARATOR)], dtype=float)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _checked(column: Column, row: int, cell: str, mark: str) -> float:
    if (value := number(cell, mark)) is not None:
        return value
    other = "," if mark == "." else "."
    if number(cell, other) is None:
        raise InputError(f"{column.place(row, cell)} is not a number; correct or empty the cell")
    raise InputError(
        f"{column.place(row, cell)} is no number with the decimal mark '{mark}'; "
        f"use one mark throughout, or give {remedy('decimal', other)}"
    )

"""The sheets of an xlsx workbook, as rows of text cells."""

import contextlib
import functools
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any

from prognostics import InputError
from service.config.base import suggestion
from service.formats.tables.cells import TYPED_POINT
from service.formats.tables.options import remedy
from service.formats.tables.sheets import MAX_FILE_BYTES, Row, Sheet

_MAX_ROWS = 2**20  # as many as a spreadsheet has
_MAX_PARTS = 1000


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an xls or password-protected workbook; save it as plain xlsx or CSV")
    return content.startswith(b"PK\x03\x04")


def workbook_sheets(content: bytes, wanted: str | None) -> list[Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise InputError("xlsx needs openpyxl: install alphacut with its 'excel' extra") from None
    with _reading():
        # zipfile never unpacks more than a member declares.
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise _too_large()
        if len(members) > _MAX_PARTS:
            raise InputError(f"over the limit of {_MAX_PARTS:,} sheets and other parts")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
    sheets = [Sheet(functools.partial(_rows, sheet), sheet.title) for sheet in book.worksheets]
    if wanted is None:
        return sheets
    if chosen := [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]:
        return chosen
    names = suggestion(wanted, [sheet.name for sheet in sheets])
    raise InputError(f"{remedy('sheet')}: there is no sheet '{wanted}'; {names}")


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise anything
        cause = str(error).partition("\n")[0][:100]
        raise InputError(
            f"not a readable xlsx workbook ({cause}); save it as xlsx or CSV"
        ) from None


def _too_large() -> InputError:
    return InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers declare too few rows
    size = 0
    with _reading():
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if not values and line <= _MAX_ROWS:
                continue
            cells = ["" if value is None else _text(value) for value in values]
            # Shared strings and far-off cells take no room in the file, so count them here.
            size += 8 * len(cells) + sum(map(len, cells))
            if size > MAX_FILE_BYTES or line > _MAX_ROWS:
                raise _too_large()
            yield line, cells


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", TYPED_POINT)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value} (a duration)"
    return str(value).replace("\0", "")

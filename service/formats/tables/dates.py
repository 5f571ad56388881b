"""A column of dates, as people and spreadsheets write them."""

import contextlib
import math
import re
from datetime import datetime, timedelta, tzinfo

import numpy as np

from prognostics import InputError
from service.formats.tables.cells import TYPED_POINT, Column, is_empty
from service.formats.tables.options import TableOptions, remedy
from service.formats.tables.table import Array
from service.formats.times import epoch_seconds, instant, time_zone

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(?:[ ,T]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)? ?(Z|UTC|[-+]\d\d:?\d\d)?)?"
_IN_FIGURES = re.compile(rf"(\d{{1,4}})([-/.]) ?(\d\d?)\2 ?(\d{{1,4}}){_CLOCK}", re.I)
_DAY_FIRST = re.compile(rf"(\d\d?)[-. ]*([a-z]{{3,9}})[-.,\s]*(\d{{4}}|\d\d){_CLOCK}", re.I)
_MONTH_FIRST = re.compile(rf"([a-z]{{3,9}})\.? (\d\d?),? (\d{{4}}){_CLOCK}", re.I)
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d|(?:19|20)\d\d[01]\d[0-3]\d(?:T|$)")
_COUNT = re.compile(rf"\d+(?:[.,{TYPED_POINT}]\d+)?(?:[eE]\+?\d\d?)?")

_SERIAL_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001
_SERIAL_DAYS = (20_000, 80_000)  # 1954 to 2119
_EPOCH_SECONDS = (3e8, 7e9)  # 1979 to 2191
_YEARS = range(1900, 2200)


def holds_dates(column: Column, *, counts: bool = False) -> bool:
    """Judged by the first cell. With `counts`, epoch times and spreadsheet serials count too."""
    cell = next((cell.strip() for cell in column if not is_empty(cell)), "")
    if not _COUNT.fullmatch(cell):
        forms = (_IN_FIGURES, _DAY_FIRST, _MONTH_FIRST)
        grouped = re.fullmatch(r"[\d.]+\.\d{3}", cell)
        return not grouped and bool(_ISO_DAY.match(cell) or any(f.fullmatch(cell) for f in forms))
    return counts and _seconds(cell, "ymd", time_zone("UTC"), _takes_serials(column)) is not None


def instants(column: Column, options: TableOptions) -> Array:
    """Seconds since 1970, NaN where a cell is empty."""
    orders = [options.date_order] if options.date_order else _possible_orders(column)
    zone, serials = time_zone(options.timezone), _takes_serials(column)
    seconds = np.empty(len(column.lines))
    for row, cell in enumerate(column):
        if (time := _seconds(cell, orders[0], zone, serials)) is None:
            written = _IN_FIGURES.fullmatch(cell.strip())
            advice = f" in the order {orders[0]}; check it, or give {remedy('date_order')}"
            ending = advice if written else "; write it like 2026-03-04 or 2026-03-04 08:00"
            raise InputError(f"{column.place(row, cell)} is not a date{ending}")
        seconds[row] = time
    return seconds


def _takes_serials(column: Column) -> bool:
    """A column called `time` may as well hold 46,000 running hours."""
    return re.search(r"dat|stamp", column.name.lower()) is not None


def _possible_orders(column: Column) -> list[str]:
    """The orders in which every cell is a date. InputError if they give different dates."""
    orders = ["dmy", "mdy", "ymd"]
    days: dict[tuple[str, ...], tuple[int, str]] = {}
    for row, cell in enumerate(column):
        if cell[4:5] != "-" and (written := _IN_FIGURES.fullmatch(cell.strip())):
            days.setdefault(written.group(1, 3, 4), (row, cell))
    for figures in days:
        orders = [order for order in orders if _day(figures, order)] or orders
    if "dmy" in orders and all("." in cell[:3] for _, cell in days.values()):
        return ["dmy"]  # no country writes the month first with points
    for figures, (row, cell) in days.items():
        readings = dict.fromkeys(day for order in orders if (day := _day(figures, order)))
        if len(readings) > 1:
            dates = " or ".join(f"{day.day} {day:%B %Y}" for day in readings)
            choices = remedy("date_order", *orders)
            raise InputError(f"{column.place(row, cell)} may be {dates}; give {choices}")
    return orders


def _day(figures: tuple[str, ...], order: str) -> datetime | None:
    parts = dict(zip("ymd" if len(figures[0]) == 4 else order, figures, strict=True))
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 69 else 1900
    with contextlib.suppress(ValueError):
        if year in _YEARS:
            return datetime(year, int(parts["m"]), int(parts["d"]))  # noqa: DTZ001
    return None


def _seconds(cell: str, order: str, zone: tzinfo, serials: bool) -> float | None:
    text = cell.strip()
    if _ISO_DAY.match(text):
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            pass
        else:
            return instant(moment, zone) if moment.year in _YEARS else None
    if is_empty(text):
        return math.nan
    if _COUNT.fullmatch(text):
        count = float(text.replace(",", ".").replace(TYPED_POINT, "."))
        if serials and _SERIAL_DAYS[0] <= count < _SERIAL_DAYS[1]:
            return instant(_SERIAL_ZERO + timedelta(seconds=round(count * 86400)), zone)
        seconds = epoch_seconds(count)
        return seconds if _EPOCH_SECONDS[0] <= seconds < _EPOCH_SECONDS[1] else None
    try:
        written = _written(" ".join(text.split()), order)
    except ValueError:
        return None
    return instant(written, zone) if written else None


def _written(text: str, order: str) -> datetime | None:
    if parts := _IN_FIGURES.fullmatch(text):
        day = _day(parts.group(1, 3, 4), order)
    elif parts := _DAY_FIRST.fullmatch(text):
        day = _day((parts[1], _month(parts[2]), parts[3]), "dmy")
    elif parts := _MONTH_FIRST.fullmatch(text):
        day = _day((_month(parts[1]), parts[2], parts[3]), "mdy")
    else:
        return None
    hours, minutes, seconds, half, zone = parts.groups()[-5:]
    if day is None or hours is None:
        return day
    hour = int(hours) if half is None else int(hours) % 12 + 12 * (half.upper() == "PM")
    moment = day.replace(hour=hour, minute=int(minutes), tzinfo=time_zone(zone) if zone else None)
    return moment + timedelta(seconds=float((seconds or "0").replace(",", ".")))


def _month(name: str) -> str:
    return str(_MONTHS.index(name[:3].lower()) + 1)

"""What a user can say about a table. Each option is both a config key and a flag."""

import codecs
from typing import Literal

from pydantic import field_validator

from service.config.base import Settings
from service.config.fields import ZoneName
from service.words import flag_for


class TableOptions(Settings):
    """How to read a table. Whatever is left out is detected from the file."""

    unit_column: str | None = None
    """The column that names the unit (default: `unit`); empty if the table is one unit."""
    age_column: str | None = None
    """The column of ages, or of dates in their place (default: `age`)."""
    value_column: str | None = None
    """The column of values (default: `value`)."""
    time_column: str | None = None
    """The column of dates or times (default: `time`, `date` or `timestamp`)."""
    columns: tuple[str, ...] = ()
    """The names of the columns, for a file without a header."""
    layout: Literal["long", "wide"] | None = None
    """`long` has a row for each reading, and `wide` a column for each unit."""
    delimiter: Literal[",", ";", "|", "tab", "space"] | None = None
    """What separates the cells."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. The other one may group thousands."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in dates such as 03/04/2026."""
    timezone: ZoneName = "UTC"
    """The zone of times that name none, such as Europe/Rome."""
    encoding: str | None = None
    """The encoding of a text file, such as cp1250."""
    sheet: str | None = None
    """The sheet of an xlsx workbook."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "".encode(codecs.lookup(name).name)
        except (LookupError, ValueError):
            raise ValueError(f"unknown encoding '{name}'; write it like cp1250") from None
        return name


def remedy(key: str, *choices: str) -> str:
    """How a message names the option that settles a doubt."""
    flag = flag_for(key)
    flags = " or ".join(f"{flag} {c if c.isalnum() else repr(c)}" for c in choices)
    return f"{flags or flag} (in a config: {key})"

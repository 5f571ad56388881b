"""The flags that say how to read a table, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from prognostics import InputError
from service.words import flag_for

if TYPE_CHECKING:
    from service.formats.tables import TableOptions

# Written out, not taken from the model, so that `--help` imports neither pydantic nor numpy.
_FLAGS = {
    "unit_column": ("NAME", "The column that names the unit, if not `unit`."),
    "age_column": ("NAME", "The column of ages, or of dates in their place, if not `age`."),
    "value_column": ("NAME", "The column of values, if not `value`."),
    "time_column": ("NAME", "The column of dates or times, if not `time` or `date`."),
    "columns": ("A,B,C", "Name the columns of a file that has no header."),
    "layout": ("long|wide", "A row for each reading, or a column for each unit."),
    "delimiter": ("MARK", "Between cells: `,` `;` `|` `tab` or `space`."),
    "decimal": ("MARK", "The decimal mark: `.` or `,`."),
    "date_order": ("dmy|mdy|ymd", "How to read a date such as 03/04/2026."),
    "timezone": ("ZONE", "The zone of times that name none, if not UTC."),
    "encoding": ("NAME", "The encoding of a text file, such as cp1250."),
    "sheet": ("NAME", "The sheet of an xlsx workbook."),
}


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's parameter `table_options` by a flag for each of its fields.

    The parameter's annotation may be a string, so that `TableOptions` need not be imported.
    """

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        flags = {key: arguments.pop(f"table_{key}") for key in _FLAGS}
        command(**arguments, table_options=_options(flags))

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "table_options"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *map(_parameter, _FLAGS))]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper


def _parameter(key: str) -> inspect.Parameter:
    metavar, text = _FLAGS[key]
    flag = typer.Option(
        flag_for(key),
        metavar=metavar,
        help=text,
        rich_help_panel="Reading tables (detected unless given)",
    )
    return inspect.Parameter(
        f"table_{key}",
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[str | None, flag],
    )


def _options(flags: dict[str, Any]) -> "TableOptions":
    from pydantic import ValidationError

    from service.formats.tables import TableOptions

    given = {key: value for key, value in flags.items() if value is not None}
    if "columns" in given:
        given["columns"] = [name.strip() for name in given["columns"].split(",")]
    try:
        return TableOptions(**given)
    except ValidationError as error:
        problem = error.errors()[0]
        cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
        raise InputError(f"{flag_for(str(problem['loc'][0]))}: {cause}") from None

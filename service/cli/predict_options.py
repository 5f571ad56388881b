"""The flags that `predict` and `evaluate` have in common."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics import InputError
from service.words import flag_for

if TYPE_CHECKING:
    from prognostics.uncertainty import Sensor

_SENSOR = "Sensor errors (none unless given)"

ThresholdOption = Annotated[
    float | None,
    typer.Option(
        metavar="X",
        help="The value at which a unit has failed. Without it, each library unit fails at its "
        "last row.",
    ),
]
SignalsOption = Annotated[
    str | None, typer.Option(metavar="A,B,C", help="Fuse these columns into a health index.")
]
AgeUnitOption = Annotated[
    str,
    typer.Option(metavar="UNIT", help="What ages count. With s, min, h or d, dates can give them."),
]
SigmaOption = Annotated[
    float,
    typer.Option(
        min=0,
        metavar="X",
        help="Standard deviation of the noise.",
        show_default=False,
        rich_help_panel=_SENSOR,
    ),
]
RelativeErrorOption = Annotated[
    float,
    typer.Option(
        min=0,
        metavar="SHARE",
        help="Bound on the systematic error, as a share of the value: 0.01 is 1%.",
        show_default=False,
        rich_help_panel=_SENSOR,
    ),
]
AbsoluteErrorOption = Annotated[
    float,
    typer.Option(
        min=0,
        metavar="X",
        help="Bound on the systematic error, in the value's unit.",
        show_default=False,
        rich_help_panel=_SENSOR,
    ),
]


def signal_names(signals: str | None, threshold: float | None) -> tuple[str, ...]:
    if signals is None:
        return ()
    names = tuple(name.strip() for name in signals.split(","))
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f"--signals: name each column once, as in a,b,c; not {signals!r}")
    if threshold is not None:
        raise InputError(
            "--signals takes no --threshold: each library unit fails at its last row. "
            "For one column with a threshold, use --value-column"
        )
    return names


def sensor(sigma: float, relative_error: float, absolute_error: float) -> "Sensor":
    from prognostics.uncertainty import Sensor

    check_numbers(sigma=sigma, relative_error=relative_error, absolute_error=absolute_error)
    return Sensor(sigma, relative_error, absolute_error)


def check_numbers(**flags: float | None) -> None:
    """Refuse what typer lets through: `nan`, `inf`, and a percentage where a share belongs."""
    for name, value in flags.items():
        flag = flag_for(name)
        if value is not None and not math.isfinite(value):
            raise InputError(f"{flag}: must be a finite number, not {value}")
        if name == "relative_error" and (value or 0) >= 1:
            raise InputError(f"{flag}: must be below 1; write 1% as 0.01")
        if name == "alpha" and value is not None and not 0 < value <= 1:
            raise InputError(f"{flag}: must be above 0 and at most 1; 0.1 is the 90% interval")

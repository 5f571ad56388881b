"""`alphacut predict`: the service's estimate, for histories in a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics import InputError
from service.cli import predict_options as flags
from service.cli.output import JsonOption, PlotOption, check_plot_file, print_json
from service.cli.table_options import with_table_options

if TYPE_CHECKING:
    from service.formats.tables import TableOptions


@with_table_options
def command(
    history: Annotated[
        Path, typer.Argument(metavar="HISTORY", help="The readings so far of one or more units.")
    ],
    *,
    library: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="Earlier lives. Without it, each unit's own trend is used."
        ),
    ] = None,
    threshold: flags.ThresholdOption = None,
    rising: Annotated[
        bool | None,
        typer.Option(
            "--rising/--falling", help="Which way values go. Detected from where they start."
        ),
    ] = None,
    signals: flags.SignalsOption = None,
    alphas: Annotated[
        list[float] | None,
        typer.Option(
            "--alpha", metavar="A", help="Give this cut, not the usual five. May be repeated."
        ),
    ] = None,
    horizon: Annotated[
        float | None,
        typer.Option(min=0, metavar="AGE", help="Bound the chance of lasting this much longer."),
    ] = None,
    age_unit: flags.AgeUnitOption = "cycles",
    value_unit: Annotated[
        str, typer.Option(metavar="UNIT", help="What values are in, such as mm.")
    ] = "",
    sigma: flags.SigmaOption = 0.0,
    relative_error: flags.RelativeErrorOption = 0.0,
    absolute_error: flags.AbsoluteErrorOption = 0.0,
    json: JsonOption = False,
    plot: PlotOption = None,
    table_options: "TableOptions",
) -> None:
    """Estimate the remaining life of each unit in a table, at its last row."""
    from prognostics.uncertainty import DEFAULT_ALPHAS
    from service.cli.predict_plot import draw_predictions
    from service.cli.predict_report import print_predictions
    from service.cli.predict_tables import Tables, predict_units
    from service.monitor.prognosis import ClassKnowledge

    check_plot_file(plot)
    flags.check_numbers(threshold=threshold, horizon=horizon)
    sensor = flags.sensor(sigma, relative_error, absolute_error)
    for alpha in alphas or ():
        flags.check_numbers(alpha=alpha)
    tables = Tables(table_options, flags.signal_names(signals, threshold), age_unit, value_unit)
    if library is None and tables.signals:
        raise InputError("--signals needs a --library to learn the health index from")
    if library is None and threshold is None:
        raise InputError("give a --library of earlier lives, a --threshold, or both")

    own, tables = tables.for_pair(history, library) if library else (tables, tables)
    histories = own.read(history)
    references = fused = None
    if library is not None:
        references, fused = tables.library(library, threshold, rising, sensor)
    knowledge = ClassKnowledge(
        threshold=threshold,
        rising=references.rising if references else rising,
        unit=value_unit,
        age_unit=age_unit,
        sensor=sensor,
        alphas=tuple(sorted(set(alphas or DEFAULT_ALPHAS))),
        horizon=horizon,
        library=references,
    )
    predictions = predict_units(histories, knowledge, fused)
    if plot:
        draw_predictions(predictions, knowledge, plot)
    if json:
        for prediction in predictions:
            print_json(prediction.estimate)
    else:
        print_predictions([prediction.estimate for prediction in predictions], knowledge)

"""`alphacut evaluate`: cross-validates the estimators on a library."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics import InputError
from service.cli import predict_options as flags
from service.cli.output import JsonOption, PlotOption, check_plot_file, print_json
from service.cli.table_options import with_table_options
from service.errors import blaming
from service.words import flag_for

if TYPE_CHECKING:
    from prognostics.maintenance import Advisor
    from service.formats.tables import TableOptions

_ADVICE = "Back-test of the advice (give all four)"


@with_table_options
def command(
    path: Annotated[Path, typer.Argument(metavar="TABLE", help="The library of earlier lives.")],
    *,
    threshold: flags.ThresholdOption = None,
    signals: flags.SignalsOption = None,
    alpha: Annotated[
        float, typer.Option(metavar="A", help="The cut to score: 0.1 is the 90% interval.")
    ] = 0.1,
    folds: Annotated[
        int, typer.Option(min=2, metavar="N", help="Each fold is predicted from the others.")
    ] = 5,
    age_unit: flags.AgeUnitOption = "cycles",
    sigma: flags.SigmaOption = 0.0,
    relative_error: flags.RelativeErrorOption = 0.0,
    absolute_error: flags.AbsoluteErrorOption = 0.0,
    planned_cost: Annotated[
        float | None,
        typer.Option(metavar="COST", help="Of a planned replacement.", rich_help_panel=_ADVICE),
    ] = None,
    failure_cost: Annotated[
        float | None,
        typer.Option(
            metavar="COST", help="Of a failure, with the replacement.", rich_help_panel=_ADVICE
        ),
    ] = None,
    lead_time: Annotated[
        float | None,
        typer.Option(
            metavar="AGE", help="From ordering the work to having it done.", rich_help_panel=_ADVICE
        ),
    ] = None,
    risk: Annotated[
        float | None,
        typer.Option(
            metavar="P", help="Accepted chance of failing first, as 0.05.", rich_help_panel=_ADVICE
        ),
    ] = None,
    json: JsonOption = False,
    plot: PlotOption = None,
    table_options: "TableOptions",
) -> None:
    """Check on a library how often the intervals hold, and how narrow they are."""
    from service.cli.evaluate_library import Setup, evaluate_library
    from service.cli.evaluate_plot import draw_evaluation
    from service.cli.evaluate_report import as_json, print_evaluation
    from service.cli.predict_tables import Tables

    check_plot_file(plot)
    flags.check_numbers(threshold=threshold, alpha=alpha)
    sensor = flags.sensor(sigma, relative_error, absolute_error)
    setup = Setup(
        threshold=threshold,
        signals=flags.signal_names(signals, threshold),
        alpha=alpha,
        folds=folds,
        sensor=sensor,
        advisor=_advisor(
            planned_cost=planned_cost, failure_cost=failure_cost, lead_time=lead_time, risk=risk
        ),
    )
    table = Tables(table_options, setup.signals, age_unit).read(path)
    with blaming(f"{path}: "):
        evaluation = evaluate_library(table, setup)
    if plot:
        draw_evaluation(evaluation, age_unit, plot)
    if json:
        print_json(as_json(evaluation, age_unit))
    else:
        print_evaluation(evaluation, age_unit)


def _advisor(**terms: float | None) -> "Advisor | None":
    from prognostics.maintenance import Advisor

    given = {name: value for name, value in terms.items() if value is not None}
    if not given:
        return None
    if missing := [flag_for(name) for name in terms if name not in given]:
        raise InputError(f"the back-test of the advice also needs {', '.join(missing)}")
    try:
        return Advisor(**given)
    except InputError as error:
        raise InputError(f"--{str(error).replace('_', '-')}") from None

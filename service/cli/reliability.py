"""`alphacut reliability`: solves a model file."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.output import JsonOption, PlotOption, check_plot_file, print_json
from service.errors import blaming


def command(
    model: Annotated[Path, typer.Argument(metavar="MODEL.toml", help="The model file.")],
    horizon: Annotated[
        float | None, typer.Option(help="The age to survive, in place of the file's.")
    ] = None,
    percentile: Annotated[
        list[float] | None,
        typer.Option(help="A percentile of the time to failure; repeat it for more."),
    ] = None,
    paths: Annotated[
        int | None, typer.Option(help="Monte Carlo paths, in place of the file's.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="The Monte Carlo seed, in place of the file's.")
    ] = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Solve a reliability model: crack growth, wear, competing degradation or belief."""
    from prognostics import InputError
    from service.cli import reliability_report, reliability_tables
    from service.config.models import load_model_file

    check_plot_file(plot)
    file = load_model_file(model)
    flags = {"horizon": horizon, "percentiles": percentile, "paths": paths, "seed": seed}
    changes = {key: value for key, value in flags.items() if value is not None}
    if problem := reliability_report.flag_problem(file, changes):
        raise InputError(problem)
    file = file.model_copy(update={k: v for k, v in changes.items() if hasattr(file, k)})
    with blaming(f"{model}: "):
        solution = reliability_report.solve(file)
    if as_json:
        print_json(solution.report)
    else:
        reliability_tables.show(solution.report, file.title or model.name)
    if plot is not None:
        from service.cli.reliability_plot import draw

        draw(solution, file.title or model.name, plot)

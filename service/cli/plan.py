"""`alphacut plan`: compares maintenance policies."""

import enum
from pathlib import Path
from typing import Annotated

import typer

from service.cli.output import JsonOption, PlotOption, check_plot_file, print_json, progress
from service.errors import blaming


class _Criterion(enum.StrEnum):
    COST = "cost"
    UNAVAILABILITY = "unavailability"


def command(
    path: Annotated[
        Path, typer.Argument(metavar="POLICY.toml", help="The part and its maintenance.")
    ],
    by: Annotated[
        _Criterion | None,
        typer.Option(help="Recommend the best worst case of this, not of the file's choice."),
    ] = None,
    intervals: Annotated[
        list[float] | None,
        typer.Option(
            "--interval", metavar="TIME", help="Compare this, not the file's. May be repeated."
        ),
    ] = None,
    histories: Annotated[
        int | None, typer.Option(min=2, help="Random histories, instead of the file's number.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Instead of the file's seed.")] = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Compare inspection intervals under uncertain parameters, and recommend one."""
    from prognostics.maintenance import compare_policies
    from service.cli.plan_plot import draw_comparison
    from service.cli.plan_report import as_json, print_report
    from service.config.files import load_toml
    from service.config.policy import PolicyFile

    check_plot_file(plot)
    flags = {"recommend_by": by, "intervals": intervals, "histories": histories, "seed": seed}
    given = {key: value for key, value in flags.items() if value is not None}
    file = load_toml(path, PolicyFile).model_copy(update=given)
    with blaming(f"{path}: "):
        model = file.build()
        with progress("Simulating") as report:
            comparison = compare_policies(
                model,
                file.intervals,
                criterion=file.recommend_by,
                histories=file.histories,
                parameter_sets=file.parameter_sets,
                seed=file.seed,
                progress=report,
            )
    if plot:
        draw_comparison(comparison, file, plot)
    if json:
        print_json(as_json(comparison, file))
    else:
        print_report(comparison, file)

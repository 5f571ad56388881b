"""The `alphacut` command. Each subcommand is the `command` of the module with its name.

Those modules import their heavy dependencies inside the function, so that `--help` is quick.
"""

import importlib
import io
import os
import sys
from typing import Annotated

import typer

from prognostics import InputError

_COMMANDS = {
    "Start": ("demo", "init", "check", "run", "compile"),
    "Analyse": ("predict", "evaluate", "reliability", "plan"),
    "Operate": (
        "record",
        "alarm",
        "library",
        "import",
        "discard",
        "export",
        "replay",
        "backup",
        "schema",
    ),
}


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on anything else."""
    # A terminal that cannot show α or a user's text must not end the command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _application(sys.argv[1:2])(prog_name="alphacut")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python must not try to flush at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)


def _application(first_argument: list[str]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        callback=_options,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    panels = {name: panel for panel, names in _COMMANDS.items() for name in names}
    for name in [name for name in first_argument if name in panels] or panels:
        module = f"service.cli.{'import_' if name == 'import' else name}"
        command = importlib.import_module(module).command
        if isinstance(command, typer.Typer):
            application.add_typer(command, name=name, rich_help_panel=panels[name])
        else:
            application.command(name, rich_help_panel=panels[name])(command)
    return application


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"alphacut {version('alphacut')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Remaining-life intervals, reliability and alarms from MQTT sensor streams."""

"""What the commands share: results on standard output, progress on standard error, plots."""

import contextlib
import dataclasses
import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from prognostics import Cache, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ConfigArgument = Annotated[Path, typer.Argument(metavar="CONFIG", help="The service's TOML file.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a PNG, SVG or PDF file.")
]


def user_cache() -> Cache:
    """Where commands without a data directory keep calibrations and solved models."""
    return Cache(Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "alphacut").expanduser())


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def print_json(result: object) -> None:
    """One line of strict JSON. Dataclasses become objects, and infinity becomes null."""
    print(json.dumps(_plain(result), allow_nan=False))


def _plain(item: Any) -> Any:
    if dataclasses.is_dataclass(item):
        return {field.name: _plain(getattr(item, field.name)) for field in dataclasses.fields(item)}
    if isinstance(item, dict):
        return {key: _plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value) for value in item]
    if hasattr(item, "tolist"):
        return _plain(item.tolist())
    return None if isinstance(item, float) and not math.isfinite(item) else item


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, title: str = "") -> None:
    """The first column is aligned left, and the others right. Cells are text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column, name in enumerate(header):
        table.add_column(Text(name), justify="right" if column else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 240)
    if title:
        console.print(Text(title, style="bold"))
    console.print(table)


@contextlib.contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done, from 0 to 1."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=1.0)
        try:
            yield lambda share: bar.update(task, completed=share)
        except InputError:
            bar.remove_task(task)  # the error should stand alone
            raise


def check_plot_file(path: Path | None) -> None:
    """Refuse a plot that cannot be written, before the work rather than after it."""
    from importlib.util import find_spec

    if path is None:
        return
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: install alphacut with its 'plot' extra")
    if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
        raise InputError(f"--plot {path}: the name must end in .png, .svg, .pdf or .jpg")
    if not path.parent.is_dir():
        raise InputError(f"--plot {path}: the folder {path.parent} does not exist")


@contextlib.contextmanager
def figure(path: Path, *, width: float = 10, height: float = 4.5) -> Iterator["Figure"]:
    """A figure in the house style, saved on leaving. Sizes are in inches."""
    import matplotlib
    from matplotlib.figure import Figure

    style: Any = {
        "axes.grid": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "grid.alpha": 0.25,
        "legend.frameon": False,
        "text.parse_math": False,  # a dollar sign in a unit's name is no formula
    }
    with matplotlib.rc_context(style):
        drawing = Figure(figsize=(width, height), dpi=120, layout="constrained")
        yield drawing
        drawing.savefig(path)

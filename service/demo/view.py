"""What the demo shows: a live table on a terminal, and plain lines anywhere else."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rich import box
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from service.demo.plant import SimulatedPlant
from service.monitor import messages
from service.monitor.board import Board
from service.words import number

_TITLE = "alphacut demo: every asset and every reading is simulated"
_SHADES = {0.5: "█", 0.1: "▒"}
_TRUTH = "◆"
_SEVERITY_STYLES = {"warning": "yellow", "minor": "yellow", "major": "red", "critical": "bold red"}
_WIDE = 110  # columns that it takes to show the measured values too
_LINES_EVERY = 3.0
_SHORT_UNITS = {"operations": "ops"}

Links = dict[str, str]


@dataclass(frozen=True)
class Row:
    estimate: messages.Estimate
    truth: float | None
    """The remaining life that the simulator knows."""
    alarms: list[messages.Alarm]
    """The active ones."""

    @property
    def asset(self) -> str:
        return self.estimate["asset"]

    @property
    def method(self) -> str:
        return life["method"] if (life := self.estimate["rul"]) else ""

    @property
    def measured(self) -> str:
        if (measurement := self.estimate["measurement"]) is None:
            return ""
        return f"{number(measurement['value'])} {measurement['unit']}"

    def cut(self, alpha: float) -> tuple[float, float] | None:
        for cut in life["cuts"] if (life := self.estimate["rul"]) else ():
            if cut["alpha"] == alpha:
                return cut["lower"], math.inf if cut["upper"] is None else cut["upper"]
        return None

    def interval(self) -> str:
        """The 90% cut, rounded outward to whole units and three digits."""
        if (cut := self.cut(0.1)) is None:
            return "not known yet"
        lower, upper = cut
        unit = _SHORT_UNITS.get(self.estimate["age_unit"], self.estimate["age_unit"])
        if upper == math.inf:
            return f"{_rounded(lower, math.floor)} {unit} or more"
        return f"{_rounded(lower, math.floor)} to {_rounded(upper, math.ceil)} {unit}"


def _rounded(amount: float, direction: Callable[[float], int]) -> str:
    step = 10 ** max(len(str(int(amount))) - 3, 0)
    return f"{direction(amount / step) * step:,}"


def rows_of(board: Board, plant: SimulatedPlant) -> list[Row]:
    rows = []
    for name, shown in sorted(board.assets.copy().items()):
        estimate, machine, truth = shown.estimate, plant.machines.get(name), None
        if machine and machine.life == estimate.get("life") and estimate["age"] is not None:
            truth = machine.failure_age - estimate["age"]
        active = [alarm for alarm in board.alarms.get(name, ()) if alarm["active"]]
        rows.append(Row(estimate, truth, active))
    return rows


@contextlib.contextmanager
def viewing(console: Console, links: Links) -> Iterator[Callable[[list[Row]], None]]:
    """Yields the function that shows the rows."""
    if not console.is_interactive:
        yield PlainLines(links).show
        return
    screen = Screen(links)
    with Live(console=console, auto_refresh=False, vertical_overflow="crop") as live:
        yield lambda rows: live.update(screen.draw(rows, console.width), refresh=True)


class PlainLines:
    """Alarms and failures as they come, and every asset's interval now and then."""

    def __init__(self, links: Links) -> None:
        self._began = time.monotonic()
        self._due = 0.0
        self._alarms: set[str] = set()
        self._lives: dict[str, int] = {}
        print(_TITLE, *(f"{name}: {link}" for name, link in links.items()), sep="\n", flush=True)

    def show(self, rows: list[Row]) -> None:
        elapsed = time.monotonic() - self._began
        lines = [(row, line) for row in rows for line in self._news(row)]
        if elapsed >= self._due and any(row.method for row in rows):
            self._due = elapsed + _LINES_EVERY
            lines += [(row, _sentence(row)) for row in rows if row.method]
        self._alarms = {alarm["id"] for row in rows for alarm in row.alarms}
        for row, line in lines:
            print(f"{elapsed:5.0f} s  {row.asset:18}  {line}", flush=True)

    def _news(self, row: Row) -> Iterator[str]:
        life = row.estimate.get("life", 1)
        if life > self._lives.get(row.asset, 1):
            yield f"ended its life and was replaced; life {life} begins"
        self._lives[row.asset] = life
        for alarm in row.alarms:
            if alarm["id"] not in self._alarms:
                yield f"ALARM {alarm['name']} ({alarm['severity']}): {alarm['text']}"


def _sentence(row: Row) -> str:
    facts = [f"method {row.method}"]
    if row.measured:
        facts.append(f"measured {row.measured}")
    if row.truth is not None:
        facts.append(f"simulated truth {row.truth:,.0f}")
    return f"remaining life, 90% sure: {row.interval()} ({', '.join(facts)})"


class Screen:
    """A bar keeps its scale through a life, so that the narrowing shows."""

    def __init__(self, links: Links) -> None:
        self._links = links
        self._scales: dict[str, tuple[int, float]] = {}

    def draw(self, rows: list[Row], width: int) -> RenderableType:
        links = Table.grid(padding=(0, 2))
        for name, link in self._links.items():
            links.add_row(Text(name, "dim"), Text(link, "cyan"))
        legend = Text.assemble(
            (_SHADES[0.1], "cyan"),
            " 90% sure  ",
            (_SHADES[0.5], "cyan"),
            " 50% sure  ",
            (_TRUTH, "magenta"),
            " the simulator's truth, which the service never sees",
        )
        title = Text.assemble((_TITLE, "bold"), ("   Ctrl-C stops it", "dim"))
        return Group(title, links, "", self._table(rows, width), legend, "", *_alarm_lines(rows))

    def _table(self, rows: list[Row], width: int) -> Table:
        wide = width >= _WIDE
        columns = {"asset": 18, "method": 10, "remaining life, 90% sure": 25}
        columns |= {"life": 4, "measured": 9} if wide else {}
        bar = min(max(width - sum(columns.values()) - 2 * len(columns), 10), 60)
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
        for name, size in {**columns, "now → later": bar}.items():
            table.add_column(name, width=size, no_wrap=True)
        for row in rows:
            cells = [Text(row.asset, "bold red" if row.alarms else ""), Text(row.method, "dim")]
            cells.append(Text(row.interval()))
            if wide:
                cells += [Text(str(row.estimate.get("life", ""))), Text(row.measured)]
            table.add_row(*cells, self._bar(row, bar))
        return table

    def _bar(self, row: Row, width: int) -> Text:
        if (widest := row.cut(0.1)) is None:
            return Text()
        scale = self._scale(row, widest)

        def place(remaining: float) -> int:
            return round(min(max(remaining, 0) / scale, 1) * (width - 1))

        cells = [("·", "dim")] * width
        for alpha, shade in reversed(_SHADES.items()):
            lower, upper = row.cut(alpha) or widest
            for cell in range(place(lower), place(upper) + 1):
                cells[cell] = shade, "cyan"
        if widest[1] > scale:
            cells[-1] = "›", "cyan"
        if row.truth is not None:
            cells[place(row.truth)] = _TRUTH, "magenta"
        return Text.assemble(*cells)

    def _scale(self, row: Row, widest: tuple[float, float]) -> float:
        """An early interval can be vast, so the truth limits how far it stretches the bar."""
        reach = max(end for end in (*widest, 1.0) if end < math.inf)
        if row.truth is not None:
            reach = min(max(reach, row.truth), 2.5 * row.truth + 1)
        life = row.estimate.get("life", 1)
        scaled_life, scale = self._scales.get(row.asset, (life, 0.0))
        scale = max(reach, scale if scaled_life == life else 0.0)
        self._scales[row.asset] = life, scale
        return scale


def _alarm_lines(rows: list[Row]) -> list[Text]:
    alarms = sorted((alarm for row in rows for alarm in row.alarms), key=lambda it: it["since"])
    lines = [
        Text.assemble(
            (f"▲ {alarm['severity']:8} ", _SEVERITY_STYLES[alarm["severity"]]),
            (f"{alarm['asset']} {alarm['name']}", "bold"),
            " (acknowledged)" if alarm["acknowledged"] else "",
            f"  {alarm['text']}",
            no_wrap=True,
            overflow="ellipsis",
        )
        for alarm in reversed(alarms)
    ]
    return lines or [Text("No alarm is active.", "dim")]

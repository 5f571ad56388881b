"""The service as a process, from outside: intake, latency, memory, start, idling and scrapes."""

import gzip
import itertools
import statistics
import time
import urllib.request
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import fleet
from benchmarks.fleet import Message
from benchmarks.harness import Figure, Row, in_turns, peak_memory, process_fact, scaled
from benchmarks.rig import Rig, Watcher, bare, rigged
from tests.support import wait_for

ASSETS = 1000
READINGS = 90
_READINGS_A_SECOND = 200
_PACED_SECONDS = 10
_IDLE_SECONDS = 20
_IMPORTS = "the imports"


class Cost(NamedTuple):
    """What a stream of readings took: `written` and `published` are bytes a reading."""

    seconds: float
    written: float = 0.0
    published: float = 0.0
    memory: int = 0


def intake(size: float) -> Iterator[Row]:
    """A backlog of 90,000 readings, and what it takes of memory, disk and uplink."""
    backlog = list(fleet.messages(scaled(ASSETS, size), READINGS))
    with rigged() as rig:
        _warm_up(rig)
        ours, discarded, imported = in_turns(
            lambda: _take_in(rig, backlog), lambda: _discard(rig, backlog), _import
        )
    seconds, written, published, memory = zip(*ours, strict=True)
    yield Figure(f"Intake of {len(backlog):,} readings", seconds, "s").speed_against(
        Figure("a subscriber that discards", discarded, "s"), at_least=0.4
    )
    yield Figure("Peak memory in it", memory, "B").over(
        Figure(_IMPORTS, [cost.memory for cost in imported], "B"), at_most=1.35
    )
    sent = _mean_size(backlog, len(ours))
    yield Figure("Written to disk, a reading", written, "B").over(sent)
    yield Figure("Published, a reading", published, "B").over(sent)


def latency(size: float) -> Iterator[Row]:
    """From a reading to its published estimate, at 200 readings a second."""
    assets, rounds = scaled(ASSETS, size), 5
    count = scaled(_READINGS_A_SECOND * _PACED_SECONDS, size)
    stream = list(fleet.messages(assets, READINGS + rounds * count // assets + 1))
    past, coming = stream[: assets * READINGS], iter(stream[assets * READINGS :])
    with rigged() as rig, rig.watch() as watcher:
        rig.service.start()
        rig.feed(watcher, past)
        own_topics = f"bare/{fleet.TOPICS}"
        echoed = [(f"bare/{t.replace('panel', 'echo')}", payload) for t, payload in past[:count]]
        with bare("echo", rig.broker.port, own_topics, rig.folder / "echo.db") as echo:
            ours, echoes = in_turns(
                lambda: _pace(watcher, [*itertools.islice(coming, count)], rig.service.process.pid),
                lambda: _pace(watcher, echoed, echo.pid),
                rounds=rounds,
            )
    for name, percent, limit in (("median", 50, None), ("p99", 99, 3), ("longest", 100, None)):
        delays = [[np.percentile(each, percent) for each, _ in side] for side in (ours, echoes)]
        yield Figure(f"Reading to estimate, {name}", delays[0], "s").over(
            Figure("an echo with one commit", delays[1], "s"), at_most=limit
        )
    for name, field in (("Written to disk", "written"), ("Published", "published")):
        sizes = [[getattr(cost, field) for _, cost in side] for side in (ours, echoes)]
        yield Figure(f"{name}, a reading", sizes[0], "B").over(Figure("the echo", sizes[1], "B"))


def rest(size: float) -> Iterator[Row]:
    """Starting, idling and being scraped."""
    assets = scaled(ASSETS, size)
    with rigged() as rig:
        _import()
        first = _start(rig)
        empty, imported = in_turns(lambda: _start(rig), _import)
        with rig.watch() as watcher:
            rig.feed(watcher, list(fleet.messages(assets, READINGS)))
        full, imported_again = in_turns(lambda: _start(rig), _import)
        yield _start_row("Start to ready, no assets yet", empty, imported, 2.5)
        yield _start_row(f"The same with {assets:,} stored", full, imported_again, 2.5)
        yield _start_row("The first start, which calibrates", [first], imported[:1])
        yield Figure("Peak memory in that", [first.memory], "B").over(
            Figure(_IMPORTS, [imported[0].memory], "B"), at_most=1.35
        )
        yield from _idle(rig.service.process.pid, _IDLE_SECONDS * size)
        yield from _scrape(rig)


def growth(size: float) -> Iterator[Row]:
    """A million readings, and then ten times as many assets. Each runs once."""
    assets = scaled(ASSETS, size)
    with rigged() as rig:
        _warm_up(rig)
        imported = _import()
        usual, large = (_take_in(rig, list(fleet.messages(n, 40))) for n in (assets, 10 * assets))
        rig.reset()
        with rig.watch() as watcher:
            process = rig.service.start().process.pid
            tenths = [
                Cost(rig.feed(watcher, backlog), memory=peak_memory(process))
                for backlog in _backlogs(fleet.messages(assets, 1000), 100 * assets)
            ]
    yield Figure(f"Peak memory after {1000 * assets:,} readings", [tenths[-1].memory], "B").over(
        Figure("after half", [tenths[4].memory], "B"), at_most=1.02
    )
    yield Figure("The same", [tenths[-1].memory], "B").over(
        Figure("after a tenth", [tenths[0].memory], "B")
    )
    yield Figure("The same", [tenths[-1].memory], "B").over(
        Figure(_IMPORTS, [imported.memory], "B"), at_most=1.35
    )
    late, early = ([cost.seconds for cost in part] for part in (tenths[-3:], tenths[3:6]))
    yield Figure("Intake of each of the last three tenths", late, "s").over(
        Figure("the fourth to the sixth", early, "s")
    )
    yield Figure(f"40 readings each of {10 * assets:,} assets", [large.seconds], "s").over(
        Figure(f"of {assets:,}", [usual.seconds], "s")
    )
    yield Figure("Peak memory in it", [large.memory], "B").over(
        Figure(f"of {assets:,}", [usual.memory], "B")
    )


def _warm_up(rig: Rig) -> None:
    """Fill the caches of the calibration and of the baseline's kernel."""
    rig.service.start()
    _import()


def _backlogs(messages: Iterator[Message], length: int) -> Iterator[list[Message]]:
    while backlog := list(itertools.islice(messages, length)):
        yield backlog


def _take_in(rig: Rig, backlog: list[Message]) -> Cost:
    """By a service that has yet to discover the assets."""
    rig.reset()
    process = rig.service.start().process.pid
    with rig.watch() as watcher:
        before = _written(process)
        seconds = rig.feed(watcher, backlog)
        written, published = _written(process) - before, watcher.bytes
    return Cost(seconds, written / len(backlog), published / len(backlog), peak_memory(process))


def _discard(rig: Rig, backlog: list[Message]) -> float:
    rig.reset()
    with bare("discard", rig.broker.port, fleet.TOPICS, len(backlog)) as process:
        began = rig.release_on(process, backlog)
        process.stdout.readline()
        return time.perf_counter() - began


def _import() -> Cost:
    began = time.perf_counter()
    with bare("imports") as process:
        return Cost(time.perf_counter() - began, memory=peak_memory(process.pid))


def _pace(watcher: Watcher, messages: list[Message], process: int) -> tuple[list[float], Cost]:
    """Each reading's delay. An estimate that skips a reading answers that one too."""
    began, written, published = time.perf_counter(), _written(process), watcher.bytes
    sent: defaultdict[str, list[float]] = defaultdict(list)
    known, watcher.answers = watcher.counts.copy(), []
    for place, (topic, payload) in enumerate(messages):
        time.sleep(max(began + place / _READINGS_A_SECOND - time.perf_counter(), 0))
        sent[topic.split("/")[-2]].append(time.perf_counter())
        watcher.client.publish(topic, payload, qos=1)
    wait_for(lambda: watcher.readings == known.total() + len(messages), "the answers")
    delays = []
    for source, count, answered in watcher.answers:
        delays += [answered - sent[source].pop(0) for _ in range(count - known[source])]
        known[source] = count
    written, published = _written(process) - written, watcher.bytes - published
    return delays, Cost(0.0, written / len(messages), published / len(messages))


def _start(rig: Rig) -> Cost:
    if rig.service.process is not None:
        rig.service.stop()
    began = time.perf_counter()
    rig.service.start()
    return Cost(time.perf_counter() - began, memory=peak_memory(rig.service.process.pid))


def _start_row(name: str, ours: list[Cost], imports: list[Cost], limit: float | None = None) -> Row:
    seconds = [[cost.seconds for cost in side] for side in (ours, imports)]
    return Figure(name, seconds[0], "s").over(Figure(_IMPORTS, seconds[1], "s"), at_most=limit)


def _idle(process: int, seconds: float) -> Iterator[Row]:
    def stretch() -> tuple[float, int]:
        used, written = _cpu_seconds(process), _written(process)
        time.sleep(seconds / 5)
        return 500 * (_cpu_seconds(process) - used) / seconds, _written(process) - written

    time.sleep(3)  # it publishes every estimate once after a start
    shares, writes = zip(*in_turns(stretch)[0], strict=True)
    yield Figure("Idle, share of a core", shares, "%").alone(at_most=1)
    yield Figure(f"Written in {seconds:g} s of it", [sum(writes)], "B").alone(at_most=0)


def _scrape(rig: Rig) -> Iterator[Row]:
    request = urllib.request.Request(
        f"{rig.service.url}/metrics", None, {"Accept-Encoding": "gzip"}
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    process = rig.service.process.pid

    def scrape() -> tuple[float, int, int]:
        used = _cpu_seconds(process)
        with opener.open(request) as reply:
            body = reply.read()
        return _cpu_seconds(process) - used, len(body), len(gzip.decompress(body))

    seconds, sent, plain = zip(*in_turns(scrape)[0], strict=True)
    yield Figure("A scrape of /metrics, CPU time", seconds, "s").alone()
    yield Figure("Its size, compressed", sent, "B").over(Figure("as text", plain, "B"))
    yield Figure("Peak memory after five", [peak_memory(process)], "B").over(
        Figure(_IMPORTS, [_import().memory], "B"), at_most=1.35
    )


def _mean_size(messages: list[Message], rounds: int) -> Figure:
    size = statistics.fmean(len(topic) + len(payload) for topic, payload in messages)
    return Figure("the reading as sent", [size] * rounds, "B")


def _written(process: int) -> int:
    """Whole pages, as the file system counts them, without its own journal."""
    return process_fact(process, "io", "write_bytes")


def _cpu_seconds(process: int) -> float:
    threads = Path(f"/proc/{process}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

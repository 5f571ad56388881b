"""Shortens a first start, by compiling and calibrating in two processes.

numba compiles one kernel at a time in a process. Each of these leaves its kernels and
calibrations in the caches on disk, where the service then finds them.
"""

import multiprocessing
import sys
import time
from collections.abc import Sequence
from multiprocessing.connection import wait
from pathlib import Path

from rich.console import Console

from prognostics.similarity import History
from service.config.gateway import Config
from service.monitor.direct import condition_of
from service.monitor.plant import load_plant, plant_cache
from service.monitor.prognosis import Subject

# Classes that have few kernels in common, in two groups that take about as long.
_GROUPS = (("panel",), ("valve", "brake"))
_WAITING = "Compiling and calibrating; only the first start has to compile"


def warm_up(config: Config, path: Path) -> None:
    """A process that fails is passed over: the service will meet the same error and report it."""
    context, console = multiprocessing.get_context("spawn"), Console(stderr=True)
    processes = [context.Process(target=_rehearse, args=(config, path, names)) for names in _GROUPS]
    if not console.is_interactive:
        print(f"{_WAITING}.", file=sys.stderr)
    began = time.monotonic()
    try:
        for process in processes:
            process.start()
        with console.status(_WAITING) as status:
            while running := [process.sentinel for process in processes if process.is_alive()]:
                wait(running, timeout=0.5)
                status.update(f"{_WAITING} ({time.monotonic() - began:.0f} s)")
    finally:
        for process in multiprocessing.active_children():
            process.kill()
            process.join()


def _rehearse(config: Config, path: Path, names: Sequence[str]) -> None:
    classes = {name: config.classes[name] for name in names}
    part = config.model_copy(update={"classes": classes, "assets": (), "equipment": ()})
    for asset_class in load_plant(part, path, cache=plant_cache(config)).classes.values():
        known = asset_class.configured
        threshold = known.threshold or 1.0
        values = [threshold * (0.3 + 0.01 * step) for step in range(20)]
        condition = condition_of(History(range(len(values)), values), known.sensor)
        asset_class.prognosis.outlook(Subject(asset="", readings=len(values)), condition)
